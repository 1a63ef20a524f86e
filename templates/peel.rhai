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
let background = input("background", "black");
input("cutout", background != "black");
let width = input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let head = #{ data: anat, range: "{range}", mask: anat_mask };
let map = #{
    data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
    frame: "{frame}", kind: "{kind}", mask: mask, opacity: 0.85,
};
let views = [];
let panels = [];
let colors = if background == "black" { ["#38bdf8", "#4ade80", "#facc15", "#fb7185"] } else { ["#0284c7", "#16a34a", "#ca8a04", "#e11d48"] };
for (color, n) in colors {
    let name = ["a", "b", "c", "d"][n];
    let peel = #{ depth: "{" + name + "}", scalp: "{scalp}", shading: "{shading}", outline: color };
    let view = viewport(#{ id: name, layers: [head + #{ peel: peel }, map], camera: #{ view: "{side}", zoom: 1.08 }, labels: false });
    let title = text(#{ id: name + "_title", text: "{" + name + "} mm", color: color, align: "center" });
    panels.push(vstack([title, view], #{ id: name + "_panel", gap: 0.5 }));
    views.push(view);
}
let caption = text(#{ id: "caption", text: "Depth under the scalp, {side} view" });
let cut = slice(#{ id: "cut", layers: [head, map], plane: "coronal", crop: "tight", cutout: "{cutout}", orientation: "sides" });
vstack([mosaic(panels + [cut], #{ columns: if width >= 130 { 5 } else { 3 }, gap: 1 }), caption], #{ gap: 1 });
link(views + [cut], #{ at: "{at}", crosshair: false });
colorbar(#{ id: "bar", of: views + [cut], layer: 1, title: "{units}" });
