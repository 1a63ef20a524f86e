// A results figure for a journal. `--set width=single` is all that one column takes.
//   voxfig render scripts/results.rhai t1.nii.gz zstat.nii.gz -o results.pdf
journal("nature", input("width", "double"));
input("plot", "groups.svg");
let anat = volume("anat");
let map = #{ data: volume("stat"), threshold: 3.1, min_cluster: 30 };
map += #{ colormap: "ember", negative_colormap: "ocean" };
let style = #{ layers: [anat, map], cutout: true };

let sagittal = slices(style + #{ plane: "sagittal", count: 4 });
let axial = slices(style + #{ count: 8 });
let coronal = slices(style + #{ plane: "coronal", count: 4 });
let peaks = table(#{ of: axial, limit: 5, value_title: "z" });
let bottom = hstack([coronal, picture(#{ path: "{plot}" }), peaks]);
vstack([sagittal, axial, bottom], #{ letters: true });
colorbar(#{ of: [sagittal, axial, coronal], title: "z" });
