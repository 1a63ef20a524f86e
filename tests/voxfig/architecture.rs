//! Rules for the source in `src/`: which module may use which, and how things are named.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The modules that a top-level module may use.
enum Uses {
    /// Any that comes before it in [`MODULES`].
    Earlier,
    Only(&'static [&'static str]),
}

/// Every top-level module, each after all those that it may use.
const MODULES: &[(&str, Uses)] = &[
    ("diagnostic", Uses::Earlier),
    ("space", Uses::Earlier),
    ("data", Uses::Earlier),
    ("typeset", Uses::Earlier),
    ("formats", Uses::Earlier),
    ("analysis", Uses::Earlier),
    ("standard", Uses::Earlier),
    ("journal", Uses::Earlier),
    ("property", Uses::Earlier),
    ("sources", Uses::Earlier),
    ("document", Uses::Earlier),
    ("resolve", Uses::Earlier),
    ("display", Uses::Only(&["diagnostic", "space", "data", "typeset", "formats"])),
    ("scene3d", Uses::Only(&["diagnostic", "space", "data", "display"])),
    ("views", Uses::Earlier),
    ("layout", Uses::Earlier),
    ("paint", Uses::Earlier),
    ("objects", Uses::Earlier),
    ("compose", Uses::Earlier),
    ("export", Uses::Only(&["diagnostic", "space", "data", "typeset", "formats", "display"])),
    ("script", Uses::Earlier),
    ("publish", Uses::Earlier),
    ("check", Uses::Earlier),
    ("cohort", Uses::Earlier),
    ("editor", Uses::Earlier),
    ("cli", Uses::Earlier),
    ("fuzzing", Uses::Earlier),
];

/// Files that may use a module which [`MODULES`] forbids them, each with that module.
const EXCEPTIONS: &[(&str, &str)] = &[("src/document/links.rs", "resolve")];

/// Crates that only one top-level module may use, each with that module.
const CONFINED_CRATES: &[(&str, &str)] =
    &[("iced", "editor"), ("rhai", "script"), ("wgpu", "scene3d")];

/// An identifier, a keyword, a number, `::`, or one other character of punctuation.
#[derive(Clone)]
struct Token {
    text: String,
    line: usize,
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The length in bytes of the comment, string or character literal that `code` starts with, if any.
fn comment_or_literal_length(code: &str) -> Option<usize> {
    let through = |start: usize, end: &str| Some(start + code[start..].find(end)? + end.len());
    if code.starts_with("//") {
        return Some(code.find('\n').unwrap_or(code.len()));
    }
    if code.starts_with("/*") {
        return through(2, "*/");
    }
    if let Some(raw) = code.strip_prefix('r').or(code.strip_prefix("br")) {
        let (hashes, string) = raw.split_at(raw.len() - raw.trim_start_matches('#').len());
        if string.starts_with('"') {
            return through(code.len() - string.len() + 1, &format!("\"{hashes}"));
        }
    }
    // A quote that starts a lifetime has no second quote after its first character.
    let is_character =
        code.starts_with("'\\") || (code.starts_with('\'') && code.chars().nth(2) == Some('\''));
    if !is_character && !code.starts_with('"') {
        return None;
    }
    let bytes = code.as_bytes();
    let mut end = 1;
    while bytes[end] != bytes[0] {
        end += if bytes[end] == b'\\' { 2 } else { 1 };
    }
    Some(end + 1)
}

/// Splits Rust into tokens, leaving out comments, strings and character literals.
fn tokenize(mut code: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut line = 1;
    while let Some(first) = code.chars().next() {
        let skipped = comment_or_literal_length(code);
        let length = match skipped {
            Some(length) => length,
            None if code.starts_with("::") => 2,
            None if is_word_character(first) => {
                code.len() - code.trim_start_matches(is_word_character).len()
            }
            None => first.len_utf8(),
        };
        let (text, rest) = code.split_at(length);
        if skipped.is_none() && !first.is_whitespace() {
            tokens.push(Token { text: text.to_owned(), line });
        }
        line += text.matches('\n').count();
        code = rest;
    }
    tokens
}

fn starts_with(tokens: &[Token], texts: &[&str]) -> bool {
    tokens.iter().take(texts.len()).map(|token| &token.text).eq(texts)
}

/// How a token changes the number of brackets that are open.
fn nesting_change(token: &Token) -> isize {
    match token.text.as_str() {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The number of tokens in the item that `tokens` starts with, up to its `;` or its last `}`.
fn item_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth += nesting_change(token);
        if depth < 0 {
            return index;
        }
        if depth == 0 && matches!(token.text.as_str(), ";" | "}") {
            return index + 1;
        }
    }
    tokens.len()
}

/// The first segment of each path that `tokens` starts with: one, or those of a `{..}` group.
fn first_segments(tokens: &[Token]) -> Vec<&Token> {
    if tokens[0].text != "{" {
        return vec![&tokens[0]];
    }
    let mut segments = Vec::new();
    let mut depth = 0;
    for pair in tokens[..item_length(tokens)].windows(2) {
        depth += nesting_change(&pair[0]);
        if depth == 1 && matches!(pair[0].text.as_str(), "{" | ",") && pair[1].text != "}" {
            segments.push(&pair[1]);
        }
    }
    segments
}

struct SourceFile {
    /// The path from the repository's root, with forward slashes.
    path: String,
    all_tokens: Vec<Token>,
    /// The tokens outside items that are marked `#[cfg(test)]`.
    product_tokens: Vec<Token>,
    /// The names of the modules that this file declares under `#[cfg(test)]`.
    test_modules: Vec<String>,
}

impl SourceFile {
    fn new(path: &str, code: &str) -> Self {
        let all_tokens = tokenize(code);
        let mut product_tokens = Vec::new();
        let mut test_modules = Vec::new();
        let mut rest = &all_tokens[..];
        while let Some(token) = rest.first() {
            if starts_with(rest, &["#", "[", "cfg", "(", "test", ")", "]"]) {
                let (item, after) = rest.split_at(item_length(rest));
                if let Some(pair) = item.windows(2).find(|pair| pair[0].text == "mod") {
                    test_modules.push(pair[1].text.clone());
                }
                rest = after;
            } else {
                product_tokens.push(token.clone());
                rest = &rest[1..];
            }
        }
        Self { path: path.to_owned(), all_tokens, product_tokens, test_modules }
    }

    /// The path of this file's module from the crate's root, which is empty for the root itself.
    fn module_path(&self) -> Vec<&str> {
        match self.path.trim_start_matches("src/").trim_end_matches(".rs") {
            "lib" | "main" => Vec::new(),
            path => path.trim_end_matches("/mod").split('/').collect(),
        }
    }

    /// The names in the crate's root that this file's paths reach, by `crate::` or by `super::`.
    fn root_names_used(&self) -> Vec<&Token> {
        let tokens = &self.product_tokens[..];
        let file_depth = self.module_path().len();
        let mut names = Vec::new();
        // The index at which each inline module that holds the current token ends.
        let mut module_ends = Vec::new();
        for index in 0..tokens.len() {
            let rest = &tokens[index..];
            module_ends.retain(|&end| index < end);
            if starts_with(rest, &["mod"]) {
                module_ends.push(index + item_length(rest));
            }
            let supers = rest.chunks(2).take_while(|pair| starts_with(pair, &["super", "::"]));
            let steps_up = supers.count();
            if starts_with(rest, &["crate", "::"]) {
                names.extend(first_segments(&rest[2..]));
            } else if steps_up > 0 && steps_up == file_depth + module_ends.len() {
                names.extend(first_segments(&rest[2 * steps_up..]));
            }
        }
        names
    }

    /// The names of the types and traits that the product's code declares, but for associated types.
    fn declared_types(&self) -> Vec<&Token> {
        let tokens = &self.product_tokens[..];
        let mut names = Vec::new();
        // The index at which the latest `impl` or `trait` ends.
        let mut block_end = 0;
        for (index, pair) in tokens.windows(2).enumerate() {
            let keyword = pair[0].text.as_str();
            let is_type = match keyword {
                "struct" | "enum" | "union" | "trait" => true,
                "type" => index >= block_end,
                _ => false,
            };
            if is_type && pair[1].text.starts_with(char::is_uppercase) {
                names.push(&pair[1]);
            }
            if matches!(keyword, "impl" | "trait") {
                block_end = block_end.max(index + item_length(&tokens[index..]));
            }
        }
        names
    }

    fn location(&self, token: &Token) -> String {
        format!("{}:{}", self.path, token.line)
    }
}

/// Every Rust file under a folder of the repository, in order.
fn files_under(folder: &str) -> Vec<SourceFile> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files = Vec::new();
    for entry in std::fs::read_dir(root.join(folder)).unwrap() {
        let path = format!("{folder}/{}", entry.unwrap().file_name().display());
        if root.join(&path).is_dir() {
            files.extend(files_under(&path));
        } else if path.ends_with(".rs") {
            files.push(SourceFile::new(&path, &std::fs::read_to_string(root.join(&path)).unwrap()));
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}

/// The files of `src/`, less those of modules that are declared under `#[cfg(test)]`.
fn product_files() -> Vec<SourceFile> {
    let mut files = files_under("src");
    let mut test_modules: Vec<Vec<String>> = Vec::new();
    for file in &files {
        for name in &file.test_modules {
            let segments = file.module_path().into_iter().chain([name.as_str()]);
            test_modules.push(segments.map(String::from).collect());
        }
    }
    files.retain(|file| {
        let path: Vec<String> = file.module_path().into_iter().map(String::from).collect();
        !test_modules.iter().any(|module| path.starts_with(module))
    });
    files
}

/// The module that each name which `src/lib.rs` re-exports comes from.
fn modules_of_exports(files: &[SourceFile]) -> BTreeMap<&str, &str> {
    let tokens = &files.iter().find(|file| file.path == "src/lib.rs").unwrap().product_tokens;
    let mut modules = BTreeMap::new();
    for index in 0..tokens.len() {
        let rest = &tokens[index..];
        if starts_with(rest, &["pub", "use"]) {
            for name in &rest[3..item_length(rest)] {
                modules.insert(name.text.as_str(), rest[2].text.as_str());
            }
        }
    }
    modules
}

fn position_of(module: &str) -> Option<usize> {
    MODULES.iter().position(|(name, _)| *name == module)
}

/// Whether the module at `position` in [`MODULES`] may use the module `used`.
fn may_use(position: usize, used: &str) -> bool {
    match MODULES[position] {
        (name, _) if name == used => true,
        (_, Uses::Earlier) => position_of(used).is_some_and(|other| other < position),
        (_, Uses::Only(allowed)) => allowed.contains(&used),
    }
}

#[track_caller]
fn assert_no_faults(faults: BTreeSet<String>) {
    assert!(faults.is_empty(), "\n{}", Vec::from_iter(faults).join("\n"));
}

#[test]
fn each_module_uses_only_those_that_it_may() {
    let files = product_files();
    let exports = modules_of_exports(&files);
    let mut faults = BTreeSet::new();
    for file in &files {
        let Some(&module) = file.module_path().first() else { continue };
        let Some(position) = position_of(module) else {
            faults.insert(format!("`{module}` has no place in MODULES"));
            continue;
        };
        for name in file.root_names_used() {
            let used = exports.get(name.text.as_str()).copied().unwrap_or(&name.text);
            if !may_use(position, used) && !EXCEPTIONS.contains(&(file.path.as_str(), used)) {
                faults.insert(format!("{}: `{module}` may not use `{used}`", file.location(name)));
            }
        }
    }
    assert_no_faults(faults);
}

#[test]
fn the_toolkit_the_interpreter_and_the_gpu_each_stay_in_one_module() {
    let mut faults = BTreeSet::new();
    for file in product_files() {
        for &(name, home) in CONFINED_CRATES {
            if file.module_path().first() == Some(&home) {
                continue;
            }
            for pair in file.product_tokens.windows(2) {
                if starts_with(pair, &[name, "::"]) || starts_with(pair, &["use", name]) {
                    let location = file.location(&pair[0]);
                    faults.insert(format!("{location}: only `{home}` may use `{name}`"));
                }
            }
        }
    }
    assert_no_faults(faults);
}

#[test]
fn no_two_types_share_a_name() {
    let mut locations: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for file in product_files() {
        for name in file.declared_types() {
            locations.entry(name.text.clone()).or_default().push(file.location(name));
        }
    }
    let clashes = locations.iter().filter(|(_, places)| places.len() > 1);
    assert_no_faults(
        clashes.map(|(name, places)| format!("`{name}`: {}", places.join(", "))).collect(),
    );
}

#[test]
fn variables_are_named_for_what_they_hold_and_limits_start_with_max() {
    let mut faults = BTreeSet::new();
    for file in files_under("src") {
        for token in &file.all_tokens {
            if token.text == "own" || token.text.starts_with("MOST_") {
                faults.insert(format!("{}: rename `{}`", file.location(token), token.text));
            }
        }
    }
    assert_no_faults(faults);
}

#[test]
fn the_rules_see_code_and_not_comments_strings_or_tests() {
    let code = r##"
        use crate::{space::{Grid, Plane}, data};
        use super::{Sibling, super_user};
        use super::super::formats::Library;
        // crate::comment
        fn run<'a>(quote: char) { f('"', '\'', "\"crate::string", r#"" crate::raw"#, crate::cli::A) }
        #[cfg(test)]
        fn helper(_: [u8; 2]) { crate::tested(); struct Mock; }
        mod inner { use super::super::Near; use super::super::super::script; }
        pub(crate) struct Reader;
        impl Iterator for Reader { type Item = u8; }
        type Bytes = Vec<u8>;
        #[cfg(test)]
        mod tests;"##;
    let file = SourceFile::new("src/export/png.rs", code);
    let texts = |tokens: Vec<&Token>| Vec::from_iter(tokens.iter().map(|token| token.text.clone()));
    assert_eq!(texts(file.root_names_used()), ["space", "data", "formats", "cli", "script"]);
    assert_eq!(texts(file.declared_types()), ["Reader", "Bytes"]);
    assert_eq!(file.test_modules, ["tests"]);
    assert_eq!(file.location(file.declared_types()[0]), "src/export/png.rs:10");
}
