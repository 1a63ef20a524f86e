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
let background = input("background", "black");
input("cutout", background != "black");
input("width", 183);

page(#{ width: "{width}", max_height: 135, margin: 2, background: "{background}" });

if reference != "" { volume("tracked_in", "{reference}"); }
let include = [];
if through != "none" { include.push(#{ at: "{through}", radius: "{radius}" }); }
if mask != "" { include.push(#{ data: volume("region", "{mask}") }); }
let lines = #{ data: tracts, style: "{style}", color_by: "{color_by}", sample: "{sample}", map: map, include: include, stroke_width: 0.3 };

let scene = #{ layers: [#{ data: anat, glass: true, opacity: 0.45 }, lines], occlusion: 0.35 };
let scenes = [viewport(scene + #{ id: "side", camera: "{side}" }), viewport(scene + #{ id: "top", camera: "superior" })];
let layers = [#{ data: anat, cutout: "{cutout}" }, lines + #{ thickness: "{thickness}" }];
let cuts = ["sagittal", "coronal", "axial"].map(|plane| slice(#{ id: plane, layers: layers, plane: plane, crop: "tight", orientation: "sides" }));
link(cuts, #{ at: if through == "none" { "peak" } else { "{through}" }, same_scale: true, crosshair: "none" });
let figures = readout(#{ id: "figures", of: scenes[0], layer: 1, fields: ["file", "count", "length", "volume", "mean"], align: "center" });
vstack([hstack(scenes), hstack(cuts), figures], #{ gap: 1.5 });
