//! `voxfig info`.

use std::path::PathBuf;

use serde::Serialize;

use super::{open_volume, print, print_json};
use crate::analysis::statistics::exact_extremes;
use crate::diagnostic::Result;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The file to describe
    file: PathBuf,
    /// Answer in JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct VolumeInfo<'a> {
    kind: &'static str,
    format: &'static str,
    data_type: &'static str,
    shape: &'a [usize],
    frames: usize,
    voxel_size: [f64; 3],
    orientation: String,
    affine: [[f64; 4]; 4],
    bounds: [[f64; 3]; 2],
    min: Option<f64>,
    max: Option<f64>,
    warnings: &'a [String],
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let volume = open_volume(&arguments.file)?;
    let (grid, extremes) = (&volume.grid, exact_extremes(&volume)?);
    let info = VolumeInfo {
        kind: "volume",
        format: volume.format,
        data_type: volume.data_type,
        shape: &volume.shape,
        frames: volume.frame_count(),
        voxel_size: grid.voxel_size_mm().to_array(),
        orientation: grid.orientation(),
        affine: glam::DMat4::from(grid.world_from_voxel)
            .transpose()
            .to_cols_array_2d()
            .map(|row| row.map(|n| n + 0.0)),
        bounds: grid.bounds().map(|corner| corner.to_array()),
        min: extremes.map(|[min, _]| min),
        max: extremes.map(|[_, max]| max),
        warnings: &volume.warnings,
    };
    if arguments.json { print_json(&info) } else { print(describe(&info)) }
}

fn describe(info: &VolumeInfo<'_>) -> String {
    let short = |number: f64| ((number * 1e4).round() / 1e4 + 0.0).to_string();
    let [least, most] = info.bounds;
    let values =
        info.min.zip(info.max).map(|(min, max)| format!("{} to {}", min as f32, max as f32));
    let rows = info.affine[..3]
        .iter()
        .map(|row| row.map(|number| format!("{:>10}", short(number))).concat());
    [
        ("format", format!("{}, {}", info.format, info.data_type)),
        ("shape", info.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")),
        ("voxel size", format!("{} mm", info.voxel_size.map(short).join(" × "))),
        ("orientation", info.orientation.clone()),
        (
            "bounds",
            [0, 1, 2]
                .map(|n| {
                    format!("{} {} to {}", ["x", "y", "z"][n], short(least[n]), short(most[n]))
                })
                .join(", ")
                + " mm",
        ),
        ("values", values.unwrap_or_else(|| "none is finite".into())),
        ("voxel to RAS", rows.collect::<Vec<_>>().join(&format!("\n{:14}", ""))),
    ]
    .map(|(name, value)| format!("{name:14}{value}"))
    .join("\n")
}
