//! Checks a figure against a journal's rules. It measures what is drawn, not what was written, so
//! ticks, captions and filled-in text all count.

mod marks;

use std::fmt;

use glam::DVec2;
use indexmap::{IndexMap, IndexSet};

use crate::diagnostic::RemarkCode;
use crate::diagnostic::{Error, Remark, Result, alternatives};
use crate::document::Figure;
use crate::export::Format;
use crate::journal::Journal;
use crate::property::number_format::decimals;
use crate::space::{MM_PER_POINT, Rect};
use marks::{InkedLine, PageMarks};

/// A difference of less than this many points is only rounding.
const SLACK_PT: f64 = 0.005;
/// How far an object may reach past the page's edge without a finding.
const MAX_OVERHANG_MM: f64 = 0.2;

/// One way in which a figure falls short of a journal's rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Finding {
    /// `true` for a breach of a rule, and `false` for advice.
    pub is_breach: bool,
    /// The id of the object at fault, or `None` for the page or the figure as a whole.
    pub object: Option<String>,
    pub text: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = self.object.as_ref().map_or("page".into(), |id| format!("`{id}`"));
        write!(f, "{}: {subject}: {}", if self.is_breach { "breach" } else { "advice" }, self.text)
    }
}

/// The result of checking a figure.
pub(crate) struct Report {
    /// The findings, with the breaches first.
    pub findings: Vec<Finding>,
    /// The warnings and notes from drawing the figure, less those that a finding repeats.
    pub remarks: Vec<Remark>,
}

impl Report {
    pub fn breach_count(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_breach).count()
    }
}

/// Checks a still figure as it would be exported at `dpi`.
pub(crate) fn check(figure: &Figure, journal: &Journal, dpi: f64) -> Result<Report> {
    // For a screen nothing is cut off at the page's edge, and at this scale images end within 10 µm.
    let (list, _) = figure.compose_for(crate::paint::RenderTarget::Inspection, 100.0)?;
    let marks = PageMarks::of(&list, figure);
    let mut checker = Checker { figure, journal, findings: IndexSet::new() };
    checker.page(dpi)?;
    let visible: Vec<&InkedLine<'_>> = marks.lines.iter().filter(|line| !line.is_hidden).collect();
    checker.type_sizes(&visible);
    checker.fonts(&visible);
    checker.objects(&marks, Rect::new(DVec2::ZERO, list.size_mm));
    checker.overlaps(&marks);
    checker.covered_text(&marks.lines);
    let mut findings: Vec<Finding> = checker.findings.into_iter().collect();
    findings.sort_by_key(|finding| !finding.is_breach);
    // What the page cuts off is among the findings already.
    let others = list.remarks_with_topics().filter(|(_, topic)| topic.code != RemarkCode::OffPage);
    Ok(Report { findings, remarks: others.map(|(remark, _)| remark.clone()).collect() })
}

/// Whether a finding breaks a rule.
#[derive(Clone, Copy, PartialEq)]
enum Severity {
    Breach,
    Advice,
}

/// Collects the findings about one figure, each once.
struct Checker<'a> {
    figure: &'a Figure,
    journal: &'a Journal,
    findings: IndexSet<Finding>,
}

impl Checker<'_> {
    /// Adds a finding that states a `fact` and then the journal's `rule` about it.
    fn add_finding(
        &mut self,
        severity: Severity,
        object: Option<&str>,
        fact: String,
        rule: String,
    ) {
        let text = format!("{fact}; {} {rule}", self.journal.name);
        let is_breach = severity == Severity::Breach;
        self.findings.insert(Finding { is_breach, object: object.map(str::to_owned), text });
    }

    /// Adds a breach that is one for any journal, and so cites no rule.
    fn add_flaw(&mut self, object: &str, text: String) {
        self.findings.insert(Finding { is_breach: true, object: Some(object.to_owned()), text });
    }

    /// Checks the page's size, resolution and background, and the size of its TIFF.
    fn page(&mut self, dpi: f64) -> Result<()> {
        let Self { journal, figure, .. } = *self;
        let page = figure.typed_page()?;
        let height = figure.page_size()?.y;
        let mut breach = |fact, rule: String| {
            self.add_finding(Severity::Breach, None, fact, format!("takes {rule}"))
        };
        if !journal.takes_width(page.width) {
            let fact = format!("its width is {} mm", decimals(page.width, 2));
            breach(fact, journal.widths_in_words());
        }
        if let Some(max) = journal.max_height.filter(|&max| height > max + 1e-6) {
            let fact = format!("its height is {} mm", decimals(height, 2));
            breach(fact, format!("at most {max} mm"));
        }
        if dpi < journal.min_dpi || journal.max_dpi.is_some_and(|max| dpi > max) {
            let rule = range_in_words(Some(journal.min_dpi), journal.max_dpi);
            breach(format!("the resolution is {dpi} dpi"), format!("{rule} dpi"));
        }
        if !journal.alpha && page.background.alpha < 255 {
            breach("its background is see-through".into(), "no alpha channel".into());
        }
        if let Some(max) = journal.max_tiff_megabytes {
            let mut file = Vec::new();
            let written = figure.compose(dpi)?.write(Format::Tiff, &mut file);
            written.map_err(Error::other)?;
            let megabytes = file.len() as f64 / 1e6;
            if megabytes >= max {
                let fact = format!("its TIFF at {dpi} dpi is {} MB", decimals(megabytes, 2));
                breach(fact, format!("files under {max} MB"));
            }
        }
        Ok(())
    }

    /// Whether a line is its object's panel letter, or text that was made to look like one.
    fn is_panel_letter(&self, line: &InkedLine<'_>) -> bool {
        let letter = self.figure.objects[line.object].properties.get("letter");
        let mut letters = line.text.trim_matches(['(', ')', '.', ' ']).chars();
        let is_single_letter =
            letters.next().is_some_and(char::is_alphabetic) && letters.next().is_none();
        line.runs[0].font.is_bold
            && (is_single_letter
                || letter.is_some_and(|letter| letter.to_plain_text() == line.text))
    }

    /// Checks the size of every run of text.
    fn type_sizes(&mut self, lines: &[&InkedLine<'_>]) {
        let Journal { min_type, max_type, min_script, letter_size, .. } = *self.journal;
        let is_under = |pt: f64, min: Option<f64>| min.is_some_and(|min| pt < min - SLACK_PT);
        // One finding for each size in an object, with the first text that has it.
        let mut seen = IndexSet::new();
        for line in lines {
            let is_letter = self.is_panel_letter(line);
            // A panel letter may be larger than other type.
            let max = match (max_type, letter_size) {
                (Some(max), Some(letter_pt)) if is_letter => Some(max.max(letter_pt)),
                _ => max_type,
            };
            for run in line.runs.iter().filter(|run| !run.text.trim().is_empty()) {
                let pt = run.size_mm / MM_PER_POINT;
                let is_over = max.is_some_and(|max| pt > max + SLACK_PT);
                let is_script = run.is_raised_or_lowered && !is_over;
                let what = if is_script {
                    "subscript or superscript"
                } else if is_letter {
                    "panel letter"
                } else {
                    "type"
                };
                // With no rule for subscripts and superscripts, that for type is only advice.
                let severity = if is_script && min_script.is_none() {
                    Severity::Advice
                } else {
                    Severity::Breach
                };
                let (min, max) = if is_script && min_script.is_some() {
                    (min_script, None)
                } else {
                    (min_type, max)
                };
                let is_wrong = is_under(pt, min) || is_over;
                if is_wrong && seen.insert((line.object, what, decimals(pt, 2))) {
                    let fact =
                        format!("the {what} {} is {} pt", quoted(&run.text), decimals(pt, 2));
                    let rule = range_in_words(min, max);
                    self.add_finding(severity, Some(line.object), fact, format!("takes {rule} pt"));
                }
            }
        }
    }

    /// Advises on each font family that the journal does not list.
    fn fonts(&mut self, lines: &[&InkedLine<'_>]) {
        let listed = &self.journal.fonts;
        let mut users: IndexMap<&str, IndexSet<&str>> = IndexMap::new();
        let in_fonts = lines.iter().filter(|line| !line.is_outlined);
        for (line, run) in in_fonts.flat_map(|line| line.runs.iter().map(move |run| (line, run))) {
            if !listed.is_empty()
                && !listed.iter().any(|family| family.eq_ignore_ascii_case(&run.font.family))
            {
                users.entry(&run.font.family).or_default().insert(line.object);
            }
        }
        for (family, objects) in users {
            let object = if objects.len() == 1 { objects.first().copied() } else { None };
            self.add_finding(
                Severity::Advice,
                object,
                format!("its font is {family}"),
                format!(
                    "lists {}, which can be the page's `font` if installed",
                    alternatives(listed)
                ),
            );
        }
    }

    /// Checks each object for hairlines, coarse pictures and ink off the page.
    fn objects(&mut self, marks: &PageMarks<'_>, page: Rect) {
        let Journal { min_line, min_dpi, .. } = *self.journal;
        for (&id, measures) in &marks.objects {
            if let Some(pt) = measures.thinnest_pt.filter(|&pt| pt < min_line - SLACK_PT / 10.0) {
                let fact = format!("it has a hairline of {} pt", decimals(pt, 3));
                self.add_finding(
                    Severity::Breach,
                    Some(id),
                    fact,
                    format!("takes lines of at least {min_line} pt"),
                );
            }
            if let Some(dpi) = measures.picture_dpi.filter(|&dpi| dpi < min_dpi - 0.5) {
                let fact = format!("its resolution is {} dpi at this size", decimals(dpi, 0));
                self.add_finding(
                    Severity::Breach,
                    Some(id),
                    fact,
                    format!("takes at least {min_dpi} dpi"),
                );
            }
            let Some(ink) = measures.ink else { continue };
            let [left, top] = (page.min - ink.min).to_array();
            let [right, bottom] = (ink.max - page.max).to_array();
            let beyond = [("left", left), ("top", top), ("right", right), ("bottom", bottom)];
            let farthest = beyond.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some((edge, mm)) = farthest.filter(|(_, mm)| *mm > MAX_OVERHANG_MM) {
                self.add_flaw(
                    id,
                    format!("it reaches {} mm off the page, at the {edge}", decimals(mm, 1)),
                );
            }
        }
    }

    /// Checks for text that overlaps other text, with one finding for each pair of objects.
    fn overlaps(&mut self, marks: &PageMarks<'_>) {
        let mut seen = IndexSet::new();
        for [line, below] in marks.overlaps() {
            if seen.insert((line.object, below.object)) {
                let owner = if below.object == line.object {
                    "its own".into()
                } else {
                    format!("`{}`'s", below.object)
                };
                let upper = quoted(&line.text);
                let lower = quoted(&below.text);
                self.add_flaw(line.object, format!("its text {upper} overlaps {owner} {lower}"));
            }
        }
    }

    /// Advises on text that is under another object. Hiding a whole label may be meant, as when an
    /// inset does it. Hiding part of one, or a panel letter, hardly is.
    fn covered_text(&mut self, lines: &[InkedLine<'_>]) {
        for line in lines {
            if let Some(cover) = line.cover
                && (!line.is_hidden || self.is_panel_letter(line))
            {
                let text = format!("its text {} is under `{cover}`", quoted(&line.text));
                let object = Some(line.object.to_owned());
                self.findings.insert(Finding { is_breach: false, object, text });
            }
        }
    }
}

/// A range that may be open at either end, such as "5 to 7" or "at least 5".
fn range_in_words(min: Option<f64>, max: Option<f64>) -> String {
    match (min, max) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (None, Some(max)) => format!("at most {max}"),
        (min, None) => format!("at least {}", min.unwrap_or(0.0)),
    }
}

/// The first 30 characters of a text, in quotation marks.
fn quoted(text: &str) -> String {
    let start: String = text.trim().chars().take(30).collect();
    format!("\"{start}{}\"", if start.len() < text.trim().len() { "…" } else { "" })
}
