//! `tamis verify` for a filter whose keys come in groups.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail};
use tamis::{Exact, Filter, KeyHash, OnConflict};
use tamis_input::{Batch, Flow, Reader};

use super::{List, Outcome};
use crate::commands::build::groups_of;
use crate::report::{self, counted, grouped as with_commas, show_key, show_path};

/// The filter, if it has groups. It fails unless the input `has_groups` just then.
pub fn grouped<'f>(filter: &'f Filter<'f>, has_groups: bool) -> Result<Option<&'f Exact<'f>>> {
    let exact = match filter {
        Filter::Exact(exact) => exact.groups().map(|_| exact),
        _ => None,
    };
    match (exact, has_groups) {
        (Some(_), false) => bail!(
            "the keys of this filter are in groups; give a table, with --column and --group-column"
        ),
        (None, true) => bail!("this filter has no groups; leave out --group-column"),
        _ => Ok(exact),
    }
}

/// Writes each key's answer, which is `None` in an unknown group.
pub fn ask_in_groups(filter: &Exact, batch: &Batch, answers: &mut Vec<Option<bool>>) {
    answers.resize(batch.hashes.len(), None);
    filter.contains_in_into(&groups_of(batch), batch.hashes, answers);
}

/// What became of one list.
#[derive(Default)]
struct Asked {
    keys: u64,
    /// By their groups and hashes: each key as it was written, and whether its group is unknown.
    wrong: BTreeMap<(Vec<u8>, KeyHash), (Vec<u8>, bool)>,
}

impl Asked {
    fn of(filter: &Exact, list: &List, mut reader: Reader) -> Result<Self> {
        let mut asked = Self::default();
        let answer = |answers: &mut Vec<_>, batch: &Batch| {
            ask_in_groups(filter, batch, answers);
            Ok(())
        };
        let check = |answers: &mut Vec<Option<bool>>, batch: &Batch| {
            asked.keys += answers.len() as u64;
            for (index, &answer) in answers.iter().enumerate() {
                if answer != Some(list.should_match) {
                    let key = (batch.group(index).to_vec(), batch.hashes[index]);
                    asked.wrong.insert(key, (batch.key(index).to_vec(), answer.is_none()));
                }
            }
            Ok(Flow::Continue(()))
        };
        reader.read("verifying", &list.sources, || Ok(Vec::new()), answer, check)?;
        report::messages(&reader.messages());
        Ok(asked)
    }

    /// Drops the wrong answers for keys that are on the other list too, and counts them.
    fn forgive_keys_of(&mut self, other: &List, mut reader: Reader) -> Result<usize> {
        let (suspects, mut key) = (self.wrong.len(), (Vec::new(), KeyHash::default()));
        if suspects > 0 {
            reader.read_in_order("finding conflicts", &other.sources, |batch| {
                for (index, &hash) in batch.hashes.iter().enumerate() {
                    batch.group(index).clone_into(&mut key.0);
                    key.1 = hash;
                    if self.wrong.get(&key).is_some_and(|(_, is_unknown)| !is_unknown) {
                        self.wrong.remove(&key);
                    }
                }
                Ok(Flow::Continue(()))
            })?;
        }
        Ok(suspects - self.wrong.len())
    }

    fn describe(&self, name: &str, fault: &str) -> String {
        let asked = counted(self.keys, "key");
        if self.wrong.is_empty() {
            return format!("{name}: {asked} asked, 0 wrong\n");
        }
        let fault = match self.wrong.values().filter(|(_, is_unknown)| *is_unknown).count() {
            0 => fault.to_owned(),
            unknown => format!("{} in unknown groups", with_commas(unknown as u64)),
        };
        let examples = self.wrong.iter().take(3);
        let examples: Vec<String> = examples
            .map(|((group, _), (key, _))| format!("{} in {}", show_key(key), show_key(group)))
            .collect();
        let wrong = with_commas(self.wrong.len() as u64);
        format!("{name}: {asked} asked, {wrong} wrong ({fault}), e.g. {}\n", examples.join(", "))
    }
}

/// The lists are the members and the excluded keys, and must be rereadable if both are given.
pub(super) fn verify(
    file: &Path,
    filter: &Exact,
    lists: [&List; 2],
    policy: Option<OnConflict>,
    new_reader: impl Fn(&List) -> Reader,
) -> Result<Outcome> {
    let mut result = format!("{}: checksum ok\n", show_path(file));
    let (mut conflicts, mut is_right) = (0, true);
    let words = [("members", "--members", "not matching"), ("excluded", "--exclude", "matching")];
    for (side, (name, flag, fault)) in words.into_iter().enumerate() {
        let (list, other) = (lists[side], lists[1 - side]);
        if !list.is_given() {
            continue;
        }
        let mut asked = Asked::of(filter, list, new_reader(list))?;
        if asked.keys == 0 {
            report::warn(format_args!("the {flag} list has no keys, so it checks nothing"));
        }
        let may_lose_conflicts = match policy {
            None => true,
            Some(OnConflict::Exclude) => list.should_match,
            Some(OnConflict::Error) => false,
            Some(_) => !list.should_match,
        };
        if may_lose_conflicts && other.is_given() {
            let forgiven = asked.forgive_keys_of(other, new_reader(other))?;
            let is_unasked_policy = forgiven > 0 && list.should_match && policy.is_none();
            if is_unasked_policy {
                report::warn("keys on both lists do not match, as after --on-conflict exclude");
            }
            conflicts += forgiven as u64;
        }
        is_right &= asked.wrong.is_empty();
        result += &asked.describe(name, fault);
    }
    if conflicts > 0 {
        let conflicts = with_commas(conflicts);
        result += &format!("conflicts: {conflicts} on both lists, not counted as wrong\n");
    }
    report::print_last(result)?;
    Ok(Outcome::yes_if(is_right))
}
