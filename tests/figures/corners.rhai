// Rare arrangements, each by itself: views with no area, and an anchor with no place.
// draw: --set case=flat_parent
// draw: --set case=flat_views
// draw: --set case=flat_with_mistake
// draw: --set case=anchor_with_no_place
page(#{ width: 120, height: 80 });
let series = volume("series", "data/series.nii");
let egg = mesh("egg", "data/egg.gii");
let smooth = mesh("smooth", "data/smooth_egg.gii");
let left = #{ x: 5, y: 5, width: 40, height: 40 };
let right = left + #{ x: 50 };
let flat = left + #{ width: 0 };
switch input("case", "flat_parent") {
    "flat_parent" => slice(right + #{ layers: [series], inset_of: slice(flat + #{ layers: [series], plane: "coronal" }) }),
    "flat_views" => {
        slice(flat + #{ layers: [series, volume("empty", "data/empty.nii")] });
        legend(right + #{ of: slice(flat + #{ layers: [volume("atlas")] }) });
    }
    "flat_with_mistake" => projection(flat + #{ layers: [series, egg] }),
    "anchor_with_no_place" => readout(#{ anchor: #{ of: viewport(left + #{ layers: [#{ data: egg, shape: smooth }] }), at: [90, 90, 90] } }),
}
