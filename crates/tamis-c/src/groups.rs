//! Filters whose keys are in groups, such as serial numbers by their issuer.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;

use tamis::{Exact, GroupedBuilder, Query};

use crate::Filter;
use crate::arguments::{create, filled, given};
use crate::keys::{Key, check_valid};
use crate::options::options_without_planner;
use crate::status::{guarded, status};

/// The key does not match in its group.
pub const TAMIS_NO: u8 = 0;
/// It matches.
pub const TAMIS_YES: u8 = 1;
/// The filter knows nothing of the group, since it was on neither list of a closed universe.
pub const TAMIS_UNKNOWN: u8 = 2;

fn code_of(answer: Option<bool>) -> u8 {
    answer.map_or(TAMIS_UNKNOWN, |matches| if matches { TAMIS_YES } else { TAMIS_NO })
}

/// Any other filter is asked whole, as the kind inside knows nothing of subdomains or a patch.
fn with_groups(filter: &Filter) -> Option<&Exact<'static>> {
    match &filter.0 {
        tamis::Filter::Exact(exact) if exact.groups().is_some() => Some(exact),
        _ => None,
    }
}

/// Asks for a key in its group, and gives TAMIS_NO, TAMIS_YES or TAMIS_UNKNOWN. A call that fails
/// gives TAMIS_UNKNOWN and sets the last error. A filter without groups ignores the group. One with
/// groups must be asked this way, since tamis_contains matches every key there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_contains_in(
    filter: Option<&Filter>,
    group: *const c_void,
    group_length: usize,
    bytes: *const c_void,
    length: usize,
) -> u8 {
    let answer = guarded(|| {
        // SAFETY: the header's rules for pointers.
        let (group, key) = unsafe { (Key::new(group, group_length)?, Key::new(bytes, length)?) };
        let filter = given(filter, "filter")?;
        Ok(match with_groups(filter) {
            Some(exact) => exact.contains_in(group, key),
            None => Some(filter.0.contains(key)),
        })
    });
    code_of(answer.unwrap_or(None))
}

/// Does tamis_contains_in for each group and the key beside it, but faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_contains_in_many(
    filter: Option<&Filter>,
    groups: *const Key,
    keys: *const Key,
    count: usize,
    answers: *mut u8,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let (answers, groups, keys) = unsafe {
            let answers = filled(answers, count, TAMIS_UNKNOWN, "answers")?;
            (answers, Key::batch(groups, count)?, Key::batch(keys, count)?)
        };
        let filter = given(filter, "filter")?;
        let found = match with_groups(filter) {
            Some(exact) => exact.contains_in_many(groups, keys),
            None => filter.0.contains_many(keys).into_iter().map(Some).collect(),
        };
        answers.iter_mut().zip(found).for_each(|(answer, found)| *answer = code_of(found));
        Ok(())
    })
}

/// Builds an exact filter of members and excluded keys, each in the group beside it. The options are
/// those of tamis_build, without the ones that choose a kind or a size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_build_groups(
    options: *const *const c_char,
    member_groups: *const Key,
    members: *const Key,
    member_count: usize,
    excluded_groups: *const Key,
    excluded: *const Key,
    excluded_count: usize,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || {
        // SAFETY: the header's rules for pointers.
        let (options, members, excluded) = unsafe {
            (
                options_without_planner(options)?,
                [Key::batch(member_groups, member_count)?, Key::batch(members, member_count)?],
                [
                    Key::batch(excluded_groups, excluded_count)?,
                    Key::batch(excluded, excluded_count)?,
                ],
            )
        };
        let mut builder = GroupedBuilder::new(&options)?;
        check_valid(options.hasher(), members[1])?;
        check_valid(options.hasher(), excluded[1])?;
        builder.insert_many(members[0], members[1])?;
        builder.exclude_many(excluded[0], excluded[1])?;
        Ok(Filter(builder.finish()?.into()))
    })
}
