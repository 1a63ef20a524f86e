// Every kind of object, with the placement that the input `pose` names.
// draw: --set pose=plain -o OUT.png -o OUT.svg -o OUT.pdf -o OUT.tif -o OUT.rhai
// draw: --set pose=turned
// draw: --set pose=flipped
// draw: --set pose=grouped
// draw: --set pose=hidden
page(#{ width: 190, height: 150, background: "#ddd" });
let pose = input("pose", "plain");
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let size = #{ width: 32, height: 26 };
let main = slice(size + #{ layers: [anat, map, #{ data: volume("atlas"), outline: true, label: "number" }], at: 8, crop: "tight" });
let solid = viewport(size + #{ layers: [anat, map], camera: #{ azimuth: 120, elevation: 20 } });
let objects = [
    main,
    solid,
    projection(size + #{ layers: [#{ data: anat, glass: true }, map], plane: "coronal" }),
    surface_projection(size + #{ layers: [#{ data: volume("pet"), colormap: "turbo" }] }),
    glyph_field(size + #{ data: volume("tensor"), convention: "mrtrix", spacing: 14, at: 20 }),
    text(#{ text: "Two <b>lines</b>\nof x<sup>2</sup>", markup: true, fill: "gold" }),
    line(#{ width: 20, height: 12, dash: [3, 1] }),
    arrow(#{ width: 20, height: 8, head: "both", stroke: "navy" }),
    rectangle(#{ width: 24, height: 12, radius: 3, fill: "teal", stroke: "black" }),
    ellipse(#{ width: 24, height: 12, stroke_width: 2 }),
    picture(#{ path: "../fixtures/1/picture.png", width: 18 }),
    colorbar(#{ of: main, layer: 1, x: 0, y: 0, height: 22, title: "z" }),
    scalebar(#{ of: main, x: 0, y: 0 }),
    direction_key(#{ of: solid, x: 0, y: 0 }),
    readout(#{ of: main, width: 34, size: 5, fields: ["coordinate", "value", "region"] }),
    legend(#{ of: main, size: 4, columns: 2 }),
];
for (object, n) in objects { object.set(#{ x: 4 + 37 * (n % 5), y: 5 + 35 * (n / 5) }); }
objects.push(table(#{ of: main, layer: 1, limit: 3, size: 5, x: 70, y: 112 }));
letters(objects);
let marks = markers(#{ of: [main, solid, objects[2]], at: [[14, -21, 6], [-60, 10, 9]], numbers: true });
link([main, solid, objects[2], objects[3]], #{ at: [14, -21, 6] });
// These have no place of their own, so they follow their views.
scalebar(#{ of: objects[2] });
direction_key(#{ of: objects[4], width: 7, height: 7 });
colorbar(#{ of: objects[3], height: 16 });
arrow(#{ anchor: #{ of: main }, from: [8, 8] });

for (object, n) in objects {
    if pose == "turned" { object.set(#{ rotation: [25, 90, 180, -110][n % 4], opacity: 0.8 }); }
    if pose == "flipped" { object.set(#{ flip: ["horizontal", "vertical", "both"][n % 3], rotation: 10 * (n % 2) }); }
    if pose == "hidden" { object.visible = n % 2 == 1; }
}
if pose == "grouped" {
    let inner = group(objects.extract(0, 7), #{ rotation: 6, opacity: 0.7, letter: "G" });
    group([inner, marks] + objects.extract(7, 8), #{ flip: "horizontal", rotation: -10, width: 160 });
    group(objects.extract(15), #{ visible: false });
}
