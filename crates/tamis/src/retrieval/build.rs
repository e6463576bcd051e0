//! Splits keys into shards, solves them on all threads and joins the results.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::layout::{Role, Scheme};
use super::solver::{Keys, Solver};
use super::{Retrieval, Width, trailer_len};
use crate::storage::Buffer;
use crate::workers::ScratchPool;
use crate::{KeyHash, KeySet, Result};

/// Jobs for each thread between two joins. More would hold more solved shards in memory.
const JOBS_PER_WAVE: usize = 16;

impl Role {
    fn shard_bits(self, keys: u64) -> u32 {
        keys.div_ceil(self.shard_keys()).next_power_of_two().ilog2()
    }

    /// The most keys in an average shard. A shard costs about 240 bits and 40 slots, so a
    /// one-bit table wants larger ones; smaller ones stay in cache.
    fn shard_keys(self) -> u64 {
        match self {
            Self::Filter => 1 << 16,
            Self::Verdict => 1 << 18,
        }
    }
}

#[derive(Default)]
struct Scratch {
    solver: Solver,
    hashes: Vec<KeyHash>,
    /// One part of each set, split into shards, and where each shard ends.
    parts: [(Vec<KeyHash>, Vec<usize>); 2],
}

impl Retrieval<'static> {
    /// The parameters and the section bytes of a table. Builds rarely exceed this size, and fall
    /// short of it by about 0.1% at a million keys.
    pub fn estimate(role: Role, keys: u64, width: Width) -> (u64, u64) {
        let shards = if keys == 0 { 0 } else { 1 << role.shard_bits(keys) };
        let keys = keys as f64;
        let slots = 1.0028 * keys + 3.0 * keys.sqrt() + 100.0 * shards as f64;
        let words = (slots / 64.0 * width.bits()).ceil() + shards as f64;
        let code_bytes = (slots / 1024.0) as u64 + 2 * shards;
        (1 + 3 * shards, ((8.0 * words) as u64).saturating_add(trailer_len(width.base, code_bytes)))
    }

    /// A table that matches `members`, and other keys at the rate of `width`.
    ///
    /// It matches no key that a narrower table of the same members does not match.
    pub fn filter(members: &KeySet, width: Width) -> Result<Self> {
        Self::build(Role::Filter, [members, &members.sibling()], width)
    }

    /// A table that matches `accepted`, none of `rejected`, and half of all other keys.
    pub fn verdict(accepted: &KeySet, rejected: &KeySet) -> Result<Self> {
        Self::build(Role::Verdict, [accepted, rejected], Width::whole(1))
    }

    /// The sets must be free of repeats and have no key in common.
    fn build(role: Role, sets: [&KeySet; 2], width: Width) -> Result<Self> {
        let keys = sets[0].held() + sets[1].held();
        let scheme = Scheme::new(role, role.shard_bits(keys as u64));
        // With nothing to accept, a table of no shards gives every key the right answer.
        let jobs =
            if sets[0].held() == 0 { 0 } else { 1 << scheme.shard_bits.min(KeySet::SPLIT_BITS) };

        let (options, cpu) = (sets[0].options(), sets[0].cpu());
        let (scratch, done) = (ScratchPool::<Scratch>::default(), AtomicUsize::new(0));
        let solve_job = |job| {
            let mut solved = Vec::new();
            scratch.with(|scratch| {
                scratch.for_each_shard(sets, scheme, job, |solver, shard| {
                    solved.push(solver.solve(cpu, shard, width));
                    let count = shard.hashes.len();
                    options.progress.report(done.fetch_add(count, Ordering::Relaxed) + count, keys);
                });
            });
            solved
        };

        let (mut shapes, mut codes) = (Vec::new(), Vec::new());
        let mut table =
            Buffer::with_capacity((keys as f64 * (width.bits() + 0.1) / 7.9) as u64 + 2048)?;
        let wave = JOBS_PER_WAVE * options.workers.threads_for(keys);
        for first in (0..jobs).step_by(wave) {
            let solved = options.workers.map(keys, first..jobs.min(first + wave), solve_job);
            for shard in solved.iter().flatten() {
                shapes.push(shard.shape);
                codes.extend_from_slice(&shard.codes);
                table.extend(shard.words.as_flattened())?;
            }
        }
        codes.resize(trailer_len(width.base, codes.len() as u64) as usize, 0);
        table.extend(&codes)?;
        Ok(Self::assemble(role, width.base, &shapes, table.into()))
    }
}

impl Scratch {
    /// A job is one shard, or one part of the sets if shards are smaller than those.
    fn for_each_shard(
        &mut self,
        sets: [&KeySet; 2],
        scheme: Scheme,
        job: usize,
        mut solve: impl FnMut(&mut Solver, Keys<'_>),
    ) {
        let finer_bits = scheme.shard_bits.saturating_sub(KeySet::SPLIT_BITS);
        if finer_bits > 0 {
            for (set, (grouped, ends)) in sets.iter().zip(&mut self.parts) {
                set.split_part(job, finer_bits, grouped, ends);
            }
        }
        for shard in 0..1 << finer_bits {
            self.hashes.clear();
            let [accepted, _] = [0, 1].map(|side| {
                if finer_bits == 0 {
                    let chunks = sets[side].shard(scheme.shard_bits, job);
                    chunks.for_each(|chunk| self.hashes.extend(chunk));
                } else {
                    let (grouped, ends) = &self.parts[side];
                    let start = if shard == 0 { 0 } else { ends[shard - 1] };
                    self.hashes.extend(&grouped[start..ends[shard]]);
                }
                self.hashes.len()
            });
            solve(&mut self.solver, Keys { hashes: &self.hashes, accepted, scheme });
        }
    }
}
