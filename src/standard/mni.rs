//! Judges whether a volume lies in MNI space, with no standard data at hand.
//!
//! A header's code is weak evidence, since FSL, SPM and nilearn often call MNI space "scanner" or
//! "aligned". So the volume's box, and where its values lie, count for more.

use glam::DVec3;

use crate::data::{Field, StatedSpace, Volume};
use crate::diagnostic::Result;
use crate::formats::file_stem;
use crate::space::Grid;

/// The corners of the box round the MNI152 brain, in millimetres.
const BRAIN_BOUNDS: [DVec3; 2] = [DVec3::new(-72.0, -108.0, -72.0), DVec3::new(72.0, 73.0, 82.0)];
/// The centre, the radii and the exponent of a superellipsoid that holds 99.5% of that brain.
const ENVELOPE: (DVec3, DVec3, f64) =
    (DVec3::new(0.0, -18.3, 3.5), DVec3::new(73.4, 91.0, 78.3), 2.28);
/// How far outside the envelope a value may lie, as smoothing and generous masks put it.
const MARGIN_MM: f64 = 6.0;
/// The volume of a whole brain's mask lies in this range. More is a head, or all the field of view.
const BRAIN_LITRES: std::ops::Range<f64> = 0.9..2.6;
/// About how many voxels are looked at.
const MAX_SAMPLES: usize = 100_000;

/// Whether a volume lies in MNI space.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MniFit {
    Fits,
    /// It does not, or that cannot be told. The text is a clause that says why.
    Misfit(String),
}

/// Where the values of a volume lie, of those that are finite and not zero.
struct Occupied {
    litres: f64,
    /// The fraction of them that lie outside the MNI brain.
    spill: f64,
    bounds: [DVec3; 2],
}

impl Occupied {
    fn of(field: &Field) -> Self {
        let grid = &field.grid;
        // A step that shares no factor with the rows' lengths does not follow lines of the grid.
        let is_coprime = |step: usize| {
            (2..=step).all(|it| {
                !step.is_multiple_of(it) || grid.shape.iter().all(|n| !n.is_multiple_of(it))
            })
        };
        let step =
            (grid.voxel_count().div_ceil(MAX_SAMPLES)..).find(|&it| is_coprime(it)).unwrap_or(1);
        let (center, radii, exponent) = ENVELOPE;
        let mut count = 0_usize;
        let mut outside = 0_usize;
        let mut bounds = [DVec3::INFINITY, DVec3::NEG_INFINITY];
        for offset in (0..grid.voxel_count()).step_by(step) {
            let value = field.value(offset);
            if value != 0.0 && value.is_finite() {
                let point = field.to_world(grid.center_at(offset));
                let scaled = ((point - center) / (radii + MARGIN_MM)).abs();
                count += 1;
                outside +=
                    usize::from(scaled.length() > 1.0 && scaled.powf(exponent).element_sum() > 1.0);
                bounds = [bounds[0].min(point), bounds[1].max(point)];
            }
        }
        let voxel_mm3 = grid.world_from_voxel.matrix3.determinant().abs();
        let litres = (count * step) as f64 * voxel_mm3 / 1e6;
        Self { litres, spill: outside as f64 / count.max(1) as f64, bounds }
    }

    /// Whether the values fill a whole brain that has the MNI brain's outline.
    fn is_mni_brain(&self) -> bool {
        let errors = [0, 1].map(|end| (self.bounds[end] - BRAIN_BOUNDS[end]).abs());
        // A field of view often leaves out the cerebellum, so the lower end is not compared.
        BRAIN_LITRES.contains(&self.litres)
            && self.spill < 0.02
            && errors[0].x.max(errors[0].y).max(errors[1].max_element()) < 8.0
    }
}

fn is_upright(grid: &Grid) -> bool {
    (0..3).all(|axis| grid.step(axis).normalize().abs().max_element() > 0.99999)
}

/// Whether a grid's box is like those of the templates of FSL, SPM, AFNI and the MNI. They lie close
/// round the brain, whose middle is 18 mm behind the origin, while a scanner's is square and centred.
/// Talairach's box, and that of a subject who is aligned to it, is centred 15 mm behind.
fn is_template_box(grid: &Grid) -> bool {
    let [min, max] = grid.bounds();
    let (center, size) = (min.midpoint(max), max - min);
    is_upright(grid)
        && center.x.abs() <= 3.0
        && (center.y + 18.0).abs() <= 2.0
        && (0.0..=26.0).contains(&center.z)
        && (132.0..=204.0).contains(&size.x)
        && (1.1..=1.35).contains(&(size.y / size.x))
        && (110.0..=204.0).contains(&size.z)
}

/// The space that a BIDS name gives, as in `space-T1w`.
fn space_in_name(name: &str) -> Option<String> {
    let stem = file_stem(name.as_ref());
    stem.split('_').find_map(|part| part.strip_prefix("space-")).map(str::to_owned)
}

/// Judges a volume by its name, its header and its first frame.
pub(crate) fn mni_fit(volume: &Volume) -> Result<MniFit> {
    volume.variants.get("MNI fit", || judge(volume))
}

fn judge(volume: &Volume) -> Result<MniFit> {
    let misfit = |reason: String| Ok(MniFit::Misfit(reason));
    let named = space_in_name(&volume.name);
    let is_mni_name = |name: &str| {
        let name = name.to_lowercase();
        ["mni", "icbm", "ixi549"].iter().any(|start| name.starts_with(start))
            && !["infant", "pediatric"].iter().any(|age| name.contains(age))
    };
    if let Some(space) = named.as_deref().filter(|space| !is_mni_name(space)) {
        return misfit(format!("its name says that it is in the space {space}"));
    }
    let stated = volume.metadata.space;
    let is_said = named.is_some() || stated == Some(StatedSpace::Mni);
    let says_other =
        !is_said && matches!(stated, Some(StatedSpace::Talairach | StatedSpace::OtherTemplate));

    let grid = &volume.grid;
    let [min, max] = grid.bounds();
    let size_mm = (max - min).max_element();
    // A box that was cut out of MNI space is small too, but an animal's holds the origin.
    let holds_origin = min.cmple(DVec3::ZERO).all() && max.cmpge(DVec3::ZERO).all();
    if size_mm < 135.0 && (holds_origin || !is_said) {
        return misfit(format!("it spans {size_mm:.0} mm, and a human brain about 180"));
    }

    let occupied = Occupied::of(volume.frame(0)?.field());
    let has_box = is_template_box(grid);
    let is_masked = occupied.litres < BRAIN_LITRES.end;
    if is_masked && occupied.spill > if has_box { 0.3 } else { 0.1 } {
        return misfit(format!(
            "{:.0}% of its values lie outside the MNI brain",
            100.0 * occupied.spill
        ));
    }
    let holds_brain = grid.voxel_at(ENVELOPE.0).is_some();
    if has_box || is_said && (is_masked || holds_brain) {
        return Ok(MniFit::Fits);
    }
    if says_other {
        return misfit("its header says that it is in the space of another template".into());
    }
    if !is_upright(grid) {
        return misfit("its voxels are tilted, as a scanner's are".into());
    }
    if occupied.is_mni_brain() {
        return Ok(MniFit::Fits);
    }
    misfit("neither its header nor its box is that of MNI space".into())
}
