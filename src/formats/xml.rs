//! XML, bounded so that a small file cannot become a vast tree.

use roxmltree::{Document, ParsingOptions};

use crate::diagnostic::{Error, Result, bail};

const MAX_NODES: u32 = 5_000_000;
const MAX_DEPTH: usize = 256;
/// The limit on an entity's value. Drawing programs declare entities for their namespaces, which
/// are short.
const MAX_ENTITY_BYTES: usize = 256;

pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    let text = text.trim_start();
    let is_small = |declaration: &str| {
        let start = declaration.find(['"', '\'']).unwrap_or(0);
        let (quote, rest) = declaration[start..].split_at_checked(1)?;
        let (value, _) = rest.split_once(quote)?;
        Some(value.len() <= MAX_ENTITY_BYTES && !value.contains(['&', '<']))
    };
    if text.split("<!ENTITY").skip(1).any(|declaration| is_small(declaration) != Some(true)) {
        bail!("it declares an entity that holds others, or more than {MAX_ENTITY_BYTES} bytes");
    }
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..Default::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => {
            Error::new(format!("it has more than {MAX_NODES} elements"))
        }
        _ => Error::new(format!("it is damaged or cut short: {error}")),
    })?;
    if document.descendants().any(|node| node.ancestors().nth(MAX_DEPTH + 1).is_some()) {
        bail!("its elements nest more than {MAX_DEPTH} deep");
    }
    Ok(document)
}
