// Whether an image lies on its reference: under the reference's outlines, and in a checkerboard.
let moving = volume("moving", #{ demo: "t2" });
let reference = volume("reference", #{ demo: "t1" });
let named = #{ optional: true, by_name: true, demo: "none" };
let moving_mask = volume("moving_mask", named);
let reference_mask = volume("reference_mask", named);
// The values of the reference that are outlined.
input("levels", "auto");
input("color", "#ff5a36");
input("squares", 24);
input("frame", 0);
input("radiological", false);
input("background", "black");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let image = #{ data: moving, frame: "{frame}", mask: moving_mask };
let target = #{ data: reference, mask: reference_mask };
// The hidden first layer makes the reference decide the crop and the slices.
let hidden = target + #{ visible: false };
let rows = [
    ["{moving}, with the outlines of {reference}",
        [hidden, image, target + #{ contours: "{levels}", stroke: "{color}", stroke_width: 0.4 }]],
    ["The two in alternate squares", [target, image + #{ checkerboard: "{squares}" }]],
];
let cuts = [["sagittal", "53%"], ["coronal", "50%"], ["axial", "48%"], ["axial", "70%"]];
let views = [];
let blocks = [];
for line in rows {
    let run = cuts.map(|cut| slice(#{
        layers: line[1], plane: cut[0], at: cut[1], crop: "tight",
        orientation: if cut[0] == "coronal" { "sides" } else { "none" }, radiological: "{radiological}",
    }));
    blocks.push(vstack([text(#{ text: line[0], bold: true }), hstack(run, #{ background: "black", padding: [0, 0.5] })], #{ gap: 1 }));
    views += run;
}
vstack(blocks, #{ gap: 2.5 });
link(views, #{ track: false, crosshair: false, same_scale: true });
