// Surface projections with each way of scoring, and each sort of layer.
page(#{ width: 170, height: 95 });
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let pet = #{ data: volume("pet"), colormap: "turbo" };
let atlas = volume("atlas");
let views = [
    #{ layers: [pet + #{ reference: "auto" }], view: "right_lateral" },
    #{ layers: [pet + #{ reference: atlas, reference_regions: "* cerebellum" }], view: "left_medial", brain: atlas },
    #{ layers: [pet.data, map], view: "superior", depth: 25 },
    #{ layers: [pet.data, #{ data: atlas, outline: true }], view: "anterior", crop: "tight" },
    #{ layers: [pet + #{ normal_mean: volume("t2"), normal_sd: volume("t1"), threshold: 0.5 }], view: "inferior" },
    #{ layers: [pet + #{ contours: 9, fill: true }], view: "right_medial", midline: 6, rotation: 15 },
    #{ layers: [atlas], view: "posterior", fill: "gray" },
].map(|options| surface_projection(#{ width: 36, height: 36 } + options));
grid(views, #{ columns: 4, x: 2, y: 2, gap: 3 });
let cursor = link(views, #{ at: "peak", same_scale: true });
colorbar(#{ of: views.extract(0, 2), x: 125, y: 48, width: 35, height: 3 });
colorbar(#{ of: views[4], x: 125, y: 64, width: 35, height: 3 });
scalebar(#{ of: views[0] });
legend(#{ of: views[6], x: 90, y: 80, size: 4, columns: 4 });
readout(#{ of: views[0], x: 2, y: 82 });
