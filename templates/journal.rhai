// A lettered figure at a journal's size: a glass brain, the peak, and a run of slices.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, over: anat, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
let sheet = journal(input("journal", "nature"), input("width", "auto"));
input("threshold", "auto");
let range = input("range", "auto");
let colormap = input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("anat_range", "auto");
input("at", "peak");
input("units", "");
input("radiological", false);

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
let style = #{ crop: "tight", radiological: "{radiological}" };
let is_wide = sheet.width >= 140;
let three = |layers| ["sagittal", "coronal", "axial"].map(|plane| style + #{
    layers: layers, plane: plane, orientation: if is_wide || plane == "coronal" { "sides" } else { "none" },
});

let glass = three.call([#{ data: anat, mask: anat_mask, glass: true }, map]).map(|view| projection(view + #{ mode: "absmax" }));
link(glass, #{ crosshair: false, same_scale: true });

let peak = three.call([head, map]).map(|view| slice(view));
link(peak, #{ at: "{at}", same_scale: true, color: "#ffffff80", width: 0.4, gap: 2 });

let count = if is_wide { 7 } else if sheet.width > 80 { 4 } else { 3 };
let run = [];
for n in 0..count {
    run.push(slice(style + #{ layers: [head, map], at: `${26 + 58 * n / (count - 1)}%`, orientation: "none" }));
}
link(run, #{ track: false, crosshair: false, same_scale: true });

let on_black = #{ background: "black", padding: 1 };
vstack([
    hstack(glass, #{ id: "group1.1", padding: [1, 0] }),
    hstack(peak, on_black + #{ id: "group1.2" }),
    hstack(run, on_black + #{ id: "group1.3" }),
], #{ letters: true, gap: 1 });
colorbar(#{ of: peak + run, layer: keyed, title: "{units}" });
