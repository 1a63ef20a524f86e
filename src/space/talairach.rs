//! Converts between MNI and Talairach coordinates, by the published approximations.

use glam::{DVec3, DVec4};

/// An approximate transform from MNI space to Talairach space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Talairach {
    /// The affine of Lancaster and others (2007) that is pooled over programs.
    Lancaster,
    /// Lancaster's affine for data that SPM normalised.
    LancasterSpm,
    /// Lancaster's affine for data that FSL normalised.
    LancasterFsl,
    /// Brett's two affines, above and below z = 0.
    Brett,
}

impl Talairach {
    /// Each transform's name in scripts.
    pub const NAMES: [(&str, Self); 4] = [
        ("talairach", Self::Lancaster),
        ("talairach_spm", Self::LancasterSpm),
        ("talairach_fsl", Self::LancasterFsl),
        ("talairach_brett", Self::Brett),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, kind)| *kind)
    }

    /// The rows of the affine from MNI to Talairach. `is_below` says whether the MNI point lies
    /// below z = 0.
    fn rows(self, is_below: bool) -> [DVec4; 3] {
        match self {
            Self::Lancaster => [
                [0.9357, 0.0029, -0.0072, -1.0423],
                [-0.0065, 0.9396, -0.0726, -1.3940],
                [0.0103, 0.0752, 0.8967, 3.6475],
            ],
            Self::LancasterSpm => [
                [0.9254, 0.0024, -0.0118, -1.0207],
                [-0.0048, 0.9316, -0.0871, -1.7667],
                [0.0152, 0.0883, 0.8924, 4.0926],
            ],
            Self::LancasterFsl => [
                [0.9464, 0.0034, -0.0026, -1.0680],
                [-0.0083, 0.9479, -0.0580, -1.0239],
                [0.0053, 0.0617, 0.9010, 3.1883],
            ],
            Self::Brett if is_below => {
                [[0.99, 0.0, 0.0, 0.0], [0.0, 0.9688, 0.0420, 0.0], [0.0, -0.0485, 0.8390, 0.0]]
            }
            Self::Brett => {
                [[0.99, 0.0, 0.0, 0.0], [0.0, 0.9688, 0.0460, 0.0], [0.0, -0.0485, 0.9189, 0.0]]
            }
        }
        .map(DVec4::from)
    }

    /// Converts an MNI point to Talairach coordinates.
    pub fn of_mni(self, mni: DVec3) -> DVec3 {
        self.rows(mni.z < 0.0).map(|row| row.dot(mni.extend(1.0))).into()
    }

    /// Converts a Talairach point to MNI coordinates.
    pub fn to_mni(self, point: DVec3) -> DVec3 {
        let inverse = |is_below| {
            let [x, y, z] = self.rows(is_below);
            glam::DMat4::from_cols(x, y, z, DVec4::W).transpose().inverse().transform_point3(point)
        };
        inverse(inverse(false).z < 0.0)
    }
}
