// What the layers of slices and projections can do, and how views are placed in the head.
page(#{ width: 200, height: 175, background: "#223" });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let pet = volume("pet");
let atlas = volume("atlas");
let moved = volume("moved", #{ demo: "t2", transform: #{ matrix: [[0.96, -0.28, 0, 4], [0.28, 0.96, 0, -6], [0, 0, 1, 3]] } });
let view = #{ at: 8, crop: "tight", label_size: 5, width: 31, height: 33 };
let views = [
    map + #{ outline: true, stroke: "white", stroke_width: 1 },
    map + #{ threshold: "95%", fill: true, contours: [-2, "99%"], interpolation: "cubic" },
    map + #{ threshold: 1, min_cluster: 40, connectivity: 6, hide_above: 5, opacity: 0.6 },
    map + #{ threshold: "auto", mask: atlas, fade: true },
    #{ data: pet, colormap: "pet", alpha: map.data, outline: false },
    #{ data: pet, contours: "auto" },
    #{ data: moved, checkerboard: 30, hide_zero: true },
    #{ data: atlas, regions: ["* frontal lobe", 3], label: "name", fill: true, outline: true },
    #{ data: atlas, values: "data/regions.csv", column: "b", colormap: "rdbu" },
    #{ data: anat, glass: true },
    #{ data: volume("series", "data/series.nii"), frame: 2, colormap: "hot", threshold: 2 },
    map + #{ visible: false },
].map(|layer| slice(view + #{ layers: [anat, layer] }));
views += [
    #{ index: 40, at: (), caption: "index", layers: [pet] },
    #{ native: true, at: [0, 0, 20], layers: [moved, map], plane: "coronal" },
    #{ space: moved, layers: [moved, map], caption_space: "talairach", format: "%.1f" },
    #{ plane: #{ normal: "coronal", spin: 30, tilt: 20 }, at: [0, -20, 10], fill: "maroon", layers: [map] },
    #{ at: "70%", orientation: "none", label_color: "lime", crop: [-30, 60, -60, 10], layers: [anat] },
    #{ at: 300, crop: "auto", layers: [anat] },
].map(|options| slice(view + options));
views += ["max", "min", "absmax", "mean"].map(|mode| projection(view + #{ mode: mode, slab: [0, 60], layers: [anat, map] }));
views += [
    #{ layers: [#{ data: anat, glass: true }, map + #{ outline: true, fill: true }], plane: #{ normal: [1, 1, 0.4] } },
    #{ layers: [#{ data: atlas, regions: "left *" }], radiological: true },
    #{ layers: [anat, #{ data: volume("empty", "data/empty.nii"), colormap: "hot", threshold: "auto" }] },
].map(|options| projection(view + options));
grid(views, #{ columns: 6, x: 2, y: 2, gap: 1.5 });
legend(#{ of: [views[7], views[23]], x: 40, y: 142, width: 90, size: 5 });
colorbar(#{ of: views[8], x: 140, y: 150, width: 40, height: 3 });
