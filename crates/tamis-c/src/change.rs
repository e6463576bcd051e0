//! Changing a filter in memory.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::time::Duration;

use tamis::Error;
use tamis::prelude::*;

use crate::Filter;
use crate::arguments::{array, filled, given, report};
use crate::keys::{Key, check_valid};
use crate::status::{Failure, Result, status};

/// The filter, if all the keys are of its type.
fn taking<'f>(filter: Option<&'f mut Filter>, keys: &[Key]) -> Result<&'f mut Filter> {
    let filter = given(filter, "filter")?;
    check_valid(filter.0.hasher(), keys).map(|()| filter)
}

/// The body of a function that counts keys. The count is written even after a failure.
fn counting(
    place: Option<&mut MaybeUninit<usize>>,
    work: impl FnOnce(&mut usize) -> Result,
) -> c_int {
    let mut count = 0;
    let code = status(|| work(&mut count));
    report(place, count);
    code
}

fn note_accepted(outcome: tamis::Result<()>, all: usize, count: &mut usize) -> Result {
    *count = match outcome {
        Ok(()) => all,
        Err(Error::Full { accepted, .. } | Error::Key { accepted, .. }) => accepted,
        Err(_) => 0,
    };
    Ok(outcome?)
}

/// Adds a key. Like every change, this is in memory until the filter is saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_add(
    filter: Option<&mut Filter>,
    bytes: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = [unsafe { Key::new(bytes, length) }?];
        Ok(taking(filter, &keys)?.0.insert_many(&keys)?)
    })
}

/// Adds an integer.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_add_u64(filter: Option<&mut Filter>, key: u64) -> c_int {
    status(|| Ok(given(filter, "filter")?.0.insert(key)?))
}

/// Adds keys in order. *accepted, if that is not NULL, becomes the number that went in, which after
/// TAMIS_ERROR_FULL are the first ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_add_many(
    filter: Option<&mut Filter>,
    keys: *const Key,
    count: usize,
    accepted: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(accepted, |accepted| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { Key::batch(keys, count) }?;
        note_accepted(taking(filter, keys)?.0.insert_many(keys), count, accepted)
    })
}

/// Like tamis_add_many, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_add_many_u64(
    filter: Option<&mut Filter>,
    keys: *const u64,
    count: usize,
    accepted: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(accepted, |accepted| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { array(keys, count, "keys") }?;
        note_accepted(given(filter, "filter")?.0.insert_many(keys), count, accepted)
    })
}

/// Like tamis_add_many, but adds only the keys that do not match yet, and says which those were. A
/// new key is taken for a repeat at the filter's rate, and must then not be removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_add_new(
    filter: Option<&mut Filter>,
    keys: *const Key,
    count: usize,
    is_new: *mut bool,
    accepted: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(accepted, |accepted| {
        // SAFETY: the header's rules for pointers.
        let (is_new, keys) =
            unsafe { (filled(is_new, count, false, "is_new")?, Key::batch(keys, count)?) };
        note_accepted(taking(filter, keys)?.0.insert_new_into(keys, is_new), count, accepted)
    })
}

/// Like tamis_add_new, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_add_new_u64(
    filter: Option<&mut Filter>,
    keys: *const u64,
    count: usize,
    is_new: *mut bool,
    accepted: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(accepted, |accepted| {
        // SAFETY: the header's rules for pointers.
        let (is_new, keys) =
            unsafe { (filled(is_new, count, false, "is_new")?, array(keys, count, "keys")?) };
        note_accepted(given(filter, "filter")?.0.insert_new_into(keys, is_new), count, accepted)
    })
}

/// Removes one copy of each key. *removed, if that is not NULL, becomes the number that were found.
/// Remove only keys that were added: any other may take a member's place, and make that miss.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_remove_many(
    filter: Option<&mut Filter>,
    keys: *const Key,
    count: usize,
    removed: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(removed, |removed| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { Key::batch(keys, count) }?;
        *removed = taking(filter, keys)?.0.remove_many(keys)?;
        Ok(())
    })
}

/// Like tamis_remove_many, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_remove_many_u64(
    filter: Option<&mut Filter>,
    keys: *const u64,
    count: usize,
    removed: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    counting(removed, |removed| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { array(keys, count, "keys") }?;
        *removed = given(filter, "filter")?.0.remove_many(keys)?;
        Ok(())
    })
}

/// Stops keys from matching, in a filter that can "exclude-later". They must not be members.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_exclude_many(
    filter: Option<&mut Filter>,
    keys: *const Key,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { Key::batch(keys, count) }?;
        Ok(taking(filter, keys)?.0.exclude_many(keys)?)
    })
}

/// Like tamis_exclude_many, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_exclude_many_u64(
    filter: Option<&mut Filter>,
    keys: *const u64,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { array(keys, count, "keys") }?;
        Ok(given(filter, "filter")?.0.exclude_many(keys)?)
    })
}

/// Takes in the keys of another filter that was built with the same options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_merge(filter: *mut Filter, other: *const Filter) -> c_int {
    status(|| {
        if !other.is_null() && other == filter {
            return Err(Failure::argument("a filter cannot be merged into itself"));
        }
        // SAFETY: the header's rules for pointers, and they are two filters.
        let (filter, other) = unsafe { (filter.as_mut(), other.as_ref()) };
        Ok(given(filter, "filter")?.0.merge(&given(other, "other")?.0)?)
    })
}

/// Drops every member, and keeps the options and the exclusions.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_clear(filter: Option<&mut Filter>) -> c_int {
    status(|| Ok(given(filter, "filter")?.0.clear()?))
}

/// Tells a filter with a window the time since the Unix epoch, and drops the keys that have expired.
/// It reads no clock itself, so nothing expires without this call. Other kinds stay as they are.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_set_time(
    filter: Option<&mut Filter>,
    seconds: u64,
    nanoseconds: u32,
) -> c_int {
    let now = Duration::from_secs(seconds).saturating_add(Duration::from_nanos(nanoseconds.into()));
    status(|| Ok(given(filter, "filter")?.0.set_time(now)?))
}
