//! Exact lookups in a key set.

use super::partition::Partition;
use super::{KeySet, partition_of};
use crate::KeyHash;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass};

/// The average cell has between half this many hashes and this many, and costs 4 bytes.
const CELL: usize = 16;

/// The same for a set on disk, where a lookup reads a page in any case.
const CELL_ON_DISK: usize = 256;

/// A key set that has stopped growing, ordered just enough to find a hash in it.
#[derive(Debug)]
pub(crate) struct KeyIndex {
    set: KeySet,
    /// For each partition, where each of its cells ends.
    ends: Vec<Vec<u32>>,
}

impl KeyIndex {
    pub fn new(mut set: KeySet) -> Self {
        set.count();
        let cell = if set.spilled > 0 { CELL_ON_DISK } else { CELL };
        let ends = set.change_partitions(|partition, scratch| {
            (true, partition.index((partition.len() / cell).next_power_of_two().ilog2(), scratch))
        });
        Self { set, ends }
    }

    pub fn set(&self) -> &KeySet {
        &self.set
    }

    pub fn into_set(self) -> KeySet {
        self.set
    }

    pub fn contains_into(&self, hashes: &[KeyHash], answers: &mut [bool]) {
        if self.set.partitions.iter().all(|partition| partition.shelf.is_none()) {
            return batch::run(self.set.cpu, &hashes, answers, self);
        }
        for (&hash, answer) in hashes.iter().zip(answers) {
            let partition = partition_of(hash);
            let cell = Partition::group_of(&self.ends[partition], hash);
            *answer =
                self.set.partitions[partition].has_anywhere_between(cell.start, cell.end, hash);
        }
    }
}

impl Pass for &KeyIndex {
    /// Each key's partition, and where its cell starts and ends there.
    type Plan = Lanes<(usize, usize, usize)>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        [(0, 0, 0); GROUP]
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Self::Plan, lane: usize) {
        let mut primaries = [0; GROUP];
        hash.primary.store(&mut primaries, 0);
        for (place, &primary) in plan[lane..][..W::LANES].iter_mut().zip(&primaries) {
            let hash = KeyHash { primary, secondary: 0 };
            let cell = Partition::group_of(&self.ends[partition_of(hash)], hash);
            *place = (partition_of(hash), cell.start, cell.end);
        }
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(self.set.held * size_of::<KeyHash>()))
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize) {
        let (partition, start, _) = plan[lane];
        self.set.partitions[partition].prefetch_from(prefetch, start);
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        let (partition, start, end) = group.plan[lane];
        u8::from(!self.set.partitions[partition].has_between(start, end, group.hashes.get(lane)))
    }
}
