// A small page to explore.
// draw: --dpi 30 -o OUT.html
page(#{ width: 100, height: 45, background: "black" });
let series = volume("series", "data/series.nii");
let layers = [series, #{ data: series, frame: 2, colormap: "hot", threshold: 4 }];
let views = ["axial", "coronal"].map(|plane| slice(#{ layers: layers, plane: plane, width: 28, height: 28 }));
views.push(projection(#{ layers: layers, plane: "sagittal", width: 28, height: 28 }));
let cursor = link(row(views, #{ x: 1, y: 1 }), #{ at: "peak" });
colorbar(#{ of: views[0], height: 24, x: 92, y: 3 });
scalebar(#{ of: views[1] });
readout(#{ of: cursor, x: 1, y: 31, size: 5 });
