//! A viewport: volumes and meshes in one scene, with its camera, its light and its cuts.

use glam::{DVec2, DVec3};

use super::{Layer, Magnifier, Peel, Placement, Probe};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::document::spaces::Matrix;
use crate::property::types::{Auto, Level, ObjectId, Point, SourceName, property};
use crate::property::{PropertyType, Value, choices, keyword, properties};
use crate::space::Plane;

properties! {
    /// Volumes, meshes, streamlines and slices in three dimensions, which hide each other as they would. It is 50 mm
    /// square unless it is given a size. [Viewports](viewports.md) has examples.
    struct Viewport as "viewport" {
        /// What is shown. A layer's source decides what it is, and a volume's `style` how it is drawn.
        layers: Vec<Layer> = ();
        /// Where it is seen from. A name alone stands for `#{ view: name }`.
        camera: Camera = Value::Map(Default::default());
        /// Another viewport, whose camera, centre and scale are used in place of its own.
        camera_of: Option<ObjectId> = ();
        /// The point that slices and cuts pass through. In a link it is the cursor.
        at: Point = "center", unit "mm", range -1000000.0..=1000000.0;
        /// Removes the corner at that point: the one that three letters name, or with `true` the one nearest to the viewer.
        cutaway: Option<Auto<Corner>> = ();
        /// Up to six planes, each of which removes all on one side. A side's name alone stands for `#{ side: name }`.
        clip: Option<Vec<Clip>> = ();
        /// A magnifying lens.
        lens: Option<Magnifier> = ();
        /// The light, which moves with the camera.
        light: Light = Value::Map(Default::default());
        /// How much hollows are darkened.
        occlusion: f64 = 0.6, range 0.0..=1.0;
        /// Draws the world's axes through its origin, in red, green and blue.
        axes: bool = false;
        /// A colour behind the scene, over the whole box.
        fill: Option<Color> = ();
        /// Whether the marker of directions is drawn.
        labels: bool = true;
        /// The size of its letters; by default the page's.
        label_size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0;
        /// In a link, whether `at` follows the cursor.
        track: bool = true;
        /// In a link, whether the cursor is drawn.
        crosshair: bool = true;
    }

    /// A named view fills the box. With any angle, the scene has room to turn at one scale.
    struct Camera as "camera" {
        /// The side that the subject is seen from. Up is superior, or anterior from above or below.
        view: ViewSide = "left";
        /// Round the head: 0 is in front, 90 on the right, 180 behind. By default it is the view's.
        azimuth: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0;
        /// Above the level. By default it is the view's.
        elevation: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0;
        /// Turns the picture clockwise.
        roll: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0;
        /// Enlarges the picture.
        zoom: f64 = 1, range 0.01..=1000.0;
        /// The point in the middle of the box; by default the middle of the scene.
        center: Auto<[f64; 3]> = "auto", unit "mm", range -1000000.0..=1000000.0;
        /// How much of the world the box's shorter side spans, before `zoom`; by default all of the scene.
        field: Auto<f64> = "auto", unit "mm", range 0.000001..=1000000.0;
        /// The angle that the scene takes up from the eye; 0 is orthographic.
        perspective: f64 = 0, unit "°", range 0.0..=100.0;
    }

    /// One light, by Phong's model. Its angles are from the line of sight.
    struct Light as "light" {
        /// How bright a face is that it does not reach.
        ambient: f64 = 0.3, range 0.0..=2.0;
        /// What it adds to a face that it falls straight on.
        diffuse: f64 = 0.76, range 0.0..=2.0;
        /// To the viewer's right.
        azimuth: f64 = -28, unit "°", range -360.0..=360.0;
        /// Above the viewer.
        elevation: f64 = 34, unit "°", range -90.0..=90.0;
    }

    /// A plane that cuts a viewport's scene. A volume's cut face shows its slice.
    struct Clip as "clip" {
        /// The side that is removed: `"left"`, `"superior"` and so on, or a direction.
        side: Bearing = ();
        /// The plane's x, y or z, or its distance along a direction. By default it passes through the viewport's `at`.
        at: Auto<f64> = "auto", unit "mm", range -1000000.0..=1000000.0;
    }

    /// What a layer has for viewports. `color`, `affine` and `stroke` also serve a mesh's outline on a slice.
    struct Render3dOptions as "solid" {
        /// How a volume is drawn. `"paint"` colours the layers before it, and is the default for a
        /// two-sided map after an opaque layer; otherwise that is `"surface"`. Streamlines are `"lines"`, or `"tubes"`.
        style: Auto<Style3d> = "auto";
        /// One colour for a mesh, a volume or streamlines.
        color: Auto<Color> = "auto";
        /// A surface takes the strongest value from itself to this far beneath. By default that is
        /// three voxels of a volume (five for paint), or about 3 mm in a mesh of an adult's brain.
        depth: Auto<f64> = "auto", unit "mm", range 0.0..=10000.0;
        /// For `"translucent"`: pairs of a value and the share of light that a millimetre of it stops.
        /// By default the share rises from nothing at the threshold.
        transfer: Auto<Vec<TransferPoint>> = "auto";
        /// Removes a volume's outer layers, parallel to the scalp.
        peel: Option<Peel> = ();
        /// A sphere or a box in which a volume has another transfer function.
        probe: Option<Probe> = ();
        /// For `"slices"`: up to three planes through the viewport's `at`; by default the world's three. Glyphs stand in these too, and by default in the axial one.
        planes: Auto<Vec<Plane>> = "auto";
        /// A mesh with the same vertices, such as the inflated one, that is drawn in this one's place.
        shape: Option<SourceName> = ();
        /// A value for each vertex, which darkens a mesh where it is positive. By default a mesh that has a `shape` is shaded by its own folds.
        sulci: Option<Auto<SourceName>> = "auto";
        /// Draws a mesh's edges, in `stroke`; with `fill: false`, only those.
        wireframe: bool = false;
        /// Whether the light shades it. Cut faces and slices never are.
        lit: bool = true;
        /// The brightness of highlights.
        specular: f64 = 0.12, range 0.0..=2.0;
        /// How small highlights are.
        shininess: f64 = 28, range 1.0..=1000.0;
        /// Whether the viewport's cuts apply to it.
        clipped: bool = true;
        /// Draws the box round it, in `stroke`.
        bounding_box: bool = false;
        /// Moves it, in RAS millimetres, after any transform of its source.
        affine: Option<Matrix> = ();
    }
}

choices! {
    enum Style3d { Surface = "surface", Translucent = "translucent", Max = "max", Slices = "slices", Paint = "paint", Lines = "lines", Tubes = "tubes" }
}

choices! {
    enum ViewSide { Left = "left", Right = "right", Anterior = "anterior", Posterior = "posterior", Superior = "superior", Inferior = "inferior" }
}

impl Camera {
    /// Its azimuth, elevation and roll.
    pub fn angles(&self) -> [f64; 3] {
        let [azimuth, elevation] =
            [[270.0, 0.0], [90.0, 0.0], [0.0, 0.0], [180.0, 0.0], [180.0, 90.0], [0.0, -90.0]]
                [self.view as usize];
        [self.azimuth.or(azimuth), self.elevation.or(elevation), self.roll.or(0.0)]
    }

    pub fn is_turned(&self) -> bool {
        [self.azimuth, self.elevation, self.roll] != [Auto::Auto; 3]
    }
}

impl Light {
    /// The way toward it, in the camera's space.
    pub fn direction(&self) -> DVec3 {
        let [around, above] =
            [self.azimuth, self.elevation].map(|degrees| DVec2::from_angle(degrees.to_radians()));
        DVec3::new(around.y * above.x, above.y, -around.x * above.x)
    }
}

/// A unit direction, and the one along which a plane across it is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bearing {
    pub toward: DVec3,
    pub measure: DVec3,
}

property!(Bearing, PropertyType::Special("a side such as \"left\", or [x, y, z]"), |value| {
    if let Some(vector) = <[f64; 3]>::try_read(value)? {
        return Ok(DVec3::from(vector)
            .try_normalize()
            .map(|toward| Self { toward, measure: toward }));
    }
    Ok(ViewSide::try_read(value)?.map(|side| {
        let toward =
            [DVec3::NEG_X, DVec3::X, DVec3::Y, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z][side as usize];
        Self { toward, measure: toward.abs() }
    }))
});

/// The signs of x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner(pub Option<DVec3>);

property!(Corner, PropertyType::Special("true or three letters such as \"RAS\""), |value| {
    if *value == Value::Flag(false) {
        return Ok(Some(Self(None)));
    }
    let letters = keyword(value).and_then(|own| crate::formats::Orientation::parse(&own));
    Ok(match letters {
        Some(crate::formats::Orientation::Axes(axes)) => Some(Self(Some(axes * DVec3::ONE))),
        _ => (*value == Value::Flag(true)).then_some(Self(Some(DVec3::ZERO))),
    })
});

/// A point of a transfer function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TransferPoint(pub Level, pub f64);

property!(TransferPoint, PropertyType::Special("[value, share from 0 to 1]"), |value| {
    let Value::List(items) = value else { return Ok(None) };
    let [level, share] = &items[..] else { return Ok(None) };
    Ok(Level::try_read(level)?
        .zip(f64::try_read(share)?.filter(|share| (0.0..=1.0).contains(share)))
        .map(|(level, share)| Self(level, share)))
});

impl Schema for Viewport {
    const INFO: KindInfo = KindInfo {
        title: "3D Viewport",
        icon: "rotate-3d",
        role: KindRole::Viewport,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}
