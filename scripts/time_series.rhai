// Every frame of a 4-D file, on one scale of values, with the time and the value at the cursor.
//   voxfig render scripts/time_series.rhai bold.nii.gz --set seconds=2 -o series.mp4
let series = volume("series", #{ demo: "pet" });
let seconds = input("seconds", 1.0);    // from one frame to the next
input("colormap", "gray");
input("at", "center");
input("frame", 0);
input("time", 0);

page(#{ width: 183, margin: 2, background: "black", fps: 10 });
let style = #{
    layers: [#{ data: series, frame: "{frame}", colormap: "{colormap}" }],
    crop: "tight", orientation: "sides",
};
let views = ["sagittal", "coronal", "axial"].map(|plane| slice(style + #{ plane: plane }));
let cursor = link(views, #{ at: "{at}", same_scale: true });
colorbar(#{ of: views });
vstack([text(#{ text: "t = {time} s", bold: true }), hstack(views), readout(#{ of: cursor, fields: ["file", "value"] })], #{ gap: 1 });

// Animating an input moves everything that is bound to it.
let count = series.frames;
animate("frame", #{ from: 0, to: count - 1, frames: count });
animate("time", #{ from: 0, to: (count - 1) * seconds, frames: count });
