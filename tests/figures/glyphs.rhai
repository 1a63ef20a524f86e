// Glyphs of every shape and colouring, and measures of diffusion.
page(#{ width: 200, height: 150, background: "black", font_size: 5 });
let anat = volume("anat");
let odf = #{ data: volume("odf"), basis: "mrtrix" };
let tensor = #{ data: volume("tensor"), convention: "mrtrix" };
let vectors = #{ data: volume("vectors", "data/vectors.nii") };
let size = #{ width: 31, height: 31 };
let view = size + #{ plane: "coronal", at: -16, crop: [10, 34, 20, 44] };
let views = [
    odf + #{ layers: [anat] },
    odf + #{ color_by: "amplitude", normalize: "minmax", sharpness: 2 },
    odf + #{ color_by: "anisotropy", colormap: "hot", normalize: "glyph", threshold: 0.2 },
    odf + #{ map: volume("pet"), range: [0, 10], spacing: 4, lit: false },
    odf + #{ color: "gold", negative_color: "blue", basis: "descoteaux07", axes: "voxel", normalize: "none", scale: 0.8 },
    tensor + #{ radiological: true },
    tensor + #{ glyph: "superquadrics", color_by: "anisotropy", mask: volume("atlas"), plane: #{ normal: [0.2, 1, 0.3] } },
    tensor + #{ glyph: "sticks", stroke_width: 1.5, color_by: "amplitude" },
    tensor + #{ glyph: "sticks", map: anat, layers: [#{ data: tractogram("tracts"), sample: 20 }] },
    vectors + #{ plane: "axial", at: 16, crop: "auto" },
].map(|options| glyph_field(view + options));
views += ["fa", "color_fa", "md", "ad", "rd"].map(|measure| slice(view + #{ crop: "tight", layers: [tensor + #{ measure: measure }] }));
views += [
    slice(view + #{ layers: [odf + #{ measure: "fa" }, odf + #{ opacity: 0.6 }] }),
    viewport(size + #{ layers: [odf + #{ spacing: 14, planes: ["axial", "coronal"] }], camera: #{ azimuth: 150, elevation: 30 }, clip: "left" }),
    viewport(size + #{ layers: [#{ data: anat, style: "slices" }, tensor + #{ glyph: "superquadrics", spacing: 14, color_by: "anisotropy" }], camera: #{ elevation: 50 } }),
    viewport(size + #{ layers: [vectors + #{ glyph: "sticks", convention: "fsl" }], camera: "superior" }),
];
grid(views, #{ columns: 6, x: 2, y: 2, gap: 2 });
for (n, place) in [1, 2, 3, 7, 8, 12, 17] { colorbar(#{ of: views[n], x: 40 + 38 * (place % 4), y: 108 + 12 * (place / 4), width: 30, height: 2 }); }
for n in [0, 5, 11, 16] { direction_key(#{ of: views[n], width: 8, height: 8 }); }
readout(#{ of: [views[0], views[11]], at: [22, -16, 34], x: 2, y: 136 });
