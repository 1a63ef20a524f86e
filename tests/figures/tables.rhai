// Tables, readouts, legends and markers.
// draw: -o OUT.png -o OUT.svg -o OUT.csv
page(#{ width: 200, height: 160, font_size: 6 });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let atlas = volume("atlas");
let size = #{ width: 38, height: 38 };
let views = row([
    slice(size + #{ layers: [anat, #{ data: atlas, opacity: 0.3 }, map] }),
    projection(size + #{ layers: [#{ data: anat, glass: true }, map], plane: "coronal", slab: [-40, 0] }),
    viewport(size + #{ layers: [#{ data: anat, glass: true }, map], camera: "superior" }),
    viewport(size + #{ layers: [#{ data: atlas, regions: "* lobe" }], camera: #{ azimuth: 60, perspective: 30 }, cutaway: true }),
    slice(size + #{ layers: [anat], plane: "coronal", rotation: 20, track: false, at: -24 }),
], #{ x: 2, y: 2, gap: 1 });
let cursor = link(views, #{ at: [36, -22, 52] });
let found = table(#{ of: views[0], atlas: atlas, peaks: 2, limit: 4, order: "size", value_title: "z", x: 2, y: 45 });
let listed = table(#{ of: views[0], file: "data/points.csv", atlas: atlas, space: "talairach", x: 100, y: 45, width: 95, fill: "#eef" });
table(#{ of: views[1], columns: ["number", "value", "volume"], mark: false, limit: 2, bold: true, x: 100, y: 70 });
table(#{ file: "data/points.csv", file_space: "talairach", x: 140, y: 70, italic: true, color: "navy" });
markers(#{ of: views.extract(0, 3), table: found, numbers: true, color: "magenta" });
markers(#{ of: views, file: "data/points.csv", sizes: "weight", edges: "data/edges.csv", edge_threshold: 0.2, within: 8, diameter: 3 });
markers(#{ of: views[2], at: [[0, 50, 0], [-40, -70, 0]], edges: [[0, 1, -1]], radius: 6, opacity: 0.5 });
markers(#{ of: views[4], table: listed, visible: false });
readout(#{ of: cursor, x: 2, y: 95 });
readout(#{ of: views[0], layer: 2, at: [200, 0, 0], x: 2, y: 120 });
readout(#{ of: views[2], at: "peak", format: "%.3f", align: "right", width: 60, fill: "gold", x: 2, y: 130 });
legend(#{ of: views[0], layer: 1, x: 100, y: 95, height: 15 });
legend(#{ of: views[3], x: 100, y: 125, columns: 3, fill: "#eee" });
print(clusters(map, #{ atlas: atlas, limit: 2 }));
print(peaks(views[0], #{ limit: 1 }));
print([value_at(anat, [1, 2, 3]), region_at(atlas, [30, 30, 20]), views[4].point, found.width, cursor.point]);
