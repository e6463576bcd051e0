//! Keeps a growing set small in memory: drops its repeats, and moves it to disk.

use std::sync::Arc;

use super::partition::{Partition, Scratch};
use super::{CHUNK, Desk, FIRST_REVIEW, KeySet, PARTITIONS};
use crate::KeyHash;
use crate::file::storage::Slabs;
use crate::machine::workers::ScratchPool;
use crate::tables::spill::Spill;

impl KeySet {
    #[inline]
    pub(super) fn grew_by(&mut self, added: usize) {
        self.held += added;
        self.may_have_repeats = true;
        if self.held >= self.next_review {
            self.review();
        }
    }

    #[cold]
    fn review(&mut self) {
        if self.held >= self.next_sample {
            self.drop_repeats_if_many();
        }
        self.next_review = self.next_sample;
        if let Some(spill) = self.spill.clone() {
            let in_memory = self.held.saturating_sub(self.spilled);
            let hash_bytes = self.hash_bytes();
            spill.limit.lower_if_short(in_memory, hash_bytes);
            let share = spill.limit.share(hash_bytes).min(self.most_in_memory).max(CHUNK);
            if in_memory >= share {
                spill.check_room_for(share);
                // If the limit has just fallen, the set will not need this much memory again.
                self.move_to_disk(&spill, in_memory < share.saturating_mul(2));
            }
            // Keys that take more bytes may follow, so it looks again well before the share is full.
            let soon = self.held.saturating_add(CHUNK.max(share / 8));
            self.next_review = self.next_review.min(soon).min(self.spilled.saturating_add(share));
        }
    }

    /// The memory that a hash takes, rounded up. A few keys that are not integers can come to lie
    /// in every chunk when the set is ordered.
    pub(super) fn hash_bytes(&self) -> usize {
        let is_narrow = self.options.hasher().key_type().is_numeric()
            && !self.partitions.iter().any(|partition| partition.has_been_wide);
        if is_narrow { size_of::<u64>() } else { size_of::<KeyHash>() }
    }

    /// Drops repeats if one partition, a fair sample, shows that they are a tenth of the hashes.
    fn drop_repeats_if_many(&mut self) {
        let (sample, cpu) = (&mut self.partitions[0], self.cpu);
        let before = sample.len();
        let drop_repeats =
            |part: &mut Partition| (false, part.drop_repeats(cpu, &mut Scratch::default()));
        Desk::default().change(sample, self.spill.as_ref(), drop_repeats);
        let (dropped, distinct) = (before - sample.len(), sample.len() * PARTITIONS);
        self.held -= dropped;
        if self.held > distinct + distinct / 10 {
            self.count();
        }
        self.next_sample = (self.held + self.held / 8).max(FIRST_REVIEW);
    }

    fn move_to_disk(&mut self, spill: &Arc<Spill>, will_grow: bool) {
        let fair_share = self.held.saturating_sub(self.spilled) / PARTITIONS;
        for partition in self.partitions.iter_mut() {
            // One much repeated key could make its partition too large to read back.
            let shelf = partition.shelf.take();
            if partition.len() > fair_share + fair_share / 4 + 2 * CHUNK {
                self.held -= partition.len();
                partition.drop_repeats(self.cpu, &mut Scratch::default());
                self.held += partition.len();
            }
            partition.shelf = shelf;
            partition.spill(spill, will_grow);
        }
        self.spilled = self.held;
        if !will_grow {
            self.slabs = Slabs::default();
        }
    }

    /// How many jobs of so many keys the memory limit lets run at once.
    pub(super) fn jobs_at_once(&self, keys: usize) -> usize {
        self.spill().map_or(usize::MAX, |spill| spill.limit.jobs_at_once(keys))
    }

    /// `change` returns whether it reordered the partition, and a result.
    pub(super) fn change_partitions<R: Send>(
        &mut self,
        change: impl Fn(&mut Partition, &mut Scratch) -> (bool, R) + Sync,
    ) -> Vec<R> {
        if let Some(spill) = self.spill.clone().filter(|_| self.spilled > 0) {
            self.move_to_disk(&spill, false);
        }
        let (pool, at_once) =
            (ScratchPool::<(Desk, Scratch)>::default(), self.jobs_at_once(self.held / PARTITIONS));
        let change = |partition: &mut Partition| {
            pool.with(|(desk, scratch)| {
                desk.change(partition, self.spill.as_ref(), |partition| change(partition, scratch))
            })
        };
        let waves = self.partitions.chunks_mut(at_once);
        let results =
            waves.flat_map(|wave| self.options.workers.map(self.held, wave, change)).collect();
        self.held = self.partitions.iter().map(Partition::len).sum();
        self.spilled = if self.spilled > 0 { self.held } else { 0 };
        self.next_review = 0;
        results
    }
}
