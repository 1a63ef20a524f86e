// A results figure for a journal. `--set width=single` is all that one column takes.
//   voxfig render scripts/results.rhai t1.nii.gz zstat.nii.gz -o results.pdf
journal("nature", input("width", "double"));
input("plot", "groups.svg");
let anat = volume("anat");
let map = #{ data: volume("stat"), threshold: 3.1, min_cluster: 30 };
map += #{ colormap: "ember", negative_colormap: "ocean" };
let style = #{ layers: [anat, map], crop: "tight", cutout: true };

let views = [["sagittal", "25%"], ["sagittal", "75%"], ["coronal", "peak"], ["axial", "peak"]]
    .map(|view| slice(style + #{ plane: view[0], at: view[1], orientation: "sides" }));
let axial = slices(style + #{ count: 7 });
let coronal = slices(style + #{ plane: "coronal", count: 7 });
let peaks = table(#{ of: axial, limit: 5, value_title: "z" });
let bottom = hstack([picture(#{ path: "{plot}" }), peaks]);
vstack([hstack(views, #{ same_scale: true }), axial, coronal, bottom], #{ letters: true });
colorbar(#{ of: views + [axial, coronal], title: "z" });
