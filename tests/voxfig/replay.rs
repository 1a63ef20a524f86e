//! Any figure, saved and replayed, is the same figure.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{RngSeed, TestRunner};
use voxfig::{Script, Settings};

use crate::support::*;

const PRELUDE: &str = r##"
    page(#{ width: 40, height: 30, background: "#20304080" });
    let v = volume("v", "v.nii"); let w = volume("w", "w.nii", #{ orientation: "LAS" });
    let unset = volume("unset", #{ optional: true });
    input("level", 2.5); input("name", "<&\"{x}\\"); input("logo", "logo.png"); input("spot", [1, -2, 3]);
    let all = [slice(#{ layers: [v], width: 15 })];
    let views = all;
    fn pick(from, n) { from[n % from.len()] }
"##;

/// A strategy that picks up to four entries of a map, and replaces each `#` by a number and each
/// `$` by awkward text.
fn entries(options: &'static [&'static str]) -> impl Strategy<Value = String> {
    let number =
        prop_oneof![(1..20).prop_map(f64::from), 0.01..20.0, Just(0.1 + 0.2), Just(2.5e-6)];
    let text = prop::collection::vec(
        select(
            &[
                "a", " ", "\\\"", "\\\\", "\\n", "\\x07", "{{", "}}", "{name}", "<b>", "&", "β",
                "`", "${level}", "//",
            ][..],
        ),
        0..6,
    );
    (subsequence(options, 0..=options.len().min(4)), number, text).prop_map(
        |(chosen, number, text)| {
            let keys: std::collections::BTreeMap<&str, &str> =
                chosen.iter().map(|entry| (entry.split(':').next().unwrap(), *entry)).collect();
            let joined: String = keys.values().map(|entry| format!("{entry}, ")).collect();
            joined
                .replace("#{", "\0")
                .replace('#', &format!("{number:?}"))
                .replace('\0', "#{")
                .replace('$', &text.concat())
        },
    )
}

const PLACEMENT: &[&str] = &[
    "x: #",
    "y: 0",
    "y: #",
    "x: \"{level}\"",
    "width: #",
    "height: #",
    "rotation: -#",
    "flip: true",
    "flip: \"both\"",
    "opacity: 0.7",
    "visible: false",
    "letter: \"$\"",
];
const VIEW: &[&str] = &[
    "plane: \"coronal\"",
    "plane: #{ normal: [1, #, 2] }",
    "at: #",
    "at: \"peak\"",
    "at: \"{spot}\"",
    "at: \"30%\"",
    "crop: \"tight\"",
    "crop: [-#, 5, -4, 4]",
    "radiological: true",
    "labels: false",
    "track: false",
    "format: \"%.2f\"",
    "fill: \"navy\"",
];
const LAYER: &[&str] = &[
    "colormap: \"hot_r\"",
    "colormap: [\"red\", \"transparent\"]",
    "negative_colormap: \"ice\"",
    "threshold: \"{level}\"",
    "threshold: \"auto\"",
    "range: [\"5%\", \"auto\"]",
    "range: [0, #]",
    "mask: w",
    "alpha: w",
    "gamma: 0.5",
    "outline: true",
    "contours: [1, #]",
    "min_cluster: 3",
    "interpolation: \"cubic\"",
    "checkerboard: #",
    "opacity: 1",
];
const TEXT: &[&str] = &[
    "markup: true",
    "bold: true",
    "size: 9",
    "align: \"center\"",
    "anchor: #{ of: pick(views, N), at: [1, 2, #] }",
];
const SHAPE: &[&str] = &[
    "fill: \"gold\"",
    "stroke: \"none\"",
    "stroke_width: #",
    "dash: [1, 2]",
    "anchor: pick(views, N)",
];
const LINK: &[&str] = &[
    "at: \"peak\"",
    "at: [#, \"center\", \"{level}\"]",
    "gap: #",
    "track: false",
    "same_scale: true",
    "crosshair: \"dashed\"",
];

fn statement() -> impl Strategy<Value = String> {
    let object = |kind: &'static str,
                  fixed: &'static [&'static str],
                  options: &'static [&'static str]| {
        (entries(fixed), entries(options), entries(PLACEMENT)).prop_map(
            move |(more, chosen, placement)| {
                format!("all.push({kind} + #{{ {more} }} + #{{ {chosen} }} + #{{ {placement} }}));")
            },
        )
    };
    let view = (select(&["slice(#{ width: 18 }", "slice(#{ native: true }", "projection(#{ mode: \"absmax\", slab: [-3, 4] }"][..]), entries(LAYER), entries(VIEW), entries(PLACEMENT))
        .prop_map(|(kind, layer, view, placement)| {
            format!("views.push({kind} + #{{ layers: [w, #{{ data: v, {layer} }}, unset], {view} {placement} }})); all.push(views[-1]);")
        });
    let edit = select(
        &[
            "all.push(group([pick(all, N), pick(all, N + 1)], #{ rotation: 30 }));",
            "ungroup(pick(all, N));",
            "all.push(duplicate(pick(all, N)));",
            "remove(pick(all, N));",
            "row([pick(all, N), pick(all, N + 2)], #{ gap: 0.1 });",
            "let o = pick(all, N); o.width = 12; o.y += 1.0 / 3;",
            "let o = pick(all, N); o.id = `it \"N\"`;",
            "let o = pick(views, N); o.at = 2;",
            "let o = pick(views, N); o.index = 3;",
            "let o = pick(views, N); o.track = !o.track;",
            "let o = pick(views, N); o.layers[0].threshold = 1e20;",
        ][..],
    );
    let any = prop_oneof![
        4 => view,
        1 => object("text(#{ text: \"t\" }", &["text: \"$\""], TEXT),
        1 => object("arrow(#{}", &["from: [#, 2]", "to: [3, #]", "head: \"both\""], SHAPE),
        1 => object("ellipse(#{}", &["id: \"e$\""], SHAPE),
        1 => object("colorbar(#{ of: pick(views, N) }", &["title: \"$\"", "of: [views[0], pick(views, N)], layer: 0"], &["size: 5"]),
        1 => object("scalebar(#{ of: pick(views, N) }", &["length: #"], &["text: \"$\""]),
        1 => object("readout(#{ of: pick(views, N) }", &["fields: \"value\""], TEXT),
        1 => object("picture(#{ path: \"logo.png\" }", &["path: \"{logo}\""], &["width: 9"]),
        2 => entries(LINK).prop_map(|link| format!("link([pick(views, N), pick(views, N + 1)], #{{ {link} }});")),
        7 => edit.prop_map(str::to_owned),
    ];
    // An edit that does not apply, such as ungrouping a line, is refused and changes nothing.
    (any, 0..9_usize).prop_map(|(statement, n)| {
        format!("try {{ {} }} catch {{}}", statement.replace('N', &n.to_string()))
    })
}

#[test]
fn any_figure_saved_elsewhere_replays_to_the_same_text_and_pixels() {
    let folder = Folder::with(|x, y, z| (x * 0.7).sin() * y + z / 3.0);
    folder
        .volume("w", &Nifti::cubic([7, 8, 9], 2.0, |x, y, z| (8.0 - x.hypot(y).hypot(z)).max(0.0)));
    image::RgbImage::from_fn(8, 5, |x, y| image::Rgb([x as u8 * 30, y as u8 * 50, 0]))
        .save(folder.path("logo.png"))
        .unwrap();

    let config = ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let objects = std::cell::Cell::new(0);
    let outcome =
        TestRunner::new(config).run(&prop::collection::vec(statement(), 1..14), |statements| {
            let first = folder.run(&format!("{PRELUDE}{}", statements.join("\n")));
            let saved = first.to_script(folder.path("else/where")).unwrap();
            folder.write("else/where/flat.rhai", &saved);
            let second = Script::open(folder.path("else/where/flat.rhai"))
                .and_then(|flat| flat.run(&Settings::default()));
            let second = second.unwrap_or_else(|error| panic!("{error}")).figure;
            prop_assert_eq!(second.to_script(folder.path("else/where")).unwrap(), saved);

            let [before, after] = [&first, &second].map(|figure| Drawing::of(figure, 50.0));
            prop_assert!(before.image == after.image && before.svg() == after.svg());
            objects.set(objects.get() + first.ids().count());
            Ok(())
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(objects.get() > 600, "only {} objects were made", objects.get());
}

#[test]
fn a_key_that_is_no_word_of_the_language_is_quoted() {
    let folder = Folder::with(|x, _, _| f64::from(x > 0.0));
    folder.write("v.txt", "1 default\n");
    for key in ["1", "default"] {
        let layer = format!(r#"#{{ data: v, kind: "labels", values: #{{ "{key}": 0.5 }} }}"#);
        let figure = folder.run(&folder.staged(&format!("slice(#{{ layers: {layer} }});")));
        let saved = figure.to_script(folder.path("")).unwrap();
        assert_has(&saved, &[&format!(r#""{key}": 0.5"#)]);
        assert!(folder.run(&saved) == figure);
    }
}
