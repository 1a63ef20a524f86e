//! Brackets and braces. On the staged page a millimetre is ten pixels.

use crate::support::*;

fn draw(properties: &str) -> Drawing {
    Folder::new().draw(&format!(r#"bracket(#{{ stroke: "red", {properties} }});"#))
}

fn corners(drawn: &Drawing) -> Vec<f64> {
    drawn.lines().into_iter().find(|line| line.width_mm > 0.0).unwrap().points.concat()
}

#[test]
fn a_square_bracket_stands_its_depth_to_the_left_of_its_direction() {
    let cases = [
        ("from: [2, 10], to: [18, 10], depth: 3", [2, 10, 2, 7, 18, 7, 18, 10]),
        ("from: [2, 10], to: [18, 10], depth: -3", [2, 10, 2, 13, 18, 13, 18, 10]),
        ("from: [10, 2], to: [10, 18], depth: 3", [10, 2, 13, 2, 13, 18, 10, 18]),
        // The step (6, 8) is 10 long, so a depth of 5 is (4, −3).
        ("from: [4, 6], to: [10, 14], depth: 5", [4, 6, 8, 3, 14, 11, 10, 14]),
    ];
    for (properties, expected) in cases {
        assert_close(&corners(&draw(properties)), &expected.map(f64::from), 1e-3);
    }
}

#[test]
fn a_brace_runs_at_half_its_depth_and_points_to_the_full_depth() {
    let drawn = draw(r#"from: [1, 12], to: [19, 12], depth: 4, shape: "brace", stroke_width: 2"#);
    let is_red = |x: f64, y: f64| drawn.pixel(x, y)[0] > 200;
    assert!(is_red(5.5, 10.0) && is_red(14.5, 10.0) && is_red(10.0, 8.1));
    assert!(is_red(1.0, 11.9) && is_red(19.0, 11.9));
    assert!(!is_red(10.0, 10.0) && !is_red(5.5, 8.0) && !is_red(10.0, 7.4));
}

#[test]
fn the_label_is_centred_beyond_the_bracket_and_never_touches_it() {
    // The label's ink as left, top, right and bottom.
    let label = |properties: &str| {
        let drawn = draw(&format!(r#"color: "blue", size: 8, {properties}"#));
        let ink = drawn.image.enumerate_pixels().filter(|(.., pixel)| pixel[2] > 150);
        let points: Vec<[f64; 2]> =
            ink.map(|(x, y, _)| [x, y].map(|n| (f64::from(n) + 0.5) / 10.0)).collect();
        Line { points, stroke: String::new(), width_mm: 0.0, is_dashed: false }.bounds()
    };
    for text in ["HH", "***"] {
        let [left, _, right, bottom] =
            label(&format!(r#"from: [2, 10], to: [18, 10], depth: 2, text: "{text}""#));
        assert_close(&[(left + right) / 2.0], &[10.0], 0.15);
        assert!((6.5..7.8).contains(&bottom), "{text} ends at {bottom}");
    }
    let [_, top, ..] = label(r#"from: [2, 10], to: [18, 10], depth: -2, text: "HH""#);
    assert!((12.2..13.5).contains(&top), "{top}");
    let [left, top, _, bottom] = label(r#"from: [5, 2], to: [5, 18], depth: 2, text: "HH""#);
    assert!((7.2..8.7).contains(&left), "{left}");
    assert_close(&[(top + bottom) / 2.0], &[10.0], 0.15);
}

#[test]
fn a_bracket_is_saved_as_a_template_and_its_label_stays_text_in_every_export() {
    let folder = Folder::new();
    folder.write(
        "f.rhai",
        r#"page(#{ width: 40, height: 20 }); input("p", "0.01");
        bracket(#{ from: [5, 12], to: [35, 12], shape: "brace", text: "p < {p}" });"#,
    );
    folder.voxfig("render f.rhai -o f.png -o f.tiff -o saved.rhai", 0);
    folder.voxfig("render saved.rhai -o again.png", 0);
    assert_eq!(folder.image("f.png"), folder.image("again.png"));
    folder.voxfig("render saved.rhai --set p=0.05 -o f.svg -o f.pdf -o f.html", 0);
    assert_has(&folder.text("f.svg"), &["p &lt; 0.05"]);
    assert_has(&folder.text("f.html"), &["0.05"]);
    let from_pdf = folder.program("pdftotext", "f.pdf -").stdout;
    assert_has(&String::from_utf8_lossy(&from_pdf), &["p < 0.05"]);
}
