// Where "peak" and "center" lie on each sort of data.
page(#{ width: 200, height: 120, font_size: 5 });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let egg = mesh("egg", "data/egg.gii");
let size = #{ width: 22, height: 22 };
let sorts = [
    [anat],
    [anat, map + #{ hide_above: 6 }],
    [anat, volume("atlas")],
    [#{ data: volume("series", "data/series.nii"), frame: 3 }],
    [#{ data: volume("tensor"), convention: "mrtrix", measure: "color_fa" }],
    [#{ data: volume("tensor"), convention: "mrtrix", glyph: "sticks", spacing: 16 }],
    [#{ data: tractogram("fan", "data/fan.trk"), color_by: "speed" }],
    [egg],
];
for (layers, n) in sorts {
    let x = 2 + 24.5 * n;
    for (at, k) in ["peak", ["center", "30%", "peak"]] {
        let view = slice(size + #{ layers: layers, at: at, plane: "coronal", x: x, y: 2 + 28 * k });
        readout(#{ of: view, fields: "coordinate", x: x, y: 25 + 28 * k });
    }
    if n == 7 { layers.push(mesh("values", "data/values.gii")); }
    let solid = viewport(size + #{ layers: layers, x: x, y: 58 });
    readout(#{ of: link([solid], #{ at: "peak" }), fields: "coordinate", x: x, y: 81 });
}
let rays = projection(size + #{ layers: [anat, map], slab: [-20, 20], x: 2, y: 88 });
readout(#{ of: link([rays], #{ at: "peak" }), x: 26, y: 88 });
