//! What only a viewport's scene can be asked. `tests/voxfig/viewports.rs` has the rest.

use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2};

use super::ViewportModel;
use crate::scene3d::PixelGrid;
use crate::{Library, Script, Settings};

/// A cut head with paint, inside a translucent mesh, seen in perspective.
const EVERYTHING: &str = r#"viewport(#{
    id: "a", cutaway: true, camera: #{ azimuth: 33, elevation: 21, roll: 10, perspective: 30 }, axes: true,
    layers: [volume("pet"), #{ data: volume("stat"), negative_colormap: "ice", threshold: 3 }, #{ data: mesh("left"), opacity: 0.5, clipped: false }],
});"#;

const STREAMLINES: &str = r#"viewport(#{
    id: "a", camera: #{ azimuth: 33, elevation: 21, perspective: 30 }, clip: #{ side: "anterior", at: 20 },
    layers: [#{ data: tractogram("a"), style: "tubes", radius: 2, bundles: "left*" }, #{ data: "a", opacity: 0.3, stroke_width: 2 }, #{ data: mesh("right"), opacity: 0.5 }],
});"#;

fn model(library: &Library, script: &str) -> Arc<ViewportModel> {
    let figure = Script::from_text("test", script)
        .run(&Settings::default().library(library).demo())
        .unwrap()
        .figure;
    figure.layout().unwrap()["a"].model.clone().unwrap()
}

fn target() -> PixelGrid {
    let picture_from_pixel = DAffine2::from_scale_angle_translation(
        DVec2::new(1.5, -1.5),
        0.0,
        DVec2::new(-110.0, 100.0),
    );
    PixelGrid { size: UVec2::new(150, 131), picture_from_pixel, is_antialiased: true }
}

#[test]
fn a_tiled_image_equals_an_untiled_one() {
    let library = Library::default();
    for script in [EVERYTHING, r#"viewport(#{ id: "a", layers: [mesh("left")] });"#, STREAMLINES] {
        let model = model(&library, script);
        let scene = model.scene().unwrap();
        let [whole, tiled] = [1000, 47].map(|side| scene.draw_in_tiles(&target(), side).unwrap());
        assert!(whole.iter().filter(|&&pixel| pixel != 0).count() > 4000);
        // A triangle's corners are rounded to 256ths of a cell, which a tile's own numbers may tip.
        let differs = |(a, b): &(&u32, &u32)| {
            a.to_ne_bytes().iter().zip(b.to_ne_bytes()).any(|(a, b)| a.abs_diff(b) > 1)
        };
        let count = whole.iter().zip(&tiled).filter(differs).count();
        assert!(count <= 4, "{count} pixels differ");
    }
}

#[test]
fn a_lost_device_is_opened_again() {
    let model = model(&Library::default(), r#"viewport(#{ id: "a", layers: [volume("pet")] });"#);
    let scene = model.scene().unwrap();
    let before = scene.draw(&target()).unwrap().pixels;
    assert!(before.iter().any(|&pixel| pixel != 0));
    let (after, attempts) = scene.draw_losing_device(&target()).unwrap();
    assert_eq!(attempts, 2);
    assert!(after == before);
}

#[test]
fn viewports_share_one_upload_whatever_their_thresholds() {
    let library = Library::default();
    let models = [3, 5].map(|level| model(&library, &format!(r#"viewport(#{{ id: "a", layers: [#{{ data: volume("pet"), threshold: {level} }}] }});"#)));
    let [first, second] = models.each_ref().map(|model| model.scene().unwrap());
    assert!(first.shares_first_texture_with(second).unwrap());
}
