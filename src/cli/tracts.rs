//! `voxfig tracts`, and `voxfig info` of a tractogram.

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::facts::print_facts;
use super::{progress_bar, report};
use crate::analysis::selection::{Region, Selection, world_from_unit};
use crate::analysis::streamlines::Crossings;
use crate::data::tracts::{StreamlineBatch, TractPoint, bounds, linearize};
use crate::data::{Support, Volume};
use crate::diagnostic::{Error, Remark, Result, alternatives, bail};
use crate::export::write_atomically;
use crate::formats::tracts::{Spool, Tractogram};
use crate::formats::{Library, ReadOptions};

#[derive(clap::Subcommand)]
pub(super) enum TractsCommand {
    /// Drop the points that a streamline's shape does not need
    Compress {
        #[command(flatten)]
        files: RewriteArguments,
        /// How far a dropped point may lie from the line that is kept
        #[arg(long, value_name = "MM", default_value_t = 0.1, value_parser = millimetres)]
        error: f64,
        /// How long a segment may be made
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
        /// A region that each must touch
        #[arg(long, value_name = "ROI")]
        include: Vec<String>,
        /// A region that none may touch
        #[arg(long, value_name = "ROI")]
        exclude: Vec<String>,
        /// A region that each must have an end in
        #[arg(long, value_name = "ROI")]
        end: Vec<String>,
        /// The least length to keep
        #[arg(long, value_name = "MM", value_parser = millimetres)]
        min_length: Option<f64>,
        /// The greatest length to keep
        #[arg(long, value_name = "MM", value_parser = millimetres)]
        max_length: Option<f64>,
    },
    /// Measure a map in every voxel that the streamlines cross
    Stats {
        /// A .tck, .trk, .trx or .bundles file
        input: PathBuf,
        /// The volume to measure
        #[arg(long, value_name = "VOLUME")]
        map: PathBuf,
        /// The index along its fourth axis, from 0
        #[arg(long, value_name = "N", default_value_t = 0)]
        frame: usize,
        /// Answer in JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(clap::Args)]
pub(super) struct RewriteArguments {
    /// A .tck, .trk, .trx or .bundles file
    input: PathBuf,
    /// The .tck, .trk or .trx file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The image that a .trk or .trx is to name as its own, in place of the input's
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

fn volume(path: &Path) -> Result<std::sync::Arc<Volume>> {
    let volume = Library::default().volume(path, &ReadOptions::default())?;
    if !volume.has_voxels() {
        bail!("{} is not a volume", path.display());
    }
    volume.warnings.iter().for_each(warn);
    Ok(volume)
}

fn region(text: &str) -> Result<Region> {
    let Some((kind @ ("sphere" | "box" | "ellipsoid"), numbers)) = text.split_once(':') else {
        let (path, wanted) = text
            .rsplit_once(':')
            .filter(|(path, _)| !Path::new(text).exists() && Path::new(path).exists())
            .unzip();
        let own =
            Library::default().volume(path.unwrap_or(text).as_ref(), &ReadOptions::default())?;
        own.warnings.iter().for_each(warn);
        let region = match &own.support {
            Support::Voxels => Region::voxels(
                own.frame(0)?.field(),
                wanted.map(|name| own.regions.find(name)).transpose()?.as_deref(),
            ),
            Support::Mesh(mesh) if wanted.is_none() => Region::mesh(mesh),
            _ => bail!("`{text}` is not a mask, an atlas's region or a mesh"),
        };
        return region.ok_or_else(|| Error::new(format!("the region {text} is empty")));
    };
    let numbers: Option<Vec<f64>> = numbers
        .split(',')
        .map(|own| own.trim().parse().ok().filter(|own: &f64| own.is_finite()))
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

/// Like [`Tractogram::stream`], with a progress bar, and with its warnings said.
fn stream<S: Send, T>(
    tracts: Tractogram,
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

/// Writes the points that `choose` lists, of the streamlines that it keeps.
fn rewrite(
    files: &RewriteArguments,
    choose: impl Fn(&[TractPoint], &mut Vec<usize>) -> bool + Sync,
) -> Result<()> {
    let tracts = Tractogram::open(&files.input)?;
    let mut about = tracts.about.clone();
    about.reference =
        files.reference.as_deref().map(volume).transpose()?.map(|own| own.grid).or(about.reference);
    let mut spool = Spool::new(&files.output, about.clone())?;
    let work = |[lines, points]: &mut [usize; 2], batch: &StreamlineBatch| {
        (*lines, *points) = (
            *lines + batch.lines.len(),
            *points + batch.iter().map(<[TractPoint]>::len).sum::<usize>(),
        );
        batch.part(&about, &choose)
    };
    let seen = stream(tracts, || [0; 2], work, |part| spool.add(&part))?;
    write_atomically(&files.output, |out| spool.write(out))?;
    let ([lines, points], [all_lines, all_points]) =
        (spool.counts(), [0, 1].map(|n| seen.iter().map(|own| own[n]).sum::<usize>()));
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
        TractsCommand::Compress { files, error, max_segment } => rewrite(&files, |line, kept| {
            linearize(line, error as f32, max_segment as f32, kept);
            true
        }),
        TractsCommand::Select { files, include, exclude, end, min_length, max_length } => {
            let [include, exclude, ends] = [include, exclude, end]
                .map(|all| all.iter().map(|own| region(own)).collect::<Result<_>>());
            let selection = Selection {
                include: include?,
                exclude: exclude?,
                ends: ends?,
                length_mm: [min_length, max_length],
            };
            rewrite(&files, |line, kept| {
                selection.keeps(line).then(|| kept.extend(0..line.len())).is_some()
            })
        }
        TractsCommand::Stats { input, map, frame, json } => {
            let (tracts, volume) = (Tractogram::open(&input)?, volume(&map)?);
            let frame = volume.frame(frame)?;
            if frame.is_color() {
                bail!("{} holds colours, which have no mean", map.display());
            }
            let parts = stream(
                tracts,
                || Crossings::new(frame.field()),
                |own, batch| batch.iter().for_each(|line| own.add(line)),
                Ok,
            )?;
            let total = Crossings::total(&parts, frame.field());
            match (total.streamlines, total.voxels) {
                (0, _) => warn(format!("{} holds no streamlines", input.display())),
                (_, 0) => {
                    warn(format!("no streamline crosses {}; are they in one space?", map.display()))
                }
                _ => {}
            }
            let volume_mm3 =
                total.voxels as f64 * volume.grid.world_from_voxel.matrix3.determinant().abs();
            let counts = [
                ("streamlines", json!(total.streamlines)),
                ("voxels", json!(total.voxels)),
                ("volume_mm3", json!(volume_mm3)),
            ];
            print_facts(
                counts.into_iter().chain([
                    ("mean", json!(total.mean)),
                    ("weighted_mean", json!(total.weighted_mean)),
                ]),
                json,
            )
        }
    }
}

pub(super) fn describe(path: &Path, is_json: bool) -> Result<()> {
    let tracts = Tractogram::open(path)?;
    let (about, mut counts, mut first, mut span) =
        (tracts.about.clone(), [0; 2], None, [Vec3::INFINITY, Vec3::NEG_INFINITY]);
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
            for (count, start, [least, most]) in lines {
                (counts, first, span) = (
                    [counts[0] + 1, counts[1] + count],
                    first.or(start),
                    [span[0].min(least.into()), span[1].max(most.into())],
                );
            }
            Ok(())
        },
    )?;
    let [per_point, per_line] = [about.per_point, about.per_line]
        .map(|all| all.into_iter().map(|own| (own.name, own.width)).collect::<Value>());
    let facts = [
        ("kind", json!("tracts")),
        ("format", json!(about.format)),
        ("streamlines", json!(counts[0])),
        ("points", json!(counts[1])),
        ("bounds", json!(first.map(|_| span.map(|corner| corner.to_array())))),
        ("first_point", json!(first)),
        ("groups", about.groups.into_iter().map(|(name, members)| (name, members.len())).collect()),
        ("point_data", per_point),
        ("line_data", per_line),
    ];
    print_facts(facts, is_json)
}
