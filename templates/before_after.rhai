// Two registered images of one head, slice over slice, on one scale of values.
let before = volume("before", #{ demo: "pet" });
let after = volume("after", #{ demo: "pet" });
// If `anat` is set, the two images are drawn over it as maps.
let anat = volume("anat", #{ optional: true });
let mask = volume("mask", #{ optional: true, by_name: true, demo: "none" });
let colormap = input("colormap", "auto");
input("threshold", "auto");
input("range", "auto");
input("frame", 0);
input("native", false);
input("before_label", "Before");
input("after_label", "After");
input("units", "");
input("radiological", false);
let columns = input("columns", 5);
if type_of(columns) != "i64" || columns < 1 { throw "`columns` is a whole number from 1"; }

let is_signed = before.is_set && (before.is_signed || after.is_signed == true) && before.min > -500;
let is_coarse = before.is_set && before.voxel_size[0] >= 1.5;
let style = #{
    range: "{range}", frame: "{frame}", mask: mask,
    colormap: if colormap != "auto" { "{colormap}" } else if anat.is_set { "fire" }
        else if is_signed { "cold_hot" } else if is_coarse { "inferno" } else { "gray" },
};
if anat.is_set { style += #{ threshold: "{threshold}", hide_zero: true }; }
if anat.is_set && is_signed { style.negative_colormap = "auto"; }

let width = 166.0 / columns;
let height = width * 1.32;
let views = [];
for (image, line) in [before, after] {
    let top = 1 + (height + 4) * line;
    // The first layer, hidden or not, gives both rows the same slices.
    let layers = [if anat.is_set { #{ data: anat } } else { #{ data: before, visible: false } }, style + #{ data: image }];
    let run = [];
    for n in 0..columns {
        run.push(slice(#{
            id: `${image.name}_${n + 1}`, layers: layers, at: `${30 + 52.0 * (n + 0.5) / columns}%`, crop: "tight",
            orientation: if n == 0 { "sides" } else { "none" }, label_size: 6,
            radiological: "{radiological}", native: "{native}", width: width, height: height,
        }));
    }
    views += row(run, #{ x: 1.5, y: top + 3.5, gap: 0 });
    text(#{ id: `${image.name}_title`, text: `{${image.name}_label}`, x: 2, y: top + 0.3, bold: true });
}
link(views, #{ track: false, crosshair: false, same_scale: true });

let page_height = 2 * height + 9.5;
let bar = min(44.0, page_height * 0.6);
page(#{ width: 183, height: page_height, background: "black" });
colorbar(#{ id: "bar", of: views, layer: 1, x: 170.5, y: (page_height - bar) / 2 + 2, width: 2.5, height: bar, title: "{units}" });
