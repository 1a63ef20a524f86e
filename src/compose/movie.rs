//! The frames of a figure, each a still figure in which all that is automatic holds still.

use std::sync::{Arc, OnceLock};

use super::HeldLayout;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::kinds::Placement;
use crate::layout::{LargestSizes, arrangement_of};
use crate::resolve::animation::{AnimationConstants, constants_of};

/// The most frames that are measured to solve a movie's containers. They are spread evenly through it.
const MEASURED_FRAMES: usize = 8;

/// A figure that is ready to give any of its frames.
pub(crate) struct Movie<'a> {
    figure: &'a Figure,
    constants: Arc<AnimationConstants>,
    /// The containers as they stand in all frames; `None` if there are none. They are solved when first needed.
    layout: OnceLock<Result<Option<Arc<HeldLayout>>>>,
    pub frame_count: usize,
}

impl<'a> Movie<'a> {
    /// Reads all the data that the frames show, to decide what is automatic once for them all.
    pub fn of(figure: &'a Figure) -> Result<Self> {
        figure.check_references()?;
        let constants = Arc::new(constants_of(figure)?);
        Ok(Self { figure, constants, layout: OnceLock::new(), frame_count: figure.frame_count()? })
    }

    pub fn frame(&self, index: usize) -> Result<Figure> {
        match self.frame_count {
            _ if index == 0 && !self.figure.is_animated() => Ok(self.figure.clone()),
            count if index < count => {
                let mut still = self.posed(index)?;
                if still.held_layout.is_none() {
                    let held = self.layout.get_or_init(|| self.solve()).clone()?;
                    still.held_layout = held.map(|held| held as _);
                }
                Ok(still)
            }
            1 => bail!("the figure has no frame {index}, since nothing in it is animated"),
            count => bail!("the figure has no frame {index}: its frames are 0 to {}", count - 1),
        }
    }

    fn posed(&self, index: usize) -> Result<Figure> {
        self.figure.posed_with(index, Some(self.constants.clone()))
    }

    /// Solves the containers once, with each member at the largest that it is in the measured frames.
    fn solve(&self) -> Result<Option<Arc<HeldLayout>>> {
        if !self.figure.has_containers() {
            return Ok(None);
        }
        let count = self.frame_count.min(MEASURED_FRAMES);
        let mut largest = LargestSizes::default();
        let mut held = HeldLayout { arrangement: None, page_height: 0.0 };
        let mut settings = Vec::new();
        let mut highest = 0.0_f64;
        for step in 0..count {
            let still = self.posed(step * (self.frame_count - 1) / (count - 1).max(1))?;
            let (layout, page_size) = still.lay_out_still(Some(&mut largest))?;
            held = HeldLayout {
                arrangement: arrangement_of(&layout).cloned(),
                page_height: page_size.y,
            };
            highest = highest.max(page_size.y);
            settings.push(layout_settings(&still)?);
        }
        if settings.iter().any(|of_frame| *of_frame != settings[0]) {
            held = HeldLayout { arrangement: None, page_height: highest };
        }
        Ok(Some(Arc::new(held)))
    }
}

/// The values of the properties that ask containers for one layout or another.
fn layout_settings(still: &Figure) -> Result<Vec<String>> {
    let mut settings = Vec::new();
    for object in still.objects.values().filter(|object| still.is_arranged(object)) {
        let typed = object.parse(&still.inputs)?;
        let Placement { x, y, width, height, rotation, grow, floating, .. } = typed.placement;
        let spacing = typed
            .content
            .container()
            .map(|options| (options.gap, options.padding, options.overlap));
        if !floating || object.arranges() {
            settings.push(format!("{:?}", (x, y, width, height, rotation, grow, spacing)));
        }
    }
    Ok(settings)
}

impl Figure {
    /// One frame, from 0, as a still figure whose automatic values are those of the whole movie.
    pub fn frame(&self, index: usize) -> Result<Self> {
        if index == 0 && !self.is_animated() {
            return Ok(self.clone());
        }
        Movie::of(self)?.frame(index)
    }
}
