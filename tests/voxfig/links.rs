//! One cursor across views.

use crate::support::*;

const THREE: &str = r#"
    let views = ["sagittal", "coronal", "axial"].map(|p| slice(view + #{ layers: [v], plane: p, labels: true, orientation: "none" }));"#;

fn folder() -> Folder {
    Folder::with(|x, y, z| 1.0 + f64::from([x, y, z] == [3.0, -5.0, 6.0]))
}

/// The captions of the three views after a script, between commas.
fn captions(script: &str) -> String {
    folder().draw(&format!("{THREE} {script}")).words().join(", ")
}

#[test]
fn members_follow_the_cursor_and_a_follower_moves_it() {
    assert_eq!(captions("link(views, #{ at: [1, 2, 3] });"), "x = 1, y = 2, z = 3");
    assert_eq!(captions("let l = link(views); l.at = [1, 2, 3];"), "x = 1, y = 2, z = 3");
    assert_eq!(
        captions(r#"link(views, #{ at: "peak" }); views[1].at = 4;"#),
        "x = 3, y = 4, z = 6"
    );
    assert_eq!(captions("link(views); views[0].at = [-1, -2, -3];"), "x = −1, y = −2, z = −3");
    assert_eq!(
        captions("link(views, #{ at: [1, 2, 3] }); views[2].index = 4; views[0].at = 5;"),
        "x = 5, y = 2, k = 4"
    );
}

#[test]
fn a_link_with_no_position_starts_where_its_members_are() {
    assert_eq!(captions("views[0].at = 2; views[2].at = -7; link(views);"), "x = 2, y = 0, z = −7");
}

#[test]
fn moving_one_coordinate_leaves_the_others_automatic() {
    let folder = folder();
    let figure =
        folder.run(&folder.staged(&format!(
            r#"{THREE} link(views, #{{ id: "c", at: "peak" }}); views[2].at = 1;"#
        )));
    assert_eq!(figure.get("c", "at").unwrap().to_string(), r#"["peak", "peak", 1]"#);
}

#[test]
fn an_oblique_follower_moves_the_cursor_along_its_normal() {
    let script = "let o = slice(view + #{ layers: [v], plane: #{ normal: [0, 3, 4] } }); link([views, o], #{ at: [1, 0, 0] }); o.at = 5;";
    assert_eq!(captions(script), "x = 1, y = 3, z = 4");
}

#[test]
fn a_view_that_does_not_track_stays_put_and_is_dashed_off_the_cursors_voxel() {
    let dashes = |z: f64| {
        let drawn = folder().draw(&format!(
            "{THREE} views[2].track = false; views[2].at = {z}; link(views, #{{ at: [1, 2, 3] }});"
        ));
        drawn.text(&format!("z = {z}"));
        drawn.lines().iter().map(|line| line.is_dashed).collect::<Vec<bool>>()
    };
    assert_eq!(dashes(3.4), [false, false, false]);
    assert_eq!(dashes(3.6), [false, false, true]);
}

#[test]
fn removing_a_link_or_copying_a_member_leaves_views_where_they_were() {
    assert_eq!(
        captions("remove(link(views, #{ at: [1, 2, 3] })); views[0].at = 7;"),
        "x = 7, y = 2, z = 3"
    );
    assert_eq!(
        captions("let l = link(views, #{ at: [1, 2, 3] }); duplicate(views[2]); l.at = [0, 0, 0];"),
        "x = 0, y = 0, z = 0, z = 3"
    );
}

#[test]
fn the_crosshair_takes_a_colour_a_width_and_a_gap() {
    let drawn = folder().draw(r#"link(slice(view + #{ layers: [v] }), #{ at: [2, 3, 0], color: "red", width: 72 / 25.4, gap: 2 });"#);
    // Arms of 10, 6, 5 and 11 mm, each 1 mm wide.
    assert_close(&drawn.patch_of(RED)[..1], &[32.0], 0.01);
    assert_eq!(
        [drawn.at(2.0, 3.0) == RED, drawn.at(4.1, 3.0) == RED, drawn.at(2.0, -9.0) == RED],
        [false, true, true]
    );
    assert!(
        folder()
            .draw("link(slice(view + #{ layers: [v] }), #{ crosshair: false });")
            .lines()
            .is_empty()
    );
}

#[test]
fn outside_a_linked_volume_the_slice_is_empty_and_the_readout_says_so() {
    let folder = folder();
    folder.volume(
        "s",
        &Nifti {
            datatype: 4,
            scaling: [0.5, 1.0],
            ..Nifti::cubic([3, 3, 3], 2.0, |x, _, _| 10.0 + x)
        },
    );
    let script = |z: i32| {
        format!(
            r#"
        let cursor = link([slice(view + #{{ layers: [v], visible: false }}), slice(view + #{{ layers: [s] }})], #{{ at: [2, -2, {z}], crosshair: false }});
        readout(#{{ of: cursor, y: 30 }});"#
        )
    };
    assert_eq!(
        folder.draw(&script(2)).words(),
        [
            "x = 2, y = −2, z = 2 mm",
            "v.nii  ·  voxel 9, 6, 11  ·  raw 1  ·  value 1",
            "s.nii  ·  voxel 2, 0, 2  ·  raw 12  ·  value 7"
        ]
    );
    let outside = folder.draw(&script(4));
    assert_eq!(outside.words()[2], "s.nii  ·  outside");
    assert_close(&outside.patch_of(PAGE)[..1], &[400.0], 1e-9);
    assert_has(&outside.remarks, &["outside s.nii"]);
}

#[test]
fn linked_views_can_share_one_scale() {
    let drawn = folder().draw(r#"
        page(#{ width: 40 });
        let small = #{ layers: [#{ data: v, colormap: ["red"] }], labels: false, width: 19, height: 19 };
        link([slice(small), slice(small + #{ plane: "coronal", x: 20 })], #{ same_scale: true, crosshair: false });"#);
    assert_close(&drawn.patch_of(RED)[..1], &[15.0 * 17.0 + 15.0 * 19.0], 1e-9);
}
