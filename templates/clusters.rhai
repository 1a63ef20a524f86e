// A panel through each of a map's top clusters, over a table of their peaks.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ over: anat, statistic: "{statistic}", df: "{df}" });
let atlas = volume("atlas", #{ optional: true, demo: "labels" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
let count = input("count", 4);
input("threshold", "auto");
input("min_cluster", 10);
input("order", "peak");
input("range", "auto");
input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("anat_range", "auto");
input("plane", "axial");
input("units", "Value");
input("radiological", false);
let background = input("background", "black");
input("cutout", background != "black");
input("width", 183);
if type_of(count) != "i64" || count < 1 { throw "`count` is a whole number from 1"; }

page(#{ width: "{width}", margin: 2, background: "{background}" });

let head = #{ data: anat, range: "{anat_range}", mask: anat_mask };
let map = #{
    data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}",
    threshold: "{threshold}", range: "{range}", min_cluster: "{min_cluster}", frame: "{frame}", mask: mask, hide_zero: true,
};
let search = #{ limit: count, order: "{order}", atlas: atlas };
let found = if stat.is_set { clusters(map, search) } else { [] };
// A map with no cluster still gets one panel, which shows that it is empty.
let places = if found.is_empty() { ["center"] } else { found.map(|cluster| cluster.at) };

let views = places.map(|at, n| slice(#{
    id: `panel${n + 1}`, layers: [head, map], plane: "{plane}", at: at, crop: "tight", letter: if found.is_empty() { "" } else { `${n + 1}` },
    cutout: "{cutout}", orientation: "ends", radiological: "{radiological}",
}));
link(views, #{ track: false, crosshair: false, same_scale: true });
for (cluster, n) in found {
    markers(#{ id: `marker${n + 1}`, of: views[n], at: [cluster.at], diameter: 1.3 });
}
// The bar stands in the panels' row, so that the table has the whole width.
let bar = colorbar(#{ id: "bar", of: views, layer: 1, title: "{units}" });
let parts = [mosaic([[hstack(views, #{ id: "panels" }), bar]], #{ id: "top", gap: 2.5, align: "middle" }), table(search + #{ id: "peaks", of: views[0], layer: 1, mark: false, value_title: "{units}" })];
// One or two panels leave room for the table beside them.
if views.len() < 3 { hstack(parts, #{ id: "whole" }); } else { vstack(parts, #{ id: "whole", gap: 2.5 }); }
