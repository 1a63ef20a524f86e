// Streamlines in 3D and on three slices, with a sphere or a mask to pick a tract, and its figures.
// `reference` is the image that a .trk file with no matrix was tracked in, if that is not the anatomy.
let reference = input("reference", "");
let tracts = tractogram("tracts", #{ reference: if reference == "" { "auto" } else { "tracked_in" } });
let anat = volume("anat", #{ optional: true });
let map = volume("map", #{ optional: true, demo: "t1" });
let through = input("through", "none");
let mask = input("mask", "");
input("radius", 5);
input("style", "lines");
input("color_by", "direction");
input("sample", 100);
input("thickness", 4);
input("side", "left");
input("background", "black");

if reference != "" { volume("tracked_in", "{reference}"); }
let include = [];
if through != "none" { include.push(#{ at: "{through}", radius: "{radius}" }); }
if mask != "" { include.push(#{ data: volume("region", "{mask}") }); }
let lines = #{ data: tracts, style: "{style}", color_by: "{color_by}", sample: "{sample}", map: map, include: include, stroke_width: 0.3 };

let scene = #{ layers: [#{ data: anat, glass: true, opacity: 0.45 }, lines], occlusion: 0.35, height: 68 };
row([
    viewport(scene + #{ id: "side", camera: "{side}", width: 102 }),
    viewport(scene + #{ id: "top", camera: "superior", width: 76 }),
], #{ x: 2, y: 2, gap: 0 });
let layers = [anat, lines + #{ thickness: "{thickness}" }];
let slices = [["sagittal", 66], ["coronal", 56], ["axial", 56]].map(|view| slice(#{
    id: view[0], layers: layers, plane: view[0], crop: "tight", orientation: "sides", width: view[1], height: 56,
}));
link(row(slices, #{ x: 2, y: 71, gap: 0 }), #{ at: if through == "none" { "peak" } else { "{through}" }, same_scale: true, crosshair: "none" });
readout(#{ id: "figures", of: find("side"), layer: 1, fields: ["file", "count", "length", "volume", "mean"], x: 2, y: 128, width: 179, align: "center" });
page(#{ width: 183, height: 133, background: "{background}" });
