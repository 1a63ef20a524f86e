// Slices, a rendering, streamlines and glyphs on one journal page. Try: voxfig render scripts/overview.rhai --demo -o overview.pdf
let anat = volume("anat");
let stat = volume("stat");
let tracts = tractogram("tracts");
let odf = #{ data: volume("odf"), basis: "mrtrix" };
journal("nature", "double");
page(#{ height: 106, background: "black" });

let layers = [anat, #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: 3.1, min_cluster: 30 }];
let views = [["sagittal", 45], ["coronal", 36], ["axial", 36]]
    .map(|panel| slice(#{ layers: layers, plane: panel[0], crop: "tight", orientation: "sides", width: panel[1], height: 46 }));
link(row(views, #{ x: 2, y: 4, gap: 1.5 }), #{ at: "peak", same_scale: true });
colorbar(#{ of: views[0], x: 124, y: 13, width: 2, height: 30, title: "z" });
let brain = viewport(#{ layers: layers, camera: #{ azimuth: 110, elevation: 30 }, x: 135, y: 4, width: 46, height: 46 });

let fibres = viewport(#{ layers: [tracts], camera: #{ view: "left" }, x: 2, y: 54, width: 60, height: 50 });
let fa = slice(#{
    layers: [odf + #{ measure: "color_fa", range: [0, 200] }], plane: "coronal", at: ["65%", "48%", "73%"],
    crop: "tight", orientation: "sides", x: 66, y: 54, width: 56, height: 50,
});
let glyphs = glyph_field(odf + #{ inset_of: fa, zoom: 5, scale: 1.4, labels: false, x: 127, y: 56, width: 54, height: 46 });
letters([group(views), brain, fibres, fa]);
