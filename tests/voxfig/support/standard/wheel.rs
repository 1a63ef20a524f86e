//! The wheel of the made-up brain, in the formats that the real packages use, and its catalogue.

use std::io::{Cursor, Write};

use glam::DVec3;

use super::brain::{self, CORTICAL, DEEP, Sphere};
use super::sha256;

pub const WHEEL_NAME: &str = "made_up-1.0-py3-none-any.whl";
const SIDES: [(&str, f64); 2] = [("left", -1.0), ("right", 1.0)];

/// The files of a package, and the items that are made from them.
#[derive(Default)]
pub struct Wheel {
    /// Each file's name and content. Those of NumPy go into one `.npz`.
    pub files: Vec<(String, Vec<u8>)>,
    items: Vec<String>,
}

fn zipped<'a>(files: impl Iterator<Item = (String, &'a Vec<u8>)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in files {
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn freesurfer_surface(points: &[DVec3], triangles: &[[u32; 3]]) -> Vec<u8> {
    let mut file = b"\xff\xff\xfemade up\n\n".to_vec();
    file.extend([points.len(), triangles.len()].map(|count| (count as u32).to_be_bytes()).concat());
    file.extend(points.iter().flat_map(DVec3::to_array).flat_map(|it| (it as f32).to_be_bytes()));
    file.extend(triangles.as_flattened().iter().flat_map(|corner| corner.to_be_bytes()));
    file
}

fn freesurfer_values(values: impl ExactSizeIterator<Item = f64>) -> Vec<u8> {
    let mut file = vec![0xff; 3];
    file.extend([values.len() as u32, 0, 1].map(u32::to_be_bytes).concat());
    file.extend(values.flat_map(|value| (value as f32).to_be_bytes()));
    file
}

fn numpy(values: impl Iterator<Item = i64>) -> Vec<u8> {
    let values: Vec<i64> = values.collect();
    let header =
        format!("{{'descr': '<i8', 'fortran_order': False, 'shape': ({},), }}", values.len());
    let mut file = format!("NUMPY\x01\0\x76\0{header:117}\n").into_bytes();
    file.insert(0, 0x93);
    file.extend(values.into_iter().flat_map(i64::to_le_bytes));
    file
}

impl Wheel {
    /// A wheel with only `mni152` and `aseg`, which is quick to make.
    pub fn of_volumes() -> Self {
        let mut wheel = Self::default();
        wheel.file("brain.nii", brain::in_mni_box(brain::anatomy).file());
        wheel.file("labels.nii", brain::in_mni_box(brain::label).file());
        let mut table = "index\tname\tcolor\n".to_owned();
        for (index, (side, letter)) in [("Left", 'l'), ("Right", 'r')].into_iter().enumerate() {
            table += &format!("{}\t{side}-Cerebral-White-Matter\t#f5f5f5\n", [2, 41][index]);
            for (labels, name, color, _) in DEEP {
                table += &format!("{}\t\"{side}-{name}\"\t{color}\n", labels[index]);
            }
            for (label, name, color) in CORTICAL {
                table +=
                    &format!("{}\tctx-{letter}h-{name}\t{color}\n", [1000, 2000][index] + label);
            }
        }
        wheel.file("names.tsv", table);
        wheel.item("mni152", r#"recipe: Image("brain.nii")"#);
        wheel.item(
            "aseg",
            r#"recipe: Atlas(regions: (table: "names.tsv"), volume: All("labels.nii"))"#,
        );
        wheel
    }

    pub(super) fn whole() -> Self {
        let mut wheel = Self::of_volumes();
        let (fsaverage5, fs_lr) = (Sphere::of_order(5), Sphere::of_fs_lr());
        wheel.add_surfaces("fsaverage5", &fsaverage5, 1.0, r#"companions: ["mni_to_fsaverage"]"#);
        wheel.add_surfaces("fslr32k", &fs_lr, -1.0, r#"terms: "made-up terms""#);
        wheel.add_fusion();
        wheel.add_desikan(&fsaverage5);
        wheel.add_networks(&fs_lr);
        wheel
    }

    pub fn file(&mut self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.files.push((name.to_owned(), bytes.into()));
    }

    /// Adds an item, given its recipe and any optional fields.
    pub fn item(&mut self, name: &str, fields: &str) {
        self.items.push(format!(
            r#"(name: "{name}", summary: "A made-up {name}", licence: "free", citations: ["The paper on {name}."], {fields})"#
        ));
    }

    fn add_surfaces(&mut self, name: &str, sphere: &Sphere, sulcal_sign: f64, fields: &str) {
        let Sphere { directions, triangles } = sphere;
        for (word, side) in SIDES {
            let is_cortex = |n: &u32| !brain::is_on_wall(side, directions[*n as usize]);
            let uncut: Vec<[u32; 3]> =
                triangles.iter().copied().filter(|it| it.iter().all(is_cortex)).collect();
            let mut surface =
                |shape: &str, triangles: &[[u32; 3]], place: &dyn Fn(DVec3) -> DVec3| {
                    let points: Vec<DVec3> = directions.iter().copied().map(place).collect();
                    self.file(
                        &format!("{name}.{word}.{shape}"),
                        freesurfer_surface(&points, triangles),
                    );
                };
            surface("pial", triangles, &|direction| brain::at_depth(side, direction, 0.0));
            surface("white", triangles, &|direction| brain::at_depth(side, direction, 4.0));
            surface("inflated", triangles, &brain::inflated);
            surface("flat", &uncut, &|direction| brain::flat(side, direction));
            let sulci = directions.iter().map(|&it| sulcal_sign * brain::sulcal_depth(it));
            self.file(&format!("{name}.{word}.sulci"), freesurfer_values(sulci));
            let cortex = directions.iter().map(|&it| f64::from(!brain::is_on_wall(side, it)));
            self.file(&format!("{name}.{word}.wall"), freesurfer_values(cortex));
        }
        let [pial, white, inflated, flat, sulci, wall] =
            ["pial", "white", "inflated", "flat", "sulci", "wall"]
                .map(|part| format!(r#"("{name}.left.{part}", "{name}.right.{part}")"#));
        let recipe = format!(
            "pial: {pial}, white: {white}, inflated: {inflated}, flat: {flat}, sulci: Pair{sulci}, \
             wall: Pair{wall}, sulci_are_negative: {}",
            sulcal_sign < 0.0
        );
        self.item(name, &format!("{fields}, recipe: Surfaces(({recipe}))"));
    }

    fn add_fusion(&mut self) {
        let directions = Sphere::of_order(7).directions;
        for (word, side) in SIDES {
            let points: Vec<DVec3> =
                directions.iter().map(|&it| brain::at_depth(side, it, 2.0)).collect();
            let line = |axis: usize| {
                points.iter().map(|point| format!("{:.2} ", point[axis])).collect::<String>()
            };
            self.file(&format!("fusion.{word}.txt"), [0, 1, 2].map(line).join("\n"));
        }
        self.item("mni_to_fsaverage", r#"recipe: Points("fusion.left.txt", "fusion.right.txt")"#);
    }

    /// The files number their regions in an order of their own, and both hemispheres use the same names.
    fn add_desikan(&mut self, sphere: &Sphere) {
        for ((word, side), first) in SIDES.into_iter().zip([1, 11]) {
            let names = (first..)
                .zip(CORTICAL)
                .map(|(key, (_, name, _))| format!(r#"<Label Key="{key}">{name}</Label>"#));
            let label = |&it: &DVec3| {
                if brain::is_on_wall(side, it) { 0 } else { first + brain::quadrant(it) }
            };
            let labels: String =
                sphere.directions.iter().map(|it| format!("{} ", label(it))).collect();
            let gifti = format!(
                r#"<GIFTI><LabelTable>{}</LabelTable><DataArray Intent="NIFTI_INTENT_LABEL" DataType="NIFTI_TYPE_INT32"
                Dimensionality="1" Dim0="10242" Encoding="ASCII"><Data>{labels}</Data></DataArray></GIFTI>"#,
                names.collect::<String>()
            );
            self.file(&format!("desikan.{word}.gii"), gifti);
        }
        let fields = r#"companions: ["fsaverage5"], recipe: Atlas(
            regions: (table: "names.tsv", prefixes: ("ctx-lh-", "ctx-rh-")),
            cortex: Pair("desikan.left.gii", "desikan.right.gii"),
            volume: Only("labels.nii", [(10, 17), (49, 53), (1001, 2035)]))"#;
        self.item("desikan", fields);
    }

    fn add_networks(&mut self, sphere: &Sphere) {
        let mut networks = Vec::new();
        for (word, side) in SIDES {
            let cortex =
                (0..).zip(&sphere.directions).filter(|(_, it)| !brain::is_on_wall(side, **it));
            networks.extend(cortex.clone().map(|(_, &direction)| brain::network(direction)));
            self.file(&format!("{word}.npy"), numpy(cortex.map(|(vertex, _)| vertex)));
        }
        self.file("networks.npy", numpy(networks.into_iter()));
        // As in TemplateFlow's tables, `index` is no label, and the wall has a row.
        let rows = (1..=7).map(|n| format!("{},Network {n},#{:02x}4080\n", 1000 - n, 32 * n));
        self.file(
            "networks.csv",
            format!("index,name,color\n9,Medial_Wall,#010101\n{}", rows.collect::<String>()),
        );
        let fields = r#"companions: ["fslr32k"], recipe: Atlas(
            regions: (table: "networks.csv", is_by_order: true),
            cortex: Grayordinates(values: "networks.npy", left: "left.npy", right: "right.npy", vertex_count: 32492))"#;
        self.item("yeo7", fields);
    }

    /// The wheel's file, whose name is [`WHEEL_NAME`].
    pub fn bytes(&self) -> Vec<u8> {
        let (arrays, plain): (Vec<_>, Vec<_>) =
            self.files.iter().partition(|(name, _)| name.ends_with(".npy"));
        let arrays = zipped(arrays.into_iter().map(|(name, bytes)| (name.clone(), bytes)));
        let plain = plain.into_iter().map(|(name, bytes)| (format!("made_up/{name}"), bytes));
        zipped(plain.chain([("made_up/arrays.npz".to_owned(), &arrays)]))
    }

    pub fn catalogue(&self) -> String {
        let entry = |(name, bytes): &(String, Vec<u8>)| {
            let folder = if name.ends_with(".npy") { "made_up/arrays.npz" } else { "made_up" };
            format!("\"{name}\": (\"{folder}/{name}\", \"{}\"),\n", sha256(bytes))
        };
        format!(
            r#"(items: [{}], packages: [(name: "made-up", version: "1.0", megabytes: 1, licence: "MIT", files: {{{}}})])"#,
            self.items.join(",\n"),
            self.files.iter().map(entry).collect::<String>()
        )
    }
}
