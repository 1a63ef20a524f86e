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

page(#{ width: 183, height: 115, background: "black" });

let image = #{ data: moving, frame: "{frame}", mask: moving_mask };
let target = #{ data: reference, mask: reference_mask };
// The hidden first layer makes the reference decide the crop and the slices.
let hidden = target + #{ visible: false };
let rows = [
    ["{moving}, with the outlines of {reference}",
        [hidden, image, target + #{ contours: "{levels}", stroke: "{color}", stroke_width: 0.4 }]],
    ["The two in alternate squares", [target, image + #{ checkerboard: "{squares}" }]],
];
let cuts = [["sagittal", "53%", 52], ["coronal", "50%", 42], ["axial", "48%", 42], ["axial", "70%", 42]];
let views = [];
for (line, n) in rows {
    let top = 1 + 57 * n;
    let run = cuts.map(|cut| slice(#{
        layers: line[1], plane: cut[0], at: cut[1], width: cut[2], height: 53, crop: "tight",
        orientation: if cut[1] == "50%" { "sides" } else { "none" },
        radiological: "{radiological}",
    }));
    views += row(run, #{ x: 1, y: top + 3.5, gap: 1 });
    text(#{ text: line[0], x: 1.6, y: top, bold: true });
}
link(views, #{ track: false, crosshair: false, same_scale: true });
