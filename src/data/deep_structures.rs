//! The deep structures of the brain, as FreeSurfer numbers them and CIFTI names them.

use super::{Color, Hemisphere, Regions};

/// A structure of FreeSurfer's `aseg`, on either side.
pub(crate) struct DeepStructure {
    /// FreeSurfer's name, without its side.
    pub name: &'static str,
    /// CIFTI's name, without its prefix and its side.
    cifti_name: &'static str,
    /// FreeSurfer's numbers on the left and on the right. They are equal for what lies in the midline.
    labels: [i64; 2],
    rgb: [u8; 3],
}

const fn structure(
    name: &'static str,
    cifti_name: &'static str,
    labels: [i64; 2],
    rgb: [u8; 3],
) -> DeepStructure {
    DeepStructure { name, cifti_name, labels, rgb }
}

const STRUCTURES: [DeepStructure; 11] = [
    structure("Thalamus", "THALAMUS", [10, 49], [0, 118, 14]),
    structure("Caudate", "CAUDATE", [11, 50], [122, 186, 220]),
    structure("Putamen", "PUTAMEN", [12, 51], [236, 13, 176]),
    structure("Pallidum", "PALLIDUM", [13, 52], [12, 48, 255]),
    structure("Hippocampus", "HIPPOCAMPUS", [17, 53], [220, 216, 20]),
    structure("Amygdala", "AMYGDALA", [18, 54], [103, 255, 255]),
    structure("Accumbens-area", "ACCUMBENS", [26, 58], [255, 165, 0]),
    structure("VentralDC", "DIENCEPHALON_VENTRAL", [28, 60], [165, 42, 42]),
    structure("Cerebellum-Cortex", "CEREBELLUM", [8, 47], [230, 148, 34]),
    structure("Cerebral-Cortex", "CORTEX", [3, 42], [205, 62, 78]),
    structure("Brain-Stem", "BRAIN_STEM", [16, 16], [119, 159, 176]),
];

impl DeepStructure {
    /// Adds the structure that CIFTI calls `name`, such as `THALAMUS_LEFT`, to a table, and returns
    /// its number; `None` if FreeSurfer has no such structure.
    pub fn add_by_cifti_name(name: &str, regions: &mut Regions) -> Option<i64> {
        let (stem, side) = match (name.strip_suffix("_LEFT"), name.strip_suffix("_RIGHT")) {
            (Some(stem), _) => (stem, Some(Hemisphere::Left)),
            (_, Some(stem)) => (stem, Some(Hemisphere::Right)),
            _ => (name, None),
        };
        let found = STRUCTURES.iter().find(|structure| structure.cifti_name == stem)?;
        let (label, prefix) = match side {
            Some(Hemisphere::Left) => (found.labels[0], "Left-"),
            Some(Hemisphere::Right) => (found.labels[1], "Right-"),
            None if found.labels[0] == found.labels[1] => (found.labels[0], ""),
            None => return None,
        };
        regions.names.insert(label, format!("{prefix}{}", found.name));
        regions.colors.insert(label, Color { rgb: found.rgb, alpha: 255 });
        Some(label)
    }
}
