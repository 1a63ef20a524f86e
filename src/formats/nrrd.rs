//! NRRD, with its data attached or in other files.

mod data;
mod segments;

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec3};

use super::array::{ArrayLayout, AxisOrder};
use super::stream::Stream;
use super::{DataType, ReadRequest, VolumeHeader, counts, numbers};
use crate::diagnostic::{Error, Result, bail};
use segments::SegmentFields;

struct NrrdHeader {
    /// The values of the fields, by their names in lower case and without spaces.
    fields: HashMap<String, String>,
    /// The lines after `data file: LIST`.
    listed: Vec<String>,
    /// The header's length in bytes, which is where attached data starts.
    length: u64,
}

/// Opens an NRRD volume; `None` if the file is in another format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    if !request.start.starts_with(b"NRRD000") {
        return Ok(None);
    }
    let (lines, length) = Stream::lines_until(request.path, str::is_empty)?;
    let mut header = NrrdHeader { fields: HashMap::new(), listed: Vec::new(), length };
    let mut segments = SegmentFields::default();
    for line in lines.into_iter().skip(1).filter(|line| !line.starts_with('#')) {
        segments.add(&line);
        match line.split_once(": ").filter(|(name, _)| !name.contains(":=")) {
            _ if header.get("datafile").is_some_and(|entry| entry.starts_with("LIST")) => {
                header.listed.push(line)
            }
            Some((name, value)) => {
                header.fields.insert(name.to_lowercase().replace(' ', ""), value.trim().into());
            }
            None => {}
        }
    }
    let (layout, orientation_warning) =
        header.layout(request).map_err(|error| request.impossible(error))?;
    let volume = VolumeHeader::array("NRRD", data::locate(&header, layout)?)?;
    Ok(Some(segments.apply(VolumeHeader { orientation_warning, ..volume })))
}

impl NrrdHeader {
    fn get(&self, name: &str) -> Option<&str> {
        self.fields.get(name).map(String::as_str)
    }

    fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| Error::new(format!("it has no `{name}`")))
    }

    /// A field's words, in lower case and without quotes.
    fn words(&self, name: &str) -> Vec<String> {
        let words = self.get(name).unwrap_or_default().split_whitespace();
        words.map(|word| word.trim_matches('"').to_lowercase()).collect()
    }

    /// Parses a field of vectors in brackets, with `None` for each "none".
    fn vectors(&self, name: &str) -> Result<Vec<Option<DVec3>>> {
        let text = self.get(name).unwrap_or_default().replace("none", "()");
        let parse_vector = |text: &str| match numbers(text.trim().trim_start_matches('('))?[..] {
            [] => Ok(None),
            [x, y] => Ok(Some(DVec3::new(x, y, 0.0))),
            // A fourth coordinate is time, and an axis that runs only through that is not in space.
            [0.0, 0.0, 0.0, time] if time != 0.0 => Ok(None),
            [x, y, z, ..] => Ok(Some(DVec3::new(x, y, z))),
            _ => bail!("its `{name}` is not made of vectors"),
        };
        text.split_terminator(')').map(parse_vector).collect()
    }

    /// The array's layout as if its data were raw and attached, and a warning if its orientation is
    /// a guess.
    fn layout(&self, request: &ReadRequest<'_>) -> Result<(ArrayLayout, Option<&'static str>)> {
        let sizes = counts(self.require("sizes")?)?;
        let kinds = self.words("kinds");
        let directions = self.vectors("spacedirections")?;
        let dimension = counts(self.require("dimension")?)?;
        if dimension != [sizes.len()] || ![0, sizes.len()].contains(&directions.len()) {
            bail!("its `sizes` or `space directions` are not as many as its `dimension`");
        }
        let is_in_space = |&axis: &usize| match directions.get(axis) {
            Some(direction) => direction.is_some(),
            None => kinds
                .get(axis)
                .is_none_or(|kind| ["domain", "space", "???", "none"].contains(&&**kind)),
        };
        let spatial: Vec<usize> = (0..sizes.len()).filter(is_in_space).take(3).collect();
        // A first axis of colour channels or complex parts belongs to the voxel's type.
        let (data_type, first_axis) = match (
            data_type(self.require("type")?)?,
            sizes[0],
            kinds.first().map_or("", |kind| kind),
        ) {
            (DataType::U8, 3, "rgb-color" | "3-color") => (DataType::Rgb, 1),
            (DataType::U8, 4, "rgba-color" | "4-color") => (DataType::Rgba, 1),
            (DataType::F32, 2, "complex") => (DataType::Complex64, 1),
            (DataType::F64, 2, "complex") => (DataType::Complex128, 1),
            (data_type, ..) => (data_type, 0),
        };
        if spatial.first().is_none_or(|&axis| axis < first_axis) {
            bail!("it has no axis in space");
        }

        // Space comes first, and any other axes are frames.
        let mut shape: Vec<usize> =
            (0..3).map(|n| spatial.get(n).map_or(1, |&axis| sizes[axis])).collect();
        let mut order = Vec::new();
        for (axis, &size) in sizes.iter().enumerate().skip(first_axis) {
            match spatial.iter().position(|&spatial_axis| spatial_axis == axis) {
                Some(index) => order.push(AxisOrder::forward(index)),
                None => {
                    order.push(AxisOrder::forward(shape.len()));
                    shape.push(size);
                }
            }
        }
        let (placement, orientation_warning) = self.placement(&spatial, &directions)?;
        let is_big_endian = match self.get("endian").map(str::to_lowercase).as_deref() {
            Some("big") => true,
            Some("little") => false,
            _ if data_type.size() == 1
                || first_axis == 1 && !data_type.is_complex()
                || data::is_text(self) =>
            {
                false
            }
            _ => bail!("it does not say whether its `endian` is big or little"),
        };
        let layout = ArrayLayout::plain(
            request.store(),
            data_type,
            request.grid(&shape, placement)?,
            &shape,
        );
        Ok((ArrayLayout { is_big_endian, order, ..layout }, orientation_warning))
    }

    /// The transform from voxels to RAS millimetres, and a warning if the header names no
    /// anatomical space. `spatial` lists the axes that are in space.
    fn placement(
        &self,
        spatial: &[usize],
        directions: &[Option<DVec3>],
    ) -> Result<(DAffine3, Option<&'static str>)> {
        let spacings = self.get("spacings").map_or(Ok(Vec::new()), numbers)?;
        let step = |n: usize| {
            let axis = *spatial.get(n)?;
            let spacing = spacings.get(axis).copied().filter(|spacing| spacing.is_normal());
            Some(
                directions
                    .get(axis)
                    .copied()
                    .flatten()
                    .unwrap_or(DVec3::AXES[n] * spacing.unwrap_or(1.0)),
            )
        };
        let i = step(0).unwrap_or(DVec3::X);
        let j = step(1).unwrap_or_else(|| i.any_orthogonal_vector().normalize());
        let k = step(2).unwrap_or_else(|| i.cross(j).normalize_or_zero());
        let origin = self.vectors("spaceorigin")?.first().copied().flatten().unwrap_or_default();
        let space = self.get("space").unwrap_or_default().to_lowercase();
        let (signs, orientation_warning) = match space.trim_end_matches("-time") {
            "right-anterior-superior" | "ras" | "rast" if !directions.is_empty() => {
                ([1.0, 1.0, 1.0], None)
            }
            "left-anterior-superior" | "las" | "last" if !directions.is_empty() => {
                ([-1.0, 1.0, 1.0], None)
            }
            "left-posterior-superior" | "lps" | "lpst" if !directions.is_empty() => {
                ([-1.0, -1.0, 1.0], None)
            }
            _ => (
                [-1.0, -1.0, 1.0],
                Some(
                    "names no anatomical space, so it is taken to be LPS and left and right may \
                     be swapped",
                ),
            ),
        };
        let units = self.words(if directions.is_empty() { "units" } else { "spaceunits" });
        let mm_per_unit = match units.iter().map(String::as_str).find(|unit| !unit.is_empty()) {
            Some("m" | "meter" | "meters") => 1e3,
            Some("cm") => 10.0,
            Some("um" | "µm" | "μm" | "micron" | "microns" | "micrometer" | "micrometers") => {
                1e-3
            }
            Some("nm") => 1e-6,
            _ => 1.0,
        };
        let to_world = DAffine3::from_scale(DVec3::from(signs) * mm_per_unit);
        Ok((
            to_world * DAffine3::from_mat3_translation(DMat3::from_cols(i, j, k), origin),
            orientation_warning,
        ))
    }
}

fn data_type(name: &str) -> Result<DataType> {
    let name = name.to_lowercase();
    let short = name
        .trim_end_matches("_t")
        .replace("unsigned ", "u")
        .replace("signed ", "")
        .replace(" int", "")
        .replace(' ', "");
    Ok(match &*short {
        "char" | "int8" => DataType::I8,
        "uchar" | "uint8" => DataType::U8,
        "short" | "int16" => DataType::I16,
        "ushort" | "uint16" => DataType::U16,
        "int" | "int32" => DataType::I32,
        "uint" | "uint32" => DataType::U32,
        "longlong" | "int64" => DataType::I64,
        "ulonglong" | "uint64" => DataType::U64,
        "float" => DataType::F32,
        "double" => DataType::F64,
        _ => bail!("its voxels are of the type `{name}`, which is not a number"),
    })
}
