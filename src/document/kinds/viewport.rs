//! A viewport: layers of data in one three-dimensional scene, with its light and its cuts.

use glam::{DVec2, DVec3};

use super::{Camera, Layer, Magnifier, Placement, ViewSide};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::formats::Orientation;
use crate::property::applicability::Condition::SameAs;
use crate::property::applicability::{ViewType, when};
use crate::property::types::{Auto, ObjectId, Point, property};
use crate::property::{PropertyType, Syntax, SyntaxForm, Value, keyword, properties};

properties! {
    /// Volumes, meshes, streamlines and slices in one three-dimensional scene, in which nearer
    /// things hide farther ones. It is 50 mm square unless it is given a size.
    /// [Viewports](viewports.md) has examples.
    struct Viewport as "viewport" {
        /// The layers in the scene. A layer's source decides what it is, and a volume's `style` how
        /// it is drawn.
        layers: Vec<Layer> = (), role Layers;
        /// Where the scene is seen from; by default the left. A name alone stands for
        /// `#{ view: name }`.
        camera: Camera = Value::Map(Default::default()), applies [when(SameAs("camera_of"))];
        /// Another viewport, whose camera, centre and scale are used in place of this one's.
        camera_of: Option<ObjectId> = (), role WeakReference;
        /// The world point that slices and cuts pass through, in millimetres. In a link it is the
        /// cursor.
        at: Point = "center", unit "mm", range -1000000.0..=1000000.0,
            role ViewPosition, prominence Everyday;
        /// Removes a corner of the scene at the point `at`: the one that three letters name, or
        /// with `true` the one nearest to the viewer. By default nothing is removed.
        cutaway: Option<Auto<Corner>> = (), prominence Everyday;
        /// Up to six planes, each of which removes all of the scene on one side. A side's name
        /// alone stands for `#{ side: name }`.
        clip: Option<Vec<Clip>> = (), prominence Everyday;
        /// A magnifying lens over the scene; by default there is none.
        lens: Option<Magnifier> = ();
        /// The scene's light, which moves with the camera.
        light: Light = Value::Map(Default::default());
        /// How much hollows in the scene are darkened, from 0 for not at all to 1.
        occlusion: f64 = 0.6, range 0.0..=1.0;
        /// Whether the world's x, y and z axes are drawn through its origin, in red, green and
        /// blue.
        axes: bool = false;
        /// A colour behind the scene, over the whole box. By default the page shows through.
        fill: Option<Color> = (), prominence Everyday;
        /// Whether the orientation marker is drawn.
        labels: bool = true, prominence Everyday;
        /// The font size of the orientation marker's letters, in points; by default the page's.
        label_size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize;
        /// Whether the viewport's `at` follows the cursor of its link.
        track: bool = true, role Content;
        /// Whether the cursor of the viewport's link is drawn in it.
        crosshair: bool = true, prominence Everyday;
    }

    /// The one light of a viewport, by Phong's model. Its angles are measured from the line of
    /// sight.
    struct Light as "light" {
        /// The brightness of a face that the light does not reach.
        ambient: f64 = 0.3, range 0.0..=2.0;
        /// The brightness that the light adds to a face that it falls straight on.
        diffuse: f64 = 0.76, range 0.0..=2.0;
        /// The light's angle to the viewer's right, in degrees.
        azimuth: f64 = -28, unit "°", range -360.0..=360.0, prominence Everyday;
        /// The light's angle above the viewer, in degrees.
        elevation: f64 = 34, unit "°", range -90.0..=90.0, prominence Everyday;
    }

    /// A plane that cuts a viewport's scene. A volume's cut face shows its slice.
    struct Clip as "clip" {
        /// The side of the plane that is removed: `"left"`, `"superior"` and so on, or a direction.
        side: Bearing = ();
        /// The plane's x, y or z, or its distance along a direction, in millimetres. By default it
        /// passes through the viewport's `at`.
        at: Auto<f64> = "auto", unit "mm", range -1000000.0..=1000000.0;
    }
}

impl Light {
    /// The unit direction toward the light, in the camera's space.
    pub fn direction(&self) -> DVec3 {
        let [around, above] =
            [self.azimuth, self.elevation].map(|degrees| DVec2::from_angle(degrees.to_radians()));
        DVec3::new(around.y * above.x, above.y, -around.x * above.x)
    }
}

/// The side that a clipping plane removes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bearing {
    /// The unit direction toward that side.
    pub toward: DVec3,
    /// The unit direction along which the plane's position is measured.
    pub measure: DVec3,
}

property!(
    Bearing,
    PropertyType::Structured(&Syntax {
        description: "a side such as \"left\", or [x, y, z]",
        keywords: &["left"],
        form: SyntaxForm::Other,
    }),
    |value| {
        if let Some(vector) = <[f64; 3]>::try_read(value)? {
            return Ok(DVec3::from(vector)
                .try_normalize()
                .map(|toward| Self { toward, measure: toward }));
        }
        Ok(ViewSide::try_read(value)?.map(|side| {
            let toward = [DVec3::NEG_X, DVec3::X, DVec3::Y, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z]
                [side as usize];
            Self { toward, measure: toward.abs() }
        }))
    }
);

/// The corner that a cutaway removes, as the signs of its x, y and z. Zeros stand for the corner
/// that is nearest to the viewer, and `None` for no cutaway.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner(pub Option<DVec3>);

property!(
    Corner,
    PropertyType::Structured(&Syntax {
        description: "true or three letters such as \"RAS\"",
        keywords: &["RAS"],
        form: SyntaxForm::Other,
    }),
    |value| {
        if *value == Value::Flag(false) {
            return Ok(Some(Self(None)));
        }
        let letters = keyword(value).and_then(|word| Orientation::parse(&word));
        Ok(match letters {
            Some(Orientation::Axes(axes)) => Some(Self(Some(axes * DVec3::ONE))),
            _ => (*value == Value::Flag(true)).then_some(Self(Some(DVec3::ZERO))),
        })
    }
);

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

    const VIEW: Option<ViewType> = Some(ViewType::Viewport);

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}
