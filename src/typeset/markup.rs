//! The four tags of marked-up text: `<b>`, `<i>`, `<sub>` and `<sup>`. Anything else is literal.

/// A stretch of text. Values filled in from inputs come as pieces without markup.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextSpan {
    pub text: String,
    pub has_markup: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ScriptPosition {
    Normal,
    Sub,
    Super,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Emphasis {
    pub is_bold: bool,
    pub is_italic: bool,
    pub script: ScriptPosition,
}

const TAGS: [(&str, &str); 4] =
    [("<b>", "</b>"), ("<i>", "</i>"), ("<sub>", "</sub>"), ("<sup>", "</sup>")];

/// The characters to draw. Line ends become `\n`, tabs spaces, and other controls are dropped.
pub(super) fn parse(pieces: &[TextSpan]) -> Vec<(char, Emphasis)> {
    let mut depths = [0_usize; TAGS.len()];
    let mut characters = Vec::new();
    for piece in pieces {
        let mut rest = piece.text.as_str();
        while let Some(character) = rest.chars().next() {
            if let Some(after) = piece.has_markup.then(|| strip_tag(rest, &mut depths)).flatten() {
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

/// If the text starts with an opening tag, or closes one that is open, what follows the tag.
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
