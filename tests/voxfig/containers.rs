//! Containers: boxes that follow from geometry, the page's height, letters, keys and mistakes.

use voxfig::Figure;

use crate::support::*;

/// A page 100 mm wide. `square` shows 20 by 20 mm of the world, and `wide` 20 by 10.
const SETTING: &str = r#"page(#{ width: 100 });
    let v = volume("v", "v.nii");
    let square = #{ layers: [#{ data: v, colormap: "fire" }], crop: [-10, 10, -10, 10], labels: false };
    let wide = square + #{ crop: [-10, 10, -5, 5] };
    fn named(properties, id) { slice(properties + #{ id: id }) }
    let a = named(square, "a"); let b = named(wide, "b");
"#;

fn folder() -> Folder {
    Folder::with(|x, y, _| 100.0 + x + y)
}

fn figure(folder: &Folder, script: &str) -> Figure {
    folder.run(&format!("{SETTING}{script}"))
}

/// An object's left, top, width and height.
fn box_of(figure: &Figure, id: &str) -> [f64; 4] {
    ["x", "y", "width", "height"]
        .map(|name| figure.get(id, name).unwrap().to_string().parse().unwrap())
}

#[track_caller]
fn assert_box(figure: &Figure, id: &str, expected: [f64; 4]) {
    assert_close(&box_of(figure, id), &expected, 1e-3);
}

fn drawn(figure: &Figure) -> Drawing {
    Drawing::of(figure, 254.0)
}

fn page_height(figure: &Figure) -> f64 {
    f64::from(drawn(figure).image.height()) / 10.0
}

#[test]
fn a_row_makes_its_pictures_equally_high_and_the_page_follows() {
    let folder = folder();
    // The widths are h and 2h, which with the gap make 100.
    let row = figure(&folder, r#"hstack([a, b], #{ gap: 10, id: "row" });"#);
    assert_box(&row, "a", [0.0, 0.0, 30.0, 30.0]);
    assert_box(&row, "b", [40.0, 0.0, 60.0, 30.0]);
    assert_box(&row, "row", [0.0, 0.0, 100.0, 30.0]);
    assert_eq!(page_height(&row), 30.0);
    assert_eq!(drawn(&row).remarks, "");

    let column = figure(&folder, "page(#{ margin: 10 }); vstack([a, b], #{ gap: -5 });");
    assert_box(&column, "b", [10.0, 85.0, 80.0, 40.0]);
    assert_eq!(page_height(&column), 135.0);
    let script = format!("{SETTING} hstack([a, b], #{{ gap: 10 }});");
    assert_eq!(folder.ask(&script, "page().height"), 30.0);
    assert_eq!(folder.ask(SETTING, "page().height"), 120.0);
}

#[test]
fn given_sizes_are_kept_and_shares_divide_the_rest() {
    let folder = folder();
    let row = figure(
        &folder,
        r#"a.width = 20; b.grow = 3; let c = rectangle(#{ id: "c", height: 4, grow: 1 });
        hstack([a, b, c], #{ gap: 0, align: "bottom" });"#,
    );
    assert_close(&box_of(&row, "a")[2..3], &[20.0], 1e-3);
    assert_box(&row, "b", [20.0, 0.0, 60.0, 30.0]);
    assert_box(&row, "c", [80.0, 26.0, 20.0, 4.0]);
}

#[test]
fn nested_containers_and_spans_line_up() {
    let folder = folder();
    // A square of side h beside two pictures that are each h/2 high and h wide.
    for layout in ["hstack([a, vstack([b, c], flush)], flush);", "mosaic([[a, b], [a, c]], flush);"]
    {
        let figure = figure(
            &folder,
            &format!(r#"let c = named(wide, "c"); let flush = #{{ gap: 0 }}; {layout}"#),
        );
        assert_box(&figure, "a", [0.0, 0.0, 50.0, 50.0]);
        assert_box(&figure, "c", [50.0, 25.0, 50.0, 25.0]);
    }
    let gapped =
        figure(&folder, r#"mosaic([[a, ()], [(), named(square, "c")], [b, b]], #{ gap: 0 });"#);
    assert_box(&gapped, "c", [50.0, 50.0, 50.0, 50.0]);
    assert_box(&gapped, "b", [0.0, 100.0, 100.0, 50.0]);
}

#[test]
fn one_scale_holds_through_nested_containers_and_overrides_a_link() {
    let folder = Folder::with(|x, y, _| f64::from(x.abs() < 2.0 && y.abs() < 2.0));
    let mark_width = |script: &str, id: &str| {
        let figure = figure(
            &folder,
            &format!(
                r#"for view in [a, b] {{ view.layers = [#{{ data: v, interpolation: "nearest", colormap: ["black", "red"] }}]; }} {script}"#
            ),
        );
        let ([x, y, width, height], drawing) = (box_of(&figure, id), drawn(&figure));
        let is_red = |step: &i32| {
            drawing.pixel(x + f64::from(*step) / 10.0, y + height / 2.0)[..3] == [255, 0, 0]
        };
        (0..(width * 10.0) as i32).filter(is_red).count() as f64 / 10.0
    };
    let shared = "hstack([a, vstack([b])], #{ gap: 0, same_scale: true });";
    let separate = "link([a, b], #{ same_scale: true, crosshair: false }); hstack([a, b], #{ gap: 10, same_scale: false });";
    // Two views 20 mm across fill 100 mm at 2.5 times life size. At one height, they are 1.5 and 3 times.
    let life_size = mark_width(shared, "a") / 2.5;
    assert!(life_size > 2.0);
    let widths = [mark_width(shared, "b"), mark_width(separate, "a"), mark_width(separate, "b")];
    assert_close(&widths, &[2.5, 1.5, 3.0].map(|scale| scale * life_size), 0.25);
}

#[test]
fn a_row_that_cannot_fit_wraps_into_even_lines() {
    let folder = folder();
    let row = figure(
        &folder,
        "remove([a, b]); let all = []; for n in 0..10 { all.push(named(square, `s${n}`)); } hstack(all, #{ gap: 0 });",
    );
    assert_box(&row, "s4", [80.0, 0.0, 20.0, 20.0]);
    assert_box(&row, "s5", [0.0, 20.0, 20.0, 20.0]);
    let list = figure(
        &folder,
        "remove([a, b]); let all = []; for n in 0..6 { all.push(named(square, `s${n}`)); } mosaic(all, #{ gap: 0, height: 50 });",
    );
    assert_box(&list, "s3", [12.5, 25.0, 25.0, 25.0]);
}

#[test]
fn past_the_greatest_height_pictures_shrink_together_and_then_there_is_one_warning() {
    let folder = folder();
    let column = r#"remove(b); vstack([a, named(square, "c")], #{ gap: 0 });"#;
    let shrunk = figure(&folder, &format!("page(#{{ max_height: 80 }}); {column}"));
    assert_box(&shrunk, "c", [30.0, 40.0, 40.0, 40.0]);
    assert_eq!((page_height(&shrunk), drawn(&shrunk).remarks), (80.0, String::new()));

    // No slice is made narrower than 12 mm.
    let cramped = drawn(&figure(&folder, &format!("page(#{{ max_height: 20 }}); {column}")));
    cramped.assert_warns(&["vstack", "4 mm more height"]);
    assert_eq!(cramped.remarks.lines().count(), 1);
    let too_wide = drawn(&figure(&folder, "b.width = 130; vstack([a, b]);"));
    too_wide.assert_warns(&["`b` needs 30 mm more width"]);
    assert_eq!(too_wide.remarks.lines().count(), 1);
}

#[test]
fn one_column_is_the_only_edit_and_type_keeps_its_size() {
    let folder = folder();
    let body = r#"hstack([a, b], #{ letters: true, title: "Both" }); colorbar(#{ of: [a, b] });"#;
    for (width, mm) in [("double", 183.0), ("single", 89.0)] {
        let journal = format!(r#"journal("nature", "{width}");"#);
        let body = format!("{}{body}", SETTING.replace("page(#{ width: 100 });", ""));
        let [before, after] = [format!("{journal}{body}"), format!("{body}{journal}")]
            .map(|script| drawn(&folder.run(&script)));
        assert_eq!(f64::from(before.image.width()) / 10.0, mm);
        assert!(before.image == after.image);
        assert_eq!((before.text("Both").size_pt, before.text("a").size_pt), (7.0, 8.0));
    }
}

#[test]
fn letters_go_to_panels_that_show_and_stand_clear_of_them() {
    let folder = folder();
    let figure = figure(
        &folder,
        r#"let unset = slice(#{ id: "unset", layers: [volume("other", #{ optional: true })] });
        let caption = text(#{ text: "Caption" }); let shape = rectangle(#{ id: "shape" });
        vstack([hstack([a, b]), unset, caption, hstack([named(square, "c"), shape])], #{ letters: "A" });"#,
    );
    let drawing = drawn(&figure);
    assert_eq!(drawing.words().len(), 4);
    for (letter, id) in [("A", "a"), ("B", "c"), ("C", "shape")] {
        let ([x, baseline], [left, top, ..]) = (drawing.text(letter).at, box_of(&figure, id));
        assert!((x - left).abs() < 0.01 && baseline < top && baseline > top - 2.0, "{letter}");
    }
}

#[test]
fn headings_stand_by_their_rows_and_columns_and_go_with_them() {
    let folder = folder();
    let figure = figure(
        &folder,
        r#"let unset = || slice(#{ layers: [volume("other")] }); volume("other", #{ optional: true });
        mosaic([[unset.call(), unset.call()], [a, b]], #{ row_titles: ["Gone", "Kept"], column_titles: ["One", "Two"] });"#,
    );
    let drawing = drawn(&figure);
    assert_eq!(drawing.words(), ["One", "Two", "Kept"]);
    let ([left, top, _, height], [b_left, _, b_width, _]) =
        (box_of(&figure, "a"), box_of(&figure, "b"));
    let (kept, two) = (drawing.text("Kept"), drawing.text("Two"));
    assert!(
        kept.at[0] < left && (kept.at[1] - top - height / 2.0).abs() < 4.0 && kept.axes[1] < 0.0
    );
    assert!(two.at[1] < top && (two.at[0] - b_left - b_width / 2.0).abs() < 4.0);
    let miscounted =
        folder.run(&format!(r#"{SETTING} hstack([a, b], #{{ column_titles: ["One"] }});"#));
    drawn(&miscounted).assert_warns(&["2 columns", "`column_titles` has 1"]);
}

#[test]
fn a_bar_with_no_place_stands_beside_its_views_with_its_numbers_on_the_page() {
    let folder = folder();
    let figure = figure(
        &folder,
        r#"let c = named(wide + #{ layers: [v] }, "c"); vstack([hstack([a, b]), c]);
        colorbar(#{ id: "bar", of: [a, b], format: "%.4f" });"#,
    );
    let [[b_left, top, b_width, height], [c_left, _, c_width, _], [x, y, _, length]] =
        ["b", "c", "bar"].map(|id| box_of(&figure, id));
    assert!(x > b_left + b_width && x < b_left + b_width + 4.0);
    assert!(y >= top && y + length <= top + height && length > height / 2.0);
    assert_close(&[c_left + c_width], &[b_left + b_width], 1e-3);
    let drawing = drawn(&figure);
    let last_column = drawing.image.width() - 1;
    assert!(
        (0..drawing.image.height()).all(|row| drawing.image.get_pixel(last_column, row).0[0] > 128)
    );
    assert_eq!(drawing.remarks, "");
}

#[test]
fn text_on_a_dark_background_is_light() {
    let folder = folder();
    let figure = figure(
        &folder,
        r#"vstack([a, b, text(#{ text: "Word" })], #{ background: "navy", title: "Title" });"#,
    );
    let drawing = drawn(&figure);
    assert_eq!([drawing.text("Word").fill, drawing.text("Title").fill], ["#ffffff", "#ffffff"]);
}

#[test]
fn members_are_inserted_released_and_floated() {
    let folder = folder();
    let start = r#"let row = hstack([a, b], #{ gap: 10, id: "row" });"#;
    let after = |script: &str| figure(&folder, &format!("{start}{script}"));
    assert_box(&after("insert(row, b, 0);"), "a", [70.0, 0.0, 30.0, 30.0]);
    assert_box(
        &after(r#"insert(row, named(square + #{ x: 5 }, "c"));"#),
        "c",
        [80.0, 0.0, 20.0, 20.0],
    );
    let released = after("release(b);");
    assert_box(&released, "b", [40.0, 0.0, 60.0, 30.0]);
    assert_box(&released, "a", [0.0, 0.0, 100.0, 100.0]);
    assert_box(&after("ungroup(row);"), "b", [40.0, 0.0, 60.0, 30.0]);
    assert_box(
        &after("b.set(#{ floating: true, x: 3, y: 4, width: 9 });"),
        "b",
        [3.0, 4.0, 9.0, 9.0],
    );
    assert_box(&after("row.set(#{ x: 20, y: 7, width: 55 });"), "b", [45.0, 7.0, 30.0, 15.0]);
    assert_box(&after("remove(a);"), "b", [0.0, 0.0, 100.0, 50.0]);
    assert_box(&after(r#"duplicate(row, #{ id: "copy" });"#), "copy", [0.0, 34.0, 100.0, 30.0]);
    assert!(after("release([a, b]);").ids().all(|id| id != "row"));

    let saved =
        after(r#"stack(a, "front"); b.id = "renamed";"#).to_script(folder.path("")).unwrap();
    assert_has(&saved, &[r#"hstack(["a", "renamed"], #{ id: "row", gap: 10 });"#]);
    assert!(!saved.contains("x:"), "{saved}");
}

#[test]
fn mistakes_are_errors_at_their_line() {
    let folder = folder();
    let line = format!("figure.rhai:{}:", SETTING.lines().count() + 2);
    for (first, second, words) in [
        ("hstack([a]);", "vstack([a, b]);", "`a` is already in"),
        ("let row = hstack([a]);", "insert(row, row);", "inside itself"),
        ("let row = hstack([a]); let all = vstack([row]);", "insert(row, all);", "inside itself"),
        ("", r#"hstack([a, "me"], #{ id: "me" });"#, "inside itself"),
        ("", "mosaic([[a, a], [a, b]]);", "`a` do not make a rectangle"),
        ("", "mosaic([[a, b, a]]);", "`a` do not make a rectangle"),
        ("", "hstack([]);", "at least one object"),
        ("", "mosaic([[(), ()]]);", "at least one object"),
        ("", "hstack([a, a]);", "listed twice"),
        ("", "hstack([a, link([b])]);", "a link cannot"),
        ("hstack([a, b]);", "a.x = 5;", "floating: true"),
        ("hstack([a, b]);", "row([a, b]);", "is placed by"),
        ("let row = hstack([a]);", "insert(row, b, 2);", "places are 0 to 1"),
        ("let all = mosaic([[a]]);", "insert(all, b, [0, 0]);", "`a` is in the cell"),
        ("", "release(a);", "in no container"),
        ("", "hstack([a], #{ gap: [1, 2, 3] });", "one number, or two"),
    ] {
        assert_has(&folder.error(&format!("{SETTING}{first}\n{second}")), &[&line, words]);
    }
    drawn(&figure(&folder, "a.grow = 2;")).assert_warns(&["`grow` needs a container"]);
}

#[test]
fn a_movie_is_solved_once_from_the_largest_that_each_member_gets() {
    let folder = folder();
    let movie = figure(
        &folder,
        r#"let label = text(#{ text: "I" }); hstack([label, a, b]);
        animate(label, "text", ["I", "A much longer label", "I"]); animate(b, "visible", [true, true, false]);"#,
    );
    let longest = figure(&folder, r#"hstack([text(#{ text: "A much longer label" }), a, b]);"#);
    for frame in 0..3 {
        assert_box(&movie.frame(frame).unwrap(), "a", box_of(&longest, "a"));
    }
    folder.voxfig("render figure.rhai -o still.html --dpi 50", 0);

    let growing = figure(&folder, r#"animate(vstack([a, b]), "gap", [0, 30]);"#);
    let frames = [0, 1].map(|frame| growing.frame(frame).unwrap());
    assert_eq!(frames.each_ref().map(|frame| box_of(frame, "b")[1]), [100.0, 130.0]);
    assert_eq!(frames.each_ref().map(page_height), [180.0; 2]);
    folder.voxfig("render figure.rhai -o movie.gif --dpi 20", 0);
}

#[test]
fn a_journal_keeps_a_group_with_a_table_on_the_page() {
    let folder = Folder::with(|x, y, z| 9.0 - (x * x + y * y + z * z).sqrt());
    let figure = folder.run(
        r#"let view = slice(#{ id: "view", layers: [#{ data: volume("v", "v.nii"), threshold: 3 }], x: 5, y: 5 });
        group([view, table(#{ id: "table", of: view, x: 60, y: 5 })]); journal("nature", "single");"#,
    );
    let factor = 89.0 / 183.0;
    assert_box(&figure, "view", [5.0, 5.0, 50.0, 50.0].map(|mm| mm * factor));
    assert_close(&box_of(&figure, "table")[..2], &[60.0 * factor, 5.0 * factor], 1e-3);
    assert!(!drawn(&figure).remarks.contains("edge of the page"));
}

#[test]
fn a_mark_on_one_member_stays_over_it_when_a_later_member_joins() {
    let script = r#"let dot = ellipse(#{ anchor: #{ of: a }, width: 6, fill: "lime" });
        hstack([a, b, text(#{ text: "Later" })]);"#;
    let folder = folder();
    let figure = figure(&folder, script);
    let [x, y, width, height] = box_of(&figure, "a");
    assert_near(drawn(&figure).pixel(x + width / 2.0, y + height / 2.0), [0, 255, 0, 255], 0);
}

#[test]
fn long_text_over_views_of_one_scale_wraps_and_leaves_them_their_size() {
    let script = r#"let long = || text(#{ text: "word word word word word word word word word word word word" });
        let c = named(square, "c");
        mosaic([[long.call(), long.call()], [a, c]], #{ same_scale: true, gap: 0 });
        page(#{ width: 60 }); remove(b);"#;
    assert_close(&box_of(&figure(&folder(), script), "c")[2..], &[30.0, 30.0], 1e-3);
}

#[test]
fn a_small_slice_keeps_its_caption_and_its_scale_bar_apart_and_off_the_head() {
    let folder = Folder::with(|x, y, z| 100.0 * f64::from(x.hypot(y).hypot(z) < 6.5));
    let figure = folder.run(
        r#"page(#{ width: 18 });
        let view = slice(#{ layers: [volume("v", "v.nii")], at: 0, format: "%.2f", crop: "tight", cutout: true });
        hstack([view]); scalebar(#{ of: view, length: 5 });"#,
    );
    let drawn = drawn(&figure);
    // The caption has the bottom line to itself, and the head ends above that.
    let height = f64::from(drawn.image.height()) * 18.0 / f64::from(drawn.image.width());
    let caption = drawn.text("z = 0.00");
    assert!(caption.at[1] > height - 1.5, "{:?} of {height}", caption.at);
    assert!(drawn.text("5 mm").at[1] < caption.at[1] - 2.5);
    assert_eq!(drawn.words().iter().filter(|word| word.len() == 1).count(), 3);
}

#[test]
fn a_long_legend_spreads_under_the_whole_figure() {
    let folder =
        Folder::with(|x, y, _| ((x + 7.0) / 2.0).floor() * 9.0 + ((y + 8.0) / 2.0).floor());
    let script = r#"let atlas = named(square + #{ layers: [#{ data: v, kind: "labels" }] }, "atlas");
        vstack([hstack([atlas, a, named(square, "c"), named(square, "d")]), b]);
        legend(#{ id: "key", of: atlas }); colorbar(#{ of: [a, b] });"#;
    let figure = figure(&folder, script);
    assert!(!drawn(&figure).has_warning(), "{}", drawn(&figure).remarks);
    let ([_, top, width, height], atlas) = (box_of(&figure, "key"), box_of(&figure, "atlas"));
    assert!(width > 2.0 * atlas[2] && height < 40.0, "{width} by {height}");
    assert!(top > atlas[1] + atlas[3] && top + height < box_of(&figure, "b")[1]);
}

#[test]
fn what_is_left_out_of_the_containers_and_lies_on_them_is_warned_of() {
    let folder = folder();
    drawn(&figure(&folder, r#"hstack([a], #{ id: "row" });"#))
        .assert_warns(&["`b`", "lies on `row`"]);
    assert_eq!(drawn(&figure(&folder, "hstack([a]); b.x = 0;")).remarks, "");
    for (script, hint) in [
        ("vstack([[a, b], [a, b]]);", "`mosaic` takes a list of rows"),
        ("hstack(a, b);", "hstack([a, b])"),
        (r#"hstack([a, "Left hand"]);"#, r#"text(#{ text: "Left hand" })"#),
    ] {
        assert_has(&folder.error(&format!("{SETTING}{script}")), &[hint]);
    }
}

#[test]
fn a_container_with_a_box_of_its_own_may_reach_into_the_margin() {
    let script = "page(#{ height: 30, margin: 2 }); remove(b); hstack([a], #{ x: 0, y: 0, width: 30, height: 30 });";
    let folder = folder();
    let figure = figure(&folder, script);
    assert_box(&figure, "a", [0.0, 0.0, 30.0, 30.0]);
    assert_eq!(drawn(&figure).remarks, "");
}
