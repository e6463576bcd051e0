//! Asking a filter. A call that fails answers true, since the key could be a member.

use std::ffi::{c_int, c_void};

use tamis::{Query, Stored};

use crate::Filter;
use crate::arguments::{array, filled, given};
use crate::keys::{Key, check_valid};
use crate::status::{Result, guarded, status};

/// Whether a key matches. The key is text of the filter's key type, such as "example.org" or
/// "192.0.2.1". A call that fails, as with a NULL filter, gives true and sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_contains(
    filter: Option<&Filter>,
    bytes: *const c_void,
    length: usize,
) -> bool {
    // SAFETY: the header's rules for pointers.
    guarded(|| Ok(given(filter, "filter")?.0.contains(unsafe { Key::new(bytes, length) }?)))
        .unwrap_or(true)
}

/// Whether an integer matches. It is the same key as its decimal spelling.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_contains_u64(filter: Option<&Filter>, key: u64) -> bool {
    guarded(|| Ok(given(filter, "filter")?.0.contains(key))).unwrap_or(true)
}

/// Writes an answer for each key. From 16 keys up, this is faster than single calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_contains_many(
    filter: Option<&Filter>,
    keys: *const Key,
    count: usize,
    answers: *mut bool,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    status(|| unsafe {
        let answers = filled(answers, count, true, "answers")?;
        answer(filter, Key::batch(keys, count)?, answers)
    })
}

/// Like tamis_contains_many, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_contains_many_u64(
    filter: Option<&Filter>,
    keys: *const u64,
    count: usize,
    answers: *mut bool,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    status(|| unsafe {
        let answers = filled(answers, count, true, "answers")?;
        answer(filter, array(keys, count, "keys")?, answers)
    })
}

fn answer(filter: Option<&Filter>, keys: &[impl tamis::Key], answers: &mut [bool]) -> Result {
    given(filter, "filter").map(|filter| filter.0.contains_into(keys, answers))
}

/// Gives TAMIS_ERROR_KEY for text that is not of the filter's key type. A query does not check, and
/// treats such text as any other key that is no member.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_check_key(
    filter: Option<&Filter>,
    bytes: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = [unsafe { Key::new(bytes, length) }?];
        check_valid(given(filter, "filter")?.0.hasher(), &keys)
    })
}
