//! `voxfig info`, which describes a volume, a mesh, a tractogram or a table.

mod composite;

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::facts::{bounds_in_words, format_mm, print_facts};
use super::{VolumeArguments, open_dataset, print, print_json};
use crate::analysis::statistics::exact_extremes;
use crate::data::{
    Dataset, Metadata, Regions, SeriesAxis, Statistic, StatisticKind, Surface, SurfaceData,
};
use crate::diagnostic::{Result, bail};
use crate::formats::columns::region_values::RegionTable;
use crate::formats::has_extension;
use crate::formats::{colors, labels, tracts};

/// The extensions of label tables and colour maps. Those at indices 1 to 3 are only ever colour
/// maps.
const TABLE_EXTENSIONS: [&str; 14] = [
    "lut", "clut", "cmap", "lkup", "ctab", "ctbl", "label", "txt", "tsv", "csv", "xml", "xlsx",
    "xls", "ods",
];

/// A table of numbers that is longer than this is described as values for vertices.
const MAX_COLORMAP_ROWS: usize = 2048;

#[derive(clap::Args)]
pub(super) struct InfoArguments {
    #[command(flatten)]
    subject: VolumeArguments,
    /// Print the description as JSON
    #[arg(long)]
    json: bool,
}

/// The facts about a volume. The names of the fields are the keys of `--json`.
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regions: Vec<RegionInfo>,
    /// What the file says about its values, from [`metadata_facts`].
    #[serde(flatten)]
    metadata: serde_json::Map<String, Value>,
}

/// One named region of an atlas or a label table.
#[derive(Serialize)]
struct RegionInfo {
    number: i64,
    name: String,
    color: String,
}

fn region_infos(regions: &Regions) -> Vec<RegionInfo> {
    let region = |(&number, name): (&i64, &String)| RegionInfo {
        number,
        name: name.clone(),
        color: regions.color(number).to_string(),
    };
    regions.names.iter().map(region).collect()
}

/// The word that a source's `statistic` option has for a kind of statistic.
fn statistic_word(kind: StatisticKind) -> &'static str {
    match kind {
        StatisticKind::Z => "z",
        StatisticKind::T => "t",
        StatisticKind::F => "f",
        StatisticKind::P => "p",
        StatisticKind::OneMinusP => "1-p",
        StatisticKind::MinusLog10P => "-log10p",
    }
}

/// A statistic for a person to read, such as `t, df 23`.
fn statistic_in_words(statistic: &Statistic) -> String {
    let word = statistic_word(statistic.kind);
    let numbers: Vec<String> =
        statistic.degrees_of_freedom.iter().map(|&number| (number as f32).to_string()).collect();
    if numbers.is_empty() { word.into() } else { format!("{word}, df {}", numbers.join(" and ")) }
}

/// Those facts that a file states about its `frame_count` frames. Unless `is_json`, each is text.
fn metadata_facts(
    metadata: &Metadata,
    frame_count: usize,
    is_json: bool,
) -> Vec<(&'static str, Value)> {
    let mut facts = Vec::new();
    facts.extend(metadata.hemisphere.map(|side| ("hemisphere", json!(side.to_string()))));
    facts.extend(metadata.form.map(|form| ("form", json!(form.to_string()))));
    facts.extend(metadata.series.map(|SeriesAxis { start, step, unit }| {
        let words = format!("from {} {unit} in steps of {} {unit}", start as f32, step as f32);
        (
            "series",
            if is_json {
                json!({ "start": start, "step": step, "unit": unit })
            } else {
                json!(words)
            },
        )
    }));
    let statistic_fact = |statistic: &Statistic| {
        if is_json {
            json!({ "kind": statistic_word(statistic.kind), "df": statistic.degrees_of_freedom })
        } else {
            json!(statistic_in_words(statistic))
        }
    };
    let is_uniform = metadata.statistics.windows(2).all(|pair| pair[0] == pair[1]);
    if is_uniform {
        facts.extend(metadata.statistic(0).map(|only| ("statistic", statistic_fact(only))));
    }
    if is_json {
        if !is_uniform {
            let each =
                metadata.statistics.iter().map(|of_frame| of_frame.as_ref().map(statistic_fact));
            facts.push(("frame_statistics", each.collect()));
        }
        if !metadata.frame_names.is_empty() {
            facts.push(("frame_names", json!(metadata.frame_names)));
        }
    } else if !is_uniform || !metadata.frame_names.is_empty() {
        let line = |frame: usize| {
            let mut line = frame.to_string();
            line.extend(metadata.frame_name(frame).map(|name| format!(" {name}")));
            let statistic = metadata.statistic(frame).map(statistic_in_words);
            line.extend(statistic.map(|words| format!(" ({words})")));
            line
        };
        let lines: Vec<String> = (0..frame_count).map(line).collect();
        facts.push(("frames", json!(lines.join(&format!("\n{:14}", "")))));
    }
    facts
}

/// Describes a table that names regions, or else a colour map.
fn describe_table(path: &Path, is_json: bool) -> Result<()> {
    let colors = match (labels::read(path), colors::stops(path)) {
        (Ok(regions), colors)
            if !regions.names.is_empty() && (colors.is_err() || !regions.colors.is_empty()) =>
        {
            if let Some(warning) = &regions.warning {
                super::report(crate::Remark::Warning(warning.clone()));
            }
            let regions = region_infos(&regions);
            let line = |RegionInfo { number, name, color }: &RegionInfo| {
                format!("{number:>6}  {color}  {name}")
            };
            return if is_json {
                print_json(&json!({ "kind": "labels", "regions": regions }))
            } else {
                print(regions.iter().map(line).collect::<Vec<_>>().join("\n"))
            };
        }
        (Ok(regions), Err(_)) if !regions.colors.is_empty() => {
            bail!("{} names no regions", path.display())
        }
        (Err(error), Err(_)) if !has_extension(path, &TABLE_EXTENSIONS[1..4]) => return Err(error),
        (_, colors) => colors?.iter().map(ToString::to_string).collect::<Vec<_>>(),
    };
    if is_json {
        return print_json(&json!({ "kind": "colormap", "colors": colors }));
    }
    print(format!(
        "a colour map of {} colours, from {} to {}",
        colors.len(),
        colors[0],
        colors[colors.len() - 1]
    ))
}

/// Describes a mesh as its file has it.
fn describe_mesh(Surface { format, mesh, metadata, .. }: &Surface, is_json: bool) -> Result<()> {
    let facts = [
        ("format", json!(format)),
        ("kind", json!("mesh")),
        ("vertices", json!(mesh.vertices.len())),
        ("triangles", json!(mesh.triangles.len())),
        ("segments", json!(mesh.segments.len())),
        ("bounds", json!(mesh.stored_bounds.map(|corner| corner.to_array()))),
        ("world_bounds", json!(mesh.bounds().map(|corner| corner.to_array()))),
    ];
    print_facts(facts.into_iter().chain(metadata_facts(metadata, 1, is_json)), is_json)
}

/// Describes values for the vertices of a mesh, given their minimum and maximum.
fn describe_surface_data(
    data: &SurfaceData,
    extremes: Option<[f64; 2]>,
    is_json: bool,
) -> Result<()> {
    let regions = region_infos(&data.regions);
    if data.metadata.is_vertex_list {
        let listed = data.frame(0)?[0].to_values().iter().filter(|&&label| label != 0.0).count();
        let facts = [
            ("format", json!(data.format)),
            ("kind", json!("vertex_list")),
            ("vertices", json!(listed)),
        ];
        return print_facts(
            facts.into_iter().chain(metadata_facts(&data.metadata, 1, is_json)),
            is_json,
        );
    }
    let facts = [
        ("format", json!(data.format)),
        ("kind", json!("vertex_data")),
        ("vertices", json!(data.vertex_count)),
        ("arrays", json!(data.frame_count)),
        ("min", json!(extremes.map(|[min, _]| min))),
        ("max", json!(extremes.map(|[_, max]| max))),
        ("regions", if is_json { json!(regions) } else { json!(regions.len()) }),
    ];
    let stated = metadata_facts(&data.metadata, data.frame_count, is_json);
    print_facts(facts.into_iter().chain(stated), is_json)
}

pub(super) fn run(arguments: &InfoArguments) -> Result<()> {
    if has_extension(&arguments.subject.file, &["stats"]) {
        let table = RegionTable::read(&arguments.subject.file)?;
        let (headings, row_count) = table.outline();
        let columns = if arguments.json { json!(headings) } else { json!(headings.join(", ")) };
        let facts = [("kind", json!("table")), ("rows", json!(row_count)), ("columns", columns)];
        return print_facts(facts, arguments.json);
    }
    if has_extension(&arguments.subject.file, &TABLE_EXTENSIONS) {
        // A FreeSurfer label and a long column of numbers share their extensions with tables.
        let is_long = |values: &SurfaceData| values.vertex_count > MAX_COLORMAP_ROWS;
        return match open_dataset(&arguments.subject) {
            Ok(Dataset::SurfaceData(values))
                if values.metadata.is_vertex_list || is_long(&values) =>
            {
                let extremes = exact_extremes(&Dataset::SurfaceData(values.clone()))?;
                describe_surface_data(&values, extremes, arguments.json)
            }
            _ => describe_table(&arguments.subject.file, arguments.json),
        };
    }
    // A tractogram is described without being loaded whole.
    if tracts::is_tractogram(&arguments.subject.file) {
        return super::tracts::describe(&arguments.subject.file, arguments.json);
    }
    let dataset = open_dataset(&arguments.subject)?;
    let volume = match dataset.clone() {
        Dataset::Volume(volume) => volume,
        Dataset::Mesh(surface) => return describe_mesh(&surface, arguments.json),
        Dataset::SurfaceData(data) => {
            return describe_surface_data(&data, exact_extremes(&dataset)?, arguments.json);
        }
        Dataset::Composite(composite) => return composite::describe(&composite, arguments.json),
        Dataset::Tractogram(_) => {
            return super::tracts::describe(&arguments.subject.file, arguments.json);
        }
    };
    let extremes = exact_extremes(&dataset)?;
    let grid = &volume.grid;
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
        regions: region_infos(&volume.regions),
        metadata: metadata_facts(&volume.metadata, volume.frame_count(), arguments.json)
            .into_iter()
            .map(|(name, fact)| (name.to_owned(), fact))
            .collect(),
    };
    if arguments.json { print_json(&info) } else { print(describe(&info)) }
}

/// The facts about a volume as lines for a person to read.
fn describe(info: &VolumeInfo<'_>) -> String {
    let value = |number: f64| match number as f32 {
        _ if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        single if single.is_normal() => single.to_string(),
        _ => format!("{number:e}"),
    };
    let values =
        info.min.zip(info.max).map(|(min, max)| format!("{} to {}", value(min), value(max)));
    let rows = info.affine[..3]
        .iter()
        .map(|row| row.map(|number| format!("{:>10}", format_mm(number))).concat());
    let mut facts = vec![
        ("format", format!("{}, {}", info.format, info.data_type)),
        ("shape", info.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")),
        ("voxel size", format!("{} mm", info.voxel_size.map(format_mm).join(" × "))),
        ("orientation", info.orientation.clone()),
        ("bounds", bounds_in_words(info.bounds)),
        ("values", values.unwrap_or_else(|| "none is finite".into())),
        ("voxel to RAS", rows.collect::<Vec<_>>().join(&format!("\n{:14}", ""))),
    ];
    if !info.regions.is_empty() {
        facts.push(("regions", format!("{} are named", info.regions.len())));
    }
    for (name, fact) in &info.metadata {
        facts.push((name.as_str(), fact.as_str().unwrap_or_default().to_owned()));
    }
    facts.iter().map(|(name, value)| format!("{name:14}{value}")).collect::<Vec<_>>().join("\n")
}
