//! The batch calls that work on one key's buckets at a time.

use super::buckets::{Buckets, Place};
use super::slots::Slots;
use super::stash::Stash;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{Group, Pass};

/// The places of a group.
#[repr(align(64))]
pub(super) struct Places {
    buckets: [Lanes<u64>; 2],
    /// The first bytes of those buckets.
    starts: [Lanes<u64>; 2],
    fingerprints: Lanes<u64>,
}

/// What a pass does at a key's place.
pub(super) trait Action {
    fn table(&self) -> (&Buckets, &[u8]);

    /// Returns the key's answer, if the pass has answers.
    fn visit(&mut self, place: Place) -> bool;
}

pub(super) struct BucketPass<A>(pub A);

impl<A: Action> Pass for BucketPass<A> {
    type Plan = Places;

    #[inline(always)]
    fn empty_plan(&self) -> Places {
        Places { buckets: [[0; GROUP]; 2], starts: [[0; GROUP]; 2], fingerprints: [0; GROUP] }
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(self.0.table().1.len()))
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, places: &mut Places, lane: usize) {
        let (buckets, fingerprints) = self.0.table().0.places(hash);
        fingerprints.store(&mut places.fingerprints, lane);
        for (side, &bucket) in buckets.iter().enumerate() {
            bucket.store(&mut places.buckets[side], lane);
            (self.0.table().0.start(bucket) >> 3).store(&mut places.starts[side], lane);
        }
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, places: &Places, lane: usize) {
        let (buckets, bytes) = self.0.table();
        for starts in &places.starts {
            buckets.prefetch(prefetch, bytes.as_ptr().wrapping_add(starts[lane] as usize));
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, Group { plan, .. }: &mut Group<Places>, lane: usize) -> u8 {
        let buckets = [plan.buckets[0][lane], plan.buckets[1][lane]];
        u8::from(!self.0.visit(Place { buckets, fingerprint: plan.fingerprints[lane] as u32 }))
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
    fn visit(&mut self, place: Place) -> bool {
        let stashed = !self.stash.is_empty() && self.stash.has(place.class());
        stashed | self.buckets.holds::<false>(self.bytes, place)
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
    fn visit(&mut self, place: Place) -> bool {
        if !self.refused && self.slots.insert::<WHOLE>(place) {
            *self.accepted += 1;
        } else {
            self.refused = true;
        }
        false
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
    fn visit(&mut self, place: Place) -> bool {
        *self.removed += usize::from(self.slots.remove::<WHOLE>(place));
        false
    }
}
