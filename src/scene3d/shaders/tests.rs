//! Parses and validates the shaders with `naga`, which needs no device.

use std::collections::BTreeMap;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;

use super::VolumeStyle::{Max, Paint, Slices, Surface, Translucent};
use super::*;
use crate::data::harmonics::ORDERS;
use crate::scene3d::{MAX_OVERLAYS, MAX_PLANES, MAX_VOLUMES};

/// Panics, naming the variant, unless the source is valid with no optional capability.
fn validate(source: &str, variant: &str) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{variant}: {}", error.emit_to_string(source)));
    if let Err(error) =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)
    {
        panic!("{variant}: {}", error.emit_to_string(source));
    }
    assert_eq!(module.entry_points.len(), 2, "{variant}");
}

#[test]
fn a_directive_repeats_its_line_or_its_block() {
    let file = "a\n#each two: b$\n  #each two\nc$\nd\n  #end\n#each none\ne\n#end\nf";
    let text = assemble(&[file], |name| if name == "two" { vec![0, 1] } else { Vec::new() });
    assert!(text.ends_with("\na\n b0\n b1\nc0\nd\nc1\nd\nf\n"), "{text}");
}

#[test]
fn every_shader_of_geometry_is_valid() {
    for is_depth_peeling in [false, true] {
        let label = |what: &str| format!("{what}, depth peeling {is_depth_peeling}");
        validate(&streamlines(is_depth_peeling), &label("streamlines"));
        for count in (0..=5).chain([MAX_OVERLAYS]) {
            for is_shaped in [false, true] {
                let source = mesh(count, is_shaped, is_depth_peeling);
                validate(&source, &label(&format!("{count} overlays, shaped {is_shaped}")));
            }
        }
        for order in ORDERS.map(Some).into_iter().chain([None]) {
            validate(&glyphs(order, is_depth_peeling), &label(&format!("glyphs of {order:?}")));
        }
    }
}

/// Every combination of switches, peel and probe, for a scene with these volumes outside the probe.
fn ray_variants(styles: &[VolumeStyle]) -> Vec<RayVariant> {
    let has_base = styles.first().is_some_and(|&style| style != Paint);
    let mut peels = vec![None];
    if has_base {
        for [has_region, is_shaded] in [[false, false], [false, true], [true, false], [true, true]]
        {
            peels.push(Some(PeelVariant { volume: 0, has_region, is_shaded }));
        }
    }
    let mut variants = Vec::new();
    for peel in peels {
        let texture_count = styles.len() + usize::from(peel.is_some_and(|peel| peel.has_region));
        if texture_count > MAX_VOLUMES {
            continue;
        }
        for switches in 0..16 {
            let [has_geometry, has_hull, is_cut, has_normals] =
                [1, 2, 4, 8].map(|bit| switches & bit != 0);
            let mut variant = RayVariant {
                styles: styles.to_vec(),
                packed: Vec::new(),
                slice_count: if styles.contains(&Slices) { MAX_PLANES } else { 0 },
                has_geometry,
                has_hull,
                is_cut,
                has_normals,
                // Shaped scales have lines that depend on no switch, so they go with any one.
                is_shaped: has_hull,
                peel,
                probe: ProbeVariant::Absent,
            };
            variants.push(variant.clone());
            if has_base && texture_count < MAX_VOLUMES {
                // A magnified scene has no normals, and shows what is in the probe as a surface.
                variant.styles.push(if has_normals { Translucent } else { Surface });
                variant.probe = ProbeVariant::Skipped;
                variants.extend(variant.in_probe());
                variants.push(variant);
            }
        }
    }
    variants
}

/// A volume's lines do not depend on the other volumes' styles. So each style alone, all styles
/// together and the fullest scene stand for every list of volumes.
#[test]
fn every_shader_of_rays_is_valid() {
    let lists: [&[VolumeStyle]; 7] = [
        &[],
        &[Surface],
        &[Translucent],
        &[Max],
        &[Slices],
        &[Surface, Paint, Translucent, Max, Slices, Surface],
        &[Surface, Paint, Paint, Translucent, Translucent, Max, Max, Slices],
    ];
    // Variants with the same text are validated once.
    let crowded = ray_variants(&[Surface, Translucent, Surface, Paint, Surface, Paint])
        .into_iter()
        .filter(|variant| variant.is_cut && variant.has_geometry)
        .map(|variant| RayVariant { packed: vec![2, 3, 4, 5], ..variant });
    let variants = lists.into_iter().flat_map(ray_variants).chain(crowded);
    let shaders: BTreeMap<String, RayVariant> =
        variants.map(|variant| (rays(&variant), variant)).collect();
    assert!(shaders.len() > 500, "only {} shaders", shaders.len());
    shaders.par_iter().for_each(|(source, variant)| validate(source, &format!("{variant:?}")));
}
