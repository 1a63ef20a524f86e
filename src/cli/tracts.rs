//! `voxfig tracts`, and `voxfig info` of a tractogram.

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::facts::print_facts;
use super::idle_flags::warn_of_idle_flag;
use super::{progress_bar, report};
use crate::analysis::selection::{Region, Selection, world_from_unit};
use crate::analysis::streamlines::Crossings;
use crate::data::tracts::{StreamlineBatch, TractPoint, bounds, linearize};
use crate::data::{Dataset, Volume};
use crate::diagnostic::{Error, Remark, Result, alternatives, bail};
use crate::export::{check_replaceable, write_atomically};
use crate::formats::tracts::{Spool, TractFile};
use crate::formats::{InputFiles, ReadOptions, files_opened_by, has_extension, is_data_name};

#[derive(clap::Subcommand)]
pub(super) enum TractsCommand {
    /// Drop the points that a streamline's shape does not need
    Compress {
        #[command(flatten)]
        files: RewriteArguments,
        /// How far a dropped point may lie from the line that is kept
        #[arg(long, value_name = "MM", default_value_t = 0.1, value_parser = millimetres)]
        error: f64,
        /// The maximum length of a segment that dropping points may make
        #[arg(long, value_name = "MM", default_value_t = 10.0, value_parser = millimetres)]
        max_segment: f64,
    },
    /// Keep the streamlines whose segments pass through some regions and not others
    #[command(
        after_help = "A region is sphere:X,Y,Z,R, or box:X,Y,Z,W,D,H or ellipsoid:X,Y,Z,W,D,H by its centre and \
        whole sizes, perhaps with three angles after those; or a mask's or a mesh's file, or ATLAS:NAME."
    )]
    Select {
        #[command(flatten)]
        files: RewriteArguments,
        /// A region that each streamline must touch
        #[arg(long, value_name = "ROI")]
        include: Vec<String>,
        /// A region that no streamline may touch
        #[arg(long, value_name = "ROI")]
        exclude: Vec<String>,
        /// A region that each streamline must have an end in
        #[arg(long, value_name = "ROI")]
        end: Vec<String>,
        /// The minimum length of a streamline to keep
        #[arg(long, value_name = "MM", value_parser = millimetres)]
        min_length: Option<f64>,
        /// The maximum length of a streamline to keep
        #[arg(long, value_name = "MM", value_parser = millimetres)]
        max_length: Option<f64>,
    },
    /// Measure a map in every voxel that the streamlines cross
    Stats {
        /// The streamlines to read: a .tck, .trk, .trx or .bundles file
        input: PathBuf,
        /// The volume to measure
        #[arg(long, value_name = "VOLUME")]
        map: PathBuf,
        /// The index along the map's fourth axis, counted from 0
        #[arg(long, value_name = "N", default_value_t = 0)]
        frame: usize,
        /// The image that a .trk input with no matrix was tracked in, which places it
        #[arg(long, value_name = "VOLUME")]
        reference: Option<PathBuf>,
        /// Print the measures as JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(clap::Args)]
pub(super) struct RewriteArguments {
    /// The streamlines to read: a .tck, .trk, .trx or .bundles file
    input: PathBuf,
    /// The .tck, .trk or .trx file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The reference image that a .trk or .trx output is to name, in place of the input's. It
    /// also places a .trk input that has no matrix
    #[arg(long, value_name = "VOLUME")]
    reference: Option<PathBuf>,
}

fn millimetres(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|mm| *mm >= 0.0)
        .ok_or("expected millimetres that are not negative")
}

fn warn(warning: impl Into<String>) {
    report(Remark::Warning(warning.into()));
}

/// Opens a volume and reports its warnings. A file with no voxels is an error.
fn volume(path: &Path) -> Result<std::sync::Arc<Volume>> {
    let volume = super::open_data(path, &ReadOptions::default())?.into_volume()?;
    volume.warnings.iter().for_each(warn);
    Ok(volume)
}

/// Reads a region of interest: a shape with its numbers, a mask's or a mesh's file, or `ATLAS:NAME`.
fn region(text: &str) -> Result<Region> {
    match text.split_once(':') {
        Some((kind @ ("sphere" | "box" | "ellipsoid"), numbers)) => {
            shape_region(text, kind, numbers)
        }
        _ => file_region(text),
    }
}

/// Reads a region that is a mask's or a mesh's file, or one region of an atlas as `ATLAS:NAME`.
fn file_region(text: &str) -> Result<Region> {
    // A colon may also be part of a file's name.
    let (path, region_name) = match text.rsplit_once(':') {
        Some((path, name))
            if !Path::new(text).exists() && (Path::new(path).exists() || is_data_name(path)) =>
        {
            (path, Some(name))
        }
        _ => (text, None),
    };
    let dataset = match super::open_data(path.as_ref(), &ReadOptions::default())? {
        Dataset::Composite(composite) => Dataset::Volume(composite.require_volume()?),
        other => other,
    };
    dataset.warnings().for_each(warn);
    let region = match &dataset {
        Dataset::Volume(volume) => {
            let labels = region_name.map(|name| volume.regions.find(name)).transpose()?;
            let volume =
                labels.as_ref().map_or(Ok(volume.clone()), |labels| volume.uncovering(labels))?;
            Region::voxels(volume.frame(0)?.field(), labels.as_deref())
        }
        Dataset::Mesh(surface) if region_name.is_none() => Region::mesh(&surface.mesh),
        _ => bail!("`{text}` is not a mask, an atlas's region or a mesh"),
    };
    region.ok_or_else(|| Error::new(format!("the region {text} is empty")))
}

/// Reads a sphere, a box or an ellipsoid from its numbers. `text` is the whole argument.
fn shape_region(text: &str, kind: &str, numbers: &str) -> Result<Region> {
    let numbers: Option<Vec<f64>> = numbers
        .split(',')
        .map(|word| word.trim().parse().ok().filter(|number: &f64| number.is_finite()))
        .collect();
    let (center, half, angles) = match (kind, numbers.as_deref().unwrap_or_default()) {
        ("sphere", &[x, y, z, radius]) => (DVec3::new(x, y, z), DVec3::splat(radius), &[][..]),
        ("sphere", _) => bail!("`{text}` is not sphere:X,Y,Z,R"),
        (_, [x, y, z, width, depth, height, angles @ ..]) if matches!(angles.len(), 0 | 3) => {
            (DVec3::new(*x, *y, *z), DVec3::new(*width, *depth, *height) / 2.0, angles)
        }
        _ => bail!(
            "`{text}` is not {kind}:X,Y,Z,W,D,H, its centre and its sizes, perhaps with three angles"
        ),
    };
    if half.min_element() < 1e-9 {
        bail!("`{text}` has a size that is not above zero");
    }
    Ok(Region::solid(
        world_from_unit(center, 2.0 * half, angles.try_into().unwrap_or_default()),
        kind != "box",
    ))
}

/// Runs [`TractFile::stream`] with a progress bar, and reports its warnings. Returns the state of
/// each thread.
fn stream<S: Send, T>(
    tracts: TractFile,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &StreamlineBatch) -> T + Sync,
    take: impl FnMut(T) -> Result<()> + Send,
) -> Result<Vec<S>> {
    let bar = progress_bar(tracts.about.count.unwrap_or(0));
    let counted = |state: &mut S, batch: &StreamlineBatch| {
        bar.inc(batch.lines.len() as u64);
        work(state, batch)
    };
    let outcome = tracts.stream(state, counted, take);
    bar.finish_and_clear();
    let (states, warnings) = outcome?;
    warnings.into_iter().for_each(warn);
    Ok(states)
}

/// Running totals of streamlines and of their points.
#[derive(Default)]
struct TractCounts {
    lines: usize,
    points: usize,
}

/// Copies a tractogram to the output file. For each streamline, `choose` lists the indices of the
/// points to keep, or returns `false` to leave the streamline out. `region_files` are the
/// files that `choose` was made from.
fn rewrite(
    files: &RewriteArguments,
    region_files: impl IntoIterator<Item = PathBuf>,
    choose: impl Fn(&[TractPoint], &mut Vec<usize>) -> bool + Sync,
) -> Result<()> {
    let (opened, opened_files) = files_opened_by(|| -> Result<_> {
        let tracts = TractFile::open(&files.input)?;
        Ok((tracts, files.reference.as_deref().map(volume).transpose()?))
    });
    let (mut tracts, reference) = opened?;
    let inputs = InputFiles::default();
    inputs.add(opened_files.into_iter().chain(region_files));
    inputs.check_output(&files.output)?;
    check_replaceable(&files.output)?;

    let mut header = tracts.about.clone();
    if let Some(reference) = reference {
        header.reference = Some(reference.grid);
        if header.unplaced.is_none() && has_extension(&files.output, &["tck"]) {
            warn_of_idle_flag(
                "--reference",
                "a .tck names no reference image; a .trk or .trx does",
            );
        }
        tracts = tracts.placed_on(&reference);
    }
    let mut spool = Spool::new(&files.output, header.clone())?;
    let work = |counts: &mut TractCounts, batch: &StreamlineBatch| {
        counts.lines += batch.lines.len();
        counts.points += batch.iter().map(<[TractPoint]>::len).sum::<usize>();
        batch.part(&header, &choose)
    };
    let thread_counts = stream(tracts, TractCounts::default, work, |part| spool.add(&part))?;
    write_atomically(&files.output, |out| spool.write(out))?;
    let [lines, points] = spool.counts();
    let all_lines: usize = thread_counts.iter().map(|counts| counts.lines).sum();
    let all_points: usize = thread_counts.iter().map(|counts| counts.points).sum();
    if let left_out @ [_, ..] = &spool.left_out()[..] {
        warn(format!(
            "{} has no place for {}; a .trx has",
            files.output.display(),
            alternatives(left_out)
        ));
    }
    if lines == 0 {
        warn(format!("{} holds no streamlines", files.output.display()));
    }
    report(format!("kept {lines} of {all_lines} streamlines, and {points} of {all_points} points"));
    Ok(())
}

pub(super) fn run(command: TractsCommand) -> Result<()> {
    match command {
        TractsCommand::Compress { files, error, max_segment } => {
            rewrite(&files, [], |line, kept| {
                linearize(line, error as f32, max_segment as f32, kept);
                true
            })
        }
        TractsCommand::Select { files, include, exclude, end, min_length, max_length } => {
            let ([include, exclude, ends], region_files) = files_opened_by(|| {
                [include, exclude, end]
                    .map(|texts| texts.iter().map(|text| region(text)).collect::<Result<_>>())
            });
            let selection = Selection {
                include: include?,
                exclude: exclude?,
                ends: ends?,
                length_mm: [min_length, max_length],
            };
            rewrite(&files, region_files, |line, kept| {
                let is_kept = selection.keeps(line);
                if is_kept {
                    kept.extend(0..line.len());
                }
                is_kept
            })
        }
        TractsCommand::Stats { input, map, frame, reference, json } => {
            print_stats(&input, &map, frame, reference.as_deref(), json)
        }
    }
}

/// Prints the measures of one frame of a map, over the voxels that the streamlines cross.
fn print_stats(
    input: &Path,
    map: &Path,
    frame: usize,
    reference: Option<&Path>,
    is_json: bool,
) -> Result<()> {
    let mut tracts = TractFile::open(input)?;
    if let Some(path) = reference {
        tracts = tracts.placed_on(&*volume(path)?);
    }
    let volume = volume(map)?;
    let frame = volume.frame(frame)?;
    if frame.is_color() {
        bail!("{} holds colours, which have no mean", map.display());
    }
    let parts = stream(
        tracts,
        || Crossings::new(frame.field()),
        |crossings, batch| batch.iter().for_each(|line| crossings.add(line)),
        Ok,
    )?;
    let total = Crossings::total(&parts, frame.field());
    if total.streamlines == 0 {
        warn(format!("{} holds no streamlines", input.display()));
    } else if total.voxels == 0 {
        warn(format!("no streamline crosses {}; are they in one space?", map.display()));
    }
    let volume_mm3 = total.voxels as f64 * volume.grid.world_from_voxel.matrix3.determinant().abs();
    let facts = [
        ("streamlines", json!(total.streamlines)),
        ("voxels", json!(total.voxels)),
        ("volume_mm3", json!(volume_mm3)),
        ("mean", json!(total.mean)),
        ("weighted_mean", json!(total.weighted_mean)),
    ];
    print_facts(facts, is_json)
}

/// Prints the facts about a tractogram, for `voxfig info`.
pub(super) fn describe(path: &Path, is_json: bool) -> Result<()> {
    let tracts = TractFile::open(path)?;
    let header = tracts.about.clone();
    let mut counts = TractCounts::default();
    let mut first_point = None;
    let mut min = Vec3::INFINITY;
    let mut max = Vec3::NEG_INFINITY;
    let work = |(): &mut (), batch: &StreamlineBatch| {
        batch
            .iter()
            .map(|line| (line.len(), line.first().copied(), bounds(line)))
            .collect::<Vec<_>>()
    };
    stream(
        tracts,
        || (),
        work,
        |lines| {
            for (point_count, start, [line_min, line_max]) in lines {
                counts.lines += 1;
                counts.points += point_count;
                first_point = first_point.or(start);
                min = min.min(line_min.into());
                max = max.max(line_max.into());
            }
            Ok(())
        },
    )?;
    let [per_point, per_line] = [header.per_point, header.per_line].map(|attributes| {
        attributes.into_iter().map(|attribute| (attribute.name, attribute.width)).collect::<Value>()
    });
    let facts = [
        ("kind", json!("tracts")),
        ("format", json!(header.format)),
        ("streamlines", json!(counts.lines)),
        ("points", json!(counts.points)),
        ("bounds", json!(first_point.map(|_| [min.to_array(), max.to_array()]))),
        ("first_point", json!(first_point)),
        (
            "groups",
            header.groups.into_iter().map(|(name, members)| (name, members.len())).collect(),
        ),
        ("point_data", per_point),
        ("line_data", per_line),
    ];
    print_facts(facts, is_json)
}
