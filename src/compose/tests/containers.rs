//! Seeded random figures of containers, with real views, type and keys in them.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{RngSeed, TestRunner};

use crate::layout::arrangement_of;
use crate::space::Rect;
use crate::{Figure, Library, Script, Settings};

/// How far things may touch or stick out, in millimetres. Half of a hairline is less.
const SLACK_MM: f64 = 0.15;

const SETTING: &str = r#"
let anat = volume("anat");
let map = #{ data: volume("stat"), threshold: 3, colormap: "fire", negative_colormap: "ice" };
let atlas = #{ data: volume("atlas"), kind: "labels" };
let view = #{ layers: [anat, map], crop: "tight", at: 10 };
let hidden = slice(view + #{ visible: false });
fn keyed(view, properties) { colorbar(properties + #{ of: view }); view }
fn listed(view) { legend(#{ of: view }); view }
"#;

const LEAVES: &[&str] = &[
    "slice(view)",
    r#"slice(view + #{ plane: "sagittal", orientation: "sides" })"#,
    r#"slice(view + #{ plane: "coronal", crop: "auto", width: 30 })"#,
    r#"slice(view + #{ rotation: 90, labels: false })"#,
    r#"slice(view + #{ rotation: 30, grow: 2 })"#,
    r#"keyed(slice(view), #{ title: "A statistic" })"#,
    r#"keyed(slice(view), #{ direction: "horizontal" })"#,
    "listed(slice(view + #{ layers: [anat, atlas] }))",
    "slices(#{ layers: [anat, map], count: 3 })",
    r#"text(#{ text: "A few words that explain the panel, and then a few more of them" })"#,
    r#"text(#{ text: "Turned", rotation: -90 })"#,
    "table(#{ of: hidden, limit: 2, columns: [\"number\", \"value\"] })",
    "readout(#{ of: hidden })",
    "colorbar(#{ of: hidden })",
    "rectangle(#{ width: 12, height: 8, stroke: \"none\", fill: \"red\", letter: \"x\" })",
    "group([ellipse(#{ x: 40, y: 9, stroke_width: 0.3 }), rectangle(#{ x: 71, y: 9, width: 9, stroke_width: 0.3 })])",
];

const OPTIONS: &[&str] = &[
    "gap: [3, 1]",
    "padding: 2",
    r#"background: "black""#,
    "same_scale: true",
    "letters: true",
    r#"title: "A title that is rather long for a panel""#,
    r#"align: ["right", "bottom"]"#,
    r#"row_titles: ["The first of the rows"]"#,
    r#"column_titles: ["First column"]"#,
];

fn container(member: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (proptest::collection::vec(member, 1..4), 0..4, subsequence(OPTIONS, 0..4)).prop_map(
        |(members, shape, options)| {
            let (list, options) = (members.join(", "), options.join(", "));
            match (shape, &members[..]) {
                (0, _) => format!("hstack([{list}], #{{ {options} }})"),
                (1, _) => format!("vstack([{list}], #{{ {options} }})"),
                (2, [tall, top, bottom]) => format!(
                    "{{ let tall = {tall}; mosaic([[tall, {top}, ()], [tall, (), {bottom}]], #{{ {options} }}) }}"
                ),
                _ => format!("mosaic([{list}], #{{ {options} }})"),
            }
        },
    )
}

/// The rectangle round each object that is in no plain group, and round each heading.
fn painted(figure: &Figure) -> Vec<(String, Rect)> {
    let layout = figure.layout().unwrap();
    let arrangement = arrangement_of(&layout).unwrap();
    let mut rects = Vec::new();
    for (id, placed) in &layout {
        let is_in_group = figure.parent(id).is_some_and(|group| group.is_plain_group());
        if placed.arrangement.is_none() && !is_in_group {
            rects.extend(placed.extent.map(|extent| (id.clone(), extent)));
        }
        for heading in arrangement.headings.get(id).into_iter().flatten() {
            rects.push((format!("{:?} of {id}", heading.heading), heading.rect));
        }
    }
    rects
}

#[test]
fn random_figures_fit_their_pages_without_overlaps_and_replay_exactly() {
    let settings = Settings::default().library(&Library::default()).demo();
    let run = |script: &str| Script::from_text("test", script).run(&settings).unwrap().figure;
    let members = select(LEAVES).prop_map(str::to_owned).prop_recursive(2, 6, 3, container);
    let cases = (container(members), select(&["single", "double"][..]));
    let config = ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(18),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let roomy = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&cases, |(tree, width)| {
        let figure = run(&format!("journal(\"nature\", \"{width}\"); {SETTING} {tree};"));
        let rects = painted(&figure);
        let saved = figure.to_script("").unwrap();
        let replayed = run(&saved);
        prop_assert_eq!(&replayed.to_script("").unwrap(), &saved);
        prop_assert_eq!(&painted(&replayed), &rects);

        let layout = figure.layout().unwrap();
        let remarks = arrangement_of(&layout).unwrap().remarks.clone();
        if remarks.into_iter().any(|remark| remark.code == crate::diagnostic::RemarkCode::NoRoom) {
            return Ok(());
        }
        roomy.set(roomy.get() + 1);
        let page_size = figure.page_size().unwrap();
        prop_assert!(page_size.y <= 170.1, "the page is {page_size}");
        let page = Rect::new(glam::DVec2::ZERO, page_size).grown(SLACK_MM);
        for (index, (name, rect)) in rects.iter().enumerate() {
            prop_assert!(
                page.contains(rect.min) && page.contains(rect.max),
                "{name} at {rect:.2?} leaves {page_size}"
            );
            for (other_name, other) in &rects[..index] {
                let shared = rect.max.min(other.max) - rect.min.max(other.min);
                prop_assert!(
                    shared.min_element() < SLACK_MM,
                    "{name} at {rect:.2?} lies on {other_name} at {other:.2?}"
                );
            }
        }

        // Solving again on the page that came out moves nothing.
        let mut again = figure.clone();
        again.set_page_property("height", page_size.y).unwrap();
        for ((name, first), (_, second)) in rects.iter().zip(painted(&again)) {
            let moved = (first.min - second.min).abs().max((first.max - second.max).abs());
            prop_assert!(
                moved.max_element() < SLACK_MM,
                "{name} goes from {first:.2?} to {second:.2?}"
            );
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(roomy.get() > 110, "only {} figures had room", roomy.get());
}
