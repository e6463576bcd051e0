//! The batch calls.

use super::Expiring;
use super::shape::{Place, Shape};
use super::table::StampTable;
use crate::file::storage::Windows;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass, Source};
use crate::{Error, Result};

impl StampTable<'_> {
    pub fn contains_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        let (shape, bytes) = (self.shape, &*self.bytes);
        match shape.parts {
            1 => batch::run(cpu, keys, answers, Queries::<1> { shape, bytes }),
            2 => batch::run(cpu, keys, answers, Queries::<2> { shape, bytes }),
            _ => batch::run(cpu, keys, answers, Queries::<4> { shape, bytes }),
        }
    }
}

impl Expiring<'_> {
    /// `is_new` may be empty.
    pub(super) fn insert_all(&mut self, keys: &dyn Source, is_new: &mut [bool]) -> Result<()> {
        self.own()?;
        let (cpu, mut error) = (self.core.cpu, None);
        batch::run(cpu, keys, is_new, Inserts { filter: self, accepted: 0, error: &mut error });
        error.map_or(Ok(()), Err)
    }
}

/// A visit only fetches words, and the comparisons run over all lanes at once.
struct Queries<'t, const PARTS: usize> {
    shape: Shape,
    bytes: &'t [u8],
}

/// One part of one of each key's buckets.
#[repr(align(64))]
struct Part<'t> {
    windows: Windows<'t, 8>,
    /// The part's first bit in the table.
    starts: Lanes<u64>,
    words: Lanes<u64>,
}

impl<'t, const PARTS: usize> Pass for Queries<'t, PARTS> {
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
        let place = self.shape.place(hash);
        self.shape.pattern(place.fingerprint).store(patterns, lane);
        for (parts, &bucket) in sides.iter_mut().zip(&place.buckets) {
            let mut start = self.shape.start(bucket);
            for part in parts {
                start.store(&mut part.starts, lane);
                part.windows.set(lane, start >> 3);
                start = start.plus(W::splat(self.shape.part_bits.into()));
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, (sides, _): &Self::Plan, lane: usize) {
        for parts in sides {
            prefetch.line(&parts[0].windows.get(lane)[0]);
            prefetch.line(&parts[PARTS - 1].windows.get(lane)[7]);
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
            found |= self.shape.equal(part.words[lane] >> (part.starts[lane] % 8), patterns[lane]);
        }
        found != 0
    }
}

/// Inserts keys until one is refused.
struct Inserts<'t, 'a> {
    filter: &'t mut Expiring<'a>,
    accepted: usize,
    error: &'t mut Option<Error>,
}

impl Pass for Inserts<'_, '_> {
    /// Both buckets, and the fingerprints.
    type Plan = [Lanes<u64>; 3];

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        [[0; GROUP]; 3]
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(self.filter.main.bytes.len()))
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Self::Plan, lane: usize) {
        let Place { buckets, fingerprint } = self.filter.main.shape.place(hash);
        buckets[0].store(&mut plan[0], lane);
        buckets[1].store(&mut plan[1], lane);
        fingerprint.store(&mut plan[2], lane);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize) {
        let StampTable { shape, bytes, .. } = &self.filter.main;
        for buckets in &plan[..2] {
            let first = bytes.as_ptr().wrapping_add((shape.start(buckets[lane]) / 8) as usize);
            prefetch.line(first);
            prefetch.line(first.wrapping_add(shape.width as usize / 2));
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, Group { hashes, plan }: &mut Group<Self::Plan>, lane: usize) -> u8 {
        if self.error.is_none() {
            let place =
                Place { buckets: [plan[0][lane], plan[1][lane]], fingerprint: plan[2][lane] };
            match self.filter.insert_at(place, hashes.get(lane), self.accepted) {
                Ok(is_new) => {
                    self.accepted += 1;
                    return u8::from(!is_new);
                }
                Err(error) => *self.error = Some(error),
            }
        }
        1
    }
}
