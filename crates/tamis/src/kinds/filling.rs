//! Inserts that are part of a build.

use crate::{Error, Info, Insert, Key, Result, Stored};

pub(crate) fn filled<F: Insert + Stored<'static>>(mut filter: F, keys: &[impl Key]) -> Result<F> {
    insert_members(&mut filter, keys).map(|()| filter)
}

/// A full filter ends the build, so the error says what the filter could have told.
pub(crate) fn insert_members(
    filter: &mut (impl Insert + Stored<'static>),
    keys: &[impl Key],
) -> Result<()> {
    filter.insert_many(keys).map_err(|error| match error {
        Error::Full { keys, reason, .. } => {
            let Info { capacity, expected_fpr: fpr, .. } = filter.info();
            Error::OverCapacity { keys, capacity: capacity.unwrap_or(0), fpr, reason }
        }
        other => other,
    })
}
