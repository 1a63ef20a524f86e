//! The deep structures of the brain, as FreeSurfer numbers them and CIFTI names them.

use std::sync::LazyLock;

use super::{Color, Hemisphere, Regions, SpelledName};

/// A structure of FreeSurfer's `aseg`, on either side.
pub(crate) struct DeepStructure {
    /// FreeSurfer's name, without its side.
    name: &'static str,
    pub abbreviation: &'static str,
    /// CIFTI's name, without its prefix and its side; empty if CIFTI has none.
    cifti_name: &'static str,
    /// FreeSurfer's numbers on the left and on the right. They are equal for what lies in the midline.
    labels: [i64; 2],
    rgb: [u8; 3],
}

const fn structure(
    [name, abbreviation, cifti_name]: [&'static str; 3],
    labels: [i64; 2],
    rgb: [u8; 3],
) -> DeepStructure {
    DeepStructure { name, abbreviation, cifti_name, labels, rgb }
}

/// How many of the [`STRUCTURES`] a picture of the subcortex usually has.
const USUAL_COUNT: usize = 8;
static STRUCTURES: [DeepStructure; 12] = [
    structure(["Thalamus", "Tha", "THALAMUS"], [10, 49], [0, 118, 14]),
    structure(["Caudate", "Cau", "CAUDATE"], [11, 50], [122, 186, 220]),
    structure(["Putamen", "Put", "PUTAMEN"], [12, 51], [236, 13, 176]),
    structure(["Pallidum", "Pal", "PALLIDUM"], [13, 52], [12, 48, 255]),
    structure(["Hippocampus", "Hip", "HIPPOCAMPUS"], [17, 53], [220, 216, 20]),
    structure(["Amygdala", "Amy", "AMYGDALA"], [18, 54], [103, 255, 255]),
    structure(["Accumbens-area", "Acc", "ACCUMBENS"], [26, 58], [255, 165, 0]),
    structure(["Lateral-Ventricle", "LV", ""], [4, 43], [120, 18, 134]),
    structure(["VentralDC", "VDC", "DIENCEPHALON_VENTRAL"], [28, 60], [165, 42, 42]),
    structure(["Cerebellum-Cortex", "Cerebellum", "CEREBELLUM"], [8, 47], [230, 148, 34]),
    structure(["Cerebral-Cortex", "Cortex", "CORTEX"], [3, 42], [205, 62, 78]),
    structure(["Brain-Stem", "Stem", "BRAIN_STEM"], [16, 16], [119, 159, 176]),
];

impl DeepStructure {
    /// The structure that a region's name stands for, in any usual spelling and on either side.
    pub fn named(name: &str) -> Option<&'static Self> {
        static STEMS: LazyLock<Vec<String>> = LazyLock::new(|| {
            STRUCTURES.iter().map(|structure| SpelledName::of(structure.name).stem).collect()
        });
        let wanted = SpelledName::of(name).stem;
        STEMS.iter().position(|stem| *stem == wanted).map(|index| &STRUCTURES[index])
    }

    /// FreeSurfer's names and colours for all the structures.
    pub fn table() -> Regions {
        let mut regions = Regions::default();
        for structure in &STRUCTURES {
            for side in Hemisphere::BOTH {
                structure.add_to(&mut regions, side);
            }
        }
        regions
    }

    /// Whether a picture of the subcortex usually has the structure.
    pub fn is_usual(&self) -> bool {
        STRUCTURES[..USUAL_COUNT].iter().any(|usual| usual.name == self.name)
    }

    pub fn is_ventricle(&self) -> bool {
        self.name.ends_with("Ventricle")
    }

    /// Whether each hemisphere has one.
    pub fn is_paired(&self) -> bool {
        self.labels[0] != self.labels[1]
    }

    /// Adds the structure of one side to a table, and returns its number.
    fn add_to(&self, regions: &mut Regions, side: Hemisphere) -> i64 {
        let label = self.labels[side as usize];
        let prefix = if self.is_paired() { ["Left-", "Right-"][side as usize] } else { "" };
        regions.names.insert(label, format!("{prefix}{}", self.name));
        regions.colors.insert(label, Color { rgb: self.rgb, alpha: 255 });
        label
    }

    /// Adds the structure that CIFTI calls `name`, such as `THALAMUS_LEFT`, to a table, and returns
    /// its number; `None` if FreeSurfer has no such structure.
    pub fn add_by_cifti_name(name: &str, regions: &mut Regions) -> Option<i64> {
        let (stem, side) = match (name.strip_suffix("_LEFT"), name.strip_suffix("_RIGHT")) {
            (Some(stem), _) => (stem, Some(Hemisphere::Left)),
            (_, Some(stem)) => (stem, Some(Hemisphere::Right)),
            _ => (name, None),
        };
        let found =
            STRUCTURES.iter().find(|structure| !stem.is_empty() && structure.cifti_name == stem)?;
        let side = if found.is_paired() { side? } else { Hemisphere::Left };
        Some(found.add_to(regions, side))
    }
}
