// A head or a brain in 3D, from the side, from above and cut open, with a map on it.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, over: anat, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
input("threshold", "auto");
input("range", "auto");
input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("side", "right");
input("at", ["50%", "44%", "48%"]);
input("style", "surface");
input("surface", "auto");
input("units", "");
input("background", "black");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

let layers = [
    #{ data: anat, style: "{style}", threshold: "{surface}", mask: anat_mask },
    #{
        data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
        range: "{range}", frame: "{frame}", kind: "{kind}", mask: mask,
    },
];
// An image with no map on it takes the map's settings.
if !stat.is_set {
    layers[0] += #{ range: "{range}", frame: "{frame}" };
    if mask.is_set { layers[0].mask = mask; }
}
let views = [
    viewport(#{ id: "side", layers: layers, camera: "{side}" }),
    viewport(#{ id: "top", layers: layers, camera: "superior" }),
    viewport(#{ id: "cut", layers: layers, camera: #{ azimuth: 40, elevation: 24 }, cutaway: true, at: "{at}" }),
];
hstack(views);
colorbar(#{ id: "bar", of: views, layer: 1, title: "{units}" });
