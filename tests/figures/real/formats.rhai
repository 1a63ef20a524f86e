// The real atlases, surfaces, tractograms and tensors that the gallery does not show.
page(#{ width: 200, height: 120, background: "black", font_size: 5 });
let anat = volume("anat", "data/mni/mni152_t1_head_2mm.nii.gz");
let map = #{ data: volume("stat", "data/mni/motor_left_vs_right.nii.gz"), colormap: "fire", negative_colormap: "ice", threshold: "auto" };
let atlas = volume("atlas", "data/mni/aal.nii.gz");
let pial = mesh("pial", "data/mni/fsaverage5_pial_left.surf.gii");
let inflated = #{ data: pial, shape: mesh("inflated", "data/mni/fsaverage5_infl_left.surf.gii"), sulci: mesh("sulci", "data/mni/fsaverage5_sulc_left.shape.gii") };
let b0 = volume("b0", "data/stanford/b0.nii.gz");
let size = #{ width: 38, height: 38 };
let views = grid([
    slice(size + #{ layers: [anat, #{ data: atlas, opacity: 0.5 }, map, pial], at: "peak", crop: "tight" }),
    slice(size + #{ layers: [volume("brain", "data/subjects/subject3_t1_brain.mgz"), #{ data: volume("aparc", "data/subjects/subject3_aparc.mgz"), kind: "labels", outline: true }], plane: "coronal", crop: "tight" }),
    viewport(size + #{ layers: [inflated, map] }),
    viewport(size + #{ layers: [pial, #{ data: mesh("thickness", "data/mni/fsaverage5_thick_left.shape.gii"), colormap: "viridis" }], at: "peak" }),
    viewport(size + #{ layers: [#{ data: tractogram("bundles", "data/mni/deep_bundle_atlas.bundles"), color_by: "bundle", sample: 10 }] }),
    slice(size + #{ layers: [b0, #{ data: tractogram("callosum", "data/stanford/corpus_callosum.trk"), map: b0 }], plane: "coronal" }),
    projection(size + #{ layers: [b0, tractogram("arcuate", "data/stanford/arcuate.trx")], plane: "sagittal" }),
    slice(size + #{ layers: [volume("color_fa", "data/diffusion/colour_fa_rgb24.nii.gz")], native: true }),
    glyph_field(size + #{ data: volume("tensor", "data/diffusion/tensor.nii.gz"), spacing: 10, layers: [volume("fa", "data/diffusion/fa.nii.gz")] }),
    surface_projection(size + #{ layers: [#{ data: volume("pet", "data/mni/pet_template.nii"), colormap: "turbo", reference: "auto" }] }),
], #{ columns: 5, x: 1, y: 1, gap: 2 });
table(#{ of: views[0], layer: 2, atlas: atlas, limit: 5, x: 2, y: 84 });
readout(#{ of: [views[0], views[3], views[5]], x: 100, y: 84 });
