//! The batch calls.

use super::buckets::{Buckets, Place};
use super::slots::Slots;
use super::stash::Stash;
use crate::batch::{GROUP, Group, Hashes, Lanes, Pass};
use crate::simd::{Cpu, Prefetch};

/// The places of a group.
#[repr(align(64))]
pub(super) struct Places {
    buckets: [Lanes<u64>; 2],
    /// The first bits of those buckets.
    starts: [Lanes<u64>; 2],
    fingerprints: Lanes<u32>,
}

impl Places {
    #[inline(always)]
    fn get(&self, lane: usize) -> Place {
        let buckets = [self.buckets[0][lane], self.buckets[1][lane]];
        Place { buckets, fingerprint: self.fingerprints[lane] }
    }
}

/// What a pass does at a key's place.
pub(super) trait Action {
    fn table(&self) -> (&Buckets, &[u8]);

    fn visit(&mut self, places: &Places, lane: usize) -> u8;

    #[inline(always)]
    fn finish(&self, _places: &Places, _lane: usize, visited: u8) -> bool {
        visited != 0
    }
}

pub(super) struct BucketPass<A>(pub A);

impl<A: Action> Pass for BucketPass<A> {
    type Plan = Places;

    #[inline(always)]
    fn empty_plan(&self) -> Places {
        Places { buckets: [[0; GROUP]; 2], starts: [[0; GROUP]; 2], fingerprints: [0; GROUP] }
    }

    #[inline(always)]
    fn plan(&self, _: Cpu, hashes: &Hashes, places: &mut Places) {
        let buckets = *self.0.table().0;
        for lane in 0..GROUP {
            let place = buckets.place_in_lane(hashes.get(lane));
            places.fingerprints[lane] = place.fingerprint;
            for side in 0..2 {
                places.buckets[side][lane] = place.buckets[side];
                places.starts[side][lane] = buckets.start(place.buckets[side]);
            }
        }
    }

    #[inline(always)]
    fn table_bytes(&self) -> usize {
        self.0.table().1.len()
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, places: &Places, lane: usize) {
        let (buckets, bytes) = self.0.table();
        for starts in &places.starts {
            let first = bytes.as_ptr().wrapping_add((starts[lane] / 8) as usize);
            prefetch.line(first);
            // One read in nine runs into the next line, which is worth a hint only if it is far.
            if prefetch == Prefetch::Far {
                prefetch.line(first.wrapping_add(buckets.reach()));
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, group: &Group<Places>, lane: usize) -> u8 {
        self.0.visit(&group.plan, lane)
    }

    #[inline(always)]
    fn finish(&self, places: &Places, lane: usize, visited: u8) -> bool {
        self.0.finish(places, lane, visited)
    }
}

/// Queries where a word holds a bucket and the stash is empty. A visit only fetches the two
/// words, and the comparisons run over all lanes at once.
pub(super) struct WordQuery<'t> {
    pub buckets: Buckets,
    pub bytes: &'t [u8],
    pub words: &'t mut [Lanes<u64>; 2],
}

impl Action for WordQuery<'_> {
    #[inline(always)]
    fn table(&self) -> (&Buckets, &[u8]) {
        (&self.buckets, self.bytes)
    }

    #[inline(always)]
    fn visit(&mut self, places: &Places, lane: usize) -> u8 {
        for (words, starts) in self.words.iter_mut().zip(&places.starts) {
            let first = (starts[lane] / 8) as usize;
            let word = self.bytes[first..first + 8].try_into().expect("it has 8 bytes");
            words[lane] = u64::from_le_bytes(word);
        }
        0
    }

    #[inline(always)]
    fn finish(&self, places: &Places, lane: usize, _: u8) -> bool {
        let pattern = self.buckets.pattern(places.fingerprints[lane]);
        let even = self.words[0][lane] >> (places.starts[0][lane] % 8);
        let odd = self.words[1][lane] >> (places.starts[1][lane] % 8);
        self.buckets.equal_slots(even, pattern) | self.buckets.equal_slots(odd, pattern) != 0
    }
}

/// Queries of any table.
pub(super) struct AnyQuery<'t> {
    pub buckets: Buckets,
    pub bytes: &'t [u8],
    pub stash: &'t Stash,
}

impl Action for AnyQuery<'_> {
    #[inline(always)]
    fn table(&self) -> (&Buckets, &[u8]) {
        (&self.buckets, self.bytes)
    }

    #[inline(always)]
    fn visit(&mut self, places: &Places, lane: usize) -> u8 {
        let place = places.get(lane);
        let stashed = !self.stash.is_empty() && self.stash.has(place.class());
        u8::from(stashed | self.buckets.holds::<false>(self.bytes, place))
    }
}

/// Inserts keys until one is refused.
pub(super) struct Inserts<'t, const WHOLE: bool> {
    pub slots: Slots<'t>,
    pub accepted: &'t mut usize,
    pub refused: bool,
}

impl<const WHOLE: bool> Action for Inserts<'_, WHOLE> {
    #[inline(always)]
    fn table(&self) -> (&Buckets, &[u8]) {
        (self.slots.buckets, self.slots.bytes)
    }

    #[inline(always)]
    fn visit(&mut self, places: &Places, lane: usize) -> u8 {
        if !self.refused && self.slots.insert::<WHOLE>(places.get(lane)) {
            *self.accepted += 1;
        } else {
            self.refused = true;
        }
        0
    }
}

/// Removes the keys that match.
pub(super) struct Removes<'t, const WHOLE: bool> {
    pub slots: Slots<'t>,
    pub removed: &'t mut usize,
}

impl<const WHOLE: bool> Action for Removes<'_, WHOLE> {
    #[inline(always)]
    fn table(&self) -> (&Buckets, &[u8]) {
        (self.slots.buckets, self.slots.bytes)
    }

    #[inline(always)]
    fn visit(&mut self, places: &Places, lane: usize) -> u8 {
        *self.removed += usize::from(self.slots.remove::<WHOLE>(places.get(lane)));
        0
    }
}
