//! The script functions that make containers and change their members.

use rhai::Dynamic;

use super::convert::{to_ids, to_map, to_value};
use super::functions::{CallArguments, one_id};
use super::session::{CallSite, Session};
use crate::diagnostic::{Error, Result};
use crate::document::kinds::ObjectKind;
use crate::document::{CellPlace, Cells, ObjectBox};

/// Makes an `hstack`, a `vstack` or a `mosaic`.
pub(super) fn make(
    session: &mut Session,
    call: CallSite,
    [members, properties, _]: &CallArguments,
    kind: &str,
) -> Result<Dynamic> {
    let cells = Cells::read(&to_value(members)?, kind == "mosaic")?;
    let mut properties = to_map(properties).map_err(|error| {
        error.with_hint(format!("the members are one list, as in {kind}([a, b])"))
    })?;
    let object = session.new_object(ObjectKind::named(kind)?, &mut properties, call)?;
    let id = object.id.clone();
    let is_words = |member: &&String| {
        **member != id && session.figure.lookup(member).is_none() && !member.contains(['/', '.'])
    };
    if let Some(words) = cells.ids().iter().find(is_words) {
        let hint = format!(
            "a member is an object or its id; words to show are text(#{{ text: {words:?} }})"
        );
        return Err(Error::new(format!("unknown object `{words}`")).with_hint(hint));
    }
    session.figure.contain(object, cells, properties)?;
    Ok(Dynamic::from(session.handle(&id)))
}

pub(super) fn insert(
    session: &mut Session,
    _: CallSite,
    [container, object, place]: &CallArguments,
) -> Result<Dynamic> {
    let place = CellPlace::read(&to_value(place)?)?;
    session.figure.insert(&one_id(container)?, &one_id(object)?, place)?;
    session.forget_removed();
    Ok(container.clone())
}

pub(super) fn release(
    session: &mut Session,
    call: CallSite,
    [objects, ..]: &CallArguments,
) -> Result<Dynamic> {
    let ids = to_ids(objects)?;
    let boxes = boxes_to_keep(session, call, &ids)?;
    session.figure.release(&ids)?;
    session.figure.keep_boxes(&boxes)?;
    session.forget_removed();
    Ok(objects.clone())
}

/// The boxes that objects keep when they leave their containers. There are none in the editor's
/// block, which goes on to set each box itself.
pub(super) fn boxes_to_keep(
    session: &mut Session,
    call: CallSite,
    ids: &[String],
) -> Result<Vec<(String, ObjectBox)>> {
    if session.is_in_block(call) || !session.figure.has_containers() {
        return Ok(Vec::new());
    }
    session.consult_all();
    session.figure.flowed_boxes(ids)
}
