//! Opening and asking. A `Filter` here came from [`reply::hand_over`], and has not been freed.

use std::slice;
use std::time::Duration;

use tamis::{Exact, Filter, InvalidKey, prelude::*};

use crate::reply::{self, Code, Failure, Status, status};
use crate::{info, keys};

/// In milliseconds: five centuries on, which every filter can take.
const LATEST: f64 = 1.6e13;

/// Replies with a filter that has a copy of the file.
///
/// # Safety
///
/// `file` has `len` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_open(file: *const u8, len: usize) -> Status {
    // SAFETY: the caller's promise.
    let file = unsafe { slice::from_raw_parts(file, len) };
    status(|| Ok(reply::hand_over(Filter::load_bytes(file)?)))
}

#[unsafe(no_mangle)]
extern "C" fn tamis_free(_filter: Box<Filter>) {}

/// # Safety
///
/// That of [`keys::one`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_has(filter: &Filter, key: *const u8, len: u32) -> u32 {
    // SAFETY: the caller's promise.
    filter.contains(unsafe { keys::one(key, len) }).into()
}

/// Writes a 0 or a 1 for each key over the start of the batch.
///
/// # Safety
///
/// That of [`keys::many`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_has_many(filter: &Filter, batch: *mut u32, count: usize) {
    // SAFETY: the caller's promise. The answers replace the lengths, which no key borrows.
    let (keys, answers) = unsafe {
        let keys = keys::many(batch, count);
        batch.cast::<bool>().write_bytes(0, count);
        (keys, slice::from_raw_parts_mut(batch.cast::<bool>(), count))
    };
    if cfg!(tamis_small) {
        answers.iter_mut().zip(keys).for_each(|(answer, key)| *answer = filter.contains(key));
    } else {
        filter.contains_into(&keys, answers);
    }
}

/// For a batch of `count` groups, each followed by its key, writes the answers over its start: a 0, a
/// 1, or a 2 for a group of which nothing is known.
///
/// # Safety
///
/// That of [`keys::many`], for twice the count.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_has_in(filter: &Filter, batch: *mut u32, count: usize) {
    // SAFETY: the caller's promise. The answers replace the lengths, which no key borrows.
    let (pairs, codes) = unsafe {
        (keys::many(batch, 2 * count), slice::from_raw_parts_mut(batch.cast::<u8>(), count))
    };
    let Some(exact) = grouped(filter) else { return codes.fill(2) };
    let (pairs, code) =
        (pairs.as_chunks::<2>().0.iter(), |answer: Option<bool>| answer.map_or(2, u8::from));
    if cfg!(tamis_small) {
        let answers = pairs.map(|&[group, key]| exact.contains_in(group, key));
        return codes.iter_mut().zip(answers).for_each(|(to, answer)| *to = code(answer));
    }
    let (groups, keys): (Vec<_>, Vec<_>) = pairs.map(|&[group, key]| (group, key)).unzip();
    let answers = exact.contains_in_many(&groups, &keys);
    codes.iter_mut().zip(answers).for_each(|(to, answer)| *to = code(answer));
}

fn grouped<'f, 'a>(filter: &'f Filter<'a>) -> Option<&'f Exact<'a>> {
    match filter {
        Filter::Exact(exact) if exact.groups().is_some() => Some(exact),
        _ => None,
    }
}

/// Returns 1, and replies with the cause, if the key is not of the filter's type.
///
/// # Safety
///
/// That of [`keys::one`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_fault(filter: &Filter, key: *const u8, len: u32) -> u32 {
    // SAFETY: the caller's promise.
    let fault = keys::check(&filter.hasher(), unsafe { keys::one(key, len) }).err();
    let cause = fault.map(|fault| match fault {
        // The reader is compiled without `Debug`, by which the library shows the character.
        InvalidKey::Character(letter) if cfg!(tamis_small) => format!("{fault}'{letter}'"),
        fault => fault.to_string(),
    });
    cause.map(reply::set).is_some().into()
}

/// Replies with the kind and the key type. Returns 1 if it has groups.
#[unsafe(no_mangle)]
extern "C" fn tamis_names(filter: &Filter) -> u32 {
    reply::set([filter.kind().name(), filter.hasher().key_type().name()].join(" "));
    grouped(filter).is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn tamis_info(filter: &Filter) {
    reply::set(info::describe(&filter.info(), filter.hasher().shape()));
}

#[unsafe(no_mangle)]
extern "C" fn tamis_to_bytes(filter: &Filter) {
    reply::set(filter.to_bytes());
}

#[unsafe(no_mangle)]
extern "C" fn tamis_set_time(filter: &mut Filter, milliseconds: f64) -> Status {
    status(|| {
        if !(0.0..=LATEST).contains(&milliseconds) {
            let problem = "the clock must give the milliseconds since 1970";
            return Err(Failure(Code::Option, problem.into()));
        }
        filter.set_time(Duration::from_millis(milliseconds as u64))?;
        Ok(0)
    })
}

/// Replaces the filter by the patched one, unless that fails.
///
/// # Safety
///
/// `patch` has `len` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_patch(
    filter: &mut Filter<'static>,
    patch: *const u8,
    len: usize,
) -> Status {
    // SAFETY: the caller's promise.
    let patch = unsafe { slice::from_raw_parts(patch, len) };
    status(|| {
        *filter = filter.patched(patch)?;
        Ok(0)
    })
}
