// Mistakes that are found only when the figure is drawn.
// fail: --set mistake=file
// fail: --set mistake=frame
// fail: --set mistake=picture
// fail: --set mistake=colorbar
// fail: --set mistake=scalebar
// fail: --set mistake=vertices
// fail: --set mistake=glyphs
// fail: --set mistake=color_by
// fail: --set mistake=inset
// fail: --set mistake=markers
let series = volume("series", "data/series.nii");
let view = slice(#{ layers: [series] });
switch input("mistake", "file") {
    "file" => slice(#{ layers: [volume("lost", "data/lost.nii")] }),
    "frame" => slice(#{ layers: [#{ data: series, frame: 9 }] }),
    "picture" => picture(#{ path: "data/points.csv" }),
    "colorbar" => colorbar(#{ of: view, layer: 4 }),
    "scalebar" => scalebar(#{ of: text(#{ text: "Not a view" }) }),
    "vertices" => viewport(#{ layers: [mesh("values", "data/values.gii")] }),
    "glyphs" => glyph_field(#{ data: series }),
    "color_by" => slice(#{ layers: [#{ data: tractogram("fan", "data/fan.trk"), color_by: "sped" }] }),
    "inset" => view.set(#{ inset_of: slice(#{ layers: [series], inset_of: view }) }),
    "markers" => markers(#{ of: view, file: "data/points.csv", sizes: "height" }),
}
