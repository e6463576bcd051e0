//! Walks key sets shard by shard, on all threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Desk, KeySet, Partition, Run};
use crate::file::storage::CHUNK;
use crate::machine::workers::ScratchPool;
use crate::{Error, KeyHash};

/// Jobs for each thread between two joins. More would hold more solved shards in memory.
const JOBS_PER_WAVE: usize = 16;

/// The hashes of one shard as runs of at most [`CHUNK`].
pub(crate) type Runs<'a> = Vec<Run<'a>>;

/// Some sets, split alike into 2^`bits` shards. The first set's options apply.
pub(crate) struct Shards<'a, const SETS: usize> {
    pub sets: [&'a KeySet; SETS],
    pub bits: u32,
    /// About how many keys may be in work at once. Two jobs always may.
    pub keys_at_once: usize,
}

/// One part of a set, split into shards, and where each shard ends.
#[derive(Default)]
struct Split {
    grouped: Vec<KeyHash>,
    ends: Vec<usize>,
    desk: Desk,
}

impl<const SETS: usize> Shards<'_, SETS> {
    /// Solves every shard and reports the progress. `take` gets the results in the shards' order,
    /// and ends the walk if it fails.
    pub fn solve<Scratch: Default + Send, Solved: Send, E: From<Error>>(
        &self,
        solve: impl Fn(&mut Scratch, [Runs<'_>; SETS]) -> Solved + Sync,
        mut take: impl FnMut(Solved) -> Result<(), E>,
    ) -> Result<(), E> {
        let (first_set, keys) = (self.sets[0], self.sets.iter().map(|set| set.held).sum());
        let options = first_set.options();
        let (pool, done) = (ScratchPool::<(Scratch, Vec<Split>)>::default(), AtomicUsize::new(0));
        let solve_job = |job| {
            first_set.check()?;
            let mut solved = Vec::new();
            pool.with(|(scratch, splits)| {
                self.for_each_in_job(job, splits, |shard| {
                    let count: usize = shard.iter().flatten().map(|run| run.len()).sum();
                    solved.push(solve(scratch, shard));
                    options.progress.report(done.fetch_add(count, Ordering::Relaxed) + count, keys);
                });
            });
            Ok::<_, Error>(solved)
        };

        let jobs = 1 << self.bits.min(KeySet::SPLIT_BITS);
        let wave = (self.keys_at_once / (keys / jobs).max(1))
            .clamp(2, JOBS_PER_WAVE * options.workers.threads_for(keys))
            .min(first_set.jobs_at_once(keys / jobs));
        (0..jobs).step_by(wave).try_for_each(|first| {
            let solved = options.workers.map(keys, first..jobs.min(first + wave), solve_job);
            solved.into_iter().try_for_each(|job| job?.into_iter().try_for_each(&mut take))
        })
    }

    /// A job is one shard, or one part of the sets if shards are smaller than those.
    fn for_each_in_job(
        &self,
        job: usize,
        splits: &mut Vec<Split>,
        mut each: impl FnMut([Runs<'_>; SETS]),
    ) {
        let finer_bits = self.bits.saturating_sub(KeySet::SPLIT_BITS);
        let parts = self.sets.map(|set| set.shard(self.bits - finer_bits, job));
        if finer_bits == 0 && parts.iter().copied().flatten().all(|part| part.shelf.is_none()) {
            return each(parts.map(|parts| parts.iter().flat_map(Partition::runs).collect()));
        }
        splits.resize_with(SETS, Split::default);
        for (parts, Split { grouped, ends, desk }) in parts.iter().zip(&mut *splits) {
            if finer_bits > 0 {
                desk.view(&parts[0]).group(finer_bits, grouped, ends);
            } else {
                grouped.clear();
                grouped.reserve_exact(parts.iter().map(Partition::len).sum());
                parts.iter().for_each(|part| part.for_each_run(|run| grouped.extend(run)));
                *ends = vec![grouped.len()];
            }
        }
        for shard in 0..1 << finer_bits {
            each(std::array::from_fn(|side| {
                let Split { grouped, ends, .. } = &splits[side];
                let start = if shard == 0 { 0 } else { ends[shard - 1] };
                grouped[start..ends[shard]].chunks(CHUNK).map(Run::Plain).collect()
            }));
        }
    }
}
