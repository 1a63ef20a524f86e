// A head that turns once round, with a map on it.
//   voxfig render scripts/turntable3d.rhai t1.nii.gz zstat.nii.gz --dpi 150 -o turn.mp4
page(#{ width: 70, height: 70, background: "black", fps: 20 });
let layers = [volume("anat"), #{ data: volume("stat", #{ optional: true }), colormap: "fire", negative_colormap: "ice", threshold: "auto" }];
let frames = input("frames", 72);
let view = viewport(#{ layers: layers, camera: #{ elevation: 20 } });
hstack([view]);
animate(view, "camera.azimuth", #{ from: 90, to: 450 - 360.0 / frames, frames: frames });
