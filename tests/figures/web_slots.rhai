// A page to explore with an inset, markers and an anchor, in a turned group and beside a hidden view.
// draw: --dpi 30 -o OUT.html
page(#{ width: 100, height: 70 });
let series = volume("series", "data/series.nii");
let size = #{ layers: [series], width: 28, height: 28 };
rectangle(#{ x: 0, y: 0, width: 50, height: 70, fill: "black" });
let parent = slice(size + #{ x: 1, y: 1, letter: "A" });
let inset = slice(size + #{ x: 32, y: 1, inset_of: parent, letter: "B" });
let other = slice(size + #{ x: 64, y: 1, plane: "coronal" });
let hidden = slice(size + #{ plane: "sagittal", visible: false });
group([inset, other], #{ rotation: 5, opacity: 0.8, letter: "G" });
let cursor = link([parent, inset, other, hidden], #{ at: "peak" });
markers(#{ of: [parent, other, hidden], file: "data/points.csv", numbers: true, within: 10 });
arrow(#{ anchor: #{ of: other }, from: [6, 6] });
table(#{ of: parent, file: "data/points.csv", x: 52, y: 40, size: 5 });
readout(#{ of: cursor, x: 1, y: 40, size: 5, fill: "navy" });
