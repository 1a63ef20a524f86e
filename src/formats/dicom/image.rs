//! One file's header, as the flat images that it holds: one, several frames, or a mosaic's tiles.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dicom_core::Tag;
use dicom_dictionary_std::{tags, uids};
use dicom_object::InMemDicomObject;
use glam::DVec3;

use super::encoding::{self, PixelStorage};
use super::header::{DicomHeader, is_dicom, parse};
use super::siemens;
use crate::data::Scaling;
use crate::diagnostic::{Error, ErrorKind, Result, bail};
use crate::formats::DataType;
use crate::formats::stream::Stream;

pub(super) const MAGNITUDE: &str = "magnitude";
const MAX_FRAMES: usize = 1 << 20;
const MAX_PIXELS: usize = 100_000_000;
const GE_IMAGE_TYPE: Tag = Tag(0x0043, 0x102f);

/// What identifies the series that a file belongs to.
pub(super) struct Series {
    pub uid: String,
    pub number: i64,
    pub description: String,
}

/// What all the images of one file have in common.
pub(super) struct DicomFile {
    pub path: PathBuf,
    pub series: Series,
    /// The SOP instance UID, which is empty if the file has none.
    uid: String,
    /// Columns and rows of each frame.
    pub size: [usize; 2],
    pub data_type: DataType,
    /// How many of a sample's bits hold its value.
    pub stored_bits: u32,
    /// How many unused bits lie under those that hold a sample's value.
    pub unused_low_bits: u32,
    /// Whether colours are stored as three planes, and not pixel by pixel.
    pub is_planar: bool,
    /// Whether colours are stored as luminance and chrominance, and not as RGB.
    pub is_ybr: bool,
    pub pixels: PixelStorage,
}

/// One flat image: a frame of a file, or a tile of a mosaic. Positions are in DICOM's LPS
/// millimetres.
#[derive(Clone)]
pub(super) struct DicomImage {
    pub file: Arc<DicomFile>,
    /// The index of the file's frame that holds the image.
    pub frame: usize,
    /// The column and row at which the image starts in its frame.
    pub corner: [usize; 2],
    /// The image's columns and rows.
    pub size: [usize; 2],
    /// The type of image, in the words that the `image_type` option takes.
    pub kind: String,
    /// The centre of the first pixel.
    pub position: DVec3,
    /// The steps to the next column and to the next row.
    pub steps: [DVec3; 2],
    /// Whether the header lacks the position or the orientation, so that one was assumed.
    pub is_guessed: bool,
    /// The slice's thickness in millimetres, or else the spacing of slices; `None` if neither is
    /// given.
    pub thickness: Option<f64>,
    pub scaling: Scaling,
    /// The sort key among images at one position: the echo, time point, acquisition and instance.
    pub order: [i64; 4],
}

impl DicomImage {
    /// A key that is equal for this image and the same image in a copy of its file.
    pub fn identity(&self) -> (String, [i64; 4], [u64; 3]) {
        let uid = if self.file.uid.is_empty() {
            self.file.path.to_string_lossy().into()
        } else {
            self.file.uid.clone()
        };
        (uid, self.order, self.position.to_array().map(f64::to_bits))
    }

    /// Whether two images could be slices of one volume. Tiles get a wider tolerance, since the
    /// scanner may turn a mosaic to follow the head.
    pub fn is_like(&self, other: &Self) -> bool {
        let tolerance = if self.size == self.file.size { 1e-3 } else { 0.2 };
        (&self.kind, self.size, self.file.data_type)
            == (&other.kind, other.size, other.file.data_type)
            && (0..2).all(|n| {
                self.steps[n].distance(other.steps[n]) < tolerance * self.steps[n].length()
            })
    }
}

/// The objects in which a frame's attributes are looked up, in order: the frame's own groups, then
/// those shared by all frames, then the file's.
pub(super) struct FrameAttributes<'a>(Vec<&'a InMemDicomObject>);

/// The items of a sequence, which are none if `object` lacks it.
fn items(object: &InMemDicomObject, tag: Tag) -> &[InMemDicomObject] {
    object.get(tag).and_then(|element| element.items()).unwrap_or_default()
}

impl<'a> FrameAttributes<'a> {
    fn of(object: &'a InMemDicomObject, frame: usize) -> Self {
        let per_frame = items(object, tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).get(frame);
        let groups =
            per_frame.into_iter().chain(items(object, tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE));
        // Makers' private groups repeat standard attributes with values of their own.
        let macros =
            groups.flat_map(|group| group.iter()).filter(|element| element.header().tag.0 % 2 == 0);
        let macros = macros.filter_map(|element| element.items()?.first());
        Self(
            macros
                .chain([object])
                .chain(items(object, tags::DETECTOR_INFORMATION_SEQUENCE).first())
                .collect(),
        )
    }

    pub fn bytes(&self, tag: Tag) -> Option<std::borrow::Cow<'a, [u8]>> {
        self.0.iter().find_map(|object| object.get(tag)?.to_bytes().ok())
    }

    /// An attribute as trimmed text, which is empty if the attribute is missing.
    pub fn text(&self, tag: Tag) -> String {
        let text = self.0.iter().find_map(|object| object.get(tag)?.to_str().ok());
        text.unwrap_or_default().trim_matches([' ', '\0']).replace(char::is_control, " ")
    }

    /// An attribute's first `N` numbers; `None` if it has fewer or one is not finite.
    fn numbers<const N: usize>(&self, tag: Tag) -> Option<[f64; N]> {
        let read = |object: &&InMemDicomObject| {
            object.get(tag)?.to_multi_float64().ok()?.first_chunk().copied()
        };
        self.0
            .iter()
            .find_map(read)
            .filter(|numbers: &[f64; N]| numbers.iter().all(|number| number.is_finite()))
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(tag).map(|[number]| number)
    }

    fn count(&self, tag: Tag) -> Option<usize> {
        self.number(tag).map(|number| number as usize)
    }

    /// The text of `tag`, or of `fallback` if that is empty.
    fn text_or(&self, tag: Tag, fallback: Tag) -> String {
        let text = self.text(tag);
        if text.is_empty() { self.text(fallback) } else { text }
    }

    /// The type of image, in the words that the `image_type` option takes.
    fn kind(&self) -> String {
        let listed = self.text_or(tags::FRAME_TYPE, tags::IMAGE_TYPE).to_lowercase();
        let words = listed.split('\\').map(str::trim);
        let component = self.text(tags::COMPLEX_IMAGE_COMPONENT).to_lowercase();
        // GE gives the component as a number in a private attribute.
        let ge_code = match self.bytes(GE_IMAGE_TYPE) {
            Some(code) if self.text(tags::MANUFACTURER).starts_with("GE") => Some(code),
            _ => None,
        };
        let ge_component = ge_code.and_then(|code| {
            ["m", "p", "r", "i"].get(usize::from(code.iter().copied().max()?)).copied()
        });
        let mut named = [&*component].into_iter().chain(ge_component).chain(words.clone().skip(2));
        let third = words.clone().nth(2).filter(|word| !word.is_empty()).unwrap_or("other");
        let component = named.find_map(|word| match word {
            "m" | MAGNITUDE => Some(MAGNITUDE),
            "p" | "phase" => Some("phase"),
            "r" | "real" => Some("real"),
            "i" | "imaginary" => Some("imaginary"),
            _ => None,
        });
        match component {
            _ if third == "localizer" || third.ends_with(" map") && component.is_none() => {
                third.into()
            }
            Some(component) if component != MAGNITUDE || !listed.starts_with("derived") => {
                component.into()
            }
            _ if listed.starts_with("derived") => format!("derived {third}"),
            _ => third.into(),
        }
    }
}

/// Reads the headers of a file's images. There are none if the file is not DICOM, or is a report or
/// an index.
pub(super) fn read(path: &Path) -> Result<Vec<DicomImage>> {
    // A stray file that is broken in a way of its own is no concern here.
    if !Stream::start_of(path, 140).is_ok_and(|start| is_dicom(&start)) {
        return Ok(Vec::new());
    }
    let header = parse(path, false)?;
    let object = &header.object;
    let top_level = FrameAttributes(vec![object]);
    let size = [tags::COLUMNS, tags::ROWS].map(|tag| top_level.count(tag).unwrap_or(0));
    if size.contains(&0) || top_level.count(tags::BITS_ALLOCATED).is_none() {
        let scan_classes = [
            uids::MR_IMAGE_STORAGE,
            uids::CT_IMAGE_STORAGE,
            uids::POSITRON_EMISSION_TOMOGRAPHY_IMAGE_STORAGE,
        ];
        if scan_classes.contains(&&*header.class) {
            bail!("{} is cut short inside its header", path.display());
        }
        return Ok(Vec::new());
    }
    let frame_count = top_level.count(tags::NUMBER_OF_FRAMES).unwrap_or(1).max(1);
    let file = describe(path, &header, size, frame_count).map(Arc::new)?;
    let mut images = Vec::new();
    for frame in 0..frame_count {
        let attributes = FrameAttributes::of(object, frame);
        let image = place_frame(
            &file,
            &attributes,
            frame,
            !items(object, tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).is_empty(),
        );
        images.extend(
            siemens::tiles(image, &attributes).map_err(|error| error.within(path.display()))?,
        );
    }
    Ok(images)
}

/// Gathers what a file's frames have in common, and checks that its pixels are all there.
fn describe(
    path: &Path,
    DicomHeader { object, syntax, pixels: location, .. }: &DicomHeader,
    size: [usize; 2],
    frame_count: usize,
) -> Result<DicomFile> {
    let top_level = FrameAttributes(vec![object]);
    let [allocated, samples] = [tags::BITS_ALLOCATED, tags::SAMPLES_PER_PIXEL]
        .map(|tag| top_level.count(tag).unwrap_or(1));
    let colors = top_level.text(tags::PHOTOMETRIC_INTERPRETATION);
    let data_type =
        match (samples, allocated, top_level.count(tags::PIXEL_REPRESENTATION) == Some(1)) {
            _ if frame_count > MAX_FRAMES || size.iter().any(|&count| count > 0xffff) => {
                let message = format!("{} has an impossible header", path.display());
                return Err(Error::new(message).with_kind(ErrorKind::ImpossibleHeader));
            }
            _ if size[0] * size[1] > MAX_PIXELS => {
                bail!("{} has frames of more than {MAX_PIXELS} pixels", path.display())
            }
            (1, 8, false) => DataType::U8,
            (1, 8, true) => DataType::I8,
            (1, 16, false) => DataType::U16,
            (1, 16, true) => DataType::I16,
            // Only whole numbers say whether they have a sign.
            (1, 32, _) if object.get(tags::PIXEL_REPRESENTATION).is_none() => DataType::F32,
            (1, 64, _) if object.get(tags::PIXEL_REPRESENTATION).is_none() => DataType::F64,
            (1, 32, false) => DataType::U32,
            (1, 32, true) => DataType::I32,
            (3, 8, _) => DataType::Rgb,
            _ => bail!(
                "{} has {samples} samples of {allocated} bits a pixel, which voxfig does not read",
                path.display()
            ),
        };
    let stored = top_level
        .count(tags::BITS_STORED)
        .filter(|bits| (1..=allocated).contains(bits))
        .unwrap_or(allocated);
    let unused_low_bits = top_level
        .count(tags::HIGH_BIT)
        .map_or(0, |high| high.saturating_add(1).saturating_sub(stored).min(allocated - stored));
    let frame_bytes = (size[0] * size[1] * data_type.size()) as u64;
    let pixels = match encoding::locate(path, syntax, *location, frame_bytes, frame_count) {
        Err(_) if colors.ends_with("_422") && location.is_some() => {
            bail!(
                "{} has colours at half resolution ({colors}), which voxfig does not read",
                path.display()
            )
        }
        // Bytes may be stored as swapped words.
        Ok(PixelStorage::Plain { is_big_endian: true, .. }) if allocated == 8 => {
            PixelStorage::Parsed
        }
        other => other?,
    };
    Ok(DicomFile {
        path: path.to_owned(),
        series: Series {
            uid: top_level.text(tags::SERIES_INSTANCE_UID),
            number: top_level.number(tags::SERIES_NUMBER).unwrap_or(0.0) as i64,
            description: top_level.text_or(tags::SERIES_DESCRIPTION, tags::PROTOCOL_NAME),
        },
        uid: top_level.text(tags::SOP_INSTANCE_UID),
        size,
        data_type,
        stored_bits: stored as u32,
        unused_low_bits: unused_low_bits as u32,
        is_planar: top_level.count(tags::PLANAR_CONFIGURATION) == Some(1),
        is_ybr: colors.starts_with("YBR_FULL"),
        pixels,
    })
}

/// The image of one whole frame, placed in space. `is_enhanced` says whether the file has
/// attributes for each frame.
fn place_frame(
    file: &Arc<DicomFile>,
    attributes: &FrameAttributes<'_>,
    frame: usize,
    is_enhanced: bool,
) -> DicomImage {
    let axes = attributes
        .numbers::<6>(tags::IMAGE_ORIENTATION_PATIENT)
        .map(|cosines| [0, 3].map(|at| DVec3::from_slice(&cosines[at..]).normalize_or_zero()));
    let axes = axes.filter(|[across, down]| across.cross(*down).length() > 0.5);
    let position = attributes.numbers(tags::IMAGE_POSITION_PATIENT).map(DVec3::from);
    let [across, down] = axes.unwrap_or([DVec3::X, DVec3::Y]);
    // The distance between rows comes first.
    let [height, width] = attributes
        .numbers(tags::PIXEL_SPACING)
        .filter(|sizes| sizes.iter().all(|&mm| mm > 0.0))
        .unwrap_or([1.0; 2]);
    let [spacing, thickness] = [tags::SPACING_BETWEEN_SLICES, tags::SLICE_THICKNESS]
        .map(|tag| attributes.number(tag).filter(|&mm| mm != 0.0));
    let first_number =
        |tags: &[Tag]| tags.iter().find_map(|&tag| attributes.number(tag)).unwrap_or(0.0);
    let instance = first_number(&[tags::INSTANCE_NUMBER]);
    // Frames with no places of their own are a stack, and so are files with none.
    let depth = if is_enhanced && position.is_some() {
        0.0
    } else {
        frame as f64 + if position.is_none() { instance } else { 0.0 }
    };
    // A radiation dose lists the depths of its frames, and has a scale of its own.
    let depths = attributes
        .0
        .iter()
        .find_map(|object| object.get(tags::GRID_FRAME_OFFSET_VECTOR)?.to_multi_float64().ok());
    let listed = depths.and_then(|depths| Some(depths.get(frame)? - depths[0]));
    let depth_mm = listed.unwrap_or(depth * spacing.or(thickness).unwrap_or(1.0));
    let slope = Some(first_number(&[tags::RESCALE_SLOPE, tags::DOSE_GRID_SCALING]))
        .filter(|&slope| slope != 0.0)
        .unwrap_or(1.0);
    DicomImage {
        file: file.clone(),
        frame,
        corner: [0; 2],
        size: file.size,
        kind: attributes.kind(),
        position: position.unwrap_or_default() + across.cross(down) * depth_mm,
        steps: [across * width, down * height],
        is_guessed: axes.is_none() || position.is_none(),
        thickness: thickness.or(spacing).map(f64::abs),
        scaling: Scaling { slope, intercept: first_number(&[tags::RESCALE_INTERCEPT]) },
        order: [
            attributes
                .number(tags::EFFECTIVE_ECHO_TIME)
                .map_or(first_number(&[tags::ECHO_NUMBERS]), |ms| ms * 1e3),
            // A PET image's index counts through its frames, whatever its file's number.
            first_number(&[
                tags::TEMPORAL_POSITION_INDEX,
                tags::TEMPORAL_POSITION_IDENTIFIER,
                tags::IMAGE_INDEX,
            ]),
            first_number(&[tags::ACQUISITION_NUMBER]),
            instance,
        ]
        .map(|number| number as i64),
    }
}
