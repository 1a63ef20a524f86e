//! Finds what an SVG asks for that is never drawn: anything outside the file, and content for browsers.

use indexmap::IndexSet;
use roxmltree::{Document, Node};

/// Elements that show something in some programs, and nothing here.
const UNDRAWN_ELEMENTS: [&str; 7] =
    ["foreignObject", "flowRoot", "meshgradient", "hatch", "script", "video", "iframe"];
/// How many addresses are named, each in a warning of its own.
const MAX_NAMED: usize = 5;

/// A warning for each thing that the picture will lack.
pub(super) fn warnings(document: &Document<'_>) -> Vec<String> {
    let mut addresses: IndexSet<&str> = external_entities(document.input_text()).collect();
    let mut elements = IndexSet::new();
    for node in document.descendants() {
        addresses
            .extend(addresses_in(node).into_iter().map(str::trim).filter(|to| is_external(to)));
        // A `switch` has something else to draw in the place of what it skips.
        let has_alternative = node.parent().is_some_and(|parent| parent.has_tag_name("switch"));
        if UNDRAWN_ELEMENTS.contains(&node.tag_name().name()) && !has_alternative {
            elements.insert(node.tag_name().name());
        }
    }
    let unloaded = |what: String| {
        format!("it asks for {what}, but a picture loads nothing from outside itself")
    };
    let named = addresses.iter().take(MAX_NAMED).map(|address| format!("`{address:.100}`"));
    let others = (addresses.len() > MAX_NAMED)
        .then(|| format!("{} more files", addresses.len() - MAX_NAMED));
    let undrawn = elements.iter().map(|name| format!("its `{name}` elements are left out"));
    let backdrop = document.descendants().any(uses_backdrop).then(|| {
        "a filter in it uses what lies behind it, which is ignored, so colours may differ"
            .to_owned()
    });
    named.chain(others).map(unloaded).chain(undrawn).chain(backdrop).collect()
}

/// Whether a step of a filter reads the page under it, as matplotlib's Gouraud shading does.
fn uses_backdrop(node: Node<'_, '_>) -> bool {
    let mut inputs = ["in", "in2"].into_iter().filter_map(|name| node.attribute(name));
    inputs.any(|input| matches!(input, "BackgroundImage" | "BackgroundAlpha"))
}

fn is_external(address: &str) -> bool {
    let is_data = address.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"));
    !address.is_empty() && !address.starts_with('#') && !is_data
}

/// The addresses from which a browser would load something for a node.
fn addresses_in<'a>(node: Node<'a, '_>) -> Vec<&'a str> {
    let mut addresses = Vec::new();
    if let Some(instruction) =
        node.pi().filter(|instruction| instruction.target == "xml-stylesheet")
    {
        let after_name = instruction.value.and_then(|value| value.split_once("href"));
        addresses.extend(after_name.and_then(|(_, rest)| first_quoted(rest)));
    }
    if node.parent().is_some_and(|parent| parent.has_tag_name("style")) {
        let css = node.text().unwrap_or_default();
        let imports = css.split("@import").skip(1).map(str::trim_start);
        addresses
            .extend(imports.filter(|rest| rest.starts_with(['"', '\''])).filter_map(first_quoted));
        addresses.extend(urls_in(css));
    }
    for attribute in node.attributes() {
        // A link is followed only when it is clicked.
        if attribute.name() == "href" && !node.has_tag_name("a") {
            addresses.push(attribute.value());
        } else {
            addresses.extend(urls_in(attribute.value()));
        }
    }
    addresses
}

/// What stands in each `url(...)` of some CSS.
fn urls_in(css: &str) -> impl Iterator<Item = &str> {
    let urls = css.split("url(").skip(1).filter_map(|rest| rest.split(')').next());
    urls.map(|url| url.trim().trim_matches(['"', '\'']))
}

/// The address of each entity that is declared to be the content of another file.
fn external_entities(xml: &str) -> impl Iterator<Item = &str> {
    xml.split("<!ENTITY").skip(1).filter_map(|rest| {
        let declaration = rest.split('>').next()?;
        let before_value = declaration.split(['"', '\'']).next()?.trim_end();
        let is_external = before_value.ends_with("SYSTEM") || before_value.ends_with("PUBLIC");
        declaration.rsplit(['"', '\'']).nth(1).filter(|_| is_external)
    })
}

fn first_quoted(text: &str) -> Option<&str> {
    text.split(['"', '\'']).nth(1)
}
