// Up to four registered images, a row each, with one crosshair through them all.
let a = volume("a", #{ demo: "t1" });
let images = [
    [a, input("a_colormap", "gray")],
    [volume("b", #{ demo: "pet", optional: true }), input("b_colormap", "auto")],
    [volume("c", #{ demo: "t2", optional: true }), input("c_colormap", "auto")],
    [volume("d", #{ demo: "activation", optional: true }), input("d_colormap", "auto")],
];
input("at", ["57%", "58%", "47%"]);
input("radiological", false);
input("native", false);
input("background", "black");
input("width", 183);

page(#{ width: "{width}", margin: 2, background: "{background}" });

// A signed map gets a diverging colour map, a coarse image such as PET gets colour, and anatomy is grey.
fn suitable_colormap(image) {
    if image.is_signed && image.min > -500 { "cold_hot" }
    else if image.voxel_size[0] >= 1.5 { "inferno" }
    else { "gray" }
}

let views = [];
let rows = [];
for pair in images.filter(|pair| pair[0].is_set || pair[0].name == "a") {
    let image = pair[0];
    let colormap = if pair[1] == "auto" { suitable_colormap(image) } else { pair[1] };
    let range = input(`${image.name}_range`, "auto");
    input(`${image.name}_frame`, 0);
    // A coloured scale starts at zero, whatever noise lies below that.
    let has_noise = colormap == "inferno" && range == "auto" && image.min < 0 && image.min > -500 && !image.is_signed;
    let layer = #{
        data: image, colormap: colormap, frame: `{${image.name}_frame}`,
        range: if has_noise { [0, "auto"] } else { `{${image.name}_range}` },
    };
    // The hidden first layer gives every row the same crop.
    let style = #{
        layers: [#{ data: a, visible: false }, layer],
        crop: "tight", orientation: "sides", radiological: "{radiological}", native: "{native}",
    };
    // Each id holds its source's name, so the editor's changes stay with their row when other rows come and go.
    let three = [
        slice(style + #{ id: `${image.name}_sagittal`, plane: "sagittal" }),
        slice(style + #{ id: `${image.name}_coronal`, plane: "coronal" }),
        slice(style + #{ id: `${image.name}_axial`, plane: "axial" }),
    ];
    colorbar(#{ id: `${image.name}_bar`, of: three[0] });
    let has_label = input(`${image.name}_label`, "") != "";
    let label = text(#{ id: `${image.name}_label`, text: `{${image.name}${if has_label { "_label" } else { "" }}}`, bold: true });
    rows.push(vstack([label, hstack(three, #{ id: `${image.name}_views`, background: "black", padding: [0, 0.5] })], #{ id: `${image.name}_row`, gap: 0.5 }));
    views += three;
}
vstack(rows, #{ id: "rows", gap: 2.5 });
link(views, #{ at: "{at}", same_scale: true, width: 0.4, gap: 2 });
