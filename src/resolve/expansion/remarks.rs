//! Makes one remark of those that differ only in which part of an object they name.

use indexmap::IndexMap;

use crate::diagnostic::{Remark, RemarkTopic, Remarks};
use crate::document::Figure;

/// One remark, and the parts that it was made about.
struct Repeated<'a> {
    /// The remark as it was first made.
    first: Remark,
    topic: RemarkTopic,
    /// The id of the whole that the parts belong to; `None` if the remark names no part.
    whole: Option<&'a String>,
    count: usize,
}

/// The remarks on an expanded figure, with those from its expansion first. What was said of every
/// view of an object is said once of the whole, and what was said of several is said of the first.
pub(crate) fn merge_remarks_on_parts(figure: &Figure, remarks: Remarks) -> Remarks {
    let Some(expansion) = &figure.expansion else { return remarks };
    // The key is the remark with the whole's id in place of the part's.
    let mut repeated: IndexMap<Remark, Repeated<'_>> = IndexMap::new();
    for (remark, topic) in remarks {
        let mut quoted = remark.text().split('`').skip(1).step_by(2);
        let named = quoted.find_map(|id| expansion.wholes.get_key_value(id));
        let of_whole = match named {
            Some((part, whole)) => {
                remark.with_text(remark.text().replace(&format!("`{part}`"), &format!("`{whole}`")))
            }
            None => remark.clone(),
        };
        let whole = named.map(|(_, whole)| whole);
        let entry = Repeated { first: remark, topic, whole, count: 0 };
        repeated.entry(of_whole).or_insert(entry).count += 1;
    }

    let mut merged = expansion.remarks.clone();
    for (of_whole, Repeated { first, topic, whole, count }) in repeated {
        let remark = match whole {
            Some(whole) if count >= expansion.views[whole].len() => of_whole,
            Some(whole) if count > 1 => first.with_text(format!(
                "{}; the same holds for {} more of `{whole}`",
                first.text(),
                count - 1
            )),
            _ => first,
        };
        merged.add(topic.code, &topic.subject, remark);
    }
    merged
}
