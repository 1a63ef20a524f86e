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

/// Containers of all three kinds with headings and a key, which fill the page.
const CONTAINERS: &str = r#"let cut = |z| slice(#{ layers: layers, at: z, labels: false });
let cuts = [-4, 0, 4].map(cut);
let grid = mosaic([[cuts[0], cuts[1]], [cuts[0], ()]], #{ column_titles: ["one", "two"] });
let top = hstack(views, #{ column_titles: ["axial", "coronal", "sagittal"] });
vstack([top, hstack([grid, cuts[2], text(#{ text: "z > {cut}" })])], #{ letters: true });
colorbar(#{ of: views });
arrow(#{ anchor: #{ of: views[0] }, from: [8, 12] });
"#;

/// One thing that a user might do in the editor.
#[derive(Clone, Debug)]
enum UserStep {
    /// Selects the objects at these indices, which wrap round.
    Select(Vec<usize>),
    Drag(Tool, [f64; 2], [f64; 2], Keys),
    /// Drags one object to a point in another, given as fractions of its box.
    DragOnto(usize, usize, [f64; 2], Keys),
    /// Drags one of the selection's handles.
    DragHandle(usize, [f64; 2]),
    Run(Command),
    Enter(&'static str, &'static str),
    Wheel([f64; 2], f64),
    Add(Views),
    /// Moves the first layer to an index, or with `None` removes it.
    Layer(Option<usize>),
    Overlay,
    Animate(Motion),
    Frame(usize),
}

fn user_steps() -> impl Strategy<Value = UserStep> {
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
        Contain(None),
        Contain(Some("hstack")),
        Contain(Some("vstack")),
        Contain(Some("mosaic")),
        AutoSize,
        SelectParent,
        AddInset,
        Nudge(DVec2::NEG_Y),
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
        ("floating", "true"),
        ("floating", "false"),
        ("grow", "2"),
        ("letters", "A"),
        ("cut", "5"),
    ];
    let keys = prop::sample::select(vec![PLAIN, SHIFT, Keys { alt: true, ..PLAIN }]);
    prop_oneof![
        6 => prop::collection::vec(0..40_usize, 0..4).prop_map(UserStep::Select),
        3 => (prop::sample::select(tools.to_vec()), point(), point(), keys.clone()).prop_map(|(tool, from, to, keys)| UserStep::Drag(tool, from, to, keys)),
        4 => (0..40_usize, 0..40_usize, [-0.1..1.1, -0.1..1.1], keys).prop_map(|(dragged, target, at, keys)| UserStep::DragOnto(dragged, target, at, keys)),
        2 => (0..12_usize, point()).prop_map(|(handle, to)| UserStep::DragHandle(handle, to)),
        9 => prop::sample::select(commands.to_vec()).prop_map(UserStep::Run),
        3 => prop::sample::select(entries.to_vec()).prop_map(|(path, text)| UserStep::Enter(path, text)),
        1 => prop::sample::select(vec![Motion::Sweep, Motion::Turn, Motion::Threshold, Motion::Fade]).prop_map(UserStep::Animate),
        1 => (0..40_usize).prop_map(UserStep::Frame),
        1 => (point(), -3..3_i32).prop_map(|(at, notches)| UserStep::Wheel(at, notches.into())),
        1 => prop::sample::select(vec![UserStep::Add(Views::Three), UserStep::Add(Views::Projections), UserStep::Layer(None), UserStep::Overlay, UserStep::Layer(Some(1))]),
    ]
}

fn perform(editor: &mut TestEditor, next: UserStep) {
    match next {
        UserStep::Select(indices) => {
            let ids: Vec<String> = editor.figure().ids().map(str::to_owned).collect();
            editor.select(
                indices
                    .iter()
                    .filter_map(|index| ids.get(index % ids.len().max(1)))
                    .cloned()
                    .collect(),
            );
        }
        UserStep::Drag(tool, from, to, keys) => {
            editor.use_tool(tool);
            editor.drag_and_release(from, to, keys);
            editor.finish_typing("typed");
            editor.use_tool(Tool::Select);
        }
        UserStep::DragOnto(dragged, target, at, keys) => {
            let boxes: Vec<_> = editor.layout().values().map(|placed| placed.bounds()).collect();
            if !boxes.is_empty() {
                let [from, onto] = [dragged, target].map(|index| boxes[index % boxes.len()]);
                let to = onto.min + onto.size() * DVec2::from(at);
                editor.drag_and_release(from.center().to_array(), to.to_array(), keys);
            }
        }
        UserStep::DragHandle(index, to) => {
            if let Some(&(_, from)) = editor.handles().get(index) {
                editor.drag_and_release(from.to_array(), to, PLAIN);
            }
        }
        UserStep::Run(command) => editor.run(command),
        UserStep::Enter(path, text) => editor.enter(path, text),
        UserStep::Wheel(at, notches) => editor.wheel(at, notches, PLAIN),
        UserStep::Add(views) => editor.add_views(&[DroppedData::Source("m".into())], views),
        UserStep::Overlay => {
            editor.bench.overlay(&[DroppedData::Source("v".into())], &editor.selected_views())
        }
        UserStep::Animate(motion) => {
            drop(editor.plan_motion(motion).and_then(|plan| editor.animate(&plan)))
        }
        UserStep::Frame(frame) => editor.go_to_frame(frame),
        UserStep::Layer(to) => editor.move_layer(0, to),
    }
    editor.fresh_layout();
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn edits_replay_from_the_script_and_undo_to_the_first_figure(is_flat: bool, has_containers: bool, user_steps in prop::collection::vec(user_steps(), 1..90)) {
        let mut editor = TestEditor::with(if has_containers { CONTAINERS } else { MORE });
        if is_flat {
            editor = TestEditor::new(&editor.figure().to_script(editor.folder.path()).unwrap());
        }
        let first = editor.figure().clone();
        let first_text = editor.draft().text().to_owned();
        for next in user_steps {
            perform(&mut editor, next);
            editor.picture();
            let replayed = editor.draft().with_text(editor.draft().text());
            let flat = |figure: &Figure| figure.to_script(editor.folder.path()).unwrap();
            prop_assert_eq!(flat(&replayed.figure), flat(editor.figure()), "{}", editor.draft().text());
            prop_assert!(editor.figure_to_draw().held_layout.is_none() && editor.draft().figure.held_layout.is_none());
            prop_assert!(replayed.fault.is_none() && replayed.is_flat() == is_flat);
            prop_assert!(is_flat || replayed.text().starts_with(&first_text));
            // The block is written the same way from the replayed figure, so it never piles up.
            let rewritten = replayed.with_figure(replayed.figure.clone()).unwrap();
            prop_assert!(rewritten.text().matches("// ---- End").count() <= 1);
        }
        let last = editor.figure().clone();
        let cached_tiles = editor.picture().tiles;
        editor.screen = Screen::default();
        prop_assert!(cached_tiles.iter().map(|tile| &tile.pixels).eq(editor.picture().tiles.iter().map(|tile| &tile.pixels)));

        let steps = editor.steps_to_undo();
        prop_assert!(*editor.figure() == first && editor.draft().text() == first_text);
        for _ in 0..steps {
            editor.run(Command::Redo);
        }
        prop_assert!(*editor.figure() == last);
    }
}
