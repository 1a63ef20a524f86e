//! The properties that all views of surfaces have.

use super::Layer;
use crate::data::Color;
use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::types::{Auto, TemplateText};
use crate::property::{Value, properties};

properties! {
    /// The properties that all views of surfaces have.
    struct SurfaceViewOptions as "surface_view" {
        /// The layers that colour the surface, from the bottom up. A source alone stands for
        /// `#{ data: source }`. With none, the surface is drawn bare.
        layers: Vec<Layer> = Value::List(Vec::new()), role Layers;
        /// The angle by which each viewer walks round the head, in degrees: from the front toward
        /// the subject's right. With any angle given, the views have room to turn at one scale.
        azimuth: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0, role Geometry, prominence Everyday;
        /// The angle by which each viewer is raised, in degrees.
        elevation: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0, role Geometry, prominence Everyday;
        /// The number of views in a row. By default they are as large as a given `width` and
        /// `height` allow, in one row if they stand over or under other panels, and otherwise in a block.
        columns: Auto<usize> = "auto", range 1.0..=64.0, role Geometry, prominence Everyday;
        /// The room between neighbouring views, in millimetres on the page.
        gap: f64 = 1.5, unit "mm", range -1000.0..=1000.0, role Geometry;
        /// A heading above the views; by default there is none.
        title: TemplateText = "", role Content, prominence Everyday;
        /// The colour of the surface where no layer covers it, at its brightest.
        color: Color = "#f1f0ee";
        /// How much light and shade falls on the layers' colours, from 0 to 1. At 0 each colour is
        /// exactly that of the colour bar.
        shading: f64 = 0, range 0.0..=1.0, prominence Everyday;
        /// The colour of the silhouette, and of the lines where one fold hides another.
        stroke: Option<Color> = "#3d3d3d";
        /// The width of the silhouette, in points.
        stroke_width: f64 = 0.5, unit "pt", range 0.0..=100.0, applies [when(On("stroke"))];
        /// Whether the hemispheres' letters and the captions are drawn.
        labels: bool = true, prominence Everyday;
        /// Whether each view has a caption that names the side it is seen from.
        caption: bool = true, prominence Everyday;
        /// The font size of the letters, the captions and regions' labels, in points; by default the
        /// page's.
        label_size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize;
        /// The colour of the letters and the captions. By default each is black or white, whichever
        /// contrasts with what is under it.
        label_color: Auto<Color> = "auto";
        /// Whether the cursor of the object's link is drawn on it.
        crosshair: bool = true, prominence Everyday;
    }
}
