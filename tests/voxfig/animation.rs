//! Tracks, and what holds still while they run. Pictures are checked against the values put in.

use voxfig::{Figure, Script, Settings, Value};

use crate::support::*;

/// The value of a property in each frame of a figure.
fn values(figure: &Figure, id: &str, path: &str) -> Vec<Value> {
    let frames = 0..figure.frame_count().unwrap();
    frames.map(|frame| figure.frame(frame).unwrap().get(id, path).unwrap()).collect()
}

fn numbers<const N: usize>(numbers: [f64; N]) -> Vec<Value> {
    numbers.map(Value::from).into()
}

/// Draws each frame of a script that is staged as in [`Folder::draw`].
fn frames(folder: &Folder, script: &str) -> Vec<Drawing> {
    let figure = folder.run(&folder.staged(script));
    let count = figure.frame_count().unwrap();
    (0..count).map(|frame| Drawing::of(&figure.frame(frame).unwrap(), 254.0)).collect()
}

/// A folder with the series `s.nii` on the standard grid. `value` takes a frame and a world point.
fn series(count: i16, value: impl Fn(f64, [f64; 3]) -> f64) -> Folder {
    let frame = |t| Nifti::standard(|x, y, z| value(f64::from(t), [x, y, z]));
    let values = (0..count).flat_map(|t| frame(t).values).collect();
    let folder = Folder::new();
    folder.volume("s", &Nifti { shape: vec![15, 17, 19, count], values, ..frame(0) });
    folder
}

#[test]
fn a_ramp_spreads_every_sort_of_value_evenly() {
    let folder = Folder::with(|x, _, _| x);
    let run = |path: &str, track: &str| {
        let script =
            format!(r#"animate(slice(view + #{{ id: "s", layers: [v] }}), "{path}", {track});"#);
        values(&folder.run(&folder.staged(&script)), "s", path)
    };
    assert_eq!(run("at", "#{ from: -1, to: 0.5, frames: 4 }"), numbers([-1.0, -0.5, 0.0, 0.5]));
    assert_eq!(run("index", "#{ from: 0, to: 10, frames: 4 }"), numbers([0.0, 3.0, 7.0, 10.0]));
    assert_eq!(
        run("x", "#{ from: 0, to: 2, frames: 3, bounce: true }"),
        numbers([0.0, 1.0, 2.0, 1.0])
    );
    assert_eq!(run("x", "#{ from: 5, to: 6, frames: 2, start: 2 }"), numbers([5.0, 5.0, 5.0, 6.0]));
    assert_eq!(run("x", "#{ from: 5, to: 6, frames: 1 }"), numbers([5.0]));
    assert_eq!(
        run("x", "#{ from: 0, to: 1, frames: 4, round: 0.1 }"),
        numbers([0.0, 0.3, 0.7, 1.0])
    );
    // 3t² − 2t³ at a quarter is 5/32.
    assert_eq!(run("x", r#"#{ from: 0, to: 32, frames: 5, ease: "smooth" }"#)[1], 5.0.into());
    assert_eq!(run("layers[0].threshold", "#{ from: 1e-9, to: 3e-9, frames: 3 }")[1], 2e-9.into());
    assert_eq!(run("layers[0].range[1]", "#{ from: 2, to: 4, frames: 3 }")[1], 3.0.into());
    assert_eq!(run("at", r#"#{ from: "10%", to: "30%", frames: 3 }"#)[1], "20%".into());
    assert_eq!(
        run("at", r#"#{ from: ["peak", 0, 2], to: ["peak", 4, 8], frames: 3 }"#)[1],
        Value::List(vec!["peak".into(), 2.into(), 5.into()])
    );
    assert_eq!(run("fill", r#"#{ from: "red", to: "blue", frames: 3 }"#)[1], "#800080ff".into());
    assert_eq!(
        run("fill", r#"#{ from: "transparent", to: "red", frames: 3 }"#)[1],
        "#ff000080".into()
    );
}

#[test]
fn the_longest_track_sets_the_length_and_the_others_keep_their_last_values() {
    let figure = Folder::new().run(
        r#"let t = text(#{ id: "t", text: "" });
        animate(t, "text", ["a", "b"]); animate(t, "x", [1, 2, 3]); animate(t, "y", [1, 2, 3, 4]);
        animate(t, "y", ());"#,
    );
    assert_eq!(values(&figure, "t", "text"), ["a", "b", "b"].map(Value::from));
    assert_has(figure.frame(3).err().unwrap().message(), &["no frame 3", "0 to 2"]);
}

#[test]
fn a_sweep_of_a_linked_view_moves_the_cursor_along_one_axis() {
    let folder = Folder::with(|x, _, z| 100.0 + x + 10.0 * z);
    let drawn = frames(
        &folder,
        r#"let s = slice(view + #{ layers: [#{ data: v, range: [0, 255], interpolation: "nearest" }] });
        let cursor = link([s], #{ at: [3, -2, 0], crosshair: false });
        readout(#{ of: cursor, fields: ["coordinate"], size: 1 });
        animate(s, "at", #{ from: -4, to: 4, frames: 3 });"#,
    );
    for (drawn, (level, z)) in drawn.iter().zip([(65, "−4"), (105, "0"), (145, "4")]) {
        assert_eq!(drawn.at(5.0, 0.0), gray(level));
        assert_eq!(drawn.words(), [format!("x = 3, y = −2, z = {z} mm")]);
    }
}

#[test]
fn automatic_ranges_and_colour_bars_hold_still_through_a_series() {
    // The left half stays at 50 while the right grows to 200, and is negative in the last frame.
    let folder = series(4, |t, [x, ..]| match (x < 0.0, t) {
        (true, _) => 50.0,
        (_, 3.0) => -100.0,
        _ => 100.0 + 50.0 * t,
    });
    for range in [r#""auto""#, r#"[0, "100%"]"#] {
        let drawn = frames(
            &folder,
            &format!(
                r#"let layer = #{{ data: s, colormap: ["black", "red"], negative_colormap: ["black", "blue"], range: {range} }};
                let v = slice(view + #{{ layers: [layer] }});
                colorbar(#{{ of: v, x: 0, y: 1, width: 1, height: 18, size: 2 }});
                animate(v, "layers[0].frame", [0, 1, 2, 3]);"#
            ),
        );
        for (frame, right) in drawn.iter().zip([[128, 0], [191, 0], [255, 0], [0, 128]]) {
            assert_near(frame.at(-4.0, 0.0), [64, 0, 0, 255], 1);
            assert_near(frame.at(4.0, 0.0), [right[0], 0, right[1], 255], 1);
            assert_eq!(frame.words(), drawn[0].words());
        }
        assert!(drawn[0].words().contains(&"−200".to_owned()), "{:?}", drawn[0].words());
    }
}

#[test]
fn a_value_keeps_its_colour_while_the_threshold_rises_past_everything() {
    let folder = Folder::with(|x, _, _| x + 1.0);
    let drawn = frames(
        &folder,
        r#"input("cut", 0);
        slice(view + #{ layers: [#{ data: v, colormap: ["black", "red"], threshold: "{cut}" }] });
        text(#{ text: "> {cut}", size: 1 });
        animate("cut", [2, 4.5, 30]);"#,
    );
    // The range is 2 to 8 throughout, so 5 is half way.
    assert_near(drawn[0].at(4.0, 0.0), [128, 0, 0, 255], 1);
    assert_eq!(drawn[1].at(4.0, 0.0), drawn[0].at(4.0, 0.0));
    assert_ne!(drawn[0].at(3.0, 0.0), PAGE);
    assert_eq!([drawn[1].at(3.0, 0.0), drawn[2].at(7.0, 0.0)], [PAGE; 2]);
    assert_eq!(drawn[1].words(), ["> 4.5"]);
}

#[test]
fn the_crop_the_peak_and_the_threshold_hold_still_through_a_series() {
    // A cube that grows, with a spot that wanders and is strongest in the middle frame.
    let folder = series(3, |t, [x, y, z]| {
        if x.abs().max(y.abs()).max(z.abs()) > 3.0 + t {
            0.0
        } else if [x, y, z] == [1.0, 1.0, t] {
            [12.0, 20.0, 15.0][t as usize]
        } else {
            10.0 + t / 2.0
        }
    });
    let drawn = frames(
        &folder,
        r#"let v = slice(view + #{ layers: [#{ data: s, threshold: "50%" }], crop: "tight", at: "peak", labels: true, orientation: "none" });
        let bar = scalebar(#{ of: v, length: 2, color: "red", text: "" });
        animate(v, "layers[0].frame", #{ from: 0, to: 2, frames: 3 });"#,
    );
    for frame in &drawn {
        assert_eq!(frame.words(), ["z = 1"]);
        assert_eq!(frame.patch_of(RED), drawn[0].patch_of(RED));
    }
    assert!(drawn[0].patch_of(RED)[0] > 0.0);
}

#[test]
fn a_spinning_plane_goes_all_the_way_round_at_one_scale_with_true_letters() {
    // A rod along z at x = 5, seen from behind, the right, the front and the left.
    let folder = Folder::with(|x, y, _| f64::from(x == 5.0 && y == 0.0));
    let drawn = frames(
        &folder,
        r#"let p = projection(#{ width: 20, height: 40, y: -10, plane: "coronal", orientation: "sides", label_size: 1,
            layers: [#{ data: v, colormap: ["red"], threshold: 0.5 }] });
        animate(p, "plane.spin", #{ from: 0, to: 315, frames: 8 });"#,
    );
    // At 45° the volume's 15 by 17 mm are 32 / √2 wide, and that fills the box.
    let scale = 20.0 / (32.0 / 2_f64.sqrt());
    for (step, frame) in drawn.iter().enumerate() {
        let expected = 10.0 + scale * 5.0 * (step as f64 * 45.0).to_radians().cos();
        assert_close(&[frame.patch_of(RED)[1]], &[expected], 0.5);
    }
    let letters = [0, 2, 4, 6].map(|frame| drawn[frame].words().concat());
    assert_eq!(letters, ["LR", "PA", "RL", "AP"]);
}

#[test]
fn a_plane_turns_rigidly_from_one_to_another() {
    let folder = Folder::with(|x, y, z| 120.0 + 2.0 * x + 5.0 * y + 9.0 * z);
    let turn = |from: &str, to: &str| {
        let layer = "#{ data: v, range: [0, 255] }";
        frames(
            &folder,
            &format!(
                r#"animate(slice(view + #{{ layers: [{layer}], at: [0, 0, 0] }}), "plane", #{{ from: {from}, to: {to}, frames: 4 }});"#
            ),
        )
    };
    let check = |drawn: &[Drawing], axes: &dyn Fn(f64) -> [[f64; 3]; 2]| {
        for (step, frame) in drawn.iter().enumerate() {
            let [u, v] = axes(step as f64).map(|[x, y, z]| 2.0 * x + 5.0 * y + 9.0 * z);
            assert_near(frame.at(4.0, 5.0), gray((120.0 + 4.05 * u + 4.95 * v).round() as u8), 1);
        }
    };
    let sin_cos = |degrees: f64| degrees.to_radians().sin_cos();
    check(&turn(r#""axial""#, r#""coronal""#), &|step| {
        let (sin, cos) = sin_cos(30.0 * step);
        [[1.0, 0.0, 0.0], [0.0, cos, sin]]
    });
    // From the right to the front, where a still picture would be mirrored.
    check(&turn("#{ normal: [1, 0, 0] }", "#{ normal: [0, 1, 0] }"), &|step| {
        let (sin, cos) = sin_cos(30.0 * step);
        [[-sin, cos, 0.0], [0.0, 0.0, 1.0]]
    });
}

#[test]
fn a_radiological_view_does_not_flip_while_it_spins() {
    let drawn = frames(
        &Folder::with(|x, y, _| f64::from(x == 5.0 && y == 0.0)),
        r#"let p = projection(view + #{ plane: "coronal", radiological: true, layers: [#{ data: v, colormap: ["red"], threshold: 0.5 }] });
        animate(p, "plane.spin", [0, 30, 60]);"#,
    );
    assert_close(&[0, 1, 2].map(|frame| drawn[frame].patch_of(RED)[1]), &[5.0, 5.67, 7.5], 0.3);
}

#[test]
fn an_empty_first_frame_does_not_decide_the_threshold_and_a_hidden_one_not_the_peak() {
    // The values from 1 to 15 along x have their median at 8.
    let folder = series(3, |t, [x, y, z]| {
        (x + 8.0) * [0.0, 1.0, 0.75][t as usize]
            + f64::from([x, y, z] == [7.0, 0.0, 4.0] && t == 1.0)
    });
    let drawn = frames(
        &folder,
        r#"let v = slice(view + #{ layers: [#{ data: s, visible: false }, #{ data: s, colormap: ["red"], threshold: "50%" }], at: "peak", labels: true, orientation: "none" });
        animate(v, "layers[1].frame", [0, 1, 2]);
        animate(v, "layers[1].visible", [false, true]);"#,
    );
    assert_eq!(
        [
            drawn[1].at(-1.0, 0.0),
            drawn[1].at(0.0, 0.0),
            drawn[2].at(2.0, 0.0),
            drawn[2].at(3.0, 0.0)
        ],
        [PAGE, RED, PAGE, RED]
    );
    assert!(drawn.iter().all(|frame| frame.words() == ["z = 4"]));
}

#[test]
fn ranges_are_not_pooled_across_other_units_or_other_sorts_of_colour_map() {
    let folder = Folder::with(|x, _, _| x + 1.0);
    folder.volume("w", &Nifti::standard(|x, _, _| 1000.0 * (x + 1.0)));
    let layer = r#"#{ data: v, colormap: ["black", "red"], threshold: 2 }"#;
    let still = folder.view(&format!("layers: [{layer}]")).at(4.0, 0.0);
    for track in [
        r#""layers[0].data", [v, w]"#,
        r#""layers[0].colormap", [["black", "red"], "blue_red"]"#,
        r#""layers[0].range", ["auto", [0, 100]]"#,
    ] {
        let drawn =
            frames(&folder, &format!("animate(slice(view + #{{ layers: [{layer}] }}), {track});"));
        assert_eq!(drawn[0].at(4.0, 0.0), still, "{track}");
    }
}

#[test]
fn tracks_are_not_lost_by_unlinking_ungrouping_resizing_or_copying() {
    let folder = Folder::with(|x, _, _| x);
    let figure = folder.run(&folder.staged(
        r#"let s = slice(#{ id: "s", layers: [v] });
        remove(animate(link([s], #{ at: [1, 2, 3] }), "at[2]", [5, 6]));
        let t = slice(#{ id: "t", layers: [v] });
        link([t], #{ id: "cursor", at: [0, 0, 0] });
        animate(t, "plane", ["axial", "coronal"]); animate(t, "at", [3, 4]);
        let r = animate(rectangle(#{ id: "r", width: 10 }), "x", [0, 80]);
        duplicate(r, #{ id: "copy", x: 50 });
        let a = animate(arrow(#{ id: "a", from: [0, 0], to: [20, 0] }), "to", [[20, 0], [20, 8]]);
        let g = group([r, a]); g.width = 10; g.y = 5;"#,
    ));
    assert_eq!(values(&figure, "s", "at"), [[1, 2, 5], [1, 2, 6]].map(Value::from));
    assert_eq!(values(&figure, "cursor", "at"), [[0, 0, 3], [0, 4, 0]].map(Value::from));
    assert_eq!(
        [values(&figure, "r", "x"), values(&figure, "copy", "x")],
        [numbers([0.0, 40.0]), numbers([50.0, 130.0])]
    );
    assert_eq!(values(&figure, "a", "to"), [[10, 5], [10, 13]].map(Value::from));
    assert_has(
        &folder.error(r#"ungroup(animate(group([line()]), "opacity", [0, 1]));"#),
        &["is animated"],
    );
}

#[test]
fn a_gzipped_series_plays_backward() {
    let folder = series(30, |t, _| t);
    folder.write("s.nii", gzip(&folder.read("s.nii")));
    let drawn = frames(
        &folder,
        r#"animate(slice(view + #{ layers: [#{ data: s, range: [0, 255] }] }), "layers[0].frame", #{ from: 29, to: 0, frames: 30 });"#,
    );
    assert!(
        drawn.iter().zip((0..30).rev()).all(|(frame, level)| frame.at(0.0, 0.0) == gray(level))
    );
}

#[test]
fn a_cross_fade_mixes_two_layers() {
    let drawn = frames(
        &Folder::with(|_, _, _| 1.0),
        r#"let s = slice(view + #{ layers: [#{ data: v, colormap: ["red"] }, #{ data: v, colormap: ["blue"] }] });
        animate(s, "layers[1].opacity", #{ from: 0, to: 1, frames: 5 });"#,
    );
    for (frame, blue) in drawn.iter().zip([0, 64, 128, 191, 255]) {
        assert_near(frame.at(0.0, 0.0), [255 - blue, 0, blue, 255], 1);
    }
}

#[test]
fn tracks_stay_with_their_objects_and_layers_and_survive_a_flat_save() {
    let folder = Folder::with(|x, _, _| x);
    let figure = folder.run(&folder.staged(
        r#"input("last", 4); input("word", "a");
        let s = slice(view + #{ layers: [v, v, v] });
        animate(s, "layers[0].gamma", [2, 3]);
        animate(s, "layers[2].opacity", [0, 0.5]);
        animate(s, "x", #{ from: 0, to: "{last}", frames: 3 });
        move_layer(s, 2, 1); remove_layer(s, 0);
        s.id = "s";
        let copy = duplicate(s, #{ id: "copy" });
        let t = text(#{ id: "t", text: "{word}" });
        animate(t, "y", [1, 2]);
        let g = group([t]); g.y += 10;
        animate("word", ["b", "c"]);
        remove(animate(rectangle(), "x", [1, 2, 3, 4, 5]));"#,
    ));
    let flat = figure.to_script(folder.path("")).unwrap();
    let again = folder.run(&flat);
    assert_eq!(again.to_script(folder.path("")).unwrap(), flat);
    assert_eq!(values(&again, "copy", "layers[0].opacity"), numbers([0.0, 0.5, 0.5]));
    assert_eq!(values(&again, "s", "layers[0].gamma"), numbers([1.0; 3]));
    assert_eq!(values(&again, "t", "y"), numbers([11.0, 12.0, 12.0]));
    let set = Script::open(folder.path("figure.rhai"))
        .unwrap()
        .run(&Settings::default().set("last", "8"));
    assert_eq!(values(&set.unwrap().figure, "s", "x"), numbers([0.0, 4.0, 8.0]));
}

#[test]
fn a_wrong_track_is_an_error_that_names_the_cause() {
    let folder = Folder::with(|x, _, _| x);
    let cases = [
        (r#"s, "att", [1]"#, "did you mean `at`"),
        (r#"s, "at", []"#, "empty"),
        (r#"s, "at", 3"#, "a value for each frame"),
        (r#"s, [1, 2]"#, "property to animate is missing"),
        (r#"s, "id", ["a"]"#, "cannot be animated"),
        (r#"s, "opacity", [0, 2]"#, "frame 1"),
        (r#"s, "layers[3].opacity", [0]"#, "no [3]"),
        (r#"s, "layers[0].data", ["v", "w"]"#, "unknown source `w`"),
        (r#"s, "at", #{ from: 0, to: 1 }"#, "`frames`"),
        (r#"s, "at", #{ from: 0, to: 1, frames: 0 }"#, "outside the range"),
        (r#"s, "at", #{ from: 0, to: 1, frames: 1e9 }"#, "outside the range"),
        (r#"s, "at", #{ from: 0, to: 1, frame: 3 }"#, "did you mean `frames`"),
        (r#"s, "at", #{ from: 0, to: "90%", frames: 3 }"#, "no values between"),
        (r#"s, "visible", #{ from: true, to: false, frames: 3 }"#, "no values between"),
        (r#"s, "layers[0].frame", [0, 1]"#, "no frame 1"),
        (r#""nothing", [1]"#, "unknown input"),
    ];
    for (arguments, cause) in cases {
        let script = format!("let s = slice(#{{ layers: [v] }}); animate({arguments});");
        assert_has(&folder.error(&folder.staged(&script)), &[cause]);
    }
    let idle = Script::from_text("f", r#"text(#{ text: input("n", 1) }); animate("n", [1, 2]);"#);
    assert_has(
        &idle.run(&Settings::default()).unwrap().remarks[0].to_string(),
        &["nothing is bound"],
    );
}
