// A map over anatomy, in a run of slices through the head.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, over: anat, statistic: "{statistic}", df: "{df}" });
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
let background = input("background", "black");
input("cutout", background != "black");
input("title", "");
input("units", "");
input("radiological", false);
let plane = input("plane", "axial");
let rows = input("rows", 3);
let columns = input("columns", 6);
// The first and last slices, in percent of the way through the head or in millimetres.
let ends = [input("from", "23%"), input("to", "89%")];
input("width", 183);

let unit = if ends[0].ends_with("%") { "%" } else { "" };
if ends[1].ends_with("%") != (unit == "%") { throw "set `from` and `to` both in millimetres, or both in %"; }
if [rows, columns].some(|n| type_of(n) != "i64" || n < 1) { throw "`rows` and `columns` are whole numbers from 1"; }
let ends = ends.map(|end| parse_float(end - "%"));

page(#{ width: "{width}", margin: 2, background: "{background}" });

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
        crop: "tight", cutout: "{cutout}", orientation: "ends", label_size: 6, radiological: "{radiological}", native: "{native}",
    }));
}
link(views, #{ track: false, crosshair: false, same_scale: true });
colorbar(#{ of: views[0], layer: keyed, title: "{units}" });
vstack([text(#{ text: "{title}", bold: true }), mosaic(views, #{ columns: columns, gap: 1 })], #{ gap: 1 });
