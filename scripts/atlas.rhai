// What can be drawn of an atlas and a map's peaks. Try: voxfig render scripts/atlas.rhai --demo -o atlas.png
page(#{ width: 183, margin: 2, background: "black" });
let anat = volume("anat");
let atlas = volume("atlas");
let stat = volume("stat");
input("z", 8);

let view = #{ at: "{z}", crop: "tight", orientation: "sides" };
let map = #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: 3.1, min_cluster: 20 };
let views = [
    slice(view + #{ layers: [anat, #{ data: atlas, opacity: 0.65 }] }),
    slice(view + #{ layers: [anat, #{ data: atlas, outline: true, label: "number" }] }),
    slice(view + #{ layers: [anat, #{ data: atlas, values: #{ "3": 0.9, "4": 0.7, "9": 0.3, "13": 0.55 }, colormap: "viridis" }] }),
    projection(#{ layers: [#{ data: anat, glass: true }, map], crop: "tight", orientation: "sides" }),
];

let list = table(#{ of: views[3], atlas: atlas, limit: 5, value_title: "z" });
markers(#{ of: views[3], table: list, numbers: true });
vstack([hstack(views), hstack([legend(#{ of: views[0], columns: 2 }), list], #{ align: "top" })]);
