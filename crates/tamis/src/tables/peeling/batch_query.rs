//! The query for many keys.

use super::Peeled;
use super::edges::{Edges, MAX_HASHES, Placement, with_edges};
use crate::file::storage::Windows;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Hashes, Lanes};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass, Source};

/// The bytes that are read for a slot of any width but 8 and 16.
const WORD: usize = 8;

impl Peeled<'_> {
    pub fn match_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        if self.shards.is_empty() {
            return answers.fill(false);
        }
        let rehashed = Rehashed { keys, peeled: self };
        let keys = if self.rehashes == 0 { keys } else { &rehashed };
        with_edges!(self.shape, E => match self.width {
            8 => batch::run(cpu, keys, answers, Query::<E, 1>::new(self)),
            16 => batch::run(cpu, keys, answers, Query::<E, 2>::new(self)),
            _ => batch::run(cpu, keys, answers, Query::<E, WORD>::new(self)),
        })
    }
}

struct Rehashed<'a> {
    keys: &'a dyn Source,
    peeled: &'a Peeled<'a>,
}

impl Source for Rehashed<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        self.keys.fill(cpu, first, hashes);
        (0..GROUP).for_each(|lane| hashes.set(lane, self.peeled.rehashed(hashes.get(lane))));
    }
}

/// A pass that reads `BYTES` for each slot.
struct Query<'a, E, const BYTES: usize> {
    edges: E,
    shards: &'a [[u64; 2]],
    /// The shard, if there is no other.
    only: Option<[u64; 2]>,
    /// What leaves a hash's shard, if there are several.
    shard_shift: u32,
    table: &'a [u8],
    width: u32,
}

#[repr(align(64))]
struct Plan<'a, const BYTES: usize> {
    windows: [Windows<'a, BYTES>; MAX_HASHES],
    /// For packed slots, the bit of each window where its slot starts.
    shifts: [Lanes<u64>; MAX_HASHES],
}

impl<'a, E: Edges, const BYTES: usize> Query<'a, E, BYTES> {
    fn new(peeled: &'a Peeled<'_>) -> Self {
        let (edges, width) = (E::of(peeled.shape), peeled.width);
        let shards = &peeled.shards[..];
        let (only, shard_shift) =
            ((shards.len() == 1).then(|| shards[0]), 64 - shards.len().ilog2());
        Self { edges, shards, only, shard_shift, table: &peeled.table, width }
    }

    #[inline(always)]
    fn plan_in<W: Words>(
        &self,
        shard: Placement<W>,
        hash: HashWords<W>,
        plan: &mut Plan<'a, BYTES>,
        lane: usize,
    ) {
        for (nth, &slot) in self.edges.slots(shard, hash)[..E::HASHES].iter().enumerate() {
            if BYTES == WORD {
                let bit = slot.times_small(self.width);
                (bit & W::splat(7)).store(&mut plan.shifts[nth], lane);
                plan.windows[nth].set(lane, bit >> 3);
            } else {
                plan.windows[nth].set(lane, slot << BYTES.ilog2());
            }
        }
    }
}

impl<'a, E: Edges, const BYTES: usize> Pass for Query<'a, E, BYTES> {
    type Plan = Plan<'a, BYTES>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        let windows = [Windows::new(self.table); MAX_HASHES];
        Plan { windows, shifts: [[0; GROUP]; MAX_HASHES] }
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Prefetch::for_words(self.table.len())
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Self::Plan, lane: usize) {
        if let Some([factor, extent]) = self.only {
            let shard = Placement::of_words([W::splat(factor), W::splat(extent)]);
            return self.plan_in(shard.as_first(), hash, plan, lane);
        }
        let shard = (hash.primary >> self.shard_shift).look_up(self.shards);
        self.plan_in(Placement::of_words(shard), hash, plan, lane);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize) {
        for windows in &plan.windows[..E::HASHES] {
            let window = windows.get(lane);
            prefetch.line(window);
            // One word in nine runs into the next line.
            if BYTES == WORD && prefetch == Prefetch::Far {
                prefetch.line(&window[BYTES - 1]);
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, Group { hashes, plan }: &mut Group<Self::Plan>, lane: usize) -> u8 {
        let mut wrong = hashes.secondary[lane];
        for nth in 0..E::HASHES {
            let shift = if BYTES == WORD { plan.shifts[nth][lane] as u32 } else { 0 };
            wrong ^= plan.windows[nth].number(lane).wrapping_shr(shift);
        }
        match BYTES {
            1 => wrong as u8,
            _ => u8::from(wrong & u64::MAX >> (64 - self.width) != 0),
        }
    }
}
