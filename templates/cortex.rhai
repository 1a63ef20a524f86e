// A map, a CIFTI file or values for vertices on the cortex, with one colour bar.
input("statistic", "auto");
input("df", "none");
let of_map = #{ statistic: "{statistic}", df: "{df}", partner: "auto" };
let map = volume("map", of_map);
let named = #{ optional: true, by_name: true, demo: "none" };
let surface = mesh("surface", named);
let borders = volume("borders", named + #{ partner: "auto" });
let mask = volume("mask", named + #{ partner: "auto" });
let is_atlas = map.is_set && map.is_atlas;
// Values of one sign, such as thickness, are shown with no threshold, unless they are a statistic.
let is_measure = map.is_set && !is_atlas && map.statistic == "none" && map.min > -0.1 * map.max;
input("threshold", if is_measure || is_atlas { "none" } else { "auto" });
input("range", if is_measure { ["2%", "98%"] } else { "auto" });
input("colormap", if is_atlas { "gray" } else if is_measure { "viridis" } else { "ember" });
input("negative_colormap", if is_measure || is_atlas { "none" } else { "auto" });
input("min_cluster", 0);
input("frame", 0);
input("kind", "auto");
input("shape", "auto");
input("hemisphere", "auto");
input("view", "auto");
input("columns", "auto");
input("units", "");
input("title", "");
input("background", "white");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let values = #{
    data: map, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
    range: "{range}", min_cluster: "{min_cluster}", frame: "{frame}", kind: "{kind}", mask: mask, hide_zero: true,
};
if is_atlas { values += #{ fill: true, outline: true, stroke_width: 0.3 }; }
let brain = cortex(#{
    id: "cortex", layers: [values, #{ data: borders, kind: "labels", outline: true, stroke_width: 0.3 }], surface: surface,
    shape: "{shape}", hemisphere: "{hemisphere}", view: "{view}", columns: "{columns}", gap: 3,
});
vstack([text(#{ id: "heading", text: "{title}", bold: true }), brain], #{ gap: 1 });
if !is_atlas { colorbar(#{ id: "bar", of: brain, layer: 0, title: "{units}" }); }
