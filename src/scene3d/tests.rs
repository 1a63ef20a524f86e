//! What only the renderer itself can be asked. `tests/voxfig/viewports.rs` has the rest.

use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2};

use super::passes::Passes;
use super::{PixelGrid, device, tiles};
use crate::render::ViewportModel;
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
        let [whole, tiled] = [1000, 47].map(|side| {
            device::with(|gpu| tiles::draw(&mut Passes::new(gpu, scene)?, &target(), side)).unwrap()
        });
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
    let (before, mut tries) = (scene.draw(&target()).unwrap().0, 0);
    let after = device::with(|gpu| {
        tries += 1;
        if tries == 1 {
            gpu.device.destroy();
        }
        tiles::draw(&mut Passes::new(gpu, scene)?, &target(), tiles::SIDE)
    });
    assert!(tries == 2 && after.unwrap() == before && before.iter().any(|&pixel| pixel != 0));
}

#[test]
fn viewports_share_one_upload_whatever_their_thresholds() {
    let library = Library::default();
    let models = [3, 5].map(|level| model(&library, &format!(r#"viewport(#{{ id: "a", layers: [#{{ data: volume("pet"), threshold: {level} }}] }});"#)));
    let scenes = models.each_ref().map(|model| model.scene().unwrap());
    let views =
        device::with(|gpu| Ok(scenes.map(|scene| gpu.voxels(&scene.volumes[0]).view))).unwrap();
    assert!(views[0] == views[1]);
}
