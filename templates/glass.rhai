// A map's strongest values along each axis, on a glass brain traced from the anatomy.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, over: anat, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
input("threshold", "auto");
input("range", "auto");
input("colormap", "ember");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("background", "white");
input("title", "");
input("units", "");
input("radiological", false);
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let layers = [
    #{ data: anat, mask: anat_mask, glass: true },
    #{
        data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}",
        threshold: "{threshold}", range: "{range}", frame: "{frame}", kind: "{kind}", mask: mask, hide_zero: true, opacity: 0.9,
    },
];
let style = #{ layers: layers, mode: "absmax", crop: "tight", orientation: "sides", radiological: "{radiological}" };
let views = [
    projection(style + #{ plane: "sagittal" }),
    projection(style + #{ plane: "coronal" }),
    projection(style + #{ plane: "axial" }),
];
link(views, #{ crosshair: false, same_scale: true });
colorbar(#{ of: views[0], layer: 1, title: "{units}" });
vstack([text(#{ text: "{title}", bold: true }), hstack(views)], #{ gap: 1 });
