//! Colouring a script, a line at a time.

use std::ops::Range;

use iced::advanced::text::highlighter::{Format, Highlighter};
use iced::{Font, Theme, font};

use super::super::theme::{self, Colors};

const KEYWORDS: [&str; 24] = [
    "let", "const", "fn", "if", "else", "for", "in", "while", "loop", "do", "until", "break",
    "continue", "return", "throw", "try", "catch", "switch", "import", "export", "as", "private",
    "true", "false",
];

/// What a stretch of a script is coloured as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SyntaxToken {
    Comment,
    /// A string or a character in quotes.
    Text,
    Number,
    Keyword,
    /// A name that is followed by an opening parenthesis.
    Call,
    /// The whole of the line that has an error.
    Fault,
}

/// The colour and the font of a token.
pub(super) fn format(token: &SyntaxToken, theme: &Theme) -> Format<Font> {
    let colors = Colors::of(theme);
    let color = match token {
        SyntaxToken::Comment => colors.faint,
        SyntaxToken::Text => colors.script_string,
        SyntaxToken::Number => colors.script_number,
        SyntaxToken::Keyword => colors.script_keyword,
        SyntaxToken::Call => colors.accent,
        SyntaxToken::Fault => colors.danger,
    };
    let bold = Font { weight: font::Weight::Bold, ..theme::MONO };
    Format { color: Some(color), font: (*token == SyntaxToken::Fault).then_some(bold) }
}

/// The block comment or backtick string that goes on past the end of a line, if there is one, with
/// the mark that will close it.
type OpenSpan = Option<(SyntaxToken, &'static str)>;

/// What the colouring depends on. The toolkit colours every line again when this changes.
#[derive(Clone, PartialEq)]
pub(super) struct HighlightSettings {
    /// The line that has an error, counted from 0.
    pub fault_line: Option<usize>,
    pub is_dark: bool,
}

pub(super) struct RhaiHighlighter {
    fault_line: Option<usize>,
    /// The span that is open at the end of each line that has been coloured so far.
    open_spans: Vec<OpenSpan>,
}

impl Highlighter for RhaiHighlighter {
    type Settings = HighlightSettings;
    type Highlight = SyntaxToken;
    type Iterator<'a> = std::vec::IntoIter<(Range<usize>, SyntaxToken)>;

    fn new(settings: &Self::Settings) -> Self {
        Self { fault_line: settings.fault_line, open_spans: Vec::new() }
    }

    fn update(&mut self, settings: &Self::Settings) {
        *self = Self::new(settings);
    }

    fn change_line(&mut self, line: usize) {
        self.open_spans.truncate(line);
    }

    fn highlight_line(&mut self, line: &str) -> Self::Iterator<'_> {
        let is_faulty = self.fault_line == Some(self.open_spans.len());
        let (tokens, open) = tokenize(line, self.open_spans.last().copied().flatten());
        self.open_spans.push(open);
        if is_faulty { vec![(0..line.len(), SyntaxToken::Fault)] } else { tokens }.into_iter()
    }

    fn current_line(&self) -> usize {
        self.open_spans.len()
    }
}

/// Finds the byte ranges to colour in a line, given the span that is open at its start. Also
/// returns the span that is open at its end.
fn tokenize(line: &str, mut open: OpenSpan) -> (Vec<(Range<usize>, SyntaxToken)>, OpenSpan) {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(first) = line[at..].chars().next() {
        let rest = &line[at..];
        let opener = [("/*", SyntaxToken::Comment, "*/"), ("`", SyntaxToken::Text, "`")]
            .into_iter()
            .find(|(mark, ..)| rest.starts_with(mark));
        // The search for the closer starts after the opener, or a backtick would close itself.
        let mut skipped = 0;
        if open.is_none()
            && let Some((mark, token, closer)) = opener
        {
            skipped = mark.len();
            open = Some((token, closer));
        }
        let (length, token) = match (open, first) {
            (Some((token, closer)), _) => {
                let end = rest[skipped..].find(closer).map(|end| skipped + end + closer.len());
                if end.is_some() {
                    open = None;
                }
                (end.unwrap_or(rest.len()), Some(token))
            }
            _ if rest.starts_with("//") => (rest.len(), Some(SyntaxToken::Comment)),
            (_, '"' | '\'') => {
                // Starting as if escaped passes over the opening quote.
                let mut is_escaped = true;
                let closes = |c: char| {
                    let closes = c == first && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    closes
                };
                (rest.find(closes).map_or(rest.len(), |end| end + 1), Some(SyntaxToken::Text))
            }
            _ if is_word(first) => {
                let word = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
                let token = match first {
                    '0'..='9' => Some(SyntaxToken::Number),
                    _ if KEYWORDS.contains(&word) => Some(SyntaxToken::Keyword),
                    _ => rest[word.len()..].starts_with('(').then_some(SyntaxToken::Call),
                };
                (word.len(), token)
            }
            _ => (first.len_utf8(), None),
        };
        if let Some(token) = token {
            found.push((at..at + length, token));
        }
        at += length;
    }
    (found, open)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hide_comments_and_comments_run_on() {
        let line = r#"let µ = f("a\"//", 2); /* so"#;
        let (found, open) = tokenize(line, None);
        let found: Vec<_> = found.into_iter().map(|(range, token)| (&line[range], token)).collect();
        let expected = [
            ("let", SyntaxToken::Keyword),
            ("f", SyntaxToken::Call),
            (r#""a\"//""#, SyntaxToken::Text),
            ("2", SyntaxToken::Number),
            ("/* so", SyntaxToken::Comment),
        ];
        assert_eq!(found, expected);
        assert_eq!(tokenize("on */ x", open), (vec![(0..5, SyntaxToken::Comment)], None));
    }
}
