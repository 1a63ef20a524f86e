// Annotations that follow the anatomy. Try: voxfig render scripts/annotations.rhai --demo -o notes.pdf
page(#{ width: 183, margin: 2 });
let anat = volume("anat");
let stat = volume("stat");
input("at", "peak");

let layers = [anat, #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: 3.1 }];
let style = #{ layers: layers, fill: "black", crop: "tight" };
let coronal = slice(style + #{ plane: "coronal" });
let oblique = slice(style + #{ plane: #{ normal: [0, -0.4, 1] } });
let rays = projection(style + #{ mode: "absmax", rotation: 90 });
let views = [coronal, oblique, rays];
let cursor = link(views, #{ at: "{at}" });
coronal.crosshair = false;

// With no `at`, an anchor is at the view's cursor.
let peak = #{ of: coronal };
ellipse(#{ anchor: peak, width: 11, stroke: "white", dash: [2, 1.5] });
arrow(#{ anchor: peak, from: [0, 14], to: [0, 6], stroke: "white" });
text(#{ anchor: peak, y: 16, width: 7, align: "center", fill: "black", markup: true, text: "<i>z</i><sub>max</sub>" });
scalebar(#{ of: coronal });

colorbar(#{ of: views, markup: true, title: "<i>z</i>" });
let caption = text(#{
    markup: true,
    text: "<b>Hand movement.</b> Voxels with |<i>z</i>| ≥ 3.1 (α = 10<sup>−3</sup>) on a coronal slice, an oblique slice and a signed maximum projection.",
});
vstack([hstack(views, #{ letters: true }), hstack([readout(#{ of: cursor, fields: ["file", "value"] }), caption], #{ align: "top" })], #{ gap: 2 });
