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
input("background", "black");
input("width", 183);
if type_of(columns) != "i64" || columns < 1 { throw "`columns` is a whole number from 1"; }

page(#{ width: "{width}", margin: 2, background: "{background}" });

let is_signed = before.is_set && (before.is_signed || after.is_signed == true) && before.min > -500;
let is_coarse = before.is_set && before.voxel_size[0] >= 1.5;
let style = #{
    range: "{range}", frame: "{frame}", mask: mask,
    colormap: if colormap != "auto" { "{colormap}" } else if anat.is_set { "fire" }
        else if is_signed { "cold_hot" } else if is_coarse { "inferno" } else { "gray" },
};
if anat.is_set { style += #{ threshold: "{threshold}", hide_zero: true }; }
if anat.is_set && is_signed { style.negative_colormap = "auto"; }

let views = [];
let rows = [];
for image in [before, after] {
    // The first layer, hidden or not, gives both rows the same slices.
    let layers = [if anat.is_set { #{ data: anat } } else { #{ data: before, visible: false } }, style + #{ data: image }];
    let run = [];
    for n in 0..columns {
        run.push(slice(#{
            id: `${image.name}_${n + 1}`, layers: layers, at: `${30 + 52.0 * (n + 0.5) / columns}%`, crop: "tight",
            orientation: "ends", label_size: 6, radiological: "{radiological}", native: "{native}",
        }));
    }
    let title = text(#{ id: `${image.name}_title`, text: `{${image.name}_label}`, bold: true });
    rows.push(vstack([title, hstack(run, #{ id: `${image.name}_slices`, background: "black", padding: [0, 0.5], gap: 1 })], #{ id: `${image.name}_row`, gap: 1 }));
    views += run;
}
vstack(rows, #{ id: "rows", gap: 2.5 });
link(views, #{ track: false, crosshair: false, same_scale: true });
colorbar(#{ id: "bar", of: views, layer: 1, title: "{units}" });
