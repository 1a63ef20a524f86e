// A map over anatomy, in a run of slices through the head.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
input("threshold", "auto");
let range = input("range", "auto");
let colormap = input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("anat_range", "auto");
input("native", false);
input("background", "black");
input("title", "");
input("units", "");
input("radiological", false);
let plane = input("plane", "axial");
let rows = input("rows", 3);
let columns = input("columns", 6);
// The first and last slices, in percent of the way through the head or in millimetres.
let ends = [input("from", "23%"), input("to", "89%")];

let unit = if ends[0].ends_with("%") { "%" } else { "" };
if ends[1].ends_with("%") != (unit == "%") { throw "set `from` and `to` both in millimetres, or both in %"; }
if [rows, columns].some(|n| type_of(n) != "i64" || n < 1) { throw "`rows` and `columns` are whole numbers from 1"; }
let ends = ends.map(|end| parse_float(end - "%"));

let width = 166.0 / columns;
let height = width * if plane == "axial" { 1.32 } else { 1.1 };
let page_height = rows * height + 8;
page(#{ width: 183, height: page_height, background: "{background}" });

let head = #{ data: anat, range: "{anat_range}", mask: anat_mask };
let map = #{
    data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
    range: "{range}", frame: "{frame}", kind: "{kind}", mask: mask, hide_zero: true,
};
// An image with no map over it takes the map's settings, and the colour bar if its scale is set.
if !stat.is_set {
    head += #{ frame: "{frame}", kind: "{kind}" };
    if mask.is_set { head.mask = mask; }
    if range != "auto" { head.range = "{range}"; }
    if colormap != "fire" { head.colormap = "{colormap}"; }
}
let keyed = if stat.is_set || (range == "auto" && colormap == "fire") { 1 } else { 0 };
let layers = [head, map];
let count = rows * columns;
let views = [];
for n in 0..count {
    views.push(slice(#{
        layers: layers, plane: plane, at: `${ends[0] + (ends[1] - ends[0]) * n / max(1, count - 1)}${unit}`,
        crop: "tight", orientation: if n == 0 { "sides" } else { "none" }, label_size: 6,
        radiological: "{radiological}", native: "{native}", width: width, height: height,
    }));
}
grid(views, #{ columns: columns, x: 1.5, y: 6, gap: 0 });
link(views, #{ track: false, crosshair: false, same_scale: true });

let bar = min(44.0, page_height * 0.6);
colorbar(#{ of: views[0], layer: keyed, x: 170.5, y: (page_height - bar) / 2 + 2, width: 2.5, height: bar, title: "{units}" });
text(#{ text: "{title}", x: 2, y: 1.5, bold: true });
