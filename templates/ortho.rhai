// Three views through a map's peak, over anatomy.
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
input("at", "peak");
input("title", "");
input("units", "");
input("radiological", false);
input("width", 183);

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
let style = #{ layers: [head, map], crop: "tight", cutout: "{cutout}", orientation: "sides", radiological: "{radiological}", native: "{native}" };
let views = [
    slice(style + #{ plane: "sagittal" }),
    slice(style + #{ plane: "coronal" }),
    slice(style + #{ plane: "axial" }),
];
link(views, #{ at: "{at}", same_scale: true, color: "#ffffff80", width: 0.4, gap: 2 });
colorbar(#{ of: views[0], layer: keyed, title: "{units}" });
vstack([text(#{ text: "{title}", bold: true }), hstack(views)], #{ gap: 1 });
