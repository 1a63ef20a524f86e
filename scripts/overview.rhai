// Slices, a rendering, streamlines and glyphs on one journal page. Try: voxfig render scripts/overview.rhai --demo -o overview.pdf
let anat = volume("anat");
let stat = volume("stat");
let tracts = tractogram("tracts");
let odf = #{ data: volume("odf"), basis: "mrtrix" };
journal("nature", "double");
page(#{ background: "black", margin: 2 });

let layers = [anat, #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: 3.1, min_cluster: 30 }];
let views = ["sagittal", "coronal", "axial"].map(|plane| slice(#{ layers: layers, plane: plane, crop: "tight", orientation: "sides" }));
link(views, #{ at: "peak", same_scale: true });
colorbar(#{ of: views, title: "z" });
let brain = viewport(#{ layers: layers, camera: #{ azimuth: 110, elevation: 30 } });

let fibres = viewport(#{ layers: [tracts], camera: #{ view: "left" } });
let fa = slice(#{
    layers: [odf + #{ measure: "color_fa", range: [0, 200] }], plane: "coronal", at: ["65%", "48%", "73%"],
    crop: "tight", orientation: "sides",
});
let glyphs = glyph_field(odf + #{ inset_of: fa, zoom: 5, scale: 1.4, labels: false });
vstack([hstack([hstack(views), brain]), hstack([fibres, hstack([fa, glyphs], #{ letters: false })])], #{ letters: true });
