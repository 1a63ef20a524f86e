// Three conditions by five slices on a white page, with one bar and another program's plot.
//   voxfig render scripts/conditions.rhai t1.nii.gz a.nii.gz b.nii.gz c.nii.gz -o conditions.pdf
journal("nature", input("width", "double"));
input("plot", "groups.svg");
let anat = volume("anat");
let conditions = ["faces", "places", "words"];

let rows = conditions.map(|name| {
    let map = #{ data: volume(name, #{ demo: "activation" }), threshold: 3.1 };
    map += #{ colormap: "ember", negative_colormap: "ocean" };
    slices(#{ layers: [anat, map], count: 5, cutout: true })
});
let maps = vstack(rows, #{ row_titles: ["Faces", "Places", "Words"], same_scale: true });
colorbar(#{ of: rows, title: "z" });
hstack([maps, picture(#{ path: "{plot}" })], #{ letters: true });
