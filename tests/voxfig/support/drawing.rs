//! A drawn figure: its pixels, and its text and lines as an XML parser finds them in the SVG.

use voxfig::{DisplayList, Figure, Format, Remark};

pub struct Drawing {
    pub list: DisplayList,
    pub image: image::RgbaImage,
    /// The warnings and notes as they are printed, one to a line.
    pub remarks: String,
    pixels_per_mm: f64,
}

#[derive(Debug)]
pub struct Text {
    pub text: String,
    /// Where the baseline starts, in millimetres on the page.
    pub at: [f64; 2],
    /// The direction that the text runs in and the one toward its feet, in mm for each point.
    pub axes: [f64; 4],
    pub size_pt: f64,
    pub font: String,
    pub fill: String,
}

#[derive(Debug)]
pub struct Line {
    pub points: Vec<[f64; 2]>,
    pub stroke: String,
    pub width_mm: f64,
    pub is_dashed: bool,
}

impl Line {
    /// The left, top, right and bottom of the line's points, in millimetres on the page.
    pub fn bounds(&self) -> [f64; 4] {
        let widen =
            |[l, t, r, b]: [f64; 4], &[x, y]: &[f64; 2]| [l.min(x), t.min(y), r.max(x), b.max(y)];
        self.points.iter().fold([f64::MAX, f64::MAX, f64::MIN, f64::MIN], widen)
    }
}

fn numbers(text: &str) -> Vec<f64> {
    text.split(|c: char| !c.is_ascii_digit() && c != '.' && c != '-')
        .filter_map(|part| part.parse().ok())
        .collect()
}

impl Drawing {
    #[track_caller]
    pub fn of(figure: &Figure, dpi: f64) -> Self {
        let list = figure.compose(dpi).unwrap_or_else(|error| panic!("{error}"));
        let remarks = list.remarks().iter().map(|remark| format!("{remark}\n")).collect();
        Self { image: list.to_image(), list, remarks, pixels_per_mm: dpi / 25.4 }
    }

    /// Whether any remark is a warning, as opposed to a note.
    pub fn has_warning(&self) -> bool {
        self.list.remarks().iter().any(|remark| matches!(remark, Remark::Warning(_)))
    }

    /// Checks that there is a warning which holds all these parts.
    #[track_caller]
    pub fn assert_warns(&self, parts: &[&str]) {
        let is_match = |remark: &Remark| match remark {
            Remark::Warning(text) => parts.iter().all(|part| text.contains(part)),
            _ => false,
        };
        let is_found = self.list.remarks().iter().any(is_match);
        assert!(is_found, "no warning has {parts:?} in:\n{}", self.remarks);
    }

    /// The pixel at a place on the page, in millimetres from its top left.
    pub fn pixel(&self, x: f64, y: f64) -> [u8; 4] {
        self.image
            .get_pixel(
                (x * self.pixels_per_mm + 1e-6) as u32,
                (y * self.pixels_per_mm + 1e-6) as u32,
            )
            .0
    }

    /// The pixel at a world position in a staged view. At 254 dpi its centre is 0.05 mm to the
    /// right of that and 0.05 mm below.
    pub fn at(&self, u: f64, v: f64) -> [u8; 4] {
        self.pixel(10.0 + u, 10.0 - v)
    }

    /// The area in mm² of the pixels that pass a test, and where on the page their centre is.
    pub fn patch(&self, test: impl Fn([u8; 4]) -> bool) -> [f64; 3] {
        let found = self.image.enumerate_pixels().filter(|(.., pixel)| test(pixel.0));
        let [n, x, y] = found.fold([0.0; 3], |[n, sx, sy], (x, y, _)| {
            [n + 1.0, sx + f64::from(x) + 0.5, sy + f64::from(y) + 0.5]
        });
        [n / self.pixels_per_mm.powi(2), x / n / self.pixels_per_mm, y / n / self.pixels_per_mm]
    }

    /// The area and the centre, as [`Self::patch`] gives them, of the pixels of exactly one colour.
    pub fn patch_of(&self, color: [u8; 4]) -> [f64; 3] {
        self.patch(|pixel| pixel == color)
    }

    pub fn svg(&self) -> String {
        let mut bytes = Vec::new();
        self.list.write(Format::Svg, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    fn elements<T>(&self, tag: &str, read: impl Fn(roxmltree::Node<'_, '_>) -> T) -> Vec<T> {
        let svg = self.svg();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let is_drawn = |node: &roxmltree::Node<'_, '_>| {
            node.has_tag_name(tag) && !node.parent().unwrap().has_tag_name("clipPath")
        };
        document.descendants().filter(is_drawn).map(read).collect()
    }

    /// Each run of text. One that follows another on its line has that line's x.
    pub fn texts(&self) -> Vec<Text> {
        let lines = self.elements("text", |line| {
            let matrix = numbers(line.attribute("transform").unwrap());
            let mut drop = 0.0;
            let run = |node: roxmltree::Node<'_, '_>| {
                let attribute = |name| node.attribute(name).unwrap();
                drop += node.attribute("dy").map_or(0.0, |dy| dy.parse().unwrap());
                Text {
                    text: node.text().unwrap().to_owned(),
                    at: [matrix[4], matrix[5] + drop * matrix[3]],
                    axes: matrix[..4].try_into().unwrap(),
                    size_pt: attribute("font-size").parse().unwrap(),
                    font: ["font-family", "font-weight", "font-style"].map(attribute).join(" "),
                    fill: line.attribute("fill").unwrap().to_owned(),
                }
            };
            line.descendants().filter(roxmltree::Node::is_element).map(run).collect::<Vec<_>>()
        });
        lines.into_iter().flatten().collect()
    }

    /// The characters of each run of text.
    pub fn words(&self) -> Vec<String> {
        self.texts().into_iter().map(|text| text.text).collect()
    }

    #[track_caller]
    pub fn text(&self, wanted: &str) -> Text {
        let found = self.texts().into_iter().find(|text| text.text == wanted);
        found.unwrap_or_else(|| panic!("no `{wanted}` among {:?}", self.words()))
    }

    pub fn lines(&self) -> Vec<Line> {
        self.elements("path", |node| Line {
            points: numbers(node.attribute("d").unwrap()).as_chunks().0.to_vec(),
            stroke: node.attribute("stroke").unwrap_or("none").to_owned(),
            width_mm: node.attribute("stroke-width").map_or(0.0, |width| width.parse().unwrap()),
            is_dashed: node.has_attribute("stroke-dasharray"),
        })
    }
}
