//! Partitions of a set whose hashes are partly on disk.

use std::sync::Arc;

use super::partition::Partition;
use crate::file::storage::Slabs;
use crate::tables::spill::{Shelf, Spill};

/// Memory that one partition after another is read into.
#[derive(Default)]
pub(super) struct Desk {
    partition: Partition,
    slabs: Slabs,
}

impl Desk {
    /// The partition itself if it is in memory, and otherwise a copy that is.
    pub fn view<'a>(&'a mut self, partition: &'a Partition) -> &'a Partition {
        if partition.shelf.is_none() {
            return partition;
        }
        self.partition.clear();
        partition.for_each_run(|run| self.partition.extend(run, &mut self.slabs));
        &self.partition
    }

    /// Applies `change`, which returns whether it `reordered` the hashes, and a result.
    pub fn change<R>(
        &mut self,
        partition: &mut Partition,
        spill: Option<&Arc<Spill>>,
        change: impl FnOnce(&mut Partition) -> (bool, R),
    ) -> R {
        let Some(spill) = spill.filter(|_| partition.shelf.is_some()) else {
            return change(partition).1;
        };
        self.view(partition);
        let (reordered, result) = change(&mut self.partition);
        if reordered || self.partition.len() != partition.len() {
            // The old slots are freed first, and so are used again.
            *partition = Partition::default();
            *partition = self.partition.shelved(Shelf::new(spill));
        }
        result
    }
}
