// A map's strongest values in a glass brain that turns once round.
//   voxfig render scripts/turntable.rhai t1.nii.gz zstat.nii.gz -o turntable.apng --dpi 150
page(#{ width: 90, margin: 2, fps: 12 });
let view = projection(#{
    layers: [
        #{ data: volume("anat"), glass: true },
        #{ data: volume("stat"), colormap: "ember", negative_colormap: "ocean", threshold: "auto" },
    ],
    plane: "sagittal", crop: "tight", orientation: "sides",
});
hstack([view]);
colorbar(#{ of: view });

animate(view, "plane.spin", #{ from: 0, to: 350, frames: 36 });
