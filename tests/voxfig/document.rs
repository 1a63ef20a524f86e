//! Handles, ids, arranging, groups and history.

use voxfig::{Document, Figure, Value};

use crate::support::*;

/// Boxes of 10 × 4, 6 × 8 and 2 × 2.
const BOXES: &str = r#"
    let a = rectangle(#{ id: "a", x: 1, y: 2, width: 10, height: 4, fill: "red" });
    let b = rectangle(#{ id: "b", x: 30, y: 9, width: 6, height: 8, fill: "blue" });
    let c = rectangle(#{ id: "c", x: 14, y: 30, width: 2, height: 2, fill: "black" });
    let all = [a, b, c];"#;

/// The figure that a script leaves, when it runs after [`BOXES`].
fn after(script: &str) -> Figure {
    Folder::new().run(&format!("page(#{{ width: 50, height: 40 }}); {BOXES} {script}"))
}

fn number(figure: &Figure, id: &str, name: &str) -> f64 {
    let Value::Number(number) = figure.get(id, name).unwrap() else { panic!("{id}.{name}") };
    number
}

/// The top left corners of the three boxes after a script, in millimetres.
fn corners(script: &str) -> [[f64; 2]; 3] {
    let figure = after(script);
    ["a", "b", "c"].map(|id| ["x", "y"].map(|name| number(&figure, id, name)))
}

fn ids(figure: &Figure) -> String {
    figure.ids().collect::<Vec<_>>().join(" ")
}

#[test]
fn rows_columns_and_grids_place_boxes_edge_to_edge() {
    assert_eq!(corners("row(all);"), [[1.0, 2.0], [13.0, 2.0], [21.0, 2.0]]);
    assert_eq!(
        corners(r#"row(all, #{ x: 0, y: 0, gap: 1, align: "middle" });"#),
        [[0.0, 2.0], [11.0, 0.0], [18.0, 3.0]]
    );
    assert_eq!(
        corners(r#"column(all, #{ gap: 0, align: "right" });"#),
        [[1.0, 2.0], [5.0, 6.0], [9.0, 14.0]]
    );
    assert_eq!(
        corners("grid(all, #{ columns: 2, x: 0, y: 0, gap: [1, 3] });"),
        [[0.0, 0.0], [11.0, 0.0], [0.0, 11.0]]
    );
    assert_eq!(
        corners("a.rotation = 90; row(all, #{ x: 0, y: 0, gap: 0 });"),
        [[-3.0, 3.0], [4.0, 0.0], [10.0, 0.0]]
    );
}

#[test]
fn align_and_distribute_work_on_common_bounds() {
    assert_eq!(corners(r#"align(all, "bottom");"#), [[1.0, 28.0], [30.0, 24.0], [14.0, 30.0]]);
    assert_eq!(corners(r#"align(a, "center");"#)[0], [20.0, 2.0]);
    assert_eq!(corners("distribute(all);"), [[1.0, 2.0], [30.0, 9.0], [19.5, 30.0]]);
    assert_eq!(corners(r#"distribute(all, "vertical");"#)[1], [30.0, 14.0]);
}

#[test]
fn a_group_moves_and_resizes_its_members_and_gathers_them_in_the_stack() {
    assert_eq!(
        corners("let g = group([a, b]); g.x += 2; g.y = 0;"),
        [[3.0, 0.0], [32.0, 7.0], [14.0, 30.0]]
    );
    let stretched = after("let g = group([a, b]); g.width = 70;");
    assert_eq!(
        ["x", "width", "height"].map(|name| number(&stretched, "b", name)),
        [59.0, 12.0, 8.0]
    );
    assert_eq!(ids(&after(r#"group([c, a], #{ id: "g" });"#)), "b a c g");
    assert_eq!(
        ids(&after(r#"group(all, #{ id: "outer" }); group([a, b], #{ id: "inner" });"#)),
        "a b inner c outer"
    );
}

#[test]
fn ungrouping_changes_no_pixel() {
    let grouped = r#"b.rotation = 20; b.flip = true; let g = group([group([a, b], #{ rotation: 15 }), c], #{ rotation: 50, flip: "vertical" });"#;
    let before = Drawing::of(&after(grouped), 100.0).image;
    let figure = after(&format!("{grouped} ungroup(ungroup(g)[0]);"));
    assert_eq!(ids(&figure), "a b c");
    assert!(
        before
            .iter()
            .zip(Drawing::of(&figure, 100.0).image.iter())
            .all(|(a, b)| a.abs_diff(*b) <= 16)
    );
}

#[test]
fn handles_are_references_and_maps_are_copies() {
    let folder = Folder::with(|_, _, _| 0.0);
    let figure = folder.run(&folder.staged(r#"
        let layers = [#{ data: v }];
        let s = slice(#{ layers: layers, width: 55 });
        let same = [s];
        layers[0].opacity = 0.1;
        same[0].id = "renamed";
        s.layers[0].threshold = 2;
        s.set("layers[0].range", [0, 9]);
        s.x = s.width / 2;
        if find("renamed") != s || s.kind != "slice" || s.layers[0].colormap != "gray" { throw "wrong"; }"#));
    let values = ["layers[0].opacity", "layers[0].threshold", "layers[0].range[1]", "x"]
        .map(|path| number(&figure, "renamed", path));
    assert_eq!(values, [1.0, 2.0, 9.0, 27.5]);
}

#[test]
fn a_longer_loop_or_a_skipped_call_shifts_no_other_id() {
    let ids_with = |count: usize| {
        ids(&Folder::new().run(&format!("if {count} > 2 {{ line(); }} for n in 0..{count} {{ line(); }} line(); [1].map(|n| arrow());")))
    };
    assert_eq!(ids_with(1), "line2.1 line3.1 arrow1.1");
    assert_eq!(ids_with(3), "line1.1 line2.1 line2.2 line2.3 line3.1 arrow1.1");
    assert_eq!(ids(&Folder::new().run(r#"line(); line(#{ id: "line1.1" });"#)), "line1.2 line1.1");
}

#[test]
fn references_follow_a_rename_a_copy_and_a_removal() {
    let folder = Folder::with(|_, _, _| 0.0);
    let panel = r#"
        let s = slice(#{ layers: [v] }); let t = slice(#{ id: "t", layers: [v] });
        let g = group([s, colorbar(#{ id: "own", of: s })], #{ id: "g" });
        colorbar(#{ id: "shared", of: [s, t] });
        s.id = "s";"#;
    let copied =
        folder.run(&folder.staged(&format!(r#"{panel} duplicate(g, #{{ id: "h", x: 70 }});"#)));
    assert_eq!(ids(&copied), "t s own g shared copy1.1 copy1.2 h");
    assert_eq!(
        [copied.get("own", "of").unwrap(), copied.get("copy1.2", "of").unwrap()],
        ["s".into(), "copy1.1".into()]
    );
    assert_eq!(number(&copied, "copy1.1", "x"), 70.0);

    let removed = folder.run(&folder.staged(&format!("{panel} remove(s);")));
    assert_eq!(
        (ids(&removed), removed.get("shared", "of").unwrap()),
        ("t shared".into(), ["t"].into())
    );
    assert_has(
        &folder.error(&folder.staged(&format!("{panel} remove(g); s.x = 1;"))),
        &["`s` has been removed"],
    );
}

#[test]
fn an_edit_is_one_step_and_a_failed_one_is_none() {
    let first = after("");
    let mut document = Document::new(first.clone());
    document.edit(|figure| figure.set("a", "x", 5).and_then(|()| figure.remove("b"))).unwrap();
    let second = document.figure().clone();
    assert_eq!(ids(&second), "a c");
    assert!(document.undo() && *document.figure() == first && !document.undo());

    assert!(
        document
            .edit(|figure| figure.set("c", "x", 9).and_then(|()| figure.set("a", "opacity", 2)))
            .is_err()
    );
    document.edit(|figure| figure.set("a", "x", 1)).unwrap();
    assert!(*document.figure() == first);
    assert!(document.redo() && *document.figure() == second && !document.redo());
}

#[test]
fn a_set_that_fails_at_its_id_changes_nothing() {
    let script = r#"line(#{ id: "taken" }); let a = rectangle(#{ x: 1 }); let g = group([a, ellipse(#{ x: 2 })]);
        for object in [a, g] { try { object.set(#{ x: 5, id: "taken" }) } catch {} }"#;
    assert_eq!(numbers(&Folder::new().ask(script, "[a.x, g.x]")), [1.0, 1.0]);
}

#[test]
fn a_link_that_is_emptied_by_another_takes_its_readout_with_it() {
    let folder = Folder::with(|x, _, _| x);
    let script = r#"let s = slice(#{ id: "s", layers: v }); readout(#{ of: link([s]) }); link([s], #{ id: "new" });"#;
    assert_eq!(folder.run(&folder.staged(script)).ids().collect::<Vec<_>>(), ["s", "new"]);
}
