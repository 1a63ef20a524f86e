// Rare arrangements, each by itself: views with no area, hidden views, and values read from meshes.
// draw: --set case=readout_of_layer
// draw: --set case=readout_of_two_meshes
// draw: --set case=readout_past_unset_mesh
// draw: --set case=flat_parent
// draw: --set case=flat_views
// draw: --set case=flat_with_mistake
// draw: --set case=anchor_with_no_place
// draw: --set case=hidden_views
// draw: --set case=deep_backdrop
page(#{ width: 120, height: 80 });
let series = volume("series", "data/series.nii");
let egg = mesh("egg", "data/egg.gii");
let smooth = mesh("smooth", "data/smooth_egg.gii");
let values = mesh("values", "data/values.gii");
let left = #{ x: 5, y: 5, width: 40, height: 40 };
let right = left + #{ x: 50 };
let flat = left + #{ width: 0 };
let reading = #{ x: 5, y: 50, at: [-52, 14, 38] };
switch input("case", "readout_of_layer") {
    "readout_of_layer" => readout(reading + #{ of: viewport(left + #{ layers: [egg, values] }), layer: 1 }),
    "readout_of_two_meshes" => readout(reading + #{ of: [
        viewport(left + #{ layers: [egg, values, smooth] }),
        viewport(right + #{ layers: [egg, mesh("labels", "data/labels.gii")] }),
    ] }),
    "readout_past_unset_mesh" => {
        let unset = mesh("unset", #{ optional: true, demo: "none" });
        readout(reading + #{ of: viewport(left + #{ layers: [egg, unset, values] }) });
    }
    "flat_parent" => slice(right + #{ layers: [series], inset_of: slice(flat + #{ layers: [series], plane: "coronal" }) }),
    "flat_views" => {
        slice(flat + #{ layers: [series, volume("empty", "data/empty.nii")] });
        legend(right + #{ of: slice(flat + #{ layers: [volume("atlas")] }) });
    }
    "flat_with_mistake" => projection(flat + #{ layers: [series, egg] }),
    "anchor_with_no_place" => readout(#{ anchor: #{ of: viewport(left + #{ layers: [#{ data: egg, shape: smooth }] }), at: [90, 90, 90] } }),
    "hidden_views" => {
        markers(#{ of: slice(left + #{ layers: [series], at: 300, visible: false }), at: [[0, 0, 0]] });
        link([viewport(right + #{ layers: [series], lens: #{ at: [0, 0, 900] }, visible: false }), slice(left + #{ layers: [series] })]);
    }
    "deep_backdrop" => {
        rectangle(#{ x: 0, y: 0, width: 120, height: 80, fill: "black" });
        for n in 0..396 { line(#{ x: 1, y: 70, width: 1, height: 1 }); }
        slice(left + #{ layers: [volume("anat")], width: 100 });
    }
}
