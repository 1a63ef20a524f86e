//! Animating from the inspector, scrubbing, and saving what that makes.

use super::super::Notice;
use super::super::animating::{AnimationPlan, Motion};
use super::*;
use crate::journal::Journal;

impl TestEditor {
    fn plan_for(&self, path: &str) -> AnimationPlan {
        let model = self.inspector_model(None);
        let mut rows = model
            .sections
            .iter()
            .flat_map(|section| &section.rows)
            .chain(model.layers.iter().flatten());
        self.plan(rows.find(|row| row.slot.path == path).unwrap())
    }

    /// Types a ramp's `from`, `to` and `frames` into a plan, and carries it out.
    fn ramp(&mut self, mut plan: AnimationPlan, typed: [&str; 3]) {
        [plan.from, plan.to, plan.frames] = typed.map(str::to_owned);
        self.animate(&plan).unwrap();
    }

    /// Saves the script, and runs the saved file.
    fn reopened(&mut self) -> Figure {
        let path = self.file("figure.rhai");
        self.save(&path).unwrap();
        Script::open(path).unwrap().run(&Settings::default()).unwrap().figure
    }
}

#[test]
fn a_sweep_is_one_step_that_is_scrubbed_saved_and_undone() {
    let mut editor = TestEditor::with("");
    editor.select_ids(&[AXIAL]);
    editor.ramp(editor.plan_motion(Motion::Sweep).unwrap(), ["-4", "4 mm", "5"]);
    let block = r#"animate(find("slice1.1"), "at", #{ from: -4, to: 4, frames: 5 });"#;
    assert!(
        editor.draft().text().starts_with(THREE_VIEWS) && editor.draft().text().contains(block)
    );

    editor.go_to_frame(3);
    let view = editor.fresh_layout()[CORONAL].view.clone().unwrap();
    assert_eq!(view.cursor.as_ref().unwrap().point, DVec3::new(0.0, 0.0, 2.0));
    assert!(editor.reopened() == *editor.figure() && editor.frame_count() == 5);

    // Another edit writes the block again, and the track stays in it once.
    editor.run(Command::Nudge(DVec2::X));
    assert_eq!(editor.draft().text().matches("animate(").count(), 1);
    editor.run(Command::Undo);
    editor.run(Command::Undo);
    assert_eq!((editor.draft().text(), editor.frame(), editor.can_undo()), (THREE_VIEWS, 0, false));
}

#[test]
fn a_bound_property_animates_its_input_and_a_hidden_change_is_pointed_out() {
    let mut editor = TestEditor::with("");
    editor.select_ids(&[AXIAL]);
    editor.ramp(editor.plan_for("layers[1].threshold"), ["2", "8", "4"]);
    assert!(editor.draft().text().contains(r#"animate("cut", #{ from: 2, to: 8, frames: 4 });"#));
    editor.go_to_frame(2);
    let view = editor.fresh_layout()[SAGITTAL].view.clone().unwrap();
    assert_eq!(view.layers[1].scale.visibility.threshold, 6.0);

    let slot = editor.inspector_model(None).layers[1]
        .iter()
        .find(|row| row.track.is_some())
        .unwrap()
        .slot
        .clone();
    editor.set(&slot, 5.into());
    assert!(matches!(&editor.notice, Some(Notice::Warning(text)) if text.contains("is animated")));
    editor.bench.stop_animating(&editor.plan_for("layers[1].threshold")).unwrap();
    assert!(!editor.reopened().is_animated());
}

#[test]
fn a_scripts_own_tracks_can_be_changed_stopped_moved_and_copied() {
    let mut editor = TestEditor::with(
        r#"let note = text(#{ id: "note", text: "a", y: 40 });
        animate(note, "x", #{ from: 10, to: 20, frames: 3, start: 1 });
        animate(note, "text", ["a; b", "c"]);
        animate(views, "layers[1].opacity", [0, 1]);"#,
    );
    editor.select_ids(&["note"]);
    editor.run(Command::Nudge(DVec2::X * 2.0));
    let mut plan = editor.plan_for("x");
    assert_eq!([&plan.from, &plan.to], ["12", "22"]);
    plan.to = "32".into();
    editor.animate(&plan).unwrap();
    editor.bench.animate(&editor.plan_for("text")).unwrap();
    editor.run(Command::Duplicate);
    let copy = editor.selection()[0].clone();
    editor.select_ids(&[AXIAL]);
    editor.move_layer(1, Some(0));
    editor.select_ids(&[CORONAL]);
    editor.bench.stop_animating(&editor.plan_for("layers[1].opacity")).unwrap();

    let figure = editor.reopened();
    let at = |frame, id: &str, path| figure.frame(frame).unwrap().get(id, path).unwrap();
    assert_eq!(
        [at(2, "note", "x"), at(0, "note", "text"), at(1, &copy, "text")],
        [22.into(), "a; b".into(), "c".into()]
    );
    let opacities = [
        at(0, AXIAL, "layers[0].opacity"),
        at(0, AXIAL, "layers[1].opacity"),
        at(0, CORONAL, "layers[1].opacity"),
    ];
    assert_eq!(opacities, [0, 1, 1].map(Value::from));
}

#[test]
fn every_usual_movie_starts_from_a_plan_that_draws() {
    let more = r#"add_layer(views[0], volume("series", "series.nii"));"#;
    for (motion, count) in [
        (Motion::Sweep, 36),
        (Motion::Turn, 36),
        (Motion::Series, 3),
        (Motion::Threshold, 36),
        (Motion::Fade, 36),
    ] {
        let mut editor = TestEditor::with(more);
        editor.select_ids(&[AXIAL]);
        editor.bench.animate(&editor.plan_motion(motion).unwrap()).unwrap();
        let [first, last] = [0, count - 1].map(|frame| editor.figure().frame(frame).unwrap());
        assert!(editor.frame_count() == count && first != last, "{motion:?}");
        last.compose(30.0).unwrap();
    }
    let mut editor = TestEditor::with("");
    editor.select_ids(&[AXIAL]);
    assert!(editor.plan_motion(Motion::Series).is_err());
    let mut plan = editor.plan_for("opacity");
    plan.to = "2".into();
    assert!(
        editor.animate(&plan).unwrap_err().message().contains("outside the range")
            && !editor.is_unsaved()
    );
}

#[test]
fn fitting_a_journal_scales_the_page_and_is_saved() {
    let mut editor = TestEditor::with("");
    editor.fit_journal(&Journal::named("elsevier").unwrap(), 190.0);
    let figure = editor.reopened();
    assert_eq!(figure.typed_page().unwrap().size_mm(), DVec2::new(190.0, 114.0));
    assert_eq!(
        ["x", "width"].map(|path| figure.get(CORONAL, path).unwrap()),
        [76, 38].map(Value::from)
    );
}

#[test]
fn a_picture_with_a_script_opens_as_a_figure_that_is_not_saved_over_it() {
    let editor = TestEditor::with("");
    let options = crate::Export { embeds_script: true, ..crate::Export::at(30.0) };
    editor.figure().export(editor.file("out/f.png"), &options).unwrap();
    let mut bench = Opening::of(editor.file("out/f.png"))
        .open(&Library::default(), None)
        .unwrap()
        .into_workbench();
    assert_eq!(bench.path(), None);
    bench.save(&editor.file("again.rhai")).unwrap();
    assert_eq!(bench.draft().text(), editor.figure().to_script(editor.file("")).unwrap());
}
