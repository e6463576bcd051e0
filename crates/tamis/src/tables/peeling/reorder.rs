//! Copies a fuse shard's keys in the order of their first slots under a new seed.
//!
//! Counting then sweeps the cells once, and keys that are peeled together lie together.

use super::graph::{STRETCH_BITS, stretch_of};
use crate::file::storage::Buffer;
use crate::tables::key_set::{CHUNK, Run, Runs};
use crate::{KeyHash, Result};

/// Room for a shard's keys, at 8 bytes for an integer and 16 for any other.
pub(super) struct Reordered {
    memory: Buffer,
    are_integers: bool,
}

impl Reordered {
    pub fn new(runs: &[Run<'_>], factor: u64) -> Result<Self> {
        let mut next = [0; 1 << STRETCH_BITS];
        for run in runs {
            let count = |_, hash| next[stretch_of(hash, factor)] += 1;
            run.primaries_only().for_each_in(0, run.len(), count);
        }
        let mut keys = 0;
        for count in &mut next {
            keys += std::mem::replace(count, keys);
        }
        let are_integers = runs.iter().all(|run| run.has_only_integers());
        let mut memory = Buffer::zeroed(keys as u64 * if are_integers { 8 } else { 16 })?;
        if are_integers {
            deal(runs, factor, next, &mut memory, |hash| hash.primary.to_le_bytes());
        } else {
            deal(runs, factor, next, &mut memory, |hash| {
                hash.to_bits().rotate_left(64).to_le_bytes()
            });
        }
        Ok(Self { memory, are_integers })
    }

    pub fn runs(&self) -> Runs<'_> {
        if self.are_integers {
            self.memory.as_chunks().0.chunks(CHUNK).map(Run::Integers).collect()
        } else {
            self.memory.as_chunks().0.chunks(CHUNK).map(Run::Pairs).collect()
        }
    }
}

/// Writes each key to the `next` place of its stretch.
fn deal<const BYTES: usize>(
    runs: &[Run<'_>],
    factor: u64,
    mut next: [usize; 1 << STRETCH_BITS],
    memory: &mut [u8],
    to_bytes: impl Fn(KeyHash) -> [u8; BYTES],
) {
    let places = memory.as_chunks_mut().0;
    for run in runs {
        run.for_each_in(0, run.len(), |_, hash| {
            let next = &mut next[stretch_of(hash, factor)];
            places[*next] = to_bytes(hash);
            *next += 1;
        });
    }
}
