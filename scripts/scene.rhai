// What a viewport can hold. Try: voxfig render scripts/scene.rhai --demo -o scene.png
page(#{ width: 183, margin: 2, background: "black" });
let anat = volume("anat");
let stat = volume("stat");
let map = #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: 3.1, min_cluster: 30 };
let view = #{ labels: false };

let first = viewport(view + #{ camera: #{ azimuth: 125, elevation: 22 }, layers: [#{ data: anat, style: "translucent", opacity: 0.12 }, map], labels: true });
view.camera_of = first;
let views = [
    first,
    viewport(view + #{ layers: [#{ data: anat, style: "slices" }, map], at: [-5, -22, -5] }),
    viewport(view + #{ layers: [anat, map], clip: #{ side: "posterior", at: -24 } }),
    viewport(view + #{ layers: [#{ data: anat, opacity: 0.1, color: "lightsteelblue" }] }),
];
hstack(views);

// The four strongest peaks, each joined to the first.
let foci = clusters(map, #{ limit: 4 }).map(|cluster| cluster.at);
markers(#{ of: views[3], at: foci, radius: 5, edges: foci.map(|at, n| [0, n]).extract(1) });
