//! The batch calls. The cuckoo table and the guard each see many keys at a time.

use super::Guarded;
use crate::batch::{GROUP, Keys, bit_mask, set_bits};
use crate::kinds::cuckoo::CuckooTable;
use crate::{Key, KeyHash, Result};

/// Keys that the table answers before the guard looks at its matches: enough to keep the table's
/// pipeline full, and few enough that the keys are still cached.
const STRETCH: usize = 1 << 14;

/// Keys that the guard sees at a time.
const RUN: usize = 8 * GROUP;

impl Guarded<'_> {
    /// Only the keys that the table matches go on to the guard, so a miss costs what it does in a
    /// plain cuckoo filter.
    pub(super) fn query_all<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let hasher = self.core.hasher;
        let (mut hashes, mut places, mut held) = ([KeyHash::default(); RUN], [0; RUN], 0);
        for start in (0..keys.len()).step_by(STRETCH) {
            let end = keys.len().min(start + STRETCH);
            let stretch = Keys { hasher, keys: &keys[start..end] };
            self.table.contains_all(self.core.cpu, &stretch, &mut answers[start..end]);
            for first in (start..end).step_by(GROUP) {
                let matches = match answers[first..end].first_chunk::<GROUP>() {
                    Some(whole) => bit_mask(whole),
                    None => bit_mask(&answers[first..end]),
                };
                for place in set_bits(matches).map(|lane| first + lane) {
                    (hashes[held], places[held]) = (hasher.hash(&keys[place]), place);
                    held += 1;
                }
                if held > RUN - GROUP {
                    self.confirm(&hashes[..held], &places, answers);
                    held = 0;
                }
            }
        }
        self.confirm(&hashes[..held], &places, answers);
    }

    pub(super) fn insert_all<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.check_room(keys.len())?;
        let hasher = self.core.hasher;
        let accepted = self.table.insert_all(self.core.cpu, &Keys { hasher, keys })?;
        let mut buffer = [KeyHash::default(); RUN];
        for run in keys[..accepted].chunks(RUN) {
            let hashes = self.hash_run(run, &mut buffer);
            for (&hash, guarded) in hashes.iter().zip(self.guard_run(hashes)) {
                self.note_insert(hash, guarded);
            }
        }
        if accepted < keys.len() {
            return Err(CuckooTable::full(self.core.keys, accepted));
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

    /// Takes back the table's matches that are excluded.
    fn confirm(&self, hashes: &[KeyHash], places: &[usize], answers: &mut [bool]) {
        for ((&hash, &place), guarded) in hashes.iter().zip(places).zip(self.guard_run(hashes)) {
            answers[place] = self.lists.admit(hash, guarded);
        }
    }

    fn hash_run<'b, K: Key>(&self, keys: &[K], buffer: &'b mut [KeyHash]) -> &'b mut [KeyHash] {
        buffer.iter_mut().zip(keys).for_each(|(hash, key)| *hash = self.core.hasher.hash(key));
        &mut buffer[..keys.len()]
    }

    fn guard_run(&self, hashes: &[KeyHash]) -> [bool; RUN] {
        let mut guarded = [false; RUN];
        if hashes.len() < crate::batch::FEW_KEYS {
            guarded.iter_mut().zip(hashes).for_each(|(found, &hash)| *found = self.guards(hash));
        } else {
            self.guard.match_all(self.core.cpu, &hashes, &mut guarded[..hashes.len()]);
        }
        guarded
    }
}
