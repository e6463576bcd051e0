//! Adding and removing. No key of a batch is applied unless all are valid.

use tamis::{Filter, KeyRef, prelude::*};

use crate::keys;
use crate::reply::{Failure, Status, status};

fn check_all(filter: &Filter, keys: &[KeyRef]) -> Result<(), Failure> {
    let hasher = filter.hasher();
    keys.iter().try_for_each(|&key| {
        keys::check(&hasher, key).map_err(|fault| keys::refused(&hasher, key, fault))
    })
}

/// # Safety
///
/// That of [`keys::many`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_add(filter: &mut Filter, batch: *const u32, count: usize) -> Status {
    // SAFETY: the caller's promise.
    let keys = unsafe { keys::many(batch, count) };
    status(|| {
        check_all(filter, &keys)?;
        filter.insert_many(&keys)?;
        Ok(0)
    })
}

/// Returns how many of the keys matched.
///
/// # Safety
///
/// That of [`keys::many`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_delete(filter: &mut Filter, batch: *const u32, count: usize) -> Status {
    // SAFETY: the caller's promise.
    let keys = unsafe { keys::many(batch, count) };
    status(|| {
        check_all(filter, &keys)?;
        Ok(filter.remove_many(&keys)?)
    })
}
