//! Inserts that leave out the keys which match already, for any kind.

use crate::{Error, Insert, Key, Query, Result};

/// Keys that are asked together: few enough that their lines are still cached for the inserts.
const RUN: usize = 256;

pub(crate) fn insert_new_into<K: Key>(
    filter: &mut (impl Insert + Query + ?Sized),
    keys: &[K],
    is_new: &mut [bool],
) -> Result<()> {
    assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
    let mut matched = [false; RUN];
    for (first, keys) in (0..).step_by(RUN).zip(keys.chunks(RUN)) {
        filter.contains_into(keys, &mut matched[..keys.len()]);
        for (index, (key, &matched)) in (first..).zip(keys.iter().zip(&matched)) {
            // A key is asked again, since an earlier one of the run may have been the same.
            let is_missing = !matched && !filter.contains(key);
            if is_missing {
                filter.insert(key).map_err(|error| after(index, error))?;
            }
            is_new[index] = is_missing;
        }
    }
    Ok(())
}

/// The error of a call that had taken `count` more keys before it.
pub(crate) fn after(count: usize, mut error: Error) -> Error {
    if let Error::Full { accepted, .. } | Error::Key { accepted, .. } = &mut error {
        *accepted += count;
    }
    error
}
