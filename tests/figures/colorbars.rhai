// Colour bars on every side: placed, unplaced and shared.
page(#{ width: 200, height: 170 });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let pet = volume("pet");
let layers = [
    map,
    #{ data: pet, colormap: "viridis", range: [2, "90%"], gamma: 0.5 },
    #{ data: map.data, colormap: "coolwarm", threshold: "auto", fade: true },
    #{ data: pet, colormap: ["navy", "white", "#f80"], reverse: true, threshold: 3, hide_above: 9 },
];
for (side, n) in ["left", "right", "top", "bottom"] {
    let size = #{ at: 52, crop: "tight", labels: false, width: 24, height: 24, x: 14 + 48 * n };
    let shape = if n < 2 { #{ width: 2, height: 20 } } else { #{ width: 20, height: 2 } };
    let alone = slice(size + #{ layers: [anat, layers[n]], y: 12 });
    colorbar(shape + #{ of: alone, side: side, title: side });
    let pair = [
        slice(size + #{ layers: [anat, layers[n]], y: 60 }),
        projection(size + #{ layers: [anat, layers[n] + #{ data: if n % 2 == 0 { map.data } else { volume("t2") } }], y: 86 }),
    ];
    colorbar(#{ of: pair, side: side, direction: if n < 2 { "vertical" } else { "horizontal" } });
    colorbar(shape + #{ of: alone, side: side, x: size.x, y: 135, ticks: [3, 4.5, 7], format: "%.2f", size: 5, color: "maroon", title: "<i>t</i><sub>9</sub>", markup: true });
    if n == 1 { colorbar(#{ of: alone, layer: 0, height: 20 }); }
    if n == 2 { colorbar(#{ of: alone, direction: "horizontal", x: size.x, y: 155, width: 10, height: 10, ticks: 5 }); }
}
