//! SVG and PDF pictures: they look as librsvg and Poppler draw them, stay vectors and text, and load
//! nothing from outside themselves.

use base64::Engine;
use image::RgbaImage;
use rustybuzz::ttf_parser::{Face, OutlineBuilder};

use crate::support::*;

const MM_PER_POINT: f64 = 25.4 / 72.0;
/// A white page of 144 × 72 pt, which is the size of every picture here.
const PAGE_SCRIPT: &str = r#"page(#{ width: 50.8, height: 25.4, background: "white" });"#;

/// An SVG of 144 × 72 pt, whose unit is a point.
pub fn svg(content: &str) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
        width="144pt" height="72pt" viewBox="0 0 144 72">{content}</svg>"#
    )
}

pub fn stream(keys: &str, content: &str) -> String {
    format!("<<{keys}/Length {}>>\nstream\n{content}\nendstream", content.len())
}

/// A PDF with pages of 144 × 72 pt. The `objects` are numbered from 3, for `resources` to name.
pub fn pdf(pages: &[&str], resources: &str, objects: &[String]) -> String {
    let first_page = 3 + objects.len();
    let kids: String = (0..pages.len()).map(|n| format!("{} 0 R ", first_page + 2 * n)).collect();
    let mut all = vec![
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        format!("<</Type/Pages/Kids[{kids}]/Count {}>>", pages.len()),
    ];
    all.extend_from_slice(objects);
    for content in pages {
        let keys = format!("/Resources<<{resources}>>/Contents {} 0 R", all.len() + 2);
        all.push(format!("<</Type/Page/Parent 2 0 R/MediaBox[0 0 144 72]{keys}>>"));
        all.push(stream("", content));
    }
    let mut file = "%PDF-1.7\n".to_owned();
    let mut index = format!("xref\n0 {}\n0000000000 65535 f \n", all.len() + 1);
    for (number, object) in (1..).zip(&all) {
        index += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let trailer = format!("<</Size {}/Root 1 0 R>>", all.len() + 1);
    format!("{file}{index}trailer\n{trailer}\nstartxref\n{}\n%%EOF\n", file.len())
}

fn script(name: &str, properties: &str) -> String {
    format!(
        r#"{PAGE_SCRIPT} let p = picture(#{{ id: "p", path: "{name}", x: 0, y: 0, {properties} }});"#
    )
}

/// Draws a picture at five pixels a point, and exports it as `out.svg` and `out.pdf`.
#[track_caller]
fn draw(folder: &Folder, name: &str, properties: &str) -> Drawing {
    let drawn = Drawing::of(&folder.run(&script(name, properties)), 360.0);
    for output in ["out.svg", "out.pdf"] {
        drawn.list.save(folder.path(output)).unwrap();
    }
    drawn
}

/// The pixel at a place that is given in points from the top left.
fn at(drawn: &Drawing, x: f64, y: f64) -> [u8; 4] {
    drawn.pixel(x * MM_PER_POINT, y * MM_PER_POINT)
}

#[track_caller]
fn output_of(folder: &Folder, program: &str, arguments: &str) -> String {
    let output = folder.program(program, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A file as librsvg or Poppler draws it, at five pixels a point.
fn by_peer(folder: &Folder, name: &str) -> RgbaImage {
    if name.ends_with(".pdf") {
        output_of(
            folder,
            "pdftoppm",
            &format!("-r 360 -W 720 -H 360 -png -singlefile {name} peer"),
        );
    } else {
        output_of(folder, "rsvg-convert", &format!("-w 720 -h 360 -b white -o peer.png {name}"));
    }
    folder.image("peer.png")
}

/// Checks that two pictures differ only as two ways of smoothing edges do: each pixel of one is
/// within the colours round that place in the other.
#[track_caller]
fn assert_alike(found: &RgbaImage, expected: &RgbaImage, what: &str) {
    assert_eq!(found.dimensions(), expected.dimensions());
    let mut strays = Vec::new();
    for (x, y) in (1..359).flat_map(|y| (1..719).map(move |x| (x, y))) {
        let is_stray = |one: &RgbaImage, other: &RgbaImage| {
            (0..3).any(|channel| {
                let near = (0..9).map(|n| other[(x + n % 3 - 1, y + n / 3 - 1)][channel]);
                let level = one[(x, y)][channel];
                near.clone().all(|other| other.saturating_add(40) < level)
                    || near.clone().all(|other| other.saturating_sub(40) > level)
            })
        };
        if found[(x, y)] != expected[(x, y)]
            && (is_stray(found, expected) || is_stray(expected, found))
        {
            strays.push((x, y));
        }
    }
    assert!(strays.len() < 20, "{what} differs at {} pixels, from {:?}", strays.len(), strays[0]);
}

/// Checks that a picture looks as its peer draws it, in our PNG, SVG and PDF.
#[track_caller]
fn draw_like_peer(folder: &Folder, name: &str) -> Drawing {
    let expected = by_peer(folder, name);
    assert!(expected.pixels().filter(|pixel| pixel.0 != [255; 4]).count() > 1000);
    let drawn = draw(folder, name, "");
    assert_alike(&drawn.image, &expected, "the PNG");
    for output in ["out.svg", "out.pdf"] {
        assert_alike(&by_peer(folder, output), &expected, output);
    }
    drawn
}

/// The number of bitmaps in `out.pdf`, as Poppler lists them.
fn bitmap_count(folder: &Folder) -> usize {
    let list = output_of(folder, "pdfimages", "-list out.pdf");
    list.lines().filter(|row| row.split_whitespace().nth(2) == Some("image")).count()
}

fn found_text(folder: &Folder) -> String {
    output_of(folder, "pdftotext", "out.pdf -")
}

/// A PNG of 2 × 2 pixels in a `data:` URL: red and blue, over blue and white.
fn checkers_url() -> String {
    let mut file = std::io::Cursor::new(Vec::new());
    let pixels = [RED, BLUE, BLUE, [255; 4]].concat();
    RgbaImage::from_raw(2, 2, pixels)
        .unwrap()
        .write_to(&mut file, image::ImageFormat::Png)
        .unwrap();
    format!("data:image/png;base64,{}", base64::prelude::BASE64_STANDARD.encode(file.get_ref()))
}

const SHAPES: &str = r##"
    <defs>
      <clipPath id="ring"><path clip-rule="evenodd" d="M80 4h24v24h-24z M86 10h12v12h-12z"/></clipPath>
      <clipPath id="two"><path d="M110 4h14v14h-14z"/><path d="M118 12h14v14h-14z"/></clipPath>
      <pattern id="hatch" patternUnits="userSpaceOnUse" x="1" width="8" height="8">
        <rect width="8" height="8" fill="#fc6"/><path d="M0 4H8" stroke="navy" stroke-width="2"/>
      </pattern>
      <path id="mark" d="M0 -3L3 3H-3z"/>
    </defs>
    <path d="M4 4h24v24h-24z M10 10h12v12h-12z" fill="teal" fill-rule="evenodd"/>
    <g fill="none" stroke="black" stroke-width="4">
      <path d="M36 26L42 8L48 26" stroke-linejoin="bevel" stroke-linecap="square"/>
      <path d="M58 28L62 12L66 28" stroke-miterlimit="10" stroke-linecap="round"/>
      <path d="M4 36H70" stroke-dasharray="9 3 2" stroke-dashoffset="5" stroke="red"/>
      <circle r="5" transform="translate(100 40) scale(3 1)" stroke-width="2"/>
    </g>
    <rect x="70" width="40" height="30" fill="purple" clip-path="url(#ring)"/>
    <rect x="108" width="40" height="30" fill="green" clip-path="url(#two)"/>
    <g opacity="0.5"><rect x="4" y="44" width="20" height="20"/><rect x="14" y="50" width="20" height="20"/></g>
    <path d="M40 44Q60 40 70 68H40z" fill="url(#hatch)"/>
    <use xlink:href="#mark" transform="translate(90 60) scale(2)" fill="blue" stroke="red" paint-order="stroke"/>
    <rect x="130" y="50" width="50" height="50" fill="blue" fill-opacity="0.4"/>"##;

#[test]
fn an_svg_stays_vectors_and_looks_as_librsvg_draws_it() {
    let folder = Folder::new();
    folder.write("a.svg", svg(SHAPES));
    let drawn = draw_like_peer(&folder, "a.svg");
    assert_eq!(drawn.remarks, "");
    assert_eq!(bitmap_count(&folder), 0);
    assert!(!drawn.svg().contains("<image"));

    // Two shapes of a clip add up, whichever way each goes round.
    folder.write("b.svg", svg(&SHAPES.replace("M118 12h14v14h-14z", "M118 12v14h14v-14z")));
    assert_eq!(at(&draw(&folder, "b.svg", ""), 121.0, 15.0), [0, 128, 0, 255]);

    // Content decides the format, and whether it is packed.
    folder.write("packed.dat", gzip(svg(SHAPES).as_bytes()));
    assert!(draw(&folder, "packed.dat", "").image == drawn.image);
}

#[test]
fn a_pdf_from_cairo_stays_vectors_and_text() {
    let folder = Folder::new();
    let label =
        r#"<text x="78" y="70" font-family="DejaVu Sans" font-size="8">Total office</text>"#;
    folder.write(
        "a.svg",
        svg(&SHAPES.replace("url(#two)", "none").replace("url(#hatch)", "gold"))
            .replace("</svg>", &format!("{label}</svg>")),
    );
    output_of(&folder, "rsvg-convert", "-f pdf -o a.pdf a.svg");
    let drawn = draw_like_peer(&folder, "a.pdf");
    assert_eq!(drawn.remarks, "");
    assert_eq!(bitmap_count(&folder), 0);
    assert_has(&found_text(&folder), &["Total office"]);
    assert_has(&drawn.texts()[0].font, &["DejaVu Sans"]);
    assert!(drawn.texts().iter().all(|text| (text.size_pt - 8.0).abs() < 0.01));
}

#[test]
fn effects_become_bitmaps_for_their_elements_alone() {
    let folder = Folder::new();
    let content = format!(
        r##"<linearGradient id="ramp"><stop stop-color="red"/><stop offset="1" stop-color="blue"/></linearGradient>
        <radialGradient id="glow"><stop stop-color="white"/><stop offset="1" stop-color="green"/></radialGradient>
        <filter id="blur"><feGaussianBlur stdDeviation="1"/></filter>
        <mask id="half"><rect x="80" width="24" height="72" fill="#888"/></mask>
        <rect x="4" y="4" width="60" height="20" fill="url(#ramp)"/>
        <circle cx="125" cy="16" r="12" fill="url(#glow)"/>
        <g transform="translate(10 30) scale(2)"><rect width="20" height="16" filter="url(#blur)"/></g>
        <g mask="url(#half)">
          <rect x="70" y="4" width="40" height="20" fill="red"/>
          <image x="70" y="30" width="40" height="24" preserveAspectRatio="none" xlink:href="{}"/>
          <text x="80" y="66" font-family="DejaVu Sans" font-size="8">dim</text>
        </g>
        <path d="M115 40L140 65" stroke="black" stroke-width="2"/>"##,
        checkers_url()
    );
    folder.write("a.svg", svg(&content));
    let drawn = draw_like_peer(&folder, "a.svg");
    assert!(!drawn.has_warning(), "{}", drawn.remarks);
    assert_has(&drawn.remarks, &["a.svg: its gradients", "filtered parts", "masked parts"]);
    assert_eq!(bitmap_count(&folder), 4);
    assert_eq!(drawn.lines().iter().filter(|line| line.stroke == "#000000").count(), 1);
    assert_has(&found_text(&folder), &["dim"]);

    folder.write(
        "a.svg",
        svg(r#"<rect width="9" height="9" style="mix-blend-mode:multiply"/><foreignObject/>
        <filter><feBlend in2="BackgroundImage"/></filter>"#),
    );
    let drawn = draw(&folder, "a.svg", "");
    drawn.assert_warns(&["a.svg", "blend mode `multiply`"]);
    drawn.assert_warns(&["a filter in it uses what lies behind"]);
    drawn.assert_warns(&["`foreignObject` elements are left out"]);
}

#[test]
fn a_pdfs_patterns_gradients_masks_and_images_look_as_poppler_draws_them() {
    let folder = Folder::new();
    let objects = [
        stream(
            "/PatternType 1/PaintType 1/TilingType 1/BBox[0 0 8 8]/XStep 8/YStep 8/Resources<<>>",
            "1 0.8 0.4 rg 0 0 8 8 re f 0 0 0.5 rg 0 2 8 2 re f",
        ),
        "<</ShadingType 2/ColorSpace/DeviceRGB/Coords[40 0 70 0]/Extend[true true]\
         /Function<</FunctionType 2/Domain[0 1]/C0[1 0 0]/C1[0 0 1]/N 1>>>>"
            .to_owned(),
        stream(
            "/Subtype/Form/BBox[0 0 144 72]/Group<</S/Transparency/CS/DeviceGray>>",
            "0.5 g 80 0 15 72 re f",
        ),
        stream(
            "/Subtype/Image/Width 2/Height 2/BitsPerComponent 8/ColorSpace/DeviceRGB/Filter/ASCIIHexDecode",
            "ff0000 0000ff 0000ff 00ff00>",
        ),
    ];
    let resources = "/Pattern<</P 3 0 R>>/Shading<</S 4 0 R>>/XObject<</I 6 0 R>>\
                     /ExtGState<</M<</SMask<</S/Luminosity/G 5 0 R>>>>/A<</ca 0.5>>>>";
    let content = "q /Pattern cs /P scn 4 37 30 27 re f Q
        q 40 36 m 70 36 l 55 66 l W n /S sh Q
        q /M gs 1 0 0 rg 75 36 30 30 re f Q
        q 60 0 0 20 4 6 cm /I Do Q
        q /A gs 110 36 30 30 re 118 44 14 14 re f* Q
        3 w 1 J [0 6] 0 d 76 16 m 140 16 l S";
    folder.write("a.pdf", pdf(&[content], resources, &objects));
    let drawn = draw_like_peer(&folder, "a.pdf");
    assert!(!drawn.has_warning(), "{}", drawn.remarks);
    assert_eq!(bitmap_count(&folder), 3);
    // The image's cells are 30 × 10 pt, and meet with no blur.
    assert_eq!([at(&drawn, 33.5, 55.5), at(&drawn, 34.5, 55.5)], [RED, BLUE]);
    assert_eq!(at(&drawn, 34.5, 56.5), [0, 255, 0, 255]);
}

#[test]
fn a_picture_has_its_files_size_and_scales_crops_and_flips_as_a_whole() {
    let folder = Folder::new();
    let content = r#"<rect width="36" height="18" fill="red"/><path d="M0 60H500" stroke="blue" stroke-width="2"/>
        <text x="72" y="36" font-size="10">Dose</text>"#;
    folder.write("a.svg", svg(content));
    folder.write("a.pdf", pdf(&["0 0 9 9 re f"], "", &[]));
    folder.write("pixels.svg", r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="5 5 192 96"/>"#);
    for name in ["a.svg", "a.pdf", "pixels.svg"] {
        let size = folder.ask(&script(name, ""), "[p.width, p.height]");
        assert_close(&numbers(&size), &[50.8, 25.4], 1e-4);
    }

    let half = draw(&folder, "a.svg", "width: 25.4");
    assert_close(&half.patch_of(RED), &[6.35 * 3.175, 3.175, 1.5875], 0.01);
    let text = half.text("Dose");
    assert_close(&[text.size_pt, text.at[0], text.at[1]], &[5.0, 12.7, 6.35], 1e-3);
    let line = half.lines().into_iter().find(|line| line.stroke == "#0000ff").unwrap();
    assert_close(&[line.width_mm], &[MM_PER_POINT], 1e-3);
    // The line runs past the file's edge, which cuts it.
    assert_eq!([at(&half, 71.0, 30.0), at(&half, 73.0, 30.0)], [BLUE, [255; 4]]);

    let cropped = draw(&folder, "a.svg", "crop: [6.35, 25.4, 0, 12.7]");
    assert_close(&cropped.patch_of(RED), &[6.35 * 6.35, 3.175, 3.175], 0.01);
    assert_eq!(cropped.patch_of(BLUE)[0], 0.0);
    assert_has(&folder.error(&script("a.svg", "crop: [60, 70, 0, 9]")), &["50.8 × 25.4 mm"]);

    let flipped = draw(&folder, "a.svg", r#"flip: "horizontal""#);
    assert_alike(
        &flipped.image,
        &image::imageops::flip_horizontal(&draw(&folder, "a.svg", "").image),
        "the flip",
    );
}

#[test]
fn an_svgs_text_stays_text_in_its_font_or_warns_of_another() {
    let folder = Folder::new();
    // librsvg rounds the widths of letters to whole units, so those are made small.
    let content = r#"<g font-family="'No Such Font', 'DejaVu Sans'" font-size="180" transform="scale(0.05)">
        <text x="1440" y="280" text-anchor="middle" font-weight="bold" fill="red">To &lt;nine&gt; AV</text>
        <text transform="translate(280 1320) rotate(-90)">Time (min)</text>
        <text x="800" y="800" letter-spacing="60">wide</text>
        <text x="800" y="1240" font-size="320" fill="gold" stroke="black" stroke-width="12">Edge</text></g>"#;
    folder.write("a.svg", svg(content));
    let drawn = draw_like_peer(&folder, "a.svg");
    assert_eq!(drawn.remarks, "");
    assert_has(&found_text(&folder), &["To <nine> AV", "Time (min)", "Edge"]);
    assert_has(&drawn.text("To <nine> AV").font, &["DejaVu Sans", "bold"]);
    assert_close(&drawn.text("Time (min)").axes, &[0.0, -MM_PER_POINT, MM_PER_POINT, 0.0], 1e-6);

    folder
        .write("a.svg", svg(r#"<text y="20" font-family="No Such Font, sans-serif">kept</text>"#));
    let drawn = draw(&folder, "a.svg", "");
    drawn.assert_warns(&["a.svg", "`No Such Font` is not installed, so Noto Sans is used"]);
    assert_has(&drawn.text("kept").font, &["Noto Sans"]);
}

/// A glyph of DejaVu Sans as the data of an SVG path, with 6400 units to the em.
#[derive(Default)]
struct GlyphPath(String);

impl GlyphPath {
    fn add(&mut self, command: char, numbers: &[f32]) {
        self.0.push(command);
        self.0.extend(numbers.iter().map(|number| format!(" {} ", (number * 3.125).round())));
    }
}

impl OutlineBuilder for GlyphPath {
    fn move_to(&mut self, x: f32, y: f32) {
        self.add('M', &[x, y]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.add('L', &[x, y]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.add('Q', &[x1, y1, x, y]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.add('C', &[x1, y1, x2, y2, x, y]);
    }

    fn close(&mut self) {
        self.add('z', &[]);
    }
}

/// A label of 10 pt as matplotlib writes it by default, in DejaVu Sans under the name `font`. Its
/// glyphs are named by their indices, or else by their characters.
fn label_as_paths(number: usize, text: &str, comment: &str, font: &str, by_index: bool) -> String {
    let face = Face::parse(dejavu::sans::regular(), 0).unwrap();
    let (mut definitions, mut uses, mut pen) = (String::new(), String::new(), 0.0);
    for character in text.chars() {
        let glyph = face.glyph_index(character).unwrap();
        let mut path = GlyphPath::default();
        face.outline_glyph(glyph, &mut path);
        let id =
            format!("{font}-{:x}", if by_index { glyph.0.into() } else { u32::from(character) });
        definitions += &format!(r#"<path id="{id}" d="{}" transform="scale(0.015625)"/>"#, path.0);
        uses += &format!(r##"<use xlink:href="#{id}" transform="translate({pen} 0)"/>"##);
        pen += f64::from(face.glyph_hor_advance(glyph).unwrap()) / 20.48;
    }
    format!(
        r#"<g id="text_{number}"><!-- {comment} --><g transform="translate(10 {}) scale(0.1 -0.1)">
        <defs>{definitions}</defs>{uses}</g></g>"#,
        20 * number
    )
}

#[test]
fn the_paths_that_matplotlib_writes_for_text_become_text() {
    let folder = Folder::new();
    let labels = [
        label_as_paths(1, "dose μg", r"dose $\mu$g", "DejaVuSans", true),
        label_as_paths(2, "TAU", "$TAU$", "DejaVuSans", false),
    ];
    folder.write("a.svg", svg(&labels.concat()));
    let drawn = draw_like_peer(&folder, "a.svg");
    assert_has(&found_text(&folder), &["dose μg", "TAU"]);
    let text = drawn.text("dose μg");
    assert_has(&text.font, &["DejaVu Sans"]);
    assert_close(
        &[text.size_pt, text.at[0] / MM_PER_POINT, text.at[1] / MM_PER_POINT],
        &[10.0, 10.0, 20.0],
        1e-3,
    );
    assert!(drawn.lines().is_empty());

    // A label whose font is not at hand keeps its outlines, and is found by its comment.
    folder.write(
        "a.svg",
        svg(&label_as_paths(1, "a rare old font", "a rare old font", "NoSuchFont", true)),
    );
    assert_eq!(draw_like_peer(&folder, "a.svg").lines().len(), 1);
    assert_has(&found_text(&folder), &["a rare old font"]);
}

#[test]
fn a_pdfs_glyphs_keep_their_shapes_and_can_be_found_if_their_font_is_not_at_hand() {
    let folder = Folder::new();
    let objects = [
        // The font has the name of one that is built in, but other shapes.
        "<</Type/Font/Subtype/Type3/BaseFont/DejaVuSans/FontBBox[0 0 600 700]/FontMatrix[.001 0 0 .001 0 0]\
         /FirstChar 97/LastChar 98/Widths[600 600]/Encoding<</Differences[97/a/b]>>\
         /CharProcs<</a 4 0 R/b 5 0 R>>>>"
            .to_owned(),
        stream("", "600 0 0 0 500 500 d1 0 0 500 500 re f"),
        stream("", "600 0 0 0 500 700 d1 0 0 m 500 0 l 0 700 l f"),
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>".to_owned(),
    ];
    let resources = "/Font<</T 3 0 R/H 6 0 R>>";
    folder
        .write("a.pdf", pdf(&["1 0 0 rg BT /T 20 Tf 10 40 Td (abba) Tj ET"], resources, &objects));
    let drawn = draw_like_peer(&folder, "a.pdf");
    assert_has(&found_text(&folder), &["abba"]);
    assert_close(&[drawn.text("abba").size_pt], &[20.0], 1e-3);

    // R's plots name a standard font, and hold none.
    folder.write("a.pdf", pdf(&["BT /H 12 Tf 10 40 Td (Mean uptake) Tj ET"], resources, &objects));
    let drawn = draw(&folder, "a.pdf", "");
    assert_eq!(drawn.remarks, "");
    assert_has(&found_text(&folder), &["Mean uptake"]);
    assert!(drawn.patch_of(gray(0))[0] > 10.0);
}

#[test]
fn our_own_svg_and_pdf_come_back_as_they_were() {
    let folder = Folder::with(|x, y, _| 20.0 + x + y / 2.0);
    let first = folder.run(&format!(
        r#"{PAGE_SCRIPT} slice(#{{ layers: [volume("v", "v.nii")], x: 2, y: 2, width: 20, height: 20 }});
        text(#{{ text: "Total AV office", x: 25, y: 4, size: 8 }}); arrow(#{{ x: 26, y: 18, width: 20 }});"#
    ));
    let first = Drawing::of(&first, 360.0);
    for name in ["first.svg", "first.pdf"] {
        first.list.save(folder.path(name)).unwrap();
        let drawn = draw(&folder, name, "");
        assert!(!drawn.has_warning(), "{}", drawn.remarks);
        assert_alike(&drawn.image, &first.image, name);
        assert_eq!(drawn.words(), first.words());
        assert_close(&drawn.text("Total AV office").at, &first.text("Total AV office").at, 1e-3);
    }
}

#[test]
fn page_picks_a_page_of_a_pdf_and_survives_saving() {
    let folder = Folder::new();
    folder.write("a.pdf", pdf(&["1 0 0 rg 0 0 144 72 re f", "0 0 1 rg 0 0 144 72 re f"], "", &[]));
    let first = draw(&folder, "a.pdf", "");
    assert_eq!(at(&first, 9.0, 9.0), RED);
    assert_has(&first.remarks, &["note: `p` shows the first of 2 pages"]);
    assert_eq!(draw(&folder, "a.pdf", "page: 1").remarks, "");
    assert_eq!(at(&draw(&folder, "a.pdf", "page: 2"), 9.0, 9.0), BLUE);
    folder.voxfig("render figure.rhai -o flat.rhai", 0);
    folder.voxfig("render flat.rhai --dpi 20 -o flat.png", 0);
    assert_eq!(folder.image("flat.png")[(5, 5)].0, BLUE);
    assert_has(&folder.voxfig("render flat.rhai -o a.pdf", 1).1, &["a.pdf"]);

    assert_has(&folder.error(&script("a.pdf", "page: 3")), &["a.pdf", "no page 3, but only 2"]);
    assert_has(&folder.error(&script("a.pdf", "page: 0")), &["page"]);
    folder.write("a.svg", svg(""));
    assert_has(&folder.error(&script("a.svg", "page: 2")), &["a.svg has no page 2"]);
}

#[test]
fn a_picture_loads_nothing_from_outside_itself() {
    let folder = Folder::new();
    RgbaImage::from_pixel(2, 2, RED.into()).save(folder.path("red.png")).unwrap();
    folder.write("red.svg", svg(r#"<rect id="r" width="144" height="72" fill="red"/>"#));
    folder.write("red.css", "rect { fill: red }");
    folder.write("red.txt", "secret");
    let image = |href: &str| format!(r#"<image width="144" height="72" xlink:href="{href}"/>"#);
    let absolute = folder.path("red.png").display().to_string();
    let embedded = base64::prelude::BASE64_STANDARD.encode(svg(&image(&absolute)));
    let square = r#"<rect width="9" height="9"/>"#;
    for (file, address) in [
        (svg(&image("red.png")), "red.png"),
        (svg(&image(&absolute)), "red.png"),
        (svg(&image(&format!("file://{absolute}"))), "red.png"),
        (svg(&image(&format!("data:image/svg+xml;base64,{embedded}"))), "red.png"),
        (svg(r#"<use xlink:href="red.svg#r"/>"#), "red.svg#r"),
        (
            svg(&format!(
                r#"<filter id="f"><feImage href="{absolute}"/></filter><rect width="99" height="60" filter="url(#f)"/>"#
            )),
            "red.png",
        ),
        (svg(&format!(r#"<style>@import "red.css";</style>{square}"#)), "red.css"),
        (svg("<style>@font-face { font-family: a; src: url('a.ttf') }</style>"), "a.ttf"),
        (format!(r#"<?xml-stylesheet href="red.css"?>{}"#, svg(square)), "red.css"),
        (format!(r#"<!DOCTYPE svg [<!ENTITY e SYSTEM "red.txt">]>{}"#, svg(square)), "red.txt"),
    ] {
        folder.write("a.svg", &file);
        let drawn = draw(&folder, "a.svg", "");
        drawn.assert_warns(&["a.svg", address, "loads nothing from outside itself"]);
        assert_eq!(drawn.patch_of(RED)[0], 0.0, "{file}");
    }
    let text = svg(r#"<text y="20">&e;</text>"#);
    folder.write("a.svg", format!(r#"<!DOCTYPE svg [<!ENTITY e SYSTEM "red.txt">]>{text}"#));
    assert_has(&folder.error(&script("a.svg", "")), &["a.svg", "entity"]);

    folder.write("red.ps", "1 0 0 rg 0 0 144 72 re f");
    let form = stream("/Subtype/Form/BBox[0 0 144 72]/F(red.ps)", "");
    folder.write("a.pdf", pdf(&["/X Do"], "/XObject<</X 3 0 R>>", &[form]));
    let drawn = draw(&folder, "a.pdf", "");
    drawn.assert_warns(&["a.pdf", "loads nothing from outside itself"]);
    assert_eq!(drawn.patch_of(RED)[0], 0.0);
}

#[test]
fn a_check_measures_a_pictures_type_and_lines_at_its_size_on_the_page() {
    let folder = Folder::new();
    let content = format!(
        r#"<text x="80" y="20" font-size="8">m<tspan font-size="5.6" dy="-3">2</tspan></text>
        <path d="M4 40H140" stroke="black" stroke-width="0.3"/><circle cx="9" cy="50" r="0.05"/>
        <image y="52" width="20" height="20" image-rendering="optimizeSpeed" xlink:href="{}"/>{}"#,
        checkers_url(),
        label_as_paths(1, "rare", "rare", "NoSuchFont", true)
    );
    folder.write("a.svg", svg(&content));
    let check = |properties: &str| {
        let page = r#"page(#{ width: 89, height: 60 });"#;
        folder.write("f.rhai", script("a.svg", properties) + page);
        let output = folder.program(env!("CARGO_BIN_EXE_voxfig"), "check f.rhai --journal nature");
        String::from_utf8(output.stdout).unwrap()
    };
    let report = check("width: 20.32");
    assert_has(
        &report,
        &[r#"type "m" is 3.2 pt"#, r#"superscript "2" is 2.24 pt"#, r#"type "rare" is 4 pt"#],
    );
    assert_has(&report, &["hairline of 0.12 pt"]);
    assert!(!report.contains("resolution"), "{report}");
    let report = check("crop: [0, 50.8, 16, 25.4]");
    assert!(!report.contains(" pt"), "{report}");
}

#[test]
fn a_damaged_picture_is_an_error_or_a_warning_that_names_it() {
    let folder = Folder::new();
    let whole = pdf(&["0 0 9 9 re f"], "", &[]);
    for (name, bytes, cause) in [
        ("a.svg", &svg(SHAPES).as_bytes()[..300], "damaged or cut short"),
        ("b.svg", b"<html/>", "`html`, not `svg`"),
        (
            "c.svg",
            br#"<svg xmlns="http://www.w3.org/2000/svg" width="0" height="9"/>"#,
            "not above zero",
        ),
        (
            "d.svg",
            br#"<svg xmlns="http://www.w3.org/2000/svg" width="1e9" height="9"/>"#,
            "a side must be",
        ),
        ("e.svg", b"<svg>\xff</svg>", "UTF-8"),
        ("a.pdf", &whole.as_bytes()[..30], "damaged or cut short"),
    ] {
        folder.write(name, bytes);
        assert_has(&folder.error(&script(name, "")), &[name, cause]);
    }
    folder.write("b.pdf", &whole[..whole.len() - 30]);
    draw(&folder, "b.pdf", "").assert_warns(&["b.pdf", "cut short"]);
    folder
        .write("f.svg", svg(r#"<image width="9" height="9" href="data:image/png;base64,AAAA"/>"#));
    draw(&folder, "f.svg", "").assert_warns(&["f.svg", "an image in it", "left out"]);
}
