// A lettered figure at a journal's size: a glass brain, the peak, and a run of slices.
let anat = volume("anat");
input("statistic", "auto");
input("df", "none");
let stat = volume("stat", #{ optional: true, statistic: "{statistic}", df: "{df}" });
let named = #{ optional: true, by_name: true, demo: "none" };
let mask = volume("mask", named);
let anat_mask = volume("anat_mask", named);
let sheet = journal(input("journal", "nature"), input("width", "auto"));
input("threshold", "auto");
let range = input("range", "auto");
let colormap = input("colormap", "fire");
input("negative_colormap", "auto");
input("frame", 0);
input("kind", "auto");
input("anat_range", "auto");
input("at", "peak");
input("units", "");
input("radiological", false);

let head = #{ data: anat, range: "{anat_range}", mask: anat_mask };
let map = #{
    data: stat, colormap: "{colormap}", negative_colormap: "{negative_colormap}", threshold: "{threshold}",
    range: "{range}", frame: "{frame}", kind: "{kind}", mask: mask, hide_zero: true,
};
// An image with no map over it takes the map's settings, and the colour bar if its scale is set.
if !stat.is_set {
    head += #{ frame: "{frame}", kind: "{kind}" };
    if mask.is_set { head.mask = mask; }
    if range != "auto" { head.range = "{range}"; }
    if colormap != "fire" { head.colormap = "{colormap}"; }
}
let keyed = if stat.is_set || (range == "auto" && colormap == "fire") { 1 } else { 0 };
let style = #{ crop: "tight", radiological: "{radiological}" };

// Text keeps its size on any page, so the room for it is fixed and the pictures take the rest.
let em = sheet.font_size * 0.353;
let left = sheet.letter_size * 0.353 * 1.5;
let room = sheet.width - left - 3.5 * em - 6;
let height = room * 0.32 + 2 * em;
let shares = [["sagittal", 0.38], ["coronal", 0.31], ["axial", 0.31]];
let three = |make, layers| shares.map(|share| make.call(style + #{
    layers: layers, plane: share[0], orientation: if room > 120 || share[0] == "coronal" { "sides" } else { "none" },
    width: room * share[1], height: height,
}));

let glass = three.call(|properties| projection(properties + #{ mode: "absmax" }), [#{ data: anat, mask: anat_mask, glass: true }, map]);
link(row(glass, #{ x: left, y: 1, gap: 0 }), #{ crosshair: false, same_scale: true });

let peak = three.call(|properties| slice(properties), [head, map]);
link(row(peak, #{ x: left, y: height + 3, gap: 0 }), #{ at: "{at}", same_scale: true, color: "#ffffff80", width: 0.4, gap: 2 });

let count = if room > 120 { 7 } else if room > 60 { 4 } else { 3 };
let run = [];
for n in 0..count {
    run.push(slice(style + #{
        layers: [head, map], at: `${26 + 58 * n / (count - 1)}%`, orientation: "none",
        width: room / count, height: 1.2 * room / count + 2 * em,
    }));
}
link(row(run, #{ x: left, y: 2 * height + 5, gap: 0 }), #{ track: false, crosshair: false, same_scale: true });

let panels = [glass, peak, run].map(|views| group(views));
for panel in letters(panels) { panel.letter_offset = [-left, 0]; }
let bottom = 2 * height + 5 + run[0].height;
page(#{ height: bottom + 1 });
let bar = min(50.0, bottom * 0.6);
colorbar(#{ of: peak[0], layer: keyed, x: left + room + 2.5, y: (bottom - bar) / 2 + 2, width: 2.5, height: bar, title: "{units}" });
