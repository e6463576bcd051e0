//! The batch calls. The cuckoo table and the guard each see many keys at a time.

use super::Guarded;
use super::lists::Excluded;
use crate::kinds::Core;
use crate::kinds::cuckoo::CuckooTable;
use crate::machine::lanes::{GROUP, bit_mask, set_bits};
use crate::tables::batch::{FEW_KEYS, Keys};
use crate::{Key, KeyHash, Result};

/// Keys that go through the table before the guard looks at them: enough to keep the table's
/// pipeline full, and few enough that the keys are still cached.
const STRETCH: usize = 1 << 16;

/// Keys that the guard sees at a time.
const RUN: usize = 8 * GROUP;

/// Lists the places of true answers from `first` on, until about a run of them is found. Returns
/// their number, and where to go on.
#[inline(always)]
fn list_matches(answers: &[bool], mut first: usize, places: &mut [u32; RUN]) -> (usize, usize) {
    let mut held = 0;
    while held <= RUN - GROUP && first < answers.len() {
        let mut mask = match answers[first..].first_chunk::<GROUP>() {
            Some(whole) => bit_mask(whole),
            None => bit_mask(&answers[first..]),
        };
        let (count, mut end) = (mask.count_ones() as usize, held);
        // Always four at a time: how many false positives a group has cannot be predicted.
        loop {
            for place in &mut places[end..][..4] {
                *place = first as u32 + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            end += 4;
            if mask == 0 {
                break;
            }
        }
        (held, first) = (held + count, first + GROUP);
    }
    (held, first)
}

impl Guarded<'_> {
    /// Only the keys that the table matches go on to the guard, so a miss costs what it does in a
    /// plain cuckoo filter.
    pub(super) fn query_all<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let Core { hasher, cpu, .. } = self.core;
        let (mut hashes, mut places) = ([KeyHash::default(); RUN], [0; RUN]);
        for (keys, answers) in keys.chunks(STRETCH).zip(answers.chunks_mut(STRETCH)) {
            self.table.contains_all(cpu, &Keys { hasher, keys }, answers);
            let (mut held, mut next) = (0, 0);
            while next < keys.len() {
                cpu.run(
                    #[inline(always)]
                    |_| (held, next) = list_matches(answers, next, &mut places),
                );
                for (hash, &place) in hashes.iter_mut().zip(&places[..held]) {
                    *hash = hasher.hash(&keys[place as usize]);
                }
                self.confirm(&hashes[..held], &places, answers);
            }
        }
    }

    pub(super) fn insert_all<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let (hasher, mut buffer, mut accepted) = (self.core.hasher, [KeyHash::default(); RUN], 0);
        for keys in keys.chunks(STRETCH) {
            self.check_room(keys.len(), accepted)?;
            let count = self.table.insert_all(self.core.cpu, &Keys { hasher, keys })?;
            for run in keys[..count].chunks(RUN) {
                let hashes = self.hash_run(run, &mut buffer);
                for (&hash, guarded) in hashes.iter().zip(self.guard_run(hashes)) {
                    self.note_insert(hash, guarded);
                }
            }
            accepted += count;
            if count < keys.len() {
                return Err(CuckooTable::full(self.core.keys, accepted));
            }
        }
        Ok(())
    }

    pub(super) fn remove_all<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        // This copies borrowed bytes, the only step that can fail, before the lists change.
        let mut removed = self.table.remove_all(self.core.cpu, &&[][..])?;
        let mut buffer = [KeyHash::default(); RUN];
        for run in keys.chunks(RUN) {
            let hashes = self.hash_run(run, &mut buffer);
            let mut admitted = 0;
            for (index, &guarded) in self.guard_run(hashes)[..run.len()].iter().enumerate() {
                hashes[admitted] = hashes[index];
                admitted += usize::from(self.lists.note_removal(hashes[index], guarded));
            }
            removed += self.table.remove_all(self.core.cpu, &&hashes[..admitted])?;
        }
        self.core.keys = self.core.keys.saturating_sub(removed as u64);
        Ok(removed)
    }

    /// Whether each key is excluded, and the rate at which others are taken for that.
    pub(crate) fn find_excluded(&self, hashes: &[KeyHash]) -> (Vec<Excluded>, f64) {
        let found = hashes.chunks(RUN).flat_map(|run| {
            let guarded = run.iter().zip(self.guard_run(run));
            guarded.map(|(&hash, guarded)| self.lists.exclusion(hash, guarded))
        });
        (found.collect(), self.guard.rate())
    }

    /// Takes back the table's matches that are excluded.
    fn confirm(&self, hashes: &[KeyHash], places: &[u32; RUN], answers: &mut [bool]) {
        let guarded = self.guard_run(hashes);
        let mut check = |index: usize| {
            answers[places[index] as usize] = self.lists.admit(hashes[index], guarded[index]);
        };
        if self.lists.denied_keys() > 0 {
            return (0..hashes.len()).for_each(check);
        }
        for first in (0..hashes.len()).step_by(GROUP) {
            set_bits(bit_mask(&guarded[first..][..GROUP])).for_each(|lane| check(first + lane));
        }
    }

    fn hash_run<'b, K: Key>(&self, keys: &[K], buffer: &'b mut [KeyHash]) -> &'b mut [KeyHash] {
        buffer.iter_mut().zip(keys).for_each(|(hash, key)| *hash = self.core.hasher.hash(key));
        &mut buffer[..keys.len()]
    }

    fn guard_run(&self, hashes: &[KeyHash]) -> [bool; RUN] {
        let mut guarded = [false; RUN];
        if hashes.len() < FEW_KEYS {
            guarded.iter_mut().zip(hashes).for_each(|(found, &hash)| *found = self.guards(hash));
        } else {
            self.guard.match_all(self.core.cpu, &hashes, &mut guarded[..hashes.len()]);
        }
        guarded
    }
}
