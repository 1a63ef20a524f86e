// Streamlines in every colouring and with every way of selecting, in the kind of view that `view` names.
// draw: --set view=slice -o OUT.png -o OUT.svg -o OUT.csv
// draw: --set view=projection
// draw: --set view=viewport
page(#{ width: 200, height: 170, background: "black", font_size: 5 });
let kind = input("view", "slice");
let anat = volume("anat");
let tracts = #{ data: tractogram("tracts"), sample: 40, thickness: 20 };
let fan = #{ data: tractogram("fan", "data/fan.trk"), thickness: 20, stroke_width: 1.5 };
let views = [];
for layer in [
    tracts,
    tracts + #{ color_by: "ends", opacity: 0.4 },
    tracts + #{ color_by: "bundle", hidden_bundles: "corpus*", style: "tubes", radius: 1, map: anat },
    tracts + #{ color_by: "length", colormap: "plasma", min_length: 60, max_length: 140 },
    tracts + #{ map: volume("pet"), threshold: 4, color: "gray", color_by: "map", lit: false },
    tracts + #{ color: "orange", bundles: "left *" },
    tracts + #{ bundle_colors: #{ "* corticospinal": "red" } },
    fan + #{ color_by: "speed" },
    fan + #{ color_by: "weight", range: [0, 2], style: "tubes", radius: 2 },
    tracts + #{ include: #{ at: [-23, -17, 8], radius: 9, visible: true }, exclude: #{ shape: "box", at: [0, 0, 30], size: [2, 160, 60], angles: [0, 10, 0], visible: true } },
    tracts + #{ ends: #{ data: volume("atlas"), regions: "* frontal lobe" }, include: mesh("egg", "data/egg.gii") },
    tracts + #{ include: #{ shape: "ellipsoid", at: [80, 80, 80], size: [4, 8, 12] } },
] {
    let view = #{ width: 31, height: 31, at: [0, -18, 20] };
    let layers = if views.len() % 2 == 0 { [#{ data: anat, opacity: 0.3 }, layer] } else { [layer] };
    views.push(switch kind {
        "slice" => slice(view + #{ layers: layers, plane: "coronal" }),
        "projection" => projection(view + #{ layers: layers, plane: "sagittal", slab: [-60, 10] }),
        _ => viewport(view + #{ layers: layers, camera: #{ azimuth: 200, elevation: 15 }, clip: #{ side: "superior", at: 55 } }),
    });
}
grid(views, #{ columns: 6, x: 2, y: 2, gap: 2 });
for (n, place) in [3, 4, 7, 8] { colorbar(#{ of: views[n], x: 5 + 48 * place, y: 72, width: 38, height: 3 }); }
direction_key(#{ of: views[0] });
legend(#{ of: [views[2], views[5], views[6]], x: 2, y: 84, columns: 2 });
table(#{ of: views[2], x: 100, y: 84 });
readout(#{ of: views[4], x: 2, y: 140, fields: ["count", "length", "volume", "mean", "weighted_mean"] });
readout(#{ of: views[9], x: 2, y: 150 });
print(tractometry(views[4]).weighted_mean);
