//! The contract that every volume reader keeps. A new format adds its writer to `samples`.
//!
//! Each sample is the same two frames of 5 × 4 × 3 voxels, written from the format's specification.

use glam::{DAffine3, DMat3, DVec3};
use serde_json::json;

use crate::support::dicom::{BIG, Dicom, LITTLE};
use crate::support::*;

struct Sample {
    what: &'static str,
    /// The name and bytes of each file. The first is the one to open, and the last holds the last
    /// voxel.
    files: Vec<(String, Vec<u8>)>,
    /// How many bytes of the last file follow the last voxel.
    padding: usize,
    /// The options that a script must give the source.
    options: &'static str,
    affine: DAffine3,
    /// Whether the format leaves the orientation to be guessed.
    is_guessed: bool,
}

fn sample(what: &'static str, files: &[(&str, Vec<u8>)]) -> Sample {
    let files = files.iter().map(|(name, bytes)| (name.to_string(), bytes.clone())).collect();
    Sample { what, files, padding: 0, options: "", affine: oblique(), is_guessed: false }
}

const SIZES: DVec3 = DVec3::new(2.0, 2.5, 3.0);
const ROTATION: DMat3 =
    DMat3::from_cols_array(&[0.96, 0.28, 0.0, -0.224, 0.768, 0.6, 0.168, -0.576, 0.8]);
const LPS: DVec3 = DVec3::new(-1.0, -1.0, 1.0);

fn oblique() -> DAffine3 {
    DAffine3::from_mat3_translation(
        ROTATION * DMat3::from_diagonal(SIZES),
        DVec3::new(-7.0, 11.0, 4.0),
    )
}

/// An affine with these steps along the world's axes, which puts the voxel `origin` at zero.
fn straight(steps: [f64; 3], origin: [f64; 3]) -> DAffine3 {
    DAffine3::from_scale(steps.into()) * DAffine3::from_translation(-DVec3::from(origin))
}

fn rows(affine: DAffine3) -> [[f64; 4]; 3] {
    [0, 1, 2].map(|row| affine.to_cols_array_2d().map(|column| column[row]))
}

fn indices() -> impl Iterator<Item = [i16; 4]> + Clone {
    (0..120).map(|n| [n % 5, n / 5 % 4, n / 20 % 3, n / 60])
}

fn value([i, j, k, t]: [i16; 4]) -> i16 {
    i + 10 * j + 100 * k + 1000 * t - 12
}

fn values() -> Vec<i16> {
    indices().map(value).collect()
}

fn little_endian_values() -> Vec<u8> {
    values().into_iter().flat_map(i16::to_le_bytes).collect()
}

fn big_endian_values() -> Vec<u8> {
    values().into_iter().flat_map(i16::to_be_bytes).collect()
}

fn joined(numbers: impl IntoIterator<Item = impl ToString>, gap: &str) -> String {
    numbers.into_iter().map(|n| n.to_string()).collect::<Vec<_>>().join(gap)
}

fn nifti() -> Vec<Sample> {
    let nifti1 = Nifti {
        datatype: 4,
        sform: Some(rows(oblique())),
        ..Nifti::from_values(&[5, 4, 3, 2], values().into_iter().map(f64::from))
    };
    let mut nifti2 = vec![0; 544];
    put(
        &mut nifti2,
        &[
            (0, &540_i32.to_be_bytes()),
            (4, b"n+2\0\r\n\x1a\n\0\x04\0\x10"),
            (16, &[4_i64, 5, 4, 3, 2].map(i64::to_be_bytes).concat()),
            (168, &544_i64.to_be_bytes()),
            (348, &1_i32.to_be_bytes()),
            (400, &rows(oblique()).map(|row| row.map(f64::to_be_bytes).concat()).concat()),
        ],
    );
    // SPM keeps a scale in `funused1`, and the origin, counted from 1, in `originator`.
    let doubled = nifti1.values.iter().map(|value| 2.0 * value).collect();
    let spm = Nifti {
        sform: None,
        pixdim: [0.0, 2.0, 2.5, 3.0],
        vox_offset: 0.0,
        scaling: [0.5, 0.0],
        values: doubled,
        ..nifti1.clone()
    };
    let mut analyze = spm.header(&[0; 4]);
    put(&mut analyze, &[(253, &[2_i16, 4, 3].map(i16::to_le_bytes).concat())]);
    let from_one = glam::DMat4::from(oblique() * DAffine3::from_translation(-DVec3::ONE));
    let mat = [
        &[0_i32, 4, 4, 0, 4].map(i32::to_le_bytes).concat()[..],
        b"mat\0",
        &from_one.to_cols_array().map(f64::to_le_bytes).concat(),
    ]
    .concat();
    vec![
        sample("NIfTI-1", &[("v.nii", nifti1.file())]),
        sample("NIfTI-2", &[("v.nii", [nifti2, big_endian_values()].concat())]),
        Sample {
            affine: straight([-2.0, 2.5, 3.0], [1.0, 3.0, 2.0]),
            is_guessed: true,
            ..sample("Analyze", &[("v.hdr", analyze.clone()), ("v.img", spm.voxels())])
        },
        sample(
            "Analyze with a .mat",
            &[("v.hdr", analyze), ("v.mat", mat), ("v.img", spm.voxels())],
        ),
    ]
}

fn mgh() -> Sample {
    let center = oblique().transform_point3(DVec3::new(2.5, 2.0, 1.5));
    let floats = [&SIZES.to_array()[..], &ROTATION.to_cols_array(), &center.to_array()].concat();
    let floats: Vec<u8> = floats.into_iter().flat_map(|n| (n as f32).to_be_bytes()).collect();
    let mut header = vec![0; 284];
    put(
        &mut header,
        &[(0, &[1, 5, 4, 3, 2, 4].map(i32::to_be_bytes).concat()), (28, &[0, 1]), (30, &floats)],
    );
    sample("MGH", &[("v.mgh", [header, big_endian_values()].concat())])
}

fn mrtrix() -> Vec<Sample> {
    let header = |layout: &str, data_type: &str, file: &str| {
        let placement = rows(DAffine3::from_mat3_translation(ROTATION, oblique().translation));
        let placement = placement.map(|row| format!("transform: {}\n", joined(row, ", "))).concat();
        let text = format!(
            "mrtrix image\ndim: 5,4,3,2\nvox: 2,2.5,3,nan\nlayout: {layout}\ndatatype: {data_type}\n{placement}file: {file}\nEND\n"
        );
        let mut bytes = text.into_bytes();
        bytes.resize(if file == ". 400" { 400 } else { bytes.len() }, 0);
        bytes
    };
    // Frames fastest, then j backward, then k, then i backward.
    let mut shuffled: Vec<[i16; 4]> = indices().collect();
    shuffled.sort_by_key(|&[i, j, k, t]| (-i, k, -j, t));
    let shuffled = shuffled.into_iter().flat_map(|at| f32::from(value(at)).to_be_bytes()).collect();
    vec![
        sample(
            "MRtrix",
            &[("v.mif", [header("-3,-1,+2,+0", "Float32BE", ". 400"), shuffled].concat())],
        ),
        sample(
            "MRtrix in two files",
            &[
                ("v.mih", header("+0,+1,+2,+3", "Int16LE", "v.dat 0")),
                ("v.dat", little_endian_values()),
            ],
        ),
    ]
}

fn nrrd() -> Vec<Sample> {
    let header = |space: &str, flip: DVec3, is_list_first: bool, rest: &str| {
        let [i, j, k, origin] = oblique()
            .to_cols_array_2d()
            .map(|column| format!("({})", joined((DVec3::from(column) * flip).to_array(), ",")));
        let (sizes, directions) = if is_list_first {
            ("2 5 4 3", format!("none {i} {j} {k}"))
        } else {
            ("5 4 3 2", format!("{i} {j} {k} none"))
        };
        format!("NRRD0005\n# a comment\ntype: short\ndimension: 4\nspace: {space}\nsizes: {sizes}\nspace directions: {directions}\nspace origin: {origin}\n{rest}\n\n").into_bytes()
    };
    let interleaved = (0..120).flat_map(|n| values()[n / 2 + n % 2 * 60].to_be_bytes()).collect();
    vec![
        sample(
            "NRRD",
            &[(
                "v.nrrd",
                [
                    header("left-posterior-superior", LPS, true, "endian: big\nencoding: raw"),
                    interleaved,
                ]
                .concat(),
            )],
        ),
        Sample {
            padding: 10,
            ..sample(
                "NRRD with gzip",
                &[(
                    "v.nrrd",
                    [
                        header("RAS", DVec3::ONE, false, "endian: little\nencoding: gzip"),
                        gzip(&little_endian_values()),
                    ]
                    .concat(),
                )],
            )
        },
        Sample {
            padding: 5,
            ..sample(
                "NRRD as text",
                &[
                    (
                        "v.nhdr",
                        header(
                            "LAS",
                            DVec3::new(-1.0, 1.0, 1.0),
                            false,
                            "encoding: ascii\ndata file: v.asc",
                        ),
                    ),
                    ("v.asc", joined(values(), " ").into()),
                ],
            )
        },
    ]
}

/// Each frame of ECAT 7, and each plane of ECAT 6, has a scale of its own. The last is listed first.
fn ecats() -> [Sample; 2] {
    [(6, 20, "ECAT 6"), (7, 60, "ECAT 7")].map(|(version, length, what)| {
        let calibration = if version == 7 { 0.5 } else { 1.0 };
        let matrix = |(n, voxels): (usize, &[i16])| {
            let (frame, plane) = ((n * length / 60) as i32, (n * length % 60 / 20) as i32);
            let times = 1 << (n % 4);
            (
                frame + 1,
                plane + 1,
                1.0 / f32::from(times) / calibration,
                voxels.iter().map(|voxel| voxel * times).collect(),
            )
        };
        let matrices: Vec<_> = values().chunks(length).enumerate().map(matrix).rev().collect();
        Sample {
            padding: 512 - 2 * length,
            affine: straight([-2.0, -2.0, -3.0], [2.0, 1.5, 1.0]),
            is_guessed: true,
            ..sample(what, &[("v.v", ecat(version, [5, 4, 3], 0.5, &matrices))])
        }
    })
}

fn dicom() -> Vec<Sample> {
    let place = |voxel: [f64; 3]| (oblique().transform_point3(voxel.into()) * LPS).to_array();
    let axes = [ROTATION.x_axis, ROTATION.y_axis].map(|axis| (axis * LPS).to_array()).concat();
    let oriented = |image: Dicom| {
        image.numbers(0x0020_0037, "DS", &axes).numbers(0x0028_0030, "DS", &[2.5, 2.0])
    };
    let slice = |n: usize| {
        oriented(Dicom::image(n + 1, 5, &values()[20 * n..][..20])).at(place([
            0.0,
            0.0,
            (n % 3) as f64,
        ]))
    };
    // Names are in no order.
    let series = |what, files: Vec<Vec<u8>>| Sample {
        files: files
            .into_iter()
            .enumerate()
            .map(|(n, bytes)| (format!("IM{}", n * 5 % 7), bytes))
            .collect(),
        ..sample(what, &[])
    };
    let run_lengths = |n: usize| {
        let segment = |byte: usize| {
            [
                vec![19],
                big_endian_values()[40 * n..][..40].iter().skip(byte).step_by(2).copied().collect(),
                vec![0],
            ]
            .concat()
        };
        let mut header = [2_u32, 64, 86].map(u32::to_le_bytes).concat();
        header.resize(64, 0);
        slice(n)
            .fragments(vec![[header, segment(0), segment(1)].concat()])
            .file_in("1.2.840.10008.1.2.5")
    };
    let sequence_of = |tag, item| Dicom::default().items(tag, vec![item]);
    let frame = |n: usize| {
        sequence_of(0x0020_9113, Dicom::default().at(place([0.0, 0.0, (n % 3) as f64])))
            .items(0x0028_9145, vec![Dicom::default().scaled(1.0, n as f64)])
    };
    let lowered: Vec<i16> = (0..).zip(values()).map(|(n, value)| value - n / 20).collect();
    let enhanced = Dicom::image(1, 5, &lowered)
        .without(&[0x0020_0032, 0x0020_0037, 0x0028_0030])
        .short(0x0028_0010, 4)
        .text(0x0028_0008, "IS", "6")
        .items(0x5200_9229, vec![sequence_of(0x0020_9116, oriented(Dicom::default()))])
        .items(0x5200_9230, (0..6).map(frame).collect());
    let mosaic = |t: i16| {
        let pixel = |n: i16| {
            let tile = n % 10 / 5 + n / 40 * 2;
            if tile < 3 { value([n % 5, n / 10 % 4, tile, t]) } else { 0 }
        };
        oriented(Dicom::image(t as usize + 1, 10, &(0..80).map(pixel).collect::<Vec<_>>()))
            .at(place([-2.5, -2.0, 0.0]))
            .text(0x0008_0008, "CS", r"ORIGINAL\PRIMARY\M\MOSAIC")
            .text(0x0018_0088, "DS", "3")
            .text(0x0029_0010, "LO", "SIEMENS CSA HEADER")
            .bytes(
                0x0029_1010,
                csa(&[
                    ("NumberOfImagesInMosaic", &[3.0]),
                    ("SliceNormalVector", &(ROTATION.z_axis * LPS).to_array()),
                ]),
            )
            .file()
    };
    vec![
        series("DICOM", (0..6).map(|n| slice(n).file_in(LITTLE)).collect()),
        series("big-endian DICOM", (0..6).map(|n| slice(n).file_in(BIG)).collect()),
        Sample {
            padding: 9,
            ..series("DICOM with run lengths", (0..6).map(run_lengths).collect())
        },
        series("enhanced DICOM", vec![enhanced.file()]),
        series("a mosaic", vec![mosaic(0), mosaic(1)]),
    ]
}

/// Siemens's private CSA header, in its second form.
fn csa(entries: &[(&str, &[f64])]) -> Vec<u8> {
    let mut header =
        [&b"SV10\x04\x03\x02\x01"[..], &[entries.len() as i32, 77].map(i32::to_le_bytes).concat()]
            .concat();
    for (name, numbers) in entries {
        let mut entry = vec![0; 84];
        put(&mut entry, &[(0, name.as_bytes()), (76, &(numbers.len() as i32).to_le_bytes())]);
        header.extend(entry);
        for number in *numbers {
            let text = format!("{number}\0");
            header.extend(
                [text.len(), text.len(), 77, text.len()].map(|n| (n as i32).to_le_bytes()).concat(),
            );
            header.extend(text.bytes());
            header.resize(header.len().next_multiple_of(4), 0);
        }
    }
    header
}

fn samples() -> Vec<Sample> {
    let raw = Sample {
        options: r#"shape: [5, 4, 3, 2], data_type: "int16", voxel_size: [2, 2.5, 3], big_endian: true, offset: 3"#,
        affine: straight([2.0, 2.5, 3.0], [2.0, 1.5, 1.0]),
        is_guessed: true,
        ..sample("raw", &[("v.raw", [vec![9; 3], big_endian_values()].concat())])
    };
    [nifti(), vec![mgh(), raw], mrtrix(), nrrd(), ecats().into(), dicom()]
        .into_iter()
        .flatten()
        .collect()
}

impl Sample {
    fn folder(&self) -> Folder {
        let folder = Folder::new();
        for (name, bytes) in &self.files {
            folder.write(name, bytes);
        }
        folder
    }

    fn source(&self, options: &str) -> String {
        format!(r#"let v = volume("v", "{}", #{{ {options} {} }});"#, self.files[0].0, self.options)
    }

    fn both_frames(&self, options: &str) -> String {
        self.source(options)
            + "slice(#{ layers: [v, #{ data: v, frame: 1 }], width: 4, height: 4 });"
    }

    /// Reads near the corner of each voxel, so that a shift of a tenth of one shows.
    fn assert_in_place(&self, folder: &Folder) {
        for lean in [-0.45, 0.45] {
            let at = |[i, j, k, t]: [i16; 4]| {
                format!(
                    "value_at(v, {}, {t})",
                    self.affine.transform_point3(DVec3::from([i, j, k].map(f64::from)) + lean)
                )
            };
            let found = folder
                .ask(&self.source(""), &format!("[v.shape, [{}]]", joined(indices().map(at), ",")));
            let expected: Vec<f64> = values().into_iter().map(f64::from).collect();
            assert_eq!(found[1], json!(expected), "{}", self.what);
            assert_eq!(numbers(&found[0])[..3], [5.0, 4.0, 3.0], "{}", self.what);
        }
    }
}

#[test]
fn every_value_is_in_its_place() {
    for sample in samples() {
        sample.assert_in_place(&sample.folder());
    }
}

#[test]
fn a_gzipped_file_is_the_same_volume() {
    for sample in
        samples().iter().filter(|sample| sample.files.len() == 1 && !sample.what.contains("NRRD"))
    {
        let folder = Folder::new();
        folder.write(&sample.files[0].0, gzip(&sample.files[0].1));
        sample.assert_in_place(&folder);
    }
}

#[test]
fn a_guessed_orientation_says_so_until_it_is_given() {
    for sample in samples() {
        let folder = sample.folder();
        let draw = |options| Drawing::of(&folder.run(&sample.both_frames(options)), 50.0);
        let remarks = draw("").remarks;
        assert_eq!(
            remarks.contains("`orientation`"),
            sample.is_guessed,
            "{}: {remarks}",
            sample.what
        );
        assert!(!draw(r#"orientation: "PSL","#).has_warning(), "{}", sample.what);
        // Whatever the header said, i now grows toward the back.
        let middle = sample.affine.transform_point3(DVec3::new(2.0, 1.5, 1.0)) + DVec3::Z * 0.5;
        let behind = format!("value_at(v, {})", middle - DVec3::Y * 4.0);
        assert_eq!(
            folder.ask(&sample.source(r#"orientation: "PSL","#), &behind),
            json!(f64::from(value([4, 2, 1, 0]))),
            "{}",
            sample.what
        );
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_an_error_that_names_it() {
    for sample in samples() {
        let folder = sample.folder();
        let (name, bytes) = sample.files.last().unwrap();
        for length in (0..bytes.len() - sample.padding).rev().step_by(23) {
            folder.write(name, &bytes[..length]);
            let outcome =
                folder.try_run(&sample.both_frames("")).and_then(|figure| figure.compose(20.0));
            let error = outcome
                .err()
                .unwrap_or_else(|| panic!("{} opens with {length} bytes", sample.what))
                .to_string();
            let message = error.lines().next().unwrap();
            assert!(
                sample.files.iter().any(|(name, _)| message.contains(name)),
                "{}: {error}",
                sample.what
            );
        }
    }
}

#[test]
fn no_damaged_byte_panics() {
    let mut refused = 0;
    let mut seed = 1_u64;
    for sample in samples() {
        let folder = sample.folder();
        let (name, bytes) = &sample.files[0];
        for _ in 0..150 {
            let mut damaged = bytes.clone();
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            damaged[(seed >> 33) as usize % bytes.len().min(1200)] =
                [0, 0x7f, 0x80, 0xff, b'9', b'-'][(seed >> 20) as usize % 6];
            folder.write(name, damaged);
            match folder.try_run(&sample.both_frames("")).and_then(|figure| figure.compose(20.0)) {
                Ok(list) => assert!(list.to_image().width() > 0),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 100, "only {refused} were refused");
}

#[test]
fn an_unknown_format_lists_the_known_ones() {
    let folder = Folder::new();
    folder.write("v.xyz", [7; 2000]);
    assert_has(
        &folder.voxfig("info v.xyz", 1).1,
        &["v.xyz", "NIfTI-2", "Analyze", "DICOM", "ECAT", "MGZ", "MRtrix", "NRRD", "raw"],
    );
}

#[test]
fn an_ecat_directory_runs_on_past_its_first_block() {
    let frames: Vec<_> = (1..=40).map(|frame| (frame, 1, frame as f32, vec![3; 8])).collect();
    let folder = Folder::new();
    folder.write("v.v", ecat(7, [2, 2, 2], 10.0, &frames));
    assert_eq!(folder.json("probe v.v --at 1,1,1 --frame 39")["value"], json!(3 * 40 * 10));
}
