//! The four tags of marked-up text: `<b>`, `<i>`, `<sub>` and `<sup>`. Anything else is literal.

/// A stretch of text. A value that is filled in from an input is a span without markup.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextSpan {
    pub text: String,
    pub has_markup: bool,
}

/// Whether a character is on the baseline, a subscript or a superscript.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ScriptPosition {
    Normal,
    Sub,
    Super,
}

/// The effect of the tags that are open at a character.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Emphasis {
    pub is_bold: bool,
    pub is_italic: bool,
    pub script: ScriptPosition,
}

const TAGS: [(&str, &str); 4] =
    [("<b>", "</b>"), ("<i>", "</i>"), ("<sub>", "</sub>"), ("<sup>", "</sup>")];

/// The characters to draw, each with its emphasis. Line ends become `\n`, tabs become spaces, and
/// other control characters are dropped.
pub(super) fn parse(spans: &[TextSpan]) -> Vec<(char, Emphasis)> {
    let mut depths = [0_usize; TAGS.len()];
    let mut characters = Vec::new();
    for span in spans {
        let mut rest = span.text.as_str();
        while let Some(character) = rest.chars().next() {
            if span.has_markup
                && let Some(after) = strip_tag(rest, &mut depths)
            {
                rest = after;
                continue;
            }
            rest = &rest[character.len_utf8()..];
            let shown = match character {
                '\r' if rest.starts_with('\n') => continue,
                '\n' | '\r' | '\u{2028}' | '\u{2029}' => '\n',
                '\t' => ' ',
                '\u{feff}' | '\u{fffe}' | '\u{ffff}' => continue,
                _ if character.is_control() => continue,
                _ => character,
            };
            let [is_bold, is_italic, is_sub, is_super] = depths.map(|depth| depth > 0);
            let script = match (is_sub, is_super) {
                (_, true) => ScriptPosition::Super,
                (true, _) => ScriptPosition::Sub,
                _ => ScriptPosition::Normal,
            };
            characters.push((shown, Emphasis { is_bold, is_italic, script }));
        }
    }
    characters
}

/// If `text` starts with an opening tag, or with the closing tag of one that is open, updates that
/// tag's depth and returns the text after it.
fn strip_tag<'a>(text: &'a str, depths: &mut [usize]) -> Option<&'a str> {
    TAGS.iter().zip(depths).find_map(|((open, close), depth)| {
        if let Some(rest) = text.strip_prefix(open) {
            *depth += 1;
            return Some(rest);
        }
        let rest = text.strip_prefix(close)?;
        *depth = depth.checked_sub(1)?;
        Some(rest)
    })
}
