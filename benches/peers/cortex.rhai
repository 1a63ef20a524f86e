// voxfig's side of the comparison on four views of the cortex: a z map, or else a table of parcels.
page(#{ width: 180, height: 120 });
let layer = if input("table", "") == "" {
    #{ data: volume("stat"), colormap: "ember", negative_colormap: "ocean", threshold: 3, range: [3, 8] }
} else {
    #{ data: standard("desikan"), values: "{table}", colormap: "rdbu_r", range: [-1, 1], outline: true }
};
colorbar(#{ of: cortex(#{ layers: [layer] }) });
