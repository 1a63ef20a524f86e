// Meshes, and values and labels for their vertices.
page(#{ width: 200, height: 125 });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let egg = mesh("egg", "data/egg.gii");
let values = #{ data: mesh("values", "data/values.gii"), colormap: "fire", negative_colormap: "ice", threshold: 2 };
let labels = mesh("labels", "data/labels.gii");
let smooth = mesh("smooth", "data/smooth_egg.gii");
let nuclei = #{ data: mesh("atlas", #{ regions: "* deep nuclei" }), color: "gold" };
let size = #{ width: 31, height: 31 };
let views = [
    [egg, values],
    [egg, values + #{ threshold: "auto", frame: 1, range: ["5%", "95%"], opacity: 0.7 }],
    [egg, labels],
    [egg, #{ data: labels, regions: "Front" }, values + #{ fade: true, hide_above: 5 }],
    [#{ data: egg, shape: smooth }, map + #{ depth: 10 }],
    [#{ data: egg, shape: smooth, sulci: values.data }, #{ data: labels, values: #{ "Back": 1, "Front": 3 }, colormap: "viridis" }],
    [#{ data: egg, wireframe: true, fill: false, stroke: "navy", bounding_box: true }],
    [#{ data: egg, glass: true }, nuclei],
    [#{ data: egg, opacity: 0.4, color: "red", affine: [[1, 0, 0, 0], [0, 1, 0, 25], [0, 0, 1, 0]] }, values, #{ data: anat, style: "slices" }],
    [mesh("left"), volume("atlas_volume", #{ demo: "labels" })],
    [mesh("blobs", #{ demo: "activation", level: 4, smoothing: 1 })],
].map(|layers| viewport(size + #{ layers: layers }));
views += [
    viewport(size + #{ layers: [egg, values], at: "peak", clip: "superior", camera: #{ azimuth: 250, elevation: 40 } }),
    slice(size + #{ layers: [anat, egg, nuclei], at: 8 }),
    slice(size + #{ layers: [#{ data: egg, stroke: "red", stroke_width: 2 }], plane: "coronal", crop: "tight" }),
    slice(size + #{ layers: [anat, #{ data: egg, color: "cyan", opacity: 0.5 }], plane: #{ normal: [1, 0.3, 0] }, at: -30 }),
];
grid(views, #{ columns: 6, x: 2, y: 2, gap: 2 });
let cursor = link([views[0], views[2], views[4], views[12]], #{ at: "peak" });
markers(#{ of: [views[0], views[4]], at: [[-58, -18, 20], [40, 0, 0]], numbers: true });
colorbar(#{ of: [views[0], views[3]], x: 105, y: 75, width: 40, height: 3 });
colorbar(#{ of: views[1], x: 155, y: 75, width: 40, height: 3 });
colorbar(#{ of: views[5], x: 105, y: 90, width: 40, height: 3 });
legend(#{ of: views[2], x: 155, y: 86 });
readout(#{ of: [views[0], views[2]], x: 2, y: 103, size: 6 });
