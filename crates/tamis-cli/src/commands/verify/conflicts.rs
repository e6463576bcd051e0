//! Which answers are excused because other entries of the lists call for them.

use anyhow::{Result, bail};
use tamis::{Filter, KeyType, OnConflict, Stored};
use tamis_input::Reader;

use super::{List, rules};
use crate::report::{self, counted, counted_widely};

/// The numbers of answers that are not as listed, and yet not wrong.
#[derive(Default)]
pub struct Excused {
    pub overruled: u64,
    pub conflicts: u64,
    /// The conflicts that only a policy other than `nearest` explains, if none was given.
    pub not_nearest: u64,
}

/// Leaves in the lists only the answers that are wrong by the `policy`, or else by every policy.
pub fn excuse(
    filter: &Filter,
    [members, excluded]: [&mut List; 2],
    policy: Option<OnConflict>,
    new_reader: impl Fn(&List) -> Reader + Copy,
) -> Result<Excused> {
    let (info, mut excused) = (filter.info(), Excused::default());
    let has_both = members.is_given() && excluded.is_given();
    let has_rules = members.has_rules || excluded.has_rules;
    let has_nesting = has_both && (info.subdomains || info.key_type == KeyType::Ip);
    let has_suspects = !(members.wrong.is_empty() && excluded.wrong.is_empty());
    let needs_reference = has_rules || has_nesting;

    if needs_reference && (has_suspects || policy.is_some()) {
        let reference =
            rules::reference(filter, members, excluded, policy.unwrap_or_default(), new_reader)?;
        let count = if has_rules { &mut excused.overruled } else { &mut excused.conflicts };
        for list in [&mut *members, &mut *excluded] {
            *count += list.forgive_answers_of(&reference, filter, new_reader)?;
            if policy.is_some() {
                list.hold_to(&reference, filter, new_reader)?;
            }
        }
    }
    if !has_both || needs_reference && policy.is_some() {
        return Ok(excused);
    }

    // A key on both lists has the wrong answer for exactly one of them.
    let (mut dropped, mut stayed) = (0, 0);
    if !matches!(policy, Some(OnConflict::Nearest | OnConflict::Member)) {
        dropped = members.forgive_keys_of(excluded, filter, new_reader)?;
    }
    if policy != Some(OnConflict::Exclude) {
        stayed = excluded.forgive_keys_of(members, filter, new_reader)?;
    }
    excused.conflicts += dropped + stayed;
    match policy {
        None => excused.not_nearest = dropped + if needs_reference { stayed } else { 0 },
        Some(OnConflict::Error) if excused.conflicts > 0 => {
            bail!("{}: keys on both lists", counted(excused.conflicts, "conflict"));
        }
        Some(_) => {}
    }
    Ok(excused)
}

pub fn warn_if_not_nearest(conflicts: u128) {
    if conflicts > 0 {
        report::warn(format_args!(
            "{} not settled as the default policy, nearest, would have it; give the build's \
             --on-conflict to check the filter against its policy",
            counted_widely(conflicts, "conflict"),
        ));
    }
}
