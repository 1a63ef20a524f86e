// Volumes in three dimensions: styles, cuts, cameras, peels, probes and lenses.
page(#{ width: 200, height: 135, background: "#111" });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let atlas = volume("atlas");
let point = [-52, -20, 22];
let first = viewport(#{ layers: [anat, map], camera: #{ azimuth: 230, elevation: 25, roll: 10 }, axes: true, width: 31, height: 31 });
let views = [first] + [
    #{ layers: [#{ data: anat, style: "translucent", transfer: [[80, 0], [200, 0.05]] }, map + #{ style: "surface" }], camera_of: first },
    #{ layers: [#{ data: volume("pet"), style: "max", colormap: "hot", bounding_box: true }], camera_of: first, fill: "navy" },
    #{ layers: [#{ data: anat, style: "slices", planes: ["axial", #{ normal: [1, 1, 0] }] }, map], camera_of: first, at: "peak" },
    #{ layers: [anat, map], cutaway: "LAS", at: [0, -22, 20], camera: #{ azimuth: -45, elevation: 30, perspective: 35 } },
    #{ layers: [anat, map + #{ style: "surface", clipped: false }], clip: ["left", #{ side: [0, 1, 1], at: 20 }] },
    #{ layers: [#{ data: anat, glass: true }, #{ data: atlas, regions: "* deep nuclei" }], camera: "anterior", occlusion: 0 },
    #{ layers: [#{ data: anat, color: "tan", specular: 1, shininess: 8, depth: 0 }], light: #{ azimuth: 60, ambient: 0.1 } },
    #{ layers: [#{ data: anat, lit: false, interpolation: "nearest" }], camera: #{ view: "superior", center: point, field: 90, zoom: 1.5 } },
    #{ layers: [#{ data: anat, peel: 18 }, map], at: point },
    #{ layers: [#{ data: anat, peel: #{ depth: "cursor", region: "cursor", radius: 30, shading: 0.5 } }], at: point, lens: #{ zoom: 2, radius: 6 } },
    #{ layers: [#{ data: anat, peel: 20, probe: #{ radius: 25, colormap: "hot" } }], at: point },
    #{ layers: [#{ data: anat, style: "translucent", probe: #{ shape: "box", size: [40, 60, 30], at: "peak", threshold: 120 } }, map], lens: #{ at: "peak", stroke: "red" } },
    #{ layers: [anat, map + #{ contours: 4, checkerboard: 10, affine: [[1, 0, 0, -20], [0, 1, 0, 0], [0, 0, 1, 10]] }], label_size: 4 },
    #{ layers: [#{ data: anat, visible: false }, map + #{ fade: true, min_cluster: 30, mask: atlas }], labels: false },
    #{ layers: [#{ data: anat, peel: #{ depth: 22, region: [[-70, -10, 20], [-66, -35, 25]], outline: "gold" } }], lens: 3 },
].map(|options| viewport(#{ width: 31, height: 31 } + options));
views.push(slice(#{ layers: [anat], plane: "coronal", width: 31, height: 31 }));
grid(views, #{ columns: 6, x: 2, y: 2, gap: 2 });
link(views.extract(15) + [views[1]], #{ at: point });
colorbar(#{ of: [first, views[4]], x: 10, y: 112, width: 50, height: 3 });
colorbar(#{ of: views[2], x: 70, y: 112, width: 50, height: 3 });
scalebar(#{ of: views[4] });
