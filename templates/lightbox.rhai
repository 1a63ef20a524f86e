// A map over anatomy, in evenly spaced slices through the head.
let anat = volume("anat");
let stat = volume("stat", #{ optional: true });
input("threshold", "auto");
input("title", "");
input("units", "");
input("radiological", false);
let plane = input("plane", "axial");
let rows = input("rows", 3);
let columns = input("columns", 6);
let from = input("from", 21.0);     // percent of the way through the head
let to = input("to", 91.0);

let width = 166.0 / columns;
let height = width * if plane == "axial" { 1.32 } else { 1.1 };
let page_height = rows * height + 8;
page(#{ width: 183, height: page_height, background: "black" });

let layers = [
    #{ data: anat },
    #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: "{threshold}", hide_zero: true },
];
let count = rows * columns;
let views = [];
for n in 0..count {
    views.push(slice(#{
        layers: layers, plane: plane, at: `${from + (to - from) * (n + 0.5) / count}%`,
        crop: "tight", orientation: if n == 0 { "sides" } else { "none" }, label_size: 6,
        radiological: "{radiological}", width: width, height: height,
    }));
}
grid(views, #{ columns: columns, x: 1.5, y: 6, gap: 0 });
link(views, #{ track: false, crosshair: false, same_scale: true });

let bar = min(44.0, page_height * 0.6);
colorbar(#{ of: views[0], layer: 1, x: 170.5, y: (page_height - bar) / 2 + 2, width: 2.5, height: bar, title: "{units}" });
text(#{ text: "{title}", x: 2, y: 1.5, size: 8, bold: true });
