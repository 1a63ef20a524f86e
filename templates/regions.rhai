// A table with a value for each region of an atlas, on the cortex and the deep structures, with one colour bar.
let table = input("table", "", #{ listed: true });
let second_table = input("second_table", "", #{ listed: true });
let atlas = input("atlas", "desikan");
let column = input("column", "none");
let named = #{ optional: true, by_name: true };
// An atlas that is no plain name is a file.
let path = if atlas.contains(".") || atlas.contains(":") { "{atlas}" } else { "" };
let atlas_file = volume("atlas_file", path, named + #{ partner: "auto", demo: "labels" });
let surface = mesh("surface", named + #{ demo: "none" });
let colormap = input("colormap", "auto");
input("threshold", "none");
input("hide_above", "none");
input("range", "auto");
input("shape", "auto");
input("hemisphere", "auto");
input("view", "auto");
input("columns", "auto");
input("units", if column == "none" { "" } else { column });
input("title", "");
input("background", "white");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

// With no table there are no values, and the atlas is shown in its own colours.
if table == "" && !atlas_file.is_set {
    cortex(#{
        id: "cortex", layers: [#{ data: standard("{atlas}"), fill: true, outline: true, stroke_width: 0.35 }], surface: surface,
        shape: "{shape}", hemisphere: "{hemisphere}", view: "{view}", columns: "{columns}", gap: 3,
    });
    return;
}
let example = #{
    "Left frontal lobe": -0.5, "Left parietal lobe": -0.2, "Left temporal lobe": -0.4, "Left occipital lobe": 0.1,
    "Right frontal lobe": -0.3, "Right parietal lobe": 0.15, "Right temporal lobe": -0.1, "Right occipital lobe": 0.3,
};
let tables = if table == "" { [example] } else if second_table == "" { ["{table}"] } else { ["{table}", "{second_table}"] };
let layer = #{
    data: if atlas_file.is_set { atlas_file } else { standard("{atlas}") }, column: "{column}",
    threshold: "{threshold}", hide_above: "{hide_above}", range: "{range}", outline: true, stroke_width: 0.35,
};
let has_depths = !atlas_file.is_set && ["desikan", "destrieux", "aseg", "aal", "harvard_oxford"].contains(atlas);
// Tables that go with FreeSurfer's parcellations also have its ventricles, which only `aseg` holds.
let is_freesurfers = !has_depths || ["desikan", "destrieux"].contains(atlas);

// Each panel shows the first table that has any value for it. The deep structures try the last table first.
let panels = [];
for values in tables {
    let brain = cortex(#{
        id: "cortex", layers: [layer + #{ values: values }], surface: surface,
        shape: "{shape}", hemisphere: "{hemisphere}", view: "{view}", columns: "{columns}", gap: 3,
    });
    if extremes(brain) != () { panels.push(brain); break; }
    remove(brain);
}
tables.reverse();
for values in if has_depths || second_table != "" { tables } else { [] } {
    let depths = #{ values: values, data: if is_freesurfers { standard("aseg") } else { layer.data } };
    let deep = subcortex(#{ id: "subcortex", layers: [layer + depths], hemisphere: "{hemisphere}", gap: 3 });
    if extremes(deep) != () { panels.push(deep); break; }
    remove(deep);
}
if panels.is_empty() { throw "the table has no value for any region of the cortex or any deep structure"; }
if panels.len() == 2 { panels[1].columns = 1; }

// Values that have any below zero are differences, whose colours diverge from zero.
let fitting = if panels.some(|panel| extremes(panel)[0] < 0) { "rdbu_r" } else { "viridis" };
for panel in panels { panel.layers[0].colormap = if colormap == "auto" { fitting } else { "{colormap}" }; }
vstack([text(#{ id: "heading", text: "{title}", bold: true }), hstack(panels, #{ gap: 4 })], #{ gap: 1 });
colorbar(#{ id: "bar", of: panels, title: "{units}" });
