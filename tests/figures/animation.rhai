// Frames of a movie whose ranges, thresholds, peaks and scales are automatic, and so hold still.
// draw: --frame 0
// draw: --frame 3
// draw: --dpi 30 -o OUT.gif -o OUT.apng
page(#{ width: 170, height: 90, background: "black", font_size: 5 });
input("frame", 0);
let pet = volume("pet");
let series = #{ data: volume("series", "data/series.nii"), frame: "{frame}", colormap: "hot", threshold: "auto" };
let values = #{ data: mesh("values", "data/values.gii"), colormap: "viridis" };
let size = #{ width: 30, height: 30 };
let views = grid([
    slice(size + #{ layers: [pet, series], at: "peak" }),
    projection(size + #{ layers: [series + #{ threshold: "90%", contours: ["99%"], fill: true }], crop: "tight" }),
    slice(size + #{ layers: [pet], crop: "tight", plane: "sagittal" }),
    viewport(size + #{ layers: [#{ data: pet, glass: true }, series] }),
    viewport(size + #{ layers: [mesh("egg", "data/egg.gii"), values] }),
    slice(size + #{ layers: [#{ data: pet, colormap: "gray" }], crop: "tight" }),
    slice(size + #{ layers: [pet, series], plane: "coronal" }),
    slice(size + #{ layers: [#{ data: tractogram("fan", "data/fan.trk"), color_by: "speed", thickness: 30 }], plane: "coronal" }),
], #{ columns: 4, x: 2, y: 2, gap: [12, 6] });
for n in [1, 3, 4, 5, 7] { colorbar(#{ of: views[n], width: 2, height: 24 }); }
colorbar(#{ of: [views[0], views[6]], x: 34, y: 5, width: 2, height: 24 });
link([views[5], views[6]], #{ at: "peak", same_scale: true });
let caption = text(#{ text: "Frame {frame}", x: 2, y: 76 });
readout(#{ of: views[0], x: 40, y: 74 });
table(#{ of: views[0], x: 110, y: 74 });

animate("frame", #{ from: 0, to: 3, frames: 4 });
animate(views[2], "plane.spin", #{ from: 0, to: 120, frames: 4, ease: "smooth" });
animate(views[3], "camera.azimuth", #{ from: 0, to: 90, frames: 3, bounce: true });
animate(views[4], "layers[1].frame", [0, 0, 1, 1]);
animate(views[5], "at", #{ from: "30%", to: "70%", frames: 4 });
animate(views[5], "layers[0].data", ["pet", "pet", "series", "series"]);
animate(views[7], "layers[0].max_length", [200, 90, 80, 78]);
animate(caption, "color", #{ from: "white", to: "red", frames: 2, start: 1 });
