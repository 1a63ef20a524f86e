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

let tubes = #{
    data: tracts, style: "{style}", radius: "{radius}", sample: "{sample}", color_by: "bundle",
    bundles: "{bundles}", hidden_bundles: "{hidden}", map: map,
};
let view = #{ layers: [#{ data: anat, glass: true, opacity: 0.45 }, tubes], occlusion: 0.3, light: #{ ambient: 0.45 }, height: 60 };
let views = row([
    viewport(view + #{ id: "left", camera: "left", width: 72 }),
    viewport(view + #{ id: "top", camera: "superior", width: 52 }),
    viewport(view + #{ id: "front", camera: "anterior", width: 55 }),
], #{ x: 2, y: 2, gap: 0 });

// The page grows to fit each bundle's name in the legend, and its row in the table.
let found = if tracts.is_set { tractometry(views[0]).bundles } else { [] };
let longest = found.reduce(|length, bundle| max(length, bundle.name.len()), 8);
let columns = max(1, 120 / (longest + 5));
let bottom = 67 + 3.3 * max(1, (found.len() + columns - 1) / columns);
legend(#{ id: "key", of: views[0], x: 4, y: 64, columns: columns });
if map.is_set {
    table(#{ id: "figures", of: views[0], layer: 1, x: 4, y: bottom, width: 175, value_title: "{units}" });
    bottom += 3 + 3.56 * (max(1, found.len()) + 1);
}
page(#{ width: 183, height: bottom, background: "{background}" });
