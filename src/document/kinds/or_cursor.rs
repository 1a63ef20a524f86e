//! A property that is either given, or follows its viewport's `at`.

use crate::diagnostic::Result;
use crate::property::{Property, PropertyType, Value, keyword};

/// A value that may follow a viewport's point instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OrCursor<T> {
    Cursor,
    Given(T),
}

impl<T: Property> Property for OrCursor<T> {
    const KIND: PropertyType = PropertyType::Or("cursor", &T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        if keyword(value).is_some_and(|word| word == "cursor") {
            return Ok(Some(Self::Cursor));
        }
        Ok(T::try_read(value)?.map(Self::Given))
    }
}
