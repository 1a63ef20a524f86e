// A tour of what layers can do. Try: voxfig render scripts/layers.rhai --demo -o layers.png
page(#{ width: 183, height: 118, background: "black" });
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
let views = panels.map(|panel| slice(#{
    layers: [anat, panel[2]], at: panel[1], crop: "tight", labels: false, width: 43, height: 48,
}));
grid(views, #{ columns: 4, x: 2.5, y: 4.5, gap: [2, 16] });
letters(views);
for n in 0..views.len() {
    let view = views[n];
    view.letter_offset = [0, -3.7];
    text(#{ text: panels[n][0], x: view.x + 4.5, y: view.y - 3.2 });
    if n < 4 {
        colorbar(#{ of: view, x: view.x + 5, y: view.y + 49.5, width: 33, height: 2.5, size: 6 });
    }
}
