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

let present = [0, 1, 2, 3, 4, 5].filter(|n| n == 0 || heads[n].is_set);
let has_maps = present.some(|n| maps[n].is_set);
let width = min(55.0, if has_maps { 166.0 } else { 181.0 } / present.len());
let planes = [["axial", 1.05], ["coronal", 0.85], ["sagittal", 0.85]];
let height = 2.75 * width + 8;

let views = [];
for (n, place) in present {
    let layers = [heads[n], #{
        data: maps[n], colormap: "{colormap}", negative_colormap: "{negative_colormap}",
        threshold: "{threshold}", range: "{range}", frame: "{frame}", kind: "{kind}", hide_zero: true,
    }];
    let three = planes.map(|plane| slice(#{
        id: `${names[n]}_${plane[0]}`, layers: layers, plane: plane[0], at: "{at}", crop: "tight", caption: "none",
        orientation: if place == 0 && plane[0] != "sagittal" { "sides" } else { "none" },
        radiological: "{radiological}", width: width, height: width * plane[1],
    }));
    views += column(three, #{ x: 1 + width * place, y: 7, gap: 0 });
    // A subject's title is its file's name unless a label is set. It shrinks to fit its column.
    let label = input(`${names[n]}_label`, "");
    let title = text(#{ id: `${names[n]}_title`, text: `{${names[n]}${if label == "" { "" } else { "_label" }}}`, y: 3, bold: true });
    if title.width > width - 1 { title.size = max(5.0, floor(14 * (width - 1) / title.width) / 2); }
    title.x = 1 + width * (place + 0.5) - title.width / 2;
}
// All views share one scale, so that a larger head is drawn larger.
link(views, #{ track: false, crosshair: false, same_scale: true });

let right = 1 + width * present.len();
page(#{ width: right + if has_maps { 16 } else { 1 }, height: height, background: "black" });
if has_maps {
    colorbar(#{ id: "bar", of: views, layer: 1, x: right + 3.5, y: height / 2 - 18, width: 2.5, height: 40, title: "{units}" });
}
