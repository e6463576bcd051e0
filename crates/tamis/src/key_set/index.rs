//! Exact lookups in a key set.

use super::partition::Partition;
use super::{KeySet, partition_of};
use crate::KeyHash;
use crate::batch::{BATCH, pipeline};
use crate::simd::prefetch;
use crate::workers::ScratchPool;

/// Hashes in a group, at most, on average: the index costs one or two bytes for every two keys.
const GROUP: usize = 16;

/// A key set that has stopped growing, ordered just enough to find a hash in it.
#[derive(Debug)]
pub(crate) struct KeyIndex {
    set: KeySet,
    /// For each partition, where each of its groups ends.
    ends: Vec<Vec<usize>>,
}

impl KeyIndex {
    pub fn new(mut set: KeySet) -> Self {
        let (keys, scratch) = (set.count(), ScratchPool::default());
        let ends = set.options.workers.map(keys, set.partitions.iter_mut(), |partition| {
            let bits = (partition.len() / GROUP).next_power_of_two().ilog2();
            scratch.with(|scratch| partition.index(bits, scratch))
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
        for (hashes, answers) in hashes.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
            // All groups first, so that those cache misses overlap too.
            let mut groups = [(0, 0); BATCH];
            for (group, &hash) in groups.iter_mut().zip(hashes) {
                let range = Partition::group_of(&self.ends[partition_of(hash)], hash);
                *group = (range.start, range.end);
            }
            let partition = |index: usize| &self.set.partitions[partition_of(hashes[index])];
            pipeline(
                hashes.len(),
                |index| {
                    let first = partition(index).address(groups[index].0);
                    (0..4).for_each(|line| prefetch(first.wrapping_add(4 * line)));
                },
                |index| {
                    let (partition, (start, end)) = (partition(index), groups[index]);
                    answers[index] = (start..end).any(|at| partition.get(at) == hashes[index]);
                },
            );
        }
    }
}
