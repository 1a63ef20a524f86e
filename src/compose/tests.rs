//! Holds the extent that each kind of object measures equal to the pixels that it then paints.

mod containers;

use glam::DVec2;

use crate::document::kinds::KINDS;
use crate::space::Rect;
use crate::{Figure, Library, Script, Settings};

const DPI: f64 = 254.0;
const PIXEL_MM: f64 = 25.4 / DPI;
/// A colour that nothing in the cases is drawn in.
const PAGE_COLOR: [u8; 4] = [0x40, 0xc0, 0x80, 0xff];
/// How far a line of 7 pt type may stand from its letters: by its leading, ascenders and descenders.
const TYPE_SLACK_MM: f64 = 1.3;

/// The page, and a view for annotations to be of. The view is wholly transparent.
const SETTING: &str = r##"
page(#{ width: 160, height: 160, background: "#40c080", font_size: 7 });
let anat = volume("anat");
let map = #{ data: volume("stat"), threshold: 3, colormap: "fire", negative_colormap: "ice" };
let atlas = #{ data: volume("atlas"), kind: "labels" };
let view = slice(#{ layers: [anat, atlas, map], x: 50, y: 50, width: 50, height: 50, opacity: 0 });
"##;

/// A kind, the properties of an object of it, and whether that has type at its edge.
const CASES: &[(&str, &str, bool)] = &[
    ("slice", r#"layers: [anat], width: 40, height: 30"#, false),
    ("slice", r#"layers: [anat], width: 60, height: 30, crop: "auto", orientation: "all""#, true),
    (
        "slice",
        r#"layers: [anat], width: 30, height: 30, letter: "A", letter_offset: [-9, -9]"#,
        true,
    ),
    ("slices", r#"layers: [anat], width: 90, count: 3, title: "A run""#, true),
    ("projection", r#"layers: [anat], width: 30, height: 50, crop: "auto", labels: false"#, false),
    (
        "surface_projection",
        r#"layers: [volume("pet")], width: 40, height: 30, fill: "black""#,
        false,
    ),
    ("cortex", r#"layers: [map], width: 60, hemisphere: "left", labels: false"#, true),
    ("subcortex", r#"layers: [map], width: 60, summary: "peak""#, true),
    ("cortex", r#"layers: [map], width: 60, view: "dorsal", title: "From above""#, true),
    ("viewport", r#"layers: [anat], width: 20, height: 20, fill: "black""#, false),
    (
        "glyph_field",
        r#"data: volume("tensor"), glyph: "sticks", width: 30, height: 30, fill: "black""#,
        false,
    ),
    ("text", r#"text: "Two lines\nof type""#, true),
    ("text", r#"text: "Narrow", width: 50, align: "right""#, true),
    ("text", r#"text: "Backed", width: 50, height: 20, fill: "white""#, false),
    ("line", "width: 30, height: 12, stroke_width: 9", false),
    ("arrow", r#"width: 30, height: 0, stroke_width: 3, head: "both""#, false),
    ("bracket", "width: 30, height: 0, depth: 4, stroke_width: 3", false),
    ("bracket", r#"width: 0, height: 30, depth: -4, shape: "brace", text: "p < 0.001""#, true),
    ("rectangle", "width: 30, height: 20, stroke_width: 9", false),
    ("ellipse", r#"width: 40, height: 16, fill: "white""#, false),
    ("picture", r#"path: PICTURE, width: 40, height: 40"#, false),
    ("colorbar", r#"of: view, width: 3, height: 40, title: "A title wider than the bar""#, true),
    ("colorbar", r#"of: view, width: 40, height: 3, ticks: [-4, 4], format: "%.6f""#, true),
    ("scalebar", r#"of: view, length: 2, text: "A label wider than the bar""#, true),
    ("readout", "of: view", true),
    ("legend", "of: view, columns: 2", true),
    ("direction_key", "of: view", true),
    ("table", "of: view, limit: 4", true),
    (
        "markers",
        "of: view, at: [[-30, 10, 0], [35, -40, 0]], within: 200, diameter: 4, numbers: true",
        true,
    ),
];

/// The rectangle round the pixels that differ from the page.
fn painted_extent(figure: &Figure) -> Rect {
    let image = figure.compose(DPI).unwrap().to_image();
    let painted = image.enumerate_pixels().filter(|(.., pixel)| pixel.0 != PAGE_COLOR);
    let corners = painted.flat_map(|(x, y, _)| {
        [0.0, 1.0].map(|side| (DVec2::new(x.into(), y.into()) + side) * PIXEL_MM)
    });
    Rect::around(corners).expect("something is painted")
}

#[test]
fn every_kind_paints_the_extent_that_it_measures() {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("wide.png");
    image::RgbImage::from_pixel(40, 10, image::Rgb([200, 0, 0])).save(&picture).unwrap();
    let settings = Settings::default().library(&Library::default()).demo();
    let mut faults = Vec::new();
    for (kind, properties, has_type) in CASES {
        let properties = properties.replace("PICTURE", &format!("{picture:?}"));
        for rotation in [0, 30] {
            // Markers have no place of their own, so every object is measured through a group round it.
            let place = if *kind == "markers" {
                String::new()
            } else {
                format!("x: 50, y: 60, rotation: {rotation},")
            };
            let script = format!(
                r#"{SETTING} group([{kind}(#{{ {place} {properties} }})], #{{ id: "all" }});"#
            );
            let figure = Script::from_text("test", &script).run(&settings).unwrap().figure;
            let measured = figure.layout().unwrap()["all"].extent.unwrap();
            let painted = painted_extent(&figure);
            let holds =
                |outer: Rect, inner: Rect| outer.contains(inner.min) && outer.contains(inner.max);
            let slack = 2.0 * PIXEL_MM + if *has_type { TYPE_SLACK_MM } else { 0.0 };
            // A short line leaves a corner of its block empty, and a turned block reaches farthest at its corners.
            // So does a brain, which is measured by its box.
            let has_empty_corner = matches!(*kind, "text" | "readout" | "cortex" | "subcortex");
            let may_be_loose = rotation != 0 && has_empty_corner && *has_type;
            if !holds(measured.grown(2.0 * PIXEL_MM), painted)
                || !may_be_loose && !holds(painted.grown(slack), measured)
            {
                faults.push(format!("{kind} ({properties}) at {rotation}°: measured {measured:.2?}, painted {painted:.2?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_kind_on_the_page_has_a_case() {
    // A group is round each case, a link is not on the page, and containers have tests of their own.
    let has_case = |name: &str| {
        matches!(name, "group" | "link" | "hstack" | "vstack" | "mosaic")
            || CASES.iter().any(|(kind, ..)| *kind == name)
    };
    let lacking: Vec<&str> =
        KINDS.iter().map(|kind| kind.name()).filter(|name| !has_case(name)).collect();
    assert!(lacking.is_empty(), "{lacking:?} must be added to `CASES`");
}
