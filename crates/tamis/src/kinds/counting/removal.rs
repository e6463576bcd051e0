//! Removes keys one after another, since each may decide whether the next still matches.

use crate::KeyHash;
use crate::key::HashWords;
use crate::machine::lanes::Hashes;
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass, Source};
use crate::tables::counters::{Width, decrement, increment};
use crate::tables::positions::Positions;

/// Lowers the key's counters; or, if one runs out, puts the others back and returns false.
#[inline(always)]
pub(crate) fn one(
    words: &mut [[u8; 8]],
    width: Width,
    positions: Positions,
    hash: KeyHash,
) -> bool {
    let counters = || positions.of(hash).map(|index| width.locate(index));
    let Some(lowered) = counters().position(|(word, mask)| !decrement(&mut words[word], mask))
    else {
        return true;
    };
    counters().take(lowered).for_each(|(word, mask)| increment(&mut words[word], mask));
    false
}

/// Returns how many keys were removed.
pub(crate) fn many(
    cpu: Cpu,
    words: &mut [[u8; 8]],
    width: Width,
    positions: Positions,
    keys: &dyn Source,
) -> usize {
    let mut removed = 0;
    batch::run(cpu, keys, &mut [], Removal { words, width, positions, removed: &mut removed });
    removed
}

struct Removal<'a> {
    words: &'a mut [[u8; 8]],
    width: Width,
    positions: Positions,
    removed: &'a mut usize,
}

impl Pass for Removal<'_> {
    /// The hashes themselves, since k positions for each lane would have no bound.
    type Plan = Hashes;

    #[inline(always)]
    fn empty_plan(&self) -> Hashes {
        Hashes::new()
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Hashes, lane: usize) {
        hash.primary.store(&mut plan.primary, lane);
        hash.secondary.store(&mut plan.secondary, lane);
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(size_of_val(self.words)))
            .filter(|&prefetch| prefetch == Prefetch::Far)
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Hashes, lane: usize) {
        self.positions.for_each(plan.get(lane), |index| {
            prefetch.line(self.words.as_ptr().wrapping_add(self.width.locate(index).0));
        });
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, group: &mut Group<Hashes>, lane: usize) -> u8 {
        let removed = one(self.words, self.width, self.positions, group.plan.get(lane));
        *self.removed += usize::from(removed);
        0
    }
}
