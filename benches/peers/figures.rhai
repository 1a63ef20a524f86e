// voxfig's side of the comparison. At 254 dpi a millimetre is ten pixels.
let work = input("work", "views");
let data = if work == "streamlines" { tractogram("data") } else { volume("data") };
let map = #{ data: volume("stat", #{ optional: true }), colormap: "hot", negative_colormap: "cool", threshold: 3, range: [3, 8] };
let layers = [#{ data: data, range: [0, 255], interpolation: "linear" }, map];
let planes = ["sagittal", "coronal", "axial"];
let whole = #{ width: 102.4, height: 102.4 };
let size = switch work { "slices" => [240, 160], "movie" => [60, 60], "glyphs" => [150, 110], "volume" | "streamlines" => [102.4, 102.4], _ => [180, 60] };
page(#{ width: size[0], height: size[1], background: if work == "projections" { "white" } else { "black" }, fps: 12 });

let views = switch work {
    "views" => row(planes.map(|plane| slice(#{ layers: layers, plane: plane, width: 55, height: 58 })), #{ x: 1, y: 1, gap: 1 }),
    "projections" => {
        let pale = [#{ data: data, range: [0, 255], colormap: ["white", "silver"] }, map];
        row(planes.map(|plane| projection(#{ layers: pale, plane: plane, mode: "absmax", width: 55, height: 58 })), #{ x: 1, y: 1, gap: 1 })
    }
    "slices" => {
        let all = [];
        for z in range(-42, 78, 5) { all.push(slice(#{ layers: layers, at: z, width: 38, height: 40 })); }
        grid(all, #{ columns: 6, gap: 0 })
    }
    "movie" => [animate(slice(#{ layers: layers, width: 52, height: 60 }), "at", #{ from: -44, to: 74, frames: 60 })],
    "volume" => { viewport(whole + #{ layers: #{ data: data, range: [40, 255], threshold: 40 }, camera: #{ view: "right" } }); [] }
    "streamlines" => { viewport(whole + #{ layers: #{ data: data, style: "lines" }, camera: #{ view: "superior" } }); [] }
    "glyphs" => { glyph_field(#{ data: data, basis: "mrtrix", at: 0, width: 150, height: 110 }); [] }
};
if work == "views" { link(views, #{ at: [38, -22, 56] }); }
if views.len() > 0 { colorbar(#{ of: views[0], layer: 1, x: size[0] - 8, y: 6, width: 2.5, height: size[1] - 12 }); }
