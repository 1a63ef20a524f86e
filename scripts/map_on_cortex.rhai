// A z map alone, on the inflated cortex and on slices of the standard brain, with one colour bar.
// Try: voxfig render scripts/map_on_cortex.rhai zstat.nii.gz -o figure.pdf
journal("nature", "double");
let map = #{
    data: volume("stat"), threshold: input("threshold", 3.1),
    colormap: "ember", negative_colormap: "ocean",
};
let surfaces = cortex(#{ layers: [map], view: ["lateral", "medial"] });
let cuts = slices(#{ layers: [standard("mni152"), map], positions: "peaks", cutout: true });
vstack([surfaces, cuts], #{ letters: true, gap: 3 });
colorbar(#{ of: [surfaces, cuts], title: "z" });
