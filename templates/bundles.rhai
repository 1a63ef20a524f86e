// Named bundles as tubes from three sides, with a legend, and a table of a map's means in each.
let tracts = tractogram("tracts");
let anat = volume("anat", #{ optional: true });
let map = volume("map", #{ optional: true, demo: "t1" });
input("bundles", "none");
input("hidden", "none");
input("style", "tubes");
input("radius", 0.35);
input("sample", 100);
input("units", "");
input("background", "white");
let width = input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let tubes = #{
    data: tracts, style: "{style}", radius: "{radius}", sample: "{sample}", color_by: "bundle",
    bundles: "{bundles}", hidden_bundles: "{hidden}", map: map,
};
let view = #{ layers: [#{ data: anat, glass: true, opacity: 0.45 }, tubes], occlusion: 0.3, light: #{ ambient: 0.45 } };
let views = [
    viewport(view + #{ id: "left", camera: "left" }),
    viewport(view + #{ id: "top", camera: "superior" }),
    viewport(view + #{ id: "front", camera: "anterior" }),
];
let parts = [hstack(views), legend(#{ id: "key", of: views[0] })];
// A narrow page has no room for the weighted mean.
let columns = if width < 120 { ["bundle", "count", "length", "volume", "mean"] } else { "auto" };
if map.is_set { parts.push(table(#{ id: "figures", of: views[0], layer: 1, columns: columns, value_title: "{units}" })); }
vstack(parts, #{ gap: 3 });
