//! The batch calls.

use super::buckets::{Buckets, Place, word_at};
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
    /// Whether a visit waits for what it reads. If not, the reads from a cached table overlap
    /// by themselves, and hints would only be more instructions.
    const WAITS: bool = true;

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
        if !A::WAITS && prefetch == Prefetch::Near {
            return;
        }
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

/// Queries where a bucket has so many parts and the stash is empty. A visit only fetches the
/// words, and the comparisons run over all lanes at once.
pub(super) struct WordQuery<'t, const PARTS: usize> {
    pub buckets: Buckets,
    pub bytes: &'t [u8],
    pub words: &'t mut [[Lanes<u64>; 2]; PARTS],
}

impl<const PARTS: usize> WordQuery<'_, PARTS> {
    #[inline(always)]
    fn start(&self, places: &Places, part: usize, side: usize, lane: usize) -> u64 {
        places.starts[side][lane] + part as u64 * u64::from(self.buckets.part_bits)
    }
}

impl<const PARTS: usize> Action for WordQuery<'_, PARTS> {
    const WAITS: bool = false;

    #[inline(always)]
    fn table(&self) -> (&Buckets, &[u8]) {
        (&self.buckets, self.bytes)
    }

    #[inline(always)]
    fn visit(&mut self, places: &Places, lane: usize) -> u8 {
        for part in 0..PARTS {
            for side in 0..2 {
                let start = self.start(places, part, side, lane);
                self.words[part][side][lane] = word_at(self.bytes, start);
            }
        }
        0
    }

    #[inline(always)]
    fn finish(&self, places: &Places, lane: usize, _: u8) -> bool {
        let (pattern, mut found) = (self.buckets.pattern(places.fingerprints[lane]), 0);
        for part in 0..PARTS {
            for side in 0..2 {
                let shift = self.start(places, part, side, lane) % 8;
                found |= self.buckets.equal_slots(self.words[part][side][lane] >> shift, pattern);
            }
        }
        found != 0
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
