//! DICOM files with explicit value representations, written byte by byte from part 5 of the standard.

use std::collections::BTreeMap;

pub const LITTLE: &str = "1.2.840.10008.1.2.1";
pub const BIG: &str = "1.2.840.10008.1.2.2";

#[derive(Clone)]
enum Element {
    Text(&'static str, String),
    Words(&'static str, Vec<u16>),
    Bytes(Vec<u8>),
    Items(Vec<Dicom>),
    Fragments(Vec<Vec<u8>>),
}

/// Attributes by their tags, written as 0xGGGG_EEEE.
#[derive(Clone, Default)]
pub struct Dicom(BTreeMap<u32, Element>);

impl Dicom {
    /// An axial image of signed 16-bit pixels of 1 mm, with the first at the origin.
    pub fn image(instance: usize, columns: u16, pixels: &[i16]) -> Self {
        Self::default()
            .text(0x0008_0008, "CS", r"ORIGINAL\PRIMARY\M")
            .text(0x0008_0018, "UI", &format!("1.2.3.{instance}"))
            .text(0x0008_0020, "DA", "19870605")
            .text(0x0010_0010, "PN", "SECRET^NAME")
            .text(0x0020_000e, "UI", "1.2.3")
            .numbers(0x0020_0013, "IS", &[instance as f64])
            .at([0.0; 3])
            .numbers(0x0020_0037, "DS", &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0])
            .short(0x0028_0002, 1)
            .text(0x0028_0004, "CS", "MONOCHROME2")
            .short(0x0028_0010, pixels.len() as u16 / columns)
            .short(0x0028_0011, columns)
            .numbers(0x0028_0030, "DS", &[1.0, 1.0])
            .short(0x0028_0100, 16)
            .short(0x0028_0101, 16)
            .short(0x0028_0102, 15)
            .short(0x0028_0103, 1)
            .with(0x7fe0_0010, Element::Words("OW", pixels.iter().map(|&n| n as u16).collect()))
    }

    fn with(mut self, tag: u32, element: Element) -> Self {
        self.0.insert(tag, element);
        self
    }

    pub fn without(mut self, tags: &[u32]) -> Self {
        self.0.retain(|tag, _| !tags.contains(tag));
        self
    }

    pub fn text(self, tag: u32, kind: &'static str, text: &str) -> Self {
        self.with(tag, Element::Text(kind, text.into()))
    }

    pub fn numbers(self, tag: u32, kind: &'static str, numbers: &[f64]) -> Self {
        let words: Vec<String> = numbers.iter().map(|&n| (n as f32).to_string()).collect();
        self.text(tag, kind, &words.join("\\"))
    }

    pub fn short(self, tag: u32, number: u16) -> Self {
        self.with(tag, Element::Words("US", vec![number]))
    }

    pub fn bytes(self, tag: u32, bytes: Vec<u8>) -> Self {
        self.with(tag, Element::Bytes(bytes))
    }

    pub fn items(self, tag: u32, items: Vec<Self>) -> Self {
        self.with(tag, Element::Items(items))
    }

    /// Puts compressed fragments in place of the pixels.
    pub fn fragments(self, frames: Vec<Vec<u8>>) -> Self {
        self.with(0x7fe0_0010, Element::Fragments(frames))
    }

    /// Sets the first pixel's position, in LPS millimetres.
    pub fn at(self, position: [f64; 3]) -> Self {
        self.numbers(0x0020_0032, "DS", &position)
    }

    pub fn scaled(self, slope: f64, intercept: f64) -> Self {
        self.numbers(0x0028_1053, "DS", &[slope]).numbers(0x0028_1052, "DS", &[intercept])
    }

    fn encode(&self, is_big: bool) -> Vec<u8> {
        let short = |n: u16| if is_big { n.to_be_bytes() } else { n.to_le_bytes() };
        let long = |n: u32| if is_big { n.to_be_bytes() } else { n.to_le_bytes() };
        let item = |mut body: Vec<u8>| {
            body.resize(body.len().next_multiple_of(2), 0);
            [&short(0xfffe)[..], &short(0xe000), &long(body.len() as u32), &body].concat()
        };
        let mut out = Vec::new();
        for (&tag, element) in &self.0 {
            let (kind, mut body): (&str, Vec<u8>) = match element {
                Element::Text(kind, text) => (kind, text.clone().into()),
                Element::Words(kind, parts) => {
                    (kind, parts.iter().flat_map(|&n| short(n)).collect())
                }
                Element::Bytes(bytes) => ("OB", bytes.clone()),
                Element::Items(parts) => {
                    ("SQ", parts.iter().flat_map(|child| item(child.encode(is_big))).collect())
                }
                Element::Fragments(parts) => {
                    let items = [Vec::new()].into_iter().chain(parts.clone()).flat_map(item);
                    ("OB", items.chain([0xfe, 0xff, 0xdd, 0xe0, 0, 0, 0, 0]).collect())
                }
            };
            body.resize(
                body.len().next_multiple_of(2),
                if matches!(kind, "UI" | "OB") { 0 } else { b' ' },
            );
            out.extend([&short((tag >> 16) as u16), &short(tag as u16), kind.as_bytes()].concat());
            out.extend(match (element, kind) {
                (Element::Fragments(_), _) => vec![0, 0, 255, 255, 255, 255],
                (_, "OB" | "OW" | "SQ") => [&[0, 0], &long(body.len() as u32)[..]].concat(),
                _ => short(body.len() as u16).to_vec(),
            });
            out.extend(body);
        }
        out
    }

    /// The bytes of a file in the transfer syntax that has this UID.
    pub fn file_in(&self, syntax: &str) -> Vec<u8> {
        let meta = Self::default()
            .bytes(0x0002_0001, vec![0, 1])
            .text(0x0002_0002, "UI", "1.2.840.10008.5.1.4.1.1.4")
            .text(0x0002_0003, "UI", "1.2.3")
            .text(0x0002_0010, "UI", syntax)
            .text(0x0002_0012, "UI", "1.2")
            .encode(false);
        let length = (meta.len() as u32).to_le_bytes();
        [&[0; 128][..], b"DICM\x02\0\0\0UL\x04\0", &length, &meta, &self.encode(syntax == BIG)]
            .concat()
    }

    pub fn file(&self) -> Vec<u8> {
        self.file_in(LITTLE)
    }
}
