// A map on both hemispheres, each from the side and from the middle, with one colour bar.
let left = mesh("left");
let right = mesh("right");
input("statistic", "auto");
input("df", "none");
let more = #{ optional: true };
let of_map = more + #{ statistic: "{statistic}", df: "{df}" };
let stat = volume("stat", of_map + #{ over: [left, right] });
let hemispheres = [
    #{ name: "left", other: "right", surface: left, values: mesh("left_values", of_map), sulci: mesh("left_sulci", more), shape: mesh("left_inflated", more) },
    #{ name: "right", other: "left", surface: right, values: mesh("right_values", of_map), sulci: mesh("right_sulci", more), shape: mesh("right_inflated", more) },
];
// Values that have one sign in both hemispheres, such as thickness, are shown with no threshold, unless they are a statistic.
let lowest = 0.0;
let highest = 0.0;
let is_statistic = false;
for hemisphere in hemispheres {
    let values = hemisphere.values;
    if values.is_set {
        if values.min < lowest { lowest = values.min; }
        if values.max > highest { highest = values.max; }
        is_statistic = is_statistic || values.statistic != "none";
    }
}
let is_measure = lowest > -0.1 * highest && !is_statistic;
input("threshold", if is_measure { "none" } else { "auto" });
input("range", if is_measure { ["2%", "98%"] } else { "auto" });
input("colormap", if is_measure { "viridis" } else { "fire" });
input("negative_colormap", if is_measure { "none" } else { "auto" });
input("frame", 0);
input("kind", "auto");
input("depth", "auto");
input("units", "");
input("title", "");
input("background", "white");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

// A map alone is drawn on the standard cortex, which has its own sulci and is inflated.
let is_standard = left.standard == "fsaverage5/left" && right.standard == "fsaverage5/right";
let map = #{ frame: "{frame}", kind: "{kind}", hide_zero: true, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}", range: "{range}" };
let views = [];
let letters = [];
for (hemisphere, column) in hemispheres {
    let others = hemispheres[1 - column].values;
    let colors = map + #{ data: if hemisphere.values.is_set { hemisphere.values } else if others.hemisphere == "both" { others } else { stat } };
    let layers = [
        #{ data: hemisphere.surface, shape: hemisphere.shape, sulci: hemisphere.sulci },
        colors + #{ style: "paint", depth: "{depth}" },
    ];
    for (side, line) in [hemisphere.name, hemisphere.other] {
        let view = ["lateral", "medial"][line];
        let id = `${hemisphere.name}_${view}`;
        views.push(if is_standard {
            cortex(#{ id: id, layers: [colors], hemisphere: hemisphere.name, view: view, labels: false })
        } else {
            viewport(#{ id: id, layers: layers, camera: side, labels: false })
        });
    }
    letters.push(text(#{ id: hemisphere.name + "_letter", text: ["L", "R"][column], bold: true, align: hemisphere.name }));
}
let heading = text(#{ id: "heading", text: "{title}", bold: true });
vstack([heading, mosaic([letters, [views[0], views[2]], [views[1], views[3]]], #{ gap: [2, if is_standard { 2 } else { 0 }] })], #{ gap: 1 });
colorbar(#{ id: "bar", of: views, layer: if is_standard { 0 } else { 1 }, title: "{units}" });
