// A table with a value for each region of an atlas, on the cortex, with one colour bar.
let table = input("table", "", #{ listed: true });
let atlas = input("atlas", "desikan");
input("column", "none");
let named = #{ optional: true, by_name: true };
// An atlas that is no plain name is a file.
let path = if atlas.contains(".") || atlas.contains(":") { "{atlas}" } else { "" };
let atlas_file = volume("atlas_file", path, named + #{ partner: "auto", demo: "labels" });
let surface = mesh("surface", named + #{ demo: "none" });
input("threshold", "none");
input("range", "auto");
input("shape", "auto");
input("hemisphere", "auto");
input("view", "auto");
input("columns", "auto");
input("units", "");
input("title", "");
input("background", "white");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

if table == "" && !atlas_file.is_set {
    throw "name a table after the figure or with --set table=FILE, or try --demo";
}
let example = #{
    "Left frontal lobe": -0.5, "Left parietal lobe": -0.2, "Left temporal lobe": -0.4, "Left occipital lobe": 0.1,
    "Right frontal lobe": -0.3, "Right parietal lobe": 0.15, "Right temporal lobe": -0.1, "Right occipital lobe": 0.3,
};
let values = #{
    data: if atlas_file.is_set { atlas_file } else { standard("{atlas}") },
    values: if table == "" { example } else { "{table}" }, column: "{column}",
    threshold: "{threshold}", range: "{range}", outline: true, stroke_width: 0.35,
};
let brain = cortex(#{
    id: "cortex", layers: [values], surface: surface,
    shape: "{shape}", hemisphere: "{hemisphere}", view: "{view}", columns: "{columns}", gap: 3,
});
// Values that have any below zero are differences, whose colours diverge from zero.
let ends = extremes(brain);
input("colormap", if ends != () && ends[0] < 0 { "rdbu_r" } else { "viridis" });
brain.layers[0].colormap = "{colormap}";
vstack([text(#{ id: "heading", text: "{title}", bold: true }), brain], #{ gap: 1 });
colorbar(#{ id: "bar", of: brain, title: "{units}" });
