// Effect sizes on the cortex and the deep structures, from ENIGMA's two tables as they are.
// Try: voxfig render scripts/effect_sizes.rhai CortThick.csv SubVol.csv -o figure.pdf
journal("nature", "double");
let thickness = input("thickness", "", #{ listed: true });
let volumes = input("volumes", "", #{ listed: true });
let look = #{ data: standard("desikan"), colormap: "rdbu_r", outline: true, stroke_width: 0.35 };
// With no tables, a few made-up values stand in for them.
let cortical = #{ values: #{ "*insula": -0.4, "*superiorfrontal": -0.3, "*lingual": -0.1 } };
let deep = #{ values: #{ "*Hippocampus": -0.45, "*Thalamus*": -0.3, "*Putamen": 0.1 } };
if thickness != "" { cortical = #{ values: "{thickness}", column: "d_icv" }; }
if volumes != "" { deep = #{ values: "{volumes}", column: "d_icv" }; }

let surfaces = cortex(#{ layers: [look + cortical], title: "Cortical thickness" });
deep.data = standard("aseg");
let structures = subcortex(#{ layers: [look + deep], columns: 1, title: "Subcortical volume" });
hstack([surfaces, structures], #{ letters: true, gap: 5 });
colorbar(#{ of: [surfaces, structures], title: "Cohen's d" });
