// Colour FA with a zoomed inset of glyphs, of harmonics or tensors, and streamlines over them if there are any.
let odf = volume("odf");
let anat = volume("anat", #{ optional: true });
let tracts = tractogram("tracts", #{ optional: true });
input("basis", "auto");
input("convention", "auto");
input("glyph", "auto");
input("plane", "coronal");
input("at", ["65%", "48%", "73%"]);
input("zoom", 4.5);
input("scale", 1);
input("normalize", "auto");
input("threshold", "none");
input("background", "black");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let reading = #{ data: odf, basis: "{basis}", convention: "{convention}" };
let whole = slice(#{
    id: "whole", layers: [reading + #{ measure: "color_fa", range: [0, 200] }],
    plane: "{plane}", at: "{at}", crop: "tight", orientation: "sides",
});
let inset = glyph_field(reading + #{
    id: "inset", inset_of: whole, zoom: "{zoom}", glyph: "{glyph}", scale: "{scale}", normalize: "{normalize}", threshold: "{threshold}",
    layers: [#{ data: anat, opacity: 0.3 }, #{ data: tracts, thickness: 1.5, color: "white", opacity: 0.3, stroke_width: 0.35, lit: false }],
    labels: false,
});
hstack([direction_key(#{ id: "key", of: whole, size: 6 }), whole, inset], #{ gap: 2, align: "top" });
scalebar(#{ id: "scale", of: inset });
