//! Text, shapes, pictures, scale bars and anchors.

use crate::support::*;

fn draw(script: &str) -> Drawing {
    Folder::with(|_, _, _| 0.0).draw(script)
}

#[test]
fn markup_sets_weight_slant_and_level_but_never_inside_a_value() {
    let drawn = draw(
        r#"
        input("who", "<b>A&B</b>");
        text(#{ text: "<b>b<i>c</i></b><sub>d</sub><sup>e</sup> {who} {{x}} <u>\nβ", markup: true, size: 10 });"#,
    );
    assert_eq!(drawn.words(), ["b", "c", "d", "e", " <b>A&B</b> {x} <u>", "β"]);
    let [bold, both, sub, sup, plain, greek] = &drawn.texts()[..] else { unreachable!() };
    assert!(
        bold.font.ends_with("bold normal")
            && both.font.ends_with("bold italic")
            && plain.font.ends_with("normal normal")
    );
    assert!(sup.at[1] < bold.at[1] && bold.at[1] < sub.at[1] && sub.size_pt < 10.0);
    assert_close(&[greek.at[0], greek.at[1] - bold.at[1]], &[0.0, 12.0 * 25.4 / 72.0], 1e-3);
    assert!(!drawn.has_warning());
    assert_eq!(draw(r#"text(#{ text: "<b>x</b>" });"#).words(), ["<b>x</b>"]);
}

#[test]
fn type_has_its_size_in_points() {
    // Noto Sans has capitals 0.714 em high.
    let drawn = draw(r#"text(#{ text: "H", size: 36, color: "red" });"#);
    let rows = (0..200).filter(|&y| (0..200).any(|x| drawn.image.get_pixel(x, y)[0] > 132));
    assert_close(&[rows.count() as f64 / 10.0], &[0.714 * 12.7], 0.1);
}

#[test]
fn text_wraps_and_aligns_in_a_given_width() {
    let drawn =
        draw(r#"text(#{ text: "one two three", width: 12, x: 4, align: "right", color: "red" });"#);
    assert_eq!(drawn.words(), ["one two", "three"]);
    let right =
        drawn.image.enumerate_pixels().filter(|(.., pixel)| pixel[0] > 100).map(|(x, ..)| x).max();
    assert!((157..160).contains(&right.unwrap()));
}

#[test]
fn installed_fonts_are_found_and_missing_ones_warn() {
    let drawn = draw(r#"text(#{ text: "a", font: "dejavu serif", bold: true });"#);
    assert_eq!(
        (drawn.text("a").font.as_str(), drawn.remarks.as_str()),
        ("'DejaVu Serif', Arial, sans-serif bold normal", "")
    );
    assert_has(
        &draw(r#"text(#{ text: "a", font: "DejaVu Serrif" });"#).remarks,
        &["not installed", "did you mean `DejaVu Serif`"],
    );
    assert_eq!(draw(r#"text(#{ text: "≥→∑✓" });"#).remarks, "");
    assert_has(&draw(r#"text(#{ text: "\U0010FFFD" });"#).remarks, &["U+10FFFD"]);
}

#[test]
fn default_ink_contrasts_with_the_page() {
    for (background, ink) in [
        ("black", "#ffffff"),
        ("navy", "#ffffff"),
        ("ivory", "#000000"),
        ("transparent", "#000000"),
    ] {
        let drawn = draw(&format!(
            r#"page(#{{ background: "{background}" }}); text(#{{ text: "a" }}); line();"#
        ));
        assert_eq!([drawn.text("a").fill, drawn.lines()[0].stroke.clone()], [ink; 2]);
    }
}

#[test]
fn shapes_fill_their_boxes_and_later_ones_paint_over_earlier() {
    let drawn = draw(
        r#"
        rectangle(#{ x: 1, y: 2, width: 8, height: 4, fill: "red", rotation: 90 });
        rectangle(#{ x: 3, y: 0, width: 4, height: 2, fill: "blue" });"#,
    );
    assert_close(&drawn.patch_of(RED), &[24.0, 5.0, 5.0], 1e-9);
    let covered = |script: &str| draw(script).patch(|pixel| pixel[0] > 132);
    assert_close(
        &covered(r#"ellipse(#{ x: 2, y: 4, width: 12, height: 6, fill: "red" });"#),
        &[18.0 * std::f64::consts::PI, 8.0, 7.0],
        0.15,
    );
    assert_close(
        &covered(r#"rectangle(#{ width: 10, height: 8, radius: 2, fill: "red" });"#),
        &[64.0 + 4.0 * std::f64::consts::PI, 5.0, 4.0],
        0.15,
    );
}

#[test]
fn a_line_is_given_by_its_box_or_its_ends() {
    for properties in ["x: 15, y: 2, width: -10, height: 6", "from: [15, 2], to: [5, 8]"] {
        assert_eq!(
            draw(&format!("line(#{{ {properties} }});")).lines()[0].points,
            [[15.0, 2.0], [5.0, 8.0]]
        );
    }
    let head = &draw("arrow(#{ from: [2, 10], to: [18, 10] });").lines()[1];
    assert_eq!((head.points[0], head.bounds()[2]), ([18.0, 10.0], 18.0));
}

#[test]
fn an_anchored_annotation_follows_its_world_point() {
    let script = |change: &str| {
        format!(
            r#"
        let s = slice(view + #{{ layers: [#{{ data: v, visible: false }}] }});
        let at = #{{ of: s, at: [3, 4, 0] }};
        rectangle(#{{ anchor: at, width: 2, height: 2, fill: "red" }});
        arrow(#{{ anchor: at, from: [0, 30], to: [0, 2], stroke: "blue" }});
        {change}"#
        )
    };
    let cases = [
        ("", [13.0, 6.0]),
        ("s.x = 2; s.radiological = true;", [9.0, 6.0]),
        ("s.rotation = 90;", [14.0, 13.0]),
        ("s.crop = [-2, 8, 0, 10];", [10.0, 12.0]),
        (r#"let g = group(s, #{ flip: "vertical" }); g.y = -3;"#, [13.0, 11.0]),
    ];
    for (change, [x, y]) in cases {
        let drawn = draw(&script(change));
        assert_close(&drawn.patch_of(RED), &[4.0, x, y], 1e-9);
        assert_close(&drawn.lines()[2].points[0], &[x, y + 2.0], 1e-4);
    }
}

#[test]
fn a_scale_bar_is_as_long_as_it_says() {
    let drawn = draw(
        r#"scalebar(#{ of: slice(view + #{ layers: [v], crop: [-4, 4, -4, 4] }), length: 3, x: 1, y: 1 });"#,
    );
    let [left, _, right, _] = drawn.lines()[0].bounds();
    assert_eq!((left, right, drawn.words()), (1.0, 8.5, vec!["3 mm".to_owned()]));
}

#[test]
fn panel_letters_go_in_order_in_the_corners() {
    let drawn = draw(r#"letters(row([rectangle(), rectangle(), rectangle()]), "Y");"#);
    assert_eq!(drawn.words(), ["Y", "Z", "AA"]);
    assert_close(&drawn.text("Z").at, &[33.0, 3.0], 0.3);
    assert!(drawn.text("Z").font.contains("bold") && drawn.text("Z").size_pt == 8.0);
}

#[test]
fn a_picture_keeps_its_shape_and_its_transparency() {
    let folder = Folder::new();
    let picture = image::RgbaImage::from_fn(400, 200, |x, y| {
        image::Rgba(if y >= 100 {
            [0; 4]
        } else if x < 200 {
            RED
        } else {
            BLUE
        })
    });
    picture.save(folder.path("logo.png")).unwrap();
    let drawn = folder.draw(r#"picture(#{ path: "logo.png", x: 2, y: 2, width: 16 });"#);
    assert_eq!(
        [
            drawn.pixel(3.0, 3.0),
            drawn.pixel(17.0, 5.0),
            drawn.pixel(17.0, 7.0),
            drawn.pixel(1.0, 3.0)
        ],
        [RED, BLUE, PAGE, PAGE]
    );
    assert_has(
        &folder.error(r#"picture(#{ path: "figure.rhai" });"#),
        &["figure.rhai as a PNG, JPEG, SVG or PDF"],
    );
}

#[test]
fn type_beside_a_cropped_picture_is_not_inked_for_what_was_cropped_away() {
    let folder = Folder::with(|_, _, _| f64::NAN);
    image::RgbImage::new(40, 40).save(folder.path("black.png")).unwrap();
    let drawn = folder.draw(
        r#"page(#{ background: "white" });
        picture(#{ path: "black.png", crop: [0, 4, 0, 40], width: 2, height: 20 });
        slice(view + #{ layers: v, labels: true, x: 4, width: 16 });"#,
    );
    let picture = 2.0 * 20.0;
    assert!(drawn.patch(|pixel| pixel[0] < 100)[0] > picture + 0.5);
}
