//! What the file of a mesh, or of values for its vertices, says about itself.

use roxmltree::Node;

use super::gifti::{column_count, entry, tagged};
use crate::data::{Hemisphere, Mesh, MeshForm, Metadata, Statistic, StatisticKind};
use crate::formats::surface_names::{form_of_file, hemisphere_of_file};

/// The radius of the spheres on which FreeSurfer and Workbench register hemispheres.
const REGISTRATION_RADIUS_MM: f64 = 100.0;
/// The number of vertices of the coarsest usual mesh of a hemisphere.
const COARSEST_VERTEX_COUNT: usize = 642;

/// What a GIfTI file's metadata and the intents of its arrays say.
pub(super) fn of_gifti(root: Node<'_, '_>) -> Metadata {
    let mut structures: Vec<&str> = tagged(root, "MetaData")
        .filter_map(|list| entry(list, "AnatomicalStructurePrimary"))
        .collect();
    structures.dedup();
    let hemisphere = match structures[..] {
        [only] if only.contains("And") => None,
        [only] if only.ends_with("Left") => Some(Hemisphere::Left),
        [only] if only.ends_with("Right") => Some(Hemisphere::Right),
        _ => None,
    };
    let form = match entry(root, "GeometricType") {
        Some("Inflated" | "VeryInflated") => Some(MeshForm::Inflated),
        Some("Spherical" | "SemiSpherical" | "Ellipsoid") => Some(MeshForm::Spherical),
        Some("Flat") => Some(MeshForm::Flat),
        _ => None,
    };
    let mut metadata = Metadata { hemisphere, form, ..Metadata::default() };
    let is_geometry = |array: &Node<'_, '_>| {
        let intent = array.attribute("Intent").unwrap_or_default();
        intent.ends_with("POINTSET") || intent.ends_with("TRIANGLE")
    };
    if tagged(root, "DataArray").any(|array| is_geometry(&array)) {
        return metadata;
    }
    for array in tagged(root, "DataArray") {
        let name = entry(array, "Name").unwrap_or_default();
        for _ in 0..column_count(array) {
            metadata.statistics.push(statistic(array));
            metadata.frame_names.push(name.to_owned());
        }
    }
    // One name for all is mostly the path of the file that this one was converted from.
    if metadata.frame_names.windows(2).all(|pair| pair[0] == pair[1]) {
        metadata.frame_names.clear();
    }
    metadata
}

/// The statistic that a GIfTI array's intent names.
fn statistic(array: Node<'_, '_>) -> Option<Statistic> {
    let kind = match array.attribute("Intent")?.trim().trim_start_matches("NIFTI_INTENT_") {
        "TTEST" => StatisticKind::T,
        "FTEST" => StatisticKind::F,
        "ZSCORE" => StatisticKind::Z,
        "PVAL" => StatisticKind::P,
        "LOG10PVAL" => StatisticKind::MinusLog10P,
        _ => return None,
    };
    let parameter = |name| entry(array, name).and_then(|text| text.parse().ok()).unwrap_or(0.0);
    Some(Statistic::new(kind, &["intent_p1", "intent_p2"].map(parameter)))
}

/// Takes the hemisphere from a file's name if its header gives none. Returns a warning if the two differ.
pub(super) fn add_hemisphere(metadata: &mut Metadata, name: &str) -> Option<String> {
    let named = hemisphere_of_file(name)?;
    let stated = *metadata.hemisphere.get_or_insert(named);
    (stated != named).then(|| {
        format!("{name} is named for the {named} hemisphere, but its header says that it is the {stated}")
    })
}

/// The form of a mesh whose header gives none, by its file's name or by its vertices.
pub(super) fn form(mesh: &Mesh, name: &str, hemisphere: Option<Hemisphere>) -> Option<MeshForm> {
    let [min, max] = mesh.bounds();
    let center = min.midpoint(max);
    let is_on_sphere = |vertex: &glam::Vec3| {
        (center.distance(vertex.as_dvec3()) - REGISTRATION_RADIUS_MM).abs() < 1.0
    };
    let is_fine = mesh.vertices.len() >= COARSEST_VERTEX_COUNT;
    form_of_file(name, hemisphere.is_some()).or_else(|| {
        if is_fine && hemisphere.is_some() && min.z == max.z {
            Some(MeshForm::Flat)
        } else {
            (is_fine && mesh.vertices.iter().all(is_on_sphere)).then_some(MeshForm::Spherical)
        }
    })
}

/// Whether the start of a file has the comment by which 3D Slicer says that its axes run left, back and up.
pub(super) fn says_lps(start: &[u8]) -> bool {
    const MARK: &[u8] = b"SPACE=LPS";
    start.windows(MARK.len()).any(|window| window.eq_ignore_ascii_case(MARK))
}
