//! The loop of a batch call.
//!
//! Planning is vector arithmetic, and visits are loads. The processor overlaps the two only if they
//! lie close together, so they take turns, eight keys at a time.

use std::sync::atomic::{Ordering, compiler_fence};

use super::Source;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Hashes, Lanes};
use crate::machine::simd::{Cpu, Prefetch, VectorWork, Words};

/// Keys that are planned, and then visited, in one turn.
const TURN: usize = 8;

/// A group of keys, with the places in the table that they need.
pub(crate) struct Group<P> {
    pub hashes: Hashes,
    pub plan: P,
}

/// The steps of a pass over a table, in order. All of them must be `#[inline(always)]`.
pub(crate) trait Pass {
    /// Where a group's keys lie.
    type Plan;

    fn empty_plan(&self) -> Self::Plan;

    /// How to prefetch from a table of this size, if at all.
    fn prefetches(&self, cpu: Cpu) -> Option<Prefetch>;

    /// Works out the places of one vector of keys from `lane` on, without touching the table there.
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Self::Plan, lane: usize);

    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize);

    /// Corrects the plan for the few lanes that need more than arithmetic.
    #[inline(always)]
    fn amend<W: Words>(&self, _prefetch: Option<Prefetch>, _group: &mut Group<Self::Plan>) {}

    /// Reads or writes the table for one key, and returns a byte for [`finish`](Self::finish).
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8;

    /// Turns a lane's byte into its answer. It runs over all lanes together, so it vectorises.
    #[inline(always)]
    fn finish(&self, _plan: &Self::Plan, _lane: usize, visited: u8) -> bool {
        visited == 0
    }

    /// Takes a closer look at the lanes that matched.
    #[inline(always)]
    fn confirm(&mut self, _cpu: Cpu, _plan: &Self::Plan, _found: &mut Lanes<bool>) {}
}

/// Visits every key in order, and writes what it finds to `answers`, which may be empty.
#[inline(always)]
pub(crate) fn run<P: Pass>(cpu: Cpu, source: &dyn Source, answers: &mut [bool], pass: P) {
    if source.len() > 0 {
        cpu.run_vectors(Call { source, answers, pass });
    }
}

struct Call<'a, P> {
    source: &'a dyn Source,
    answers: &'a mut [bool],
    pass: P,
}

impl<P: Pass> VectorWork for Call<'_, P> {
    #[inline(always)]
    fn run<W: Words>(self, cpu: Cpu) {
        let Self { source, answers, mut pass } = self;
        let mut current = &mut Group { hashes: Hashes::new(), plan: pass.empty_plan() };
        let mut next = &mut Group { hashes: Hashes::new(), plan: pass.empty_plan() };
        let (count, pass, mut answers) = (source.len(), &mut pass, answers.chunks_mut(GROUP));

        source.fill(cpu, 0, &mut current.hashes);
        for turn in 0..GROUP / TURN {
            plan::<W, P>(pass, false, current, turn);
        }
        let prefetch = pass.prefetches(cpu);
        if let Some(prefetch) = prefetch {
            (0..count.min(GROUP)).for_each(|lane| pass.prefetch(prefetch, &current.plan, lane));
        }
        for first in (0..count).step_by(GROUP) {
            pass.amend::<W>(prefetch, current);
            let mut visited = [0; GROUP];
            if first + GROUP < count {
                // While it waits for memory, the processor has time to hash as well.
                let is_lazy = match prefetch {
                    Some(Prefetch::Far) => source.fill_lazily(cpu, first + GROUP, &mut next.hashes),
                    _ => {
                        source.fill(cpu, first + GROUP, &mut next.hashes);
                        false
                    }
                };
                let (groups, visited) = ([&mut *current, &mut *next], &mut visited);
                macro_rules! overlap {
                    ($is_lazy:expr, $prefetch:expr) => {
                        overlap::<W, P>(cpu, pass, $is_lazy, $prefetch, groups, visited)
                    };
                }
                // A loop for each case, so that none has a branch for each key.
                match prefetch {
                    None => overlap!(false, None),
                    Some(Prefetch::Near) => overlap!(false, Some(Prefetch::Near)),
                    Some(Prefetch::Far) => overlap!(is_lazy, Some(Prefetch::Far)),
                }
            } else {
                for (lane, visited) in visited.iter_mut().enumerate().take(count - first) {
                    *visited = pass.visit(cpu, current, lane);
                }
            }
            if let Some(answers) = answers.next() {
                let mut found = [false; GROUP];
                for lane in 0..GROUP {
                    found[lane] = pass.finish(&current.plan, lane, visited[lane]);
                }
                pass.confirm(cpu, &current.plan, &mut found);
                match answers.first_chunk_mut() {
                    Some(whole) => *whole = found,
                    None => answers.copy_from_slice(&found[..answers.len()]),
                }
            }
            std::mem::swap(&mut current, &mut next);
        }
    }
}

/// Visits one whole group while it plans and prefetches the next.
#[inline(always)]
fn overlap<W: Words, P: Pass>(
    cpu: Cpu,
    pass: &mut P,
    is_lazy: bool,
    prefetch: Option<Prefetch>,
    [current, next]: [&mut Group<P::Plan>; 2],
    visited: &mut Lanes<u8>,
) {
    for turn in 0..GROUP / TURN {
        plan::<W, P>(pass, is_lazy, next, turn);
        // Without this the compiler takes each place out of its vector, which costs more than a load.
        compiler_fence(Ordering::SeqCst);
        for offset in 0..TURN {
            let lane = turn * TURN + offset;
            if let Some(prefetch) = prefetch {
                pass.prefetch(prefetch, &next.plan, lane);
            }
            visited[lane] = pass.visit(cpu, current, lane);
        }
    }
}

/// Plans one turn's keys, after hashing them if the source left that undone.
#[inline(always)]
fn plan<W: Words, P: Pass>(pass: &P, is_lazy: bool, group: &mut Group<P::Plan>, turn: usize) {
    let first = turn * TURN;
    // The compiler would not unroll a loop over two vectors.
    if TURN == 2 * W::LANES {
        plan_vector::<W, P>(pass, is_lazy, group, first);
        return plan_vector::<W, P>(pass, is_lazy, group, first + W::LANES);
    }
    for vector in 0..TURN / W::LANES {
        plan_vector::<W, P>(pass, is_lazy, group, first + vector * W::LANES);
    }
}

#[inline(always)]
fn plan_vector<W: Words, P: Pass>(
    pass: &P,
    is_lazy: bool,
    group: &mut Group<P::Plan>,
    lane: usize,
) {
    let Hashes { primary, secondary } = &mut group.hashes;
    let hash = if is_lazy {
        let hash = HashWords::of_seeded(W::load(primary, lane));
        hash.primary.store(primary, lane);
        hash.secondary.store(secondary, lane);
        hash
    } else {
        HashWords { primary: W::load(primary, lane), secondary: W::load(secondary, lane) }
    };
    pass.plan(hash, &mut group.plan, lane);
}
