//! The generated block: the lines at the end of a user's script that hold the editor's changes.

use std::ops::Range;

use crate::document::kinds::KINDS;
use crate::sources::Declared;

const START: &str = "// ---- Changes made in the voxfig editor, which rewrites this block ----";
const END: &str = "// ---- End of the editor's changes ----";

/// Where in a script the editor's blocks are.
#[derive(Clone, Debug, Default)]
pub(super) struct BlockIndex {
    /// For each block, the line numbers from its start marker to its end marker, counted from 1.
    lines: Vec<Range<usize>>,
    /// Whether the last block can be rewritten without losing anything that the user wrote.
    is_last_generated: bool,
}

impl BlockIndex {
    pub fn of(text: &str) -> Self {
        let mut blocks = Self::default();
        // The line of the start marker that has no end marker yet.
        let mut open = None;
        // Whether only generated statements have come since the last start marker.
        let mut is_plain = false;
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            match (line, open) {
                (START, _) => {
                    open = Some(number);
                    is_plain = true;
                }
                (END, Some(start)) => {
                    blocks.lines.push(start..number);
                    open = None;
                }
                ("", _) => {}
                _ => is_plain &= open.is_some() && is_plain_statement(line),
            }
        }
        Self { is_last_generated: is_plain && open.is_none(), ..blocks }
    }

    /// Whether a line, counted from 1, is in any block.
    pub fn holds(&self, line: usize) -> bool {
        self.lines.iter().any(|lines| lines.contains(&line))
    }

    /// The first line of the block that the editor will rewrite, or `None` if there is no such
    /// block.
    pub fn generated_from(&self) -> Option<usize> {
        if !self.is_last_generated {
            return None;
        }
        self.lines.last().map(|lines| lines.start)
    }

    /// The text before the generated block, or all of it if there is none.
    pub fn user_text<'a>(&self, text: &'a str) -> &'a str {
        let Some(line) = self.generated_from() else { return text };
        let length: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let before = &text[..length];
        // A blank line before the block belongs to the block.
        before.strip_suffix('\n').filter(|before| before.ends_with('\n')).unwrap_or(before)
    }
}

/// Whether a line is one call with literal arguments, as all generated lines are. Anything else,
/// such as a comment, a variable or a sum, was written by the user.
fn is_plain_statement(line: &str) -> bool {
    // Strings can hold anything, so only the text outside them is judged.
    let mut unquoted = String::new();
    let mut is_quoted = false;
    let mut is_escaped = false;
    for character in line.chars() {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = is_quoted && character == '\\' && !is_escaped;
        if !is_quoted && character != '"' {
            unquoted.push(character);
        }
    }
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_plain_word = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_word(c));
        let is_call = piece.ends_with('(') && is_generated_call(word);
        word.is_empty()
            || is_call
            || piece.ends_with(':')
            || word.starts_with(|c: char| c.is_ascii_digit())
            || matches!(word, "true" | "false")
    };
    unquoted.strip_suffix(");").is_some_and(|call| {
        call.chars().all(|c| is_word(c) || " ()[]#{},.:-".contains(c))
            && !call.contains(" - ")
            && unquoted.split_inclusive(|c| !is_word(c)).all(is_plain_word)
    })
}

/// Whether a function says what the figure's data and inputs are. A block starts with the calls of
/// such functions.
fn is_declaration_call(name: &str) -> bool {
    ["paths_from", "preset", "input", "standard"].contains(&name)
        || Declared::FUNCTIONS.contains(&name)
}

/// Whether a line is a call that says what the figure's data or inputs are.
pub(super) fn is_declaration_line(line: &str) -> bool {
    line.trim().split_once('(').is_some_and(|(name, _)| is_declaration_call(name))
}

/// Whether the editor ever writes a call of this function.
fn is_generated_call(name: &str) -> bool {
    const FUNCTIONS: [&str; 14] = [
        "animate",
        "page",
        "find",
        "set",
        "remove",
        "ungroup",
        "insert",
        "release",
        "stack",
        "join",
        "unlink",
        "add_layer",
        "move_layer",
        "remove_layer",
    ];
    is_declaration_call(name)
        || FUNCTIONS.contains(&name)
        || KINDS.iter().any(|kind| kind.name() == name)
}

/// The user's text followed by a block of `lines`, or with no block if `lines` is empty.
pub(super) fn appended(user_text: &str, lines: &[String]) -> String {
    if lines.is_empty() {
        return user_text.to_owned();
    }
    let line_end = if user_text.ends_with('\n') { "" } else { "\n" };
    // The last statement of a script needs no semicolon, until it is no longer the last.
    let parses = |text: String| {
        let mut engine = rhai::Engine::new_raw();
        engine.set_max_expr_depths(128, 128).compile(text).is_ok()
    };
    let is_open = !user_text.trim_end().ends_with(';') && !parses(format!("{user_text}\nfind();"));
    let semicolon = if is_open && parses(user_text.to_owned()) { ";\n" } else { "" };
    format!("{user_text}{line_end}{semicolon}\n{START}\n{}\n{END}\n", lines.join("\n"))
}

/// The lines of a script's generated block, without its markers.
pub(super) fn generated_lines(text: &str) -> impl Iterator<Item = String> {
    let lines = BlockIndex::of(text)
        .generated_from()
        .into_iter()
        .flat_map(|start| text.lines().skip(start));
    lines.take_while(|line| line.trim() != END).map(str::to_owned)
}

/// A script with `more` lines at the end of its generated block, which is made if need be.
pub(super) fn extended(text: &str, more: Vec<String>) -> String {
    appended(
        BlockIndex::of(text).user_text(text),
        &generated_lines(text).chain(more).collect::<Vec<_>>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_literal_calls_count_as_generated() {
        let generated = [
            r#"find("a // b").set(#{ x: -1.5e-7, "layers[1].range": [1, 2], visible: false });"#,
            r#"text(#{ id: "t", text: "say \"hi\"; let x" });"#,
            r#"stack([find("a"), find("b")], "front");"#,
        ];
        let by_hand = [
            r#"find("a").set(#{ x: 1 }); // nudged"#,
            r#"find("a").set(#{ x: margin });"#,
            r#"find("a").set(#{ x: 1 + 2 });"#,
            r#"print("hello");"#,
            "let x = f(1);",
            "slice(#{",
        ];
        assert!(generated.into_iter().all(is_plain_statement));
        assert!(!by_hand.into_iter().any(is_plain_statement));
    }
}
