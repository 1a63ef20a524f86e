//! PNG, PDF and SVG, as other programs read them.

use crate::support::*;

const FIGURE: &str = r#"
    page(#{ width: 50.8, height: 25.4, background: "white" });
    let s = slice(view + #{ x: 2, y: 2, rotation: 20, layers: [v, #{ data: v, colormap: "hot", threshold: 3, opacity: 0.7 }, #{ data: v, contours: -2 }] });
    link(s, #{ at: [2, 3, 0], width: 1, crosshair: "dashed" });
    colorbar(#{ of: s, layer: 1, x: 27, y: 4, height: 17 });
    group([ellipse(#{ x: 38, y: 2, fill: "teal" }), arrow(#{ from: [36, 14], to: [48, 4], stroke_width: 2 })], #{ opacity: 0.5 });
    text(#{ text: "a<b & \"c\" β≥", x: 36, y: 18, size: 6 });"#;

/// A folder in which a staged script has been drawn as `f.png`, `f.PDF` and `f.svg`.
fn exported(script: &str) -> Folder {
    let folder = Folder::with(|x, y, _| x + y / 4.0);
    folder.write("f.rhai", folder.staged(script));
    folder.voxfig("render f.rhai -o f.png -o f.PDF -o f.svg --dpi 200", 0);
    folder
}

/// The standard output of a program, which must succeed and print no error.
fn output(folder: &Folder, program: &str, arguments: &str) -> String {
    let output = folder.program(program, arguments);
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The greatest difference between two pictures once both are shrunk to 50 × 25, which forgives
/// how an edge is smoothed and nothing that is missing, moved or recoloured.
fn difference(a: &image::RgbaImage, b: &image::RgbaImage) -> u8 {
    let [a, b] = [a, b]
        .map(|image| image::imageops::resize(image, 50, 25, image::imageops::FilterType::Triangle));
    a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

#[test]
fn poppler_and_librsvg_draw_what_the_png_shows() {
    // librsvg ignores embedded fonts, so the type is in one that is installed.
    let folder = exported(&format!(r#"page(#{{ font: "DejaVu Sans" }}); {FIGURE}"#));
    output(&folder, "pdftoppm", "-r 800 -png -singlefile f.PDF from_pdf");
    output(&folder, "rsvg-convert", "-w 1600 f.svg -o from_svg.png");
    for other in ["from_pdf.png", "from_svg.png"] {
        let found = difference(&folder.image("f.png"), &folder.image(other));
        assert!(found <= 24, "{other} differs by {found}");
    }
}

#[test]
fn a_pdf_has_real_text_embedded_fonts_and_only_voxels_as_images() {
    let folder = exported(FIGURE);
    assert_has(&output(&folder, "pdftotext", "f.PDF -"), &["a<b & \"c\" β≥"]);
    assert_has(&output(&folder, "pdfinfo", "f.PDF"), &["144 x 72 pts"]);
    let fonts = output(&folder, "pdffonts", "f.PDF");
    assert!(
        fonts.contains("NotoSans")
            && fonts.lines().skip(2).all(|font| font.contains("yes yes yes")),
        "{fonts}"
    );
    let images = output(&folder, "pdfimages", "-list f.PDF");
    let images: Vec<&str> =
        images.lines().filter(|line| line.contains(" image ") && line.contains("rgb")).collect();
    assert!(images.len() == 2 && images.iter().all(|image| image.contains(" 200 ")), "{images:?}");
}

#[test]
fn an_svg_keeps_text_and_ids_as_text_and_embeds_a_font_with_its_letters() {
    use base64::Engine;
    let drawn =
        Folder::new().draw(r#"text(#{ id: "\"><script>&\x01", text: "AV</text><!-- ']]>" });"#);
    assert_eq!(drawn.words(), ["AV</text><!-- ']]>"]);
    let svg = drawn.svg();
    let file = svg.split_once("base64,").unwrap().1.split_once(')').unwrap().0;
    let file = base64::engine::general_purpose::STANDARD.decode(file).unwrap();
    let face = rustybuzz::Face::from_slice(&file, 0).unwrap();
    assert!(
        face.glyph_index('V').is_some() && face.glyph_index('q').is_none() && file.len() < 20_000
    );

    let width = |face: &rustybuzz::Face<'_>| {
        let mut buffer = rustybuzz::UnicodeBuffer::new();
        buffer.push_str("AV</text>");
        rustybuzz::shape(face, &[], buffer)
            .glyph_positions()
            .iter()
            .map(|glyph| glyph.x_advance)
            .sum::<i32>()
    };
    assert_eq!(
        width(&face),
        width(&rustybuzz::Face::from_slice(notosans::REGULAR_TTF, 0).unwrap())
    );
}

#[test]
fn a_png_has_its_size_and_dpi_and_the_pixels_that_were_composed() {
    let folder = exported(FIGURE);
    assert_eq!(
        folder.image("f.png"),
        Drawing::of(&folder.run(&folder.staged(FIGURE)), 200.0).image
    );
    folder.write("g.rhai", "page(#{ width: 183, height: 62 });");
    folder.voxfig("render g.rhai -o deep/er/g.png", 0);
    let reader =
        png::Decoder::new(std::io::Cursor::new(folder.read("deep/er/g.png"))).read_info().unwrap();
    let info = reader.info();
    assert_eq!((info.width, info.height, info.color_type), (2161, 732, png::ColorType::Rgb));
    assert_eq!(info.pixel_dims.map(|dims| (dims.xppu, dims.yppu)), Some((11811, 11811)));
}

#[test]
fn a_transparent_page_has_real_alpha_and_no_dark_fringe() {
    let folder = exported(
        r#"
        page(#{ background: "transparent" });
        slice(view + #{ layers: [#{ data: v, colormap: ["white"], threshold: 5, fade: true, outline: false, interpolation: "linear" }] });
        text(#{ text: "Og", color: "white", size: 14, rotation: 10 });"#,
    );
    let image = folder.image("f.png");
    assert_eq!(image.get_pixel(1, 150)[3], 0);
    assert!(image.pixels().filter(|pixel| (1..255).contains(&pixel[3])).count() > 1000);
    assert!(image.pixels().all(|pixel| pixel[3] == 0 || pixel.0[..3] == [255; 3]));

    // On white paper, white that is scaled apart from its alpha must stay white.
    output(&folder, "pdftoppm", "-r 77 -png -singlefile f.PDF from_pdf");
    assert!(folder.image("from_pdf.png").iter().all(|&channel| channel >= 254));
}

#[test]
fn a_figure_is_the_same_at_100_and_600_dpi() {
    let folder = Folder::with(|x, y, _| x + y / 4.0);
    let figure = folder.run(&folder.staged(FIGURE));
    let [coarse, fine] = [100.0, 600.0].map(|dpi| Drawing::of(&figure, dpi));
    assert_eq!([coarse.image.dimensions(), fine.image.dimensions()], [(200, 100), (1200, 600)]);
    assert_eq!(
        format!("{:?} {:?}", coarse.texts(), coarse.lines()),
        format!("{:?} {:?}", fine.texts(), fine.lines())
    );
    assert!(difference(&coarse.image, &fine.image) <= 24);
}

#[test]
fn the_same_figure_gives_the_same_bytes() {
    let (first, second) = (exported(FIGURE), exported(FIGURE));
    for name in ["f.png", "f.PDF", "f.svg"] {
        assert!(first.read(name) == second.read(name), "{name}");
    }
}
