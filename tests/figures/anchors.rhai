// Annotations that are anchored to each sort of view, and take their colour from what is under them.
page(#{ width: 190, height: 100, background: "transparent" });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let size = #{ width: 44, height: 44 };
let views = grid([
    slice(size + #{ layers: [anat, map], at: "peak", radiological: true }),
    slice(size + #{ layers: [#{ data: anat, reverse: true }], plane: #{ normal: [0.3, 1, 0.2] }, rotation: 30, flip: true }),
    projection(size + #{ layers: [anat], plane: "sagittal", mode: "mean" }),
    surface_projection(size + #{ layers: [volume("pet")], view: "superior" }),
    viewport(size + #{ layers: [anat], camera: #{ azimuth: 100, perspective: 40 }, fill: "white" }),
    viewport(size + #{ layers: [anat], lens: 2, at: [40, -20, 60], camera: "right", rotation: -20 }),
    slice(size + #{ layers: [anat], visible: false }),
    slice(size + #{ layers: [volume("unset", #{ optional: true, demo: "none" })] }),
], #{ columns: 4, x: 2, y: 3, gap: 3 });
for view in views {
    let anchor = #{ of: view, at: [36, -22, 52] };
    arrow(#{ anchor: anchor, from: [-8, 8] });
    line(#{ anchor: #{ of: view }, from: [-6, 0], to: [6, 0] });
    ellipse(#{ anchor: #{ of: view, at: "center" }, width: 6 });
    rectangle(#{ anchor: anchor, width: 5, height: 3, rotation: 15 });
    text(#{ anchor: anchor, y: -5, text: "here", align: "center" });
    picture(#{ anchor: anchor, x: 7, path: "../fixtures/1/picture.png", width: 3 });
    scalebar(#{ of: view });
}
readout(#{ of: views[0], anchor: #{ of: views[0], at: "peak" }, y: 16, fields: "coordinate" });
scalebar(#{ of: views[2], anchor: #{ of: views[2], at: [0, 0, 0] }, length: 30, text: "3 cm", color: "red" });
group([views[0], views[2]], #{ rotation: 4 });
