//! `voxfig probe`, which reads the value at a point or at a vertex.

mod vertex;

use std::sync::Arc;

use glam::DVec3;
use serde::Serialize;
use serde_json::{Value, json};

use super::{VolumeArguments, open_dataset, print, print_json};
use crate::analysis::diffusion::{Diffusion, Encoding};
use crate::data::Field;
use crate::data::harmonics::Basis;
use crate::data::{Dataset, ValueSet};
use crate::diagnostic::{Error, Result, bail};
use crate::property::Property;
use crate::resolve::layers::frame_named;

#[derive(clap::Args)]
pub(super) struct ProbeArguments {
    #[command(flatten)]
    subject: VolumeArguments,
    /// The point to read, in RAS millimetres
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point, required_unless_present = "vertex")]
    at: Option<DVec3>,
    /// The vertex to read in place of a point, counted from 0, such as left:1200 in a CIFTI file
    #[arg(long, value_name = "[SIDE:]N", conflicts_with_all = ["at", "basis"])]
    vertex: Option<String>,
    /// The index along the volume's fourth axis, counted from 0, or the frame's name
    #[arg(long, value_name = "N", default_value = "0")]
    frame: String,
    /// The basis of a volume of spherical harmonics
    #[arg(long, value_name = "NAME", requires = "along", value_parser = basis)]
    basis: Option<Basis>,
    /// A direction in RAS, along which to give the amplitude of the spherical harmonics
    #[arg(long, value_name = "X,Y,Z", requires = "basis", allow_hyphen_values = true, value_parser = direction)]
    along: Vec<DVec3>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

fn point(text: &str) -> Result<DVec3, &'static str> {
    <[f64; 3]>::read(&crate::Value::guess(text))
        .map(DVec3::from)
        .map_err(|_| "expected three numbers, such as -38,-22,56")
}

fn direction(text: &str) -> Result<DVec3, &'static str> {
    point(text)?.try_normalize().ok_or("a direction cannot be zero")
}

fn basis(text: &str) -> Result<Basis, String> {
    Basis::read(&text.into()).map_err(|_| format!("expected {}", Basis::KIND.describe()))
}

/// What is at the point. The names of the fields are the keys of `--json`.
#[derive(Serialize)]
struct ProbeResult {
    /// The voxel's index, or `None` outside the volume.
    voxel: Option<[usize; 3]>,
    /// The value as it is stored. It is null outside the volume, or if it is not finite.
    raw: Value,
    /// The value after scaling. It is null outside the volume, or if it is not finite.
    value: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<String>,
    /// The amplitude along each `--along`, or nothing outside the volume.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    amplitudes: Vec<f64>,
}

pub(super) fn run(arguments: &ProbeArguments) -> Result<()> {
    let dataset = open_dataset(&arguments.subject)?;
    let frame_index =
        arguments.frame.parse().or_else(|_| frame_named(&dataset, &arguments.frame))?;
    let Some(at) = arguments.at else {
        let vertex = arguments.vertex.as_deref().unwrap_or_default();
        return vertex::read(&dataset, vertex, frame_index, arguments.json);
    };
    let volume = match dataset {
        Dataset::Volume(volume) => volume,
        Dataset::Composite(composite) => {
            let Some(volume) = composite.volume() else {
                let error = Error::new(format!("{} has no voxel to read", composite.name));
                return Err(error.with_hint("read a vertex, as with --vertex left:1200"));
            };
            Arc::new(volume.with_regions(composite.regions_in(frame_index), volume.holds_labels))
        }
        other => bail!("{} is not a volume, so it has no voxel to read", other.name()),
    };
    let frame = volume.frame(frame_index)?;
    let voxel = volume.grid.voxel_at(at);
    let read = |number: fn(&ValueSet, usize) -> f64| {
        let Some(offset) = voxel.map(|voxel| volume.grid.offset(voxel)) else { return Value::Null };
        let channel = |field: &Field| match number(field, offset) {
            whole if whole.fract() == 0.0 && whole.abs() < 1e15 => json!(whole as i64),
            other => json!(other),
        };
        if frame.is_color() {
            frame.channels[..3].iter().map(|field| channel(field)).collect()
        } else {
            channel(frame.field())
        }
    };
    let region = if volume.regions.names.is_empty() { None } else { volume.region_in(&frame, at) };
    let mut amplitudes = Vec::new();
    if let Some((encoding, axes)) = arguments.basis.map(Encoding::of_basis) {
        let diffusion = Diffusion::new(volume.clone(), &volume.grid, encoding, axes)?;
        let offsets: Vec<usize> = voxel.iter().map(|&voxel| volume.grid.offset(voxel)).collect();
        let polynomial = diffusion.polynomial(&volume.series(&offsets)?, 0.0);
        let rotation = diffusion.turn_at(at).transpose();
        if voxel.is_some() {
            amplitudes.extend(
                arguments.along.iter().map(|&direction| polynomial.at(rotation * direction)),
            );
        }
    }
    let probe = ProbeResult {
        voxel,
        region,
        amplitudes,
        raw: read(ValueSet::raw),
        value: read(ValueSet::value),
    };
    match probe.voxel {
        _ if arguments.json => print_json(&probe),
        None => print("outside"),
        Some([i, j, k]) if probe.value.is_null() => {
            print(format!("voxel {i}, {j}, {k}\nvalue not finite"))
        }
        Some([i, j, k]) => {
            let region = probe.region.map(|name| format!(" ({name})")).unwrap_or_default();
            let amplitudes: String = probe
                .amplitudes
                .iter()
                .map(|amplitude| format!("\namplitude {amplitude:.6}"))
                .collect();
            print(format!(
                "voxel {i}, {j}, {k}\nraw   {}\nvalue {}{region}{amplitudes}",
                probe.raw, probe.value
            ))
        }
    }
}
