// Insets, nested, turned and hidden, and linked views at one scale.
page(#{ width: 190, height: 140, background: "black" });
let anat = volume("anat");
let map = #{ data: volume("stat"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 };
let layers = [anat, map];
let parent = slice(#{ layers: layers, at: [36, -22, 52], crop: "tight", x: 2, y: 2, width: 44, height: 50 });
let inset = slice(#{ layers: layers, inset_of: parent, zoom: 3, x: 52, y: 4, width: 36, height: 36, rotation: 12 });
let nested = slice(#{ layers: layers, inset_of: inset, zoom: 3, inset_color: "cyan", inset_width: 1.5, x: 96, y: 8, width: 28, height: 22 });
slice(#{ layers: [anat], inset_of: parent, crop: [-50, -20, -40, -10], inset_lines: false, x: 52, y: 46, width: 20, height: 20 });
slice(#{ layers: [anat], inset_of: parent, at: [0, 30, 0], visible: false });
scalebar(#{ of: inset });
scalebar(#{ of: nested });
let turned = slice(#{ layers: layers, plane: "coronal", rotation: 90, flip: true, radiological: true, x: 130, y: 2, width: 34, height: 34 });
let sticks = glyph_field(#{ data: volume("tensor"), convention: "mrtrix", glyph: "sticks", inset_of: turned, x: 164, y: 40, width: 24, height: 24 });
group([turned, sticks], #{ opacity: 0.8 });

let views = row([
    slice(#{ layers: layers, plane: "sagittal", crop: "tight", width: 40, height: 30 }),
    slice(#{ layers: layers, plane: "coronal", width: 30, height: 44, track: false, at: -40 }),
    projection(#{ layers: layers, crop: "tight", width: 36, height: 40 }),
    slice(#{ layers: layers, shares_scale: false, crosshair: false, width: 20, height: 20 }),
    viewport(#{ layers: layers, width: 40, height: 40 }),
], #{ x: 2, y: 72 });
let numbers = readout(#{ x: 2, y: 120, space: "talairach" });
link(views + [turned, numbers], #{ at: "peak", same_scale: true, color: "yellow", width: 1, gap: 3 });
for view in views { scalebar(#{ of: view }); }
link([parent, inset], #{ crosshair: "dashed" });
