// A head peeled to four depths under its scalp, with a slice that shows where each lies.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
input("a", 16);
input("b", 20);
input("c", 24);
input("d", 28);
input("side", "left");
input("at", ["50%", "45%", "60%"]);
input("range", ["auto", "98%"]);
input("scalp", "auto");
input("shading", 0);
input("threshold", "auto");
input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("units", "");
input("background", "black");

let head = #{ data: anat, range: "{range}", mask: anat_mask };
let map = #{
    data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
    frame: "{frame}", kind: "{kind}", mask: mask, opacity: 0.85,
};
let width = if stat.is_set { 34 } else { 36.5 };
let views = [];
for (color, n) in ["#38bdf8", "#4ade80", "#facc15", "#fb7185"] {
    let name = ["a", "b", "c", "d"][n];
    let peel = #{ depth: "{" + name + "}", scalp: "{scalp}", shading: "{shading}", outline: color };
    let x = 1 + n * width;
    views.push(viewport(#{
        id: name, layers: [head + #{ peel: peel }, map], camera: #{ view: "{side}", zoom: 1.08 }, labels: false,
        x: x, y: 5, width: width, height: 33,
    }));
    text(#{ id: name + "_title", text: "{" + name + "} mm", color: color, align: "center", x: x, y: 1.5, width: width });
}
text(#{ id: "caption", text: "Depth under the scalp, {side} view", x: 2, y: 38 });
let cut = slice(#{ id: "cut", layers: [head, map], plane: "coronal", crop: "tight", orientation: "sides", x: 2 + 4 * width, y: 2, width: 34, height: 39 });
link(views + [cut], #{ at: "{at}", crosshair: false });
colorbar(#{ id: "bar", of: views + [cut], layer: 1, x: 173, y: 8, width: 2, height: 28, title: "{units}" });
page(#{ width: 183, height: 42, background: "{background}" });
