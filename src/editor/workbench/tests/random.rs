//! Any run of edits: the script always makes the figure, and undoing gives each earlier one back.

use proptest::prelude::*;

use super::*;
use crate::document::Stacking;
use crate::document::arrange::{Axis, Edge};
use crate::editor::workbench::animating::Motion;
use crate::editor::workbench::insert::{DroppedData, Views};

const MORE: &str = r#"colorbar(#{ of: views[2], height: 15 });
group([text(#{ text: "z > {cut}", x: 10, y: 40 }), ellipse(#{ x: 30, y: 40 })], #{ rotation: 30 });
animate(views[1], "y", [10, 12]);
arrow(#{ anchor: #{ of: views[0] }, from: [8, 12] });
"#;

#[derive(Clone, Debug)]
enum Move {
    Select(Vec<usize>),
    Sweep(Tool, [f64; 2], [f64; 2], Keys),
    /// Drags one of the selection's handles.
    Pull(usize, [f64; 2]),
    Run(Command),
    Enter(&'static str, &'static str),
    Wheel([f64; 2], f64),
    Add(Views),
    Layer(Option<usize>),
    Overlay,
    Animate(Motion),
    Frame(usize),
}

fn moves() -> impl Strategy<Value = Move> {
    use Command::*;
    let point = || (0..100, 0..60).prop_map(|(x, y)| [f64::from(x), f64::from(y)]);
    let tools = [
        Tool::Select,
        Tool::Select,
        Tool::Select,
        Tool::Crosshair,
        Tool::Contrast,
        Tool::Crop,
        Tool::Text,
        Tool::Shape("arrow"),
        Tool::Shape("rectangle"),
    ];
    let commands = [
        Delete,
        Duplicate,
        CopyStyle,
        PasteStyle,
        Group,
        Group,
        Ungroup,
        Stack(Stacking::Front),
        Stack(Stacking::Backward),
        Align(Edge::Middle),
        Distribute(Axis::Horizontal),
        Arrange(None),
        Nudge(DVec2::X),
        Flip(Axis::Vertical),
        Turn(90.0),
        ResetCrop,
        ToggleLocked,
        ToggleHidden,
        Link,
        Unlink,
        Anchor,
        Detach,
        Letter,
        AddKey("readout"),
        AddKey("scalebar"),
        AddKey("colorbar"),
        FitPage,
        Undo,
        Redo,
    ];
    let entries = [
        ("id", "renamed"),
        ("track", "false"),
        ("at", "2"),
        ("index", "4"),
        ("opacity", "0.5"),
        ("layers[1].threshold", "7"),
        ("layers[0].frame", "9"),
        ("background", "black"),
        ("width", "33"),
        ("x", ""),
        ("cut", "5"),
    ];
    let keys = prop::sample::select(vec![PLAIN, SHIFT, Keys { alt: true, ..PLAIN }]);
    prop_oneof![
        6 => prop::collection::vec(0..40_usize, 0..4).prop_map(Move::Select),
        3 => (prop::sample::select(tools.to_vec()), point(), point(), keys).prop_map(|(tool, from, to, keys)| Move::Sweep(tool, from, to, keys)),
        2 => (0..9_usize, point()).prop_map(|(handle, to)| Move::Pull(handle, to)),
        9 => prop::sample::select(commands.to_vec()).prop_map(Move::Run),
        3 => prop::sample::select(entries.to_vec()).prop_map(|(path, text)| Move::Enter(path, text)),
        1 => prop::sample::select(vec![Motion::Sweep, Motion::Turn, Motion::Threshold, Motion::Fade]).prop_map(Move::Animate),
        1 => (0..40_usize).prop_map(Move::Frame),
        1 => (point(), -3..3_i32).prop_map(|(at, notches)| Move::Wheel(at, notches.into())),
        1 => prop::sample::select(vec![Move::Add(Views::Three), Move::Add(Views::Projections), Move::Layer(None), Move::Overlay, Move::Layer(Some(1))]),
    ]
}

fn make(desk: &mut Desk, next: Move) {
    match next {
        Move::Select(places) => {
            let ids: Vec<String> = desk.figure().ids().map(str::to_owned).collect();
            desk.select(
                places
                    .iter()
                    .filter_map(|place| ids.get(place % ids.len().max(1)))
                    .cloned()
                    .collect(),
            );
        }
        Move::Sweep(tool, from, to, keys) => {
            desk.use_tool(tool);
            desk.sweep(from, to, keys);
            desk.finish_typing("typed");
            desk.use_tool(Tool::Select);
        }
        Move::Pull(index, to) => desk
            .handles()
            .get(index)
            .into_iter()
            .for_each(|(_, from)| desk.sweep(from.to_array(), to, PLAIN)),
        Move::Run(command) => desk.run(command),
        Move::Enter(path, text) => desk.enter(path, text),
        Move::Wheel(at, notches) => desk.wheel(at, notches, PLAIN),
        Move::Add(views) => desk.add_views(&[DroppedData::Source("m".into())], views),
        Move::Overlay => {
            desk.bench.overlay(&[DroppedData::Source("v".into())], &desk.selected_views())
        }
        Move::Animate(motion) => {
            drop(desk.plan_motion(motion).and_then(|plan| desk.animate(&plan)))
        }
        Move::Frame(frame) => desk.go_to_frame(frame),
        Move::Layer(to) => desk.move_layer(0, to),
    }
    desk.fresh_layout();
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn edits_replay_from_the_script_and_undo_to_the_first_figure(is_flat: bool, moves in prop::collection::vec(moves(), 1..90)) {
        let mut desk = Desk::with(MORE);
        if is_flat {
            desk = Desk::new(&desk.figure().to_script(desk.folder.path()).unwrap());
        }
        let (first, first_text) = (desk.figure().clone(), desk.draft().text().to_owned());
        for next in moves {
            make(&mut desk, next);
            desk.picture();
            let replayed = desk.draft().with_text(desk.draft().text());
            let flat = |figure: &Figure| figure.to_script(desk.folder.path()).unwrap();
            prop_assert_eq!(flat(&replayed.figure), flat(desk.figure()), "{}", desk.draft().text());
            prop_assert!(replayed.fault.is_none() && replayed.is_flat() == is_flat);
            prop_assert!(is_flat || replayed.text().starts_with(&first_text));
            // The block is written the same way from the replayed figure, so it never piles up.
            let rewritten = replayed.with_figure(replayed.figure.clone()).unwrap();
            prop_assert!(rewritten.text().matches("// ---- End").count() <= 1);
        }
        let (last, kept) = (desk.figure().clone(), desk.picture().tiles);
        desk.screen = Screen::default();
        prop_assert!(kept.iter().map(|tile| &tile.pixels).eq(desk.picture().tiles.iter().map(|tile| &tile.pixels)));

        let steps = desk.steps_to_undo();
        prop_assert!(*desk.figure() == first && desk.draft().text() == first_text);
        (0..steps).for_each(|_| desk.run(Command::Redo));
        prop_assert!(*desk.figure() == last);
    }
}
