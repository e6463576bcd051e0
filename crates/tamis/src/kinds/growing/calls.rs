//! Takes keys through both the table and the guard, and keeps the counts.

use super::Growing;
use super::entry::Entry;
use super::passes::Change;
use crate::kinds::Core;
use crate::kinds::guarded::lists::Excluded;
use crate::tables::batch::{FEW_KEYS, Keys, Source};
use crate::{Error, Key, KeyHash, Result};

/// Keys that the guard sees at a time.
const RUN: usize = 4096;

/// How a call treats its keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Call {
    Insert,
    InsertNew,
    Remove,
}

impl Growing<'_> {
    /// Whether each key is excluded, and the rate at which others are taken for that.
    pub(crate) fn find_excluded(&self, hashes: &[KeyHash]) -> (Vec<Excluded>, f64) {
        let guarded = hashes.iter().zip(self.guard.guards_all(self.core.cpu, hashes));
        let found = guarded.map(|(&hash, guarded)| self.guard.lists.exclusion(hash, guarded));
        (found.collect(), self.guard.rate())
    }

    /// Takes back the table's matches that are excluded.
    pub(super) fn confirm<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        for (keys, answers) in keys.chunks(RUN).zip(answers.chunks_mut(RUN)) {
            let places: Vec<usize> = (0..keys.len()).filter(|&place| answers[place]).collect();
            let hashes: Vec<_> =
                places.iter().map(|&place| self.core.hasher.hash(&keys[place])).collect();
            let guarded = self.guard.guards_all(self.core.cpu, &hashes);
            for ((place, hash), guarded) in places.into_iter().zip(hashes).zip(guarded) {
                answers[place] = self.guard.lists.admit(hash, guarded);
            }
        }
    }

    /// Returns how many keys were new, or were removed. `answers` tell which, and may be empty.
    pub(super) fn call<K: Key>(
        &mut self,
        call: Call,
        keys: &[K],
        answers: &mut [bool],
    ) -> Result<usize> {
        let hasher = self.core.hasher;
        if keys.len() < FEW_KEYS {
            let mut changed = 0;
            for (index, key) in keys.iter().enumerate() {
                let answer = self.call_one(call, hasher.hash(key), index)?;
                answers.get_mut(index).into_iter().for_each(|place| *place = answer);
                changed += usize::from(answer);
            }
            return Ok(changed);
        }
        if self.guard.is_idle() {
            return self.call_table(call, &Keys { hasher, keys }, answers, 0);
        }
        let runs = (0..).step_by(RUN).zip(keys.chunks(RUN));
        runs.map(|(first, keys)| self.call_guarded(call, &hasher.hash_all(keys), answers, first))
            .sum()
    }

    /// The few keys that the exact lists decide go singly, and those between them in batches.
    fn call_guarded(
        &mut self,
        call: Call,
        hashes: &[KeyHash],
        answers: &mut [bool],
        first: usize,
    ) -> Result<usize> {
        let guarded = self.guard.guards_all(self.core.cpu, hashes);
        let (mut changed, mut start) = (0, 0);
        while start < hashes.len() {
            let is_listed =
                |&index: &usize| guarded[index] || !self.guard.lists.admit(hashes[index], false);
            let end = (start..hashes.len()).find(is_listed).unwrap_or(hashes.len());
            let between = answers.get_mut(first + start..first + end).unwrap_or_default();
            changed += self.call_table(call, &&hashes[start..end], between, first + start)?;
            if let Some(&hash) = hashes.get(end) {
                let answer = self.call_one(call, hash, first + end)?;
                answers.get_mut(first + end).into_iter().for_each(|place| *place = answer);
                changed += usize::from(answer);
            }
            start = end + 1;
        }
        Ok(changed)
    }

    fn call_table(
        &mut self,
        call: Call,
        keys: &dyn Source,
        answers: &mut [bool],
        accepted: usize,
    ) -> Result<usize> {
        let outcome = self.table.change_all(self.core.cpu, self.change(call), keys, answers);
        self.count(call, outcome.done, outcome.changed);
        match outcome.error {
            Some(error) => Err(self.refusal(error, accepted + outcome.done)),
            None => Ok(outcome.changed),
        }
    }

    #[inline]
    pub(super) fn call_one(&mut self, call: Call, hash: KeyHash, accepted: usize) -> Result<bool> {
        let changed = match self.guard.is_idle() {
            true => self.change_table(self.change(call), hash),
            false => self.change_lists_too(call, hash),
        };
        let is_changed = changed.map_err(|error| self.refusal(error, accepted))?;
        self.count(call, 1, is_changed.into());
        Ok(is_changed)
    }

    fn change_table(&mut self, change: Change, hash: KeyHash) -> Result<bool> {
        self.table.own()?;
        self.core.cpu.run(
            #[inline(always)]
            |cpu| self.table.change(cpu, change, Entry::of(hash)),
        )
    }

    fn change_lists_too(&mut self, call: Call, hash: KeyHash) -> Result<bool> {
        let guarded = self.guard.guards(self.core.cpu, hash);
        let is_admitted = self.guard.lists.admit(hash, guarded);
        let is_changed = match call {
            Call::Remove => {
                let is_removed = is_admitted && self.change_table(Change::Remove, hash)?;
                _ = is_removed && self.guard.lists.note_removal(hash, guarded);
                is_removed
            }
            Call::InsertNew if is_admitted && self.table_has(hash) => false,
            Call::Insert | Call::InsertNew => {
                let more_bytes = if guarded && !is_admitted { 24 } else { 0 };
                self.check_list_room(1, more_bytes)?;
                self.table.allowance -= more_bytes;
                let is_new = self.change_table(self.change(Call::Insert), hash);
                self.table.allowance += more_bytes;
                let is_new = is_new?;
                let was_denied = self.guard.lists.note_insert(hash, guarded);
                self.core.excluded = self.core.excluded.saturating_sub(was_denied.into());
                is_new || !is_admitted
            }
        };
        self.update_allowance();
        Ok(is_changed)
    }

    pub(super) fn check_list_room(&self, keys: usize, bytes: u64) -> Result<()> {
        if keys > self.guard.lists.room() {
            return Err(super::table::full(
                "its exact lists could exceed 2^30 keys, so build it again",
            ));
        }
        self.table.check_room(bytes)
    }

    fn change(&self, call: Call) -> Change {
        match call {
            Call::Remove => Change::Remove,
            Call::Insert if self.can_remove() => Change::InsertCopy,
            Call::Insert | Call::InsertNew => Change::InsertNew,
        }
    }

    fn count(&mut self, call: Call, done: usize, changed: usize) {
        let Core { keys, .. } = &mut self.core;
        *keys = match call {
            Call::Insert => keys.saturating_add(done as u64),
            Call::InsertNew => keys.saturating_add(changed as u64),
            Call::Remove => keys.saturating_sub(changed as u64),
        };
    }

    /// Fills in the counts of an error of the table.
    pub(super) fn refusal(&self, error: Error, accepted: usize) -> Error {
        match error {
            Error::Full { reason, .. } => Error::Full { keys: self.core.keys, accepted, reason },
            other => other,
        }
    }
}
