// Up to six subjects side by side, each in its own space, with their maps on one colour bar.
let names = ["a", "b", "c", "d", "e", "f"];
let heads = names.map(|name| volume(name, #{ optional: name != "a", demo: if name == "b" { "t2" } else { "t1" } }));
input("statistic", "auto");
input("df", "none");
let maps = names.map(|name| volume(`${name}_stat`, #{ optional: true, demo: "activation", statistic: "{statistic}", df: "{df}" }));
input("threshold", "auto");
input("range", "auto");
input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("at", ["56%", "52%", "62%"]);
input("units", "");
input("radiological", false);
let background = input("background", "black");
input("cutout", background != "black");

let present = [0, 1, 2, 3, 4, 5].filter(|n| n == 0 || heads[n].is_set);
// A few subjects get a narrower page, since they would be huge on a whole one.
input("width", min(183, 18 + 55 * present.len()));
page(#{ width: "{width}", margin: 2, background: "{background}" });

let views = [];
let rows = [[], [], [], []];
for n in present {
    let layers = [heads[n], #{
        data: maps[n], colormap: "{colormap}", negative_colormap: "{negative_colormap}",
        threshold: "{threshold}", range: "{range}", frame: "{frame}", kind: "{kind}", hide_zero: true,
    }];
    for (plane, line) in ["axial", "coronal", "sagittal"] {
        let view = slice(#{
            id: `${names[n]}_${plane}`, layers: layers, plane: plane, at: "{at}", crop: "tight", caption: "none",
            cutout: "{cutout}", orientation: "ends", radiological: "{radiological}",
        });
        rows[line + 1].push(view);
        views.push(view);
    }
    // A subject's title is its file's name unless a label is set.
    let label = input(`${names[n]}_label`, "");
    rows[0].push(text(#{ id: `${names[n]}_title`, text: `{${names[n]}${if label == "" { "" } else { "_label" }}}`, bold: true, align: "center" }));
}
mosaic(rows, #{ gap: [1, 1.5] });
// All views share one scale, so that a larger head is drawn larger.
link(views, #{ track: false, crosshair: false, same_scale: true });
if present.some(|n| maps[n].is_set) { colorbar(#{ id: "bar", of: views, layer: 1, title: "{units}" }); }
