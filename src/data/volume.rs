//! A volume: one grid and any number of frames, which are read when they are first wanted.

use std::sync::Arc;

use super::Field;
use crate::diagnostic::{Result, bail};
use crate::space::Grid;

/// One 3-D image: a scalar field, or red, green, blue and perhaps alpha fields from 0 to 255.
#[derive(Clone)]
pub(crate) struct Frame {
    pub channels: Vec<Arc<Field>>,
}

impl Frame {
    /// The scalar field, or the red channel.
    pub fn field(&self) -> &Arc<Field> {
        &self.channels[0]
    }

    pub fn is_color(&self) -> bool {
        self.channels.len() > 1
    }
}

/// Where a volume's frames come from.
pub(crate) trait Frames: Send + Sync {
    /// The frame at `index`, which is less than the volume's frame count.
    fn frame(&self, index: usize) -> Result<Frame>;
}

impl Frames for Frame {
    fn frame(&self, _: usize) -> Result<Frame> {
        Ok(self.clone())
    }
}

pub(crate) struct Volume {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    pub format: &'static str,
    pub data_type: &'static str,
    /// The dimensions as stored, trailing ones included.
    pub shape: Vec<usize>,
    pub grid: Grid,
    /// Whether the header says that the values are region numbers.
    pub holds_labels: bool,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    pub frames: Box<dyn Frames>,
}

impl Volume {
    /// Dimensions past the third all count as frames.
    pub fn frame_count(&self) -> usize {
        self.shape.iter().skip(3).product()
    }

    pub fn frame(&self, index: usize) -> Result<Frame> {
        match self.frame_count() {
            count if index < count => self.frames.frame(index),
            1 => bail!("{} has no frame {index}: its only frame is 0", self.name),
            count => bail!("{} has no frame {index}: its frames are 0 to {}", self.name, count - 1),
        }
    }
}
