// The eight surface projections of a PET image or a 3D-SSP list, and with a normal mean and deviation, its z-scores.
let pet = volume("pet");
let brain = volume("brain", #{ optional: true, demo: "none" });
let mean = volume("mean", #{ optional: true, demo: "none" });
let sd = volume("sd", #{ optional: true, demo: "none" });
let region = volume("reference", #{ optional: true, demo: "none" });
input("regions", "none");
input("depth", 13.5);
input("colormap", "turbo");
input("range", "auto");
input("z_threshold", 2);
input("z_top", 6);
input("crosshair", false);
input("background", "black");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let is_scored = mean.is_set || sd.is_set;
let uptake = #{ data: pet, reference: if region.is_set { region } else { "auto" }, reference_regions: "{regions}" };
let score = uptake + #{ normal_mean: mean, normal_sd: sd, colormap: "fire", threshold: "{z_threshold}", range: ["{z_threshold}", "{z_top}"] };
let blocks = [["uptake", "ratio", [uptake + #{ colormap: "{colormap}", range: "{range}" }]]];
if is_scored {
    // The hidden layer gives both blocks the surface of the normal mean.
    blocks[0][2].push(score + #{ visible: false });
    blocks.push(["z", "z", [uptake + #{ opacity: 0.6 }, score]]);
}
let sides = ["right_lateral", "left_lateral", "right_medial", "left_medial", "anterior", "posterior", "superior", "inferior"];
let all = [];
let sheets = [];
for (block, n) in blocks {
    let views = sides.map(|side| surface_projection(#{
        id: block[0] + "_" + side, layers: block[2], view: side, brain: brain, depth: "{depth}", orientation: "sides",
    }));
    colorbar(#{ id: block[0] + "_bar", of: views, layer: n, title: block[1] });
    sheets.push(mosaic(views, #{ id: block[0] + "_views", columns: 4 }));
    all += views;
}
vstack(sheets);
link(all, #{ crosshair: "{crosshair}", same_scale: true });
