// A tour of what layers can do. Try: voxfig render scripts/layers.rhai --demo -o layers.png
page(#{ width: 183, margin: 2, background: "black" });
let anat = volume("anat");
let stat = volume("stat");
let atlas = volume("atlas");
let pet = volume("pet");
input("z", 52);
input("deep", 6);

let map = #{ data: stat, colormap: "fire", negative_colormap: "ice" };
let panels = [
    ["threshold, min_cluster", "{z}", map + #{ threshold: 3.1, min_cluster: 20 }],
    ["fade", "{z}", map + #{ threshold: 3.1, fade: true, interpolation: "linear" }],
    ["alpha from a second map", "{z}", #{ data: pet, colormap: "viridis", alpha: stat, alpha_threshold: 3.1 }],
    ["contours", "{z}", map + #{ contours: [-5, -3, 3, 5, 7], range: [0, 7] }],
    ["labels", "{deep}", #{ data: atlas, kind: "labels", opacity: 0.7 }],
    ["labels, outlined", "{deep}", #{ data: atlas, kind: "labels", outline: true }],
    ["mask", "{deep}", #{ data: pet, colormap: "pet", mask: atlas }],
    ["checkerboard", "{deep}", #{ data: pet, colormap: "inferno", checkerboard: 24 }],
];
let cells = panels.map(|panel, n| {
    let view = slice(#{ layers: [anat, panel[2]], at: panel[1], crop: "tight", labels: false });
    if n < 4 { colorbar(#{ of: view, direction: "horizontal", size: 6 }); }
    vstack([view], #{ title: panel[0] })
});
mosaic(cells, #{ columns: 4, letters: true, same_scale: true });
