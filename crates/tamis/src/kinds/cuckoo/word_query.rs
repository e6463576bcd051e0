//! The usual batch query, for buckets of one or two words and an empty stash. A visit only fetches
//! the words, and the comparisons run over all lanes at once.

use super::buckets::Buckets;
use crate::file::storage::Windows;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{Group, Pass};

pub(super) struct WordQuery<'t, const PARTS: usize> {
    pub buckets: Buckets,
    pub bytes: &'t [u8],
}

/// One part of one of each key's buckets.
#[repr(align(64))]
pub(super) struct Part<'t> {
    windows: Windows<'t, 8>,
    /// The part's first bit in the table.
    starts: Lanes<u64>,
    words: Lanes<u64>,
}

impl<'t, const PARTS: usize> Pass for WordQuery<'t, PARTS> {
    /// The parts of both buckets, and the patterns to look for.
    type Plan = ([[Part<'t>; PARTS]; 2], Lanes<u64>);

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        let part =
            |_| Part { windows: Windows::new(self.bytes), starts: [0; GROUP], words: [0; GROUP] };
        ([std::array::from_fn(part), std::array::from_fn(part)], [0; GROUP])
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Prefetch::for_words(self.bytes.len())
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, (sides, patterns): &mut Self::Plan, lane: usize) {
        let (buckets, fingerprints) = self.buckets.places(hash);
        self.buckets.patterns(fingerprints).store(patterns, lane);
        for (parts, &bucket) in sides.iter_mut().zip(&buckets) {
            let mut start = self.buckets.start(bucket);
            for part in parts {
                start.store(&mut part.starts, lane);
                part.windows.set(lane, start >> 3);
                start = start.plus(W::splat(self.buckets.part_bits.into()));
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, (sides, _): &Self::Plan, lane: usize) {
        for parts in sides {
            self.buckets.prefetch(prefetch, parts[0].windows.get(lane).as_ptr());
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        for part in group.plan.0.as_flattened_mut() {
            part.words[lane] = part.windows.number(lane);
        }
        0
    }

    #[inline(always)]
    fn finish(&self, (sides, patterns): &Self::Plan, lane: usize, _: u8) -> bool {
        let mut found = 0;
        for part in sides.as_flattened() {
            let slots = part.words[lane] >> (part.starts[lane] % 8);
            found |= self.buckets.equal_slots(slots, patterns[lane]);
        }
        found != 0
    }
}
