// A map's strongest values along each axis, on a glass brain traced from the anatomy.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, statistic: "{statistic}", df: "{df}" });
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

page(#{ width: 183, height: 62, background: "{background}" });

let layers = [
    #{ data: anat, mask: anat_mask, glass: true },
    #{
        data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}",
        threshold: "{threshold}", range: "{range}", frame: "{frame}", kind: "{kind}", mask: mask, hide_zero: true, opacity: 0.9,
    },
];
let style = #{ layers: layers, mode: "absmax", crop: "tight", orientation: "sides", radiological: "{radiological}", height: 57 };
let views = [
    projection(style + #{ plane: "sagittal", width: 61 }),
    projection(style + #{ plane: "coronal", width: 49 }),
    projection(style + #{ plane: "axial", width: 49 }),
];
row(views, #{ x: 1, y: 3.5, gap: 3.5 });
link(views, #{ crosshair: false, same_scale: true });

colorbar(#{ of: views[0], layer: 1, x: 170.5, y: 12, width: 2.5, height: 40, title: "{units}" });
text(#{ text: "{title}", x: 1.6, y: 1.2, bold: true });
