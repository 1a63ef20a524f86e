// A sweep up through the head and back, with a line on a sagittal view to show where it is.
//   voxfig render scripts/sweep.rhai t1.nii.gz zstat.nii.gz -o sweep.gif --dpi 150
let anat = volume("anat");
let stat = volume("stat", #{ optional: true });
input("threshold", "auto");
input("frames", 40);

page(#{ width: 140, margin: 2, background: "black", fps: 12 });
let style = #{
    layers: [anat, #{ data: stat, colormap: "fire", negative_colormap: "ice", threshold: "{threshold}" }],
    crop: "tight", orientation: "sides",
};
let side = slice(style + #{ plane: "sagittal" });
let axial = slice(style + #{ plane: "axial", crosshair: false });
hstack([side, axial]);
link([side, axial], #{ at: "peak", same_scale: true, color: "#ffffffa0", gap: 0 });
colorbar(#{ of: axial });

animate(axial, "at", #{ from: "15%", to: "95%", frames: "{frames}", bounce: true });
