//! Where a key's slots lie, and the arithmetic on a word of them.
//!
//! A slot is a fingerprint above a stamp, or zero. A bucket is read in *parts*, which are as many
//! slots as fit in a word.

use crate::key::HashWords;
use crate::machine::simd::Words;
use crate::model::ExpiringModel;

pub(super) const STAMP_BITS: u32 = ExpiringModel::STAMP_BITS;
pub(super) const STAMP_MASK: u64 = (1 << STAMP_BITS) - 1;
pub(super) const SLOTS: u64 = ExpiringModel::BUCKET_SIZE;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub buckets: u64,
    tag_bits: u32,
    /// Of a fingerprint, below its tag.
    low_bits: u32,
    /// Of a slot.
    pub width: u32,
    pub parts: u32,
    pub part_bits: u32,
    /// The lowest bit of each slot of a part.
    pub ones: u64,
    /// The highest.
    tops: u64,
    /// The other bits of the fingerprints.
    middles: u64,
}

/// A key's buckets and its fingerprint.
#[derive(Clone, Copy)]
pub(super) struct Place<W = u64> {
    pub buckets: [W; 2],
    pub fingerprint: W,
}

impl Shape {
    /// With fingerprints that go on for `more_bits`, and the same buckets.
    pub fn new(model: ExpiringModel, more_bits: u32) -> Self {
        let tag_bits = model.fingerprint_bits().min(ExpiringModel::MAX_TAG_BITS);
        let low_bits = model.fingerprint_bits() - tag_bits + more_bits;
        let width = tag_bits + low_bits + STAMP_BITS;
        // A part starts some bits into its first byte.
        let parts = match width {
            ..=16 => 1,
            17..=30 => 2,
            _ => 4,
        };
        let slots = SLOTS as u32 / parts;
        let ones: u64 = (0..slots).map(|slot| 1 << (slot * width)).sum();
        let tops = ones << (width - 1);
        let middles = tops - (ones << STAMP_BITS);
        let (buckets, part_bits) = (model.buckets(), slots * width);
        Self { buckets, tag_bits, low_bits, width, parts, part_bits, ones, tops, middles }
    }

    pub fn bits(&self) -> u64 {
        self.start(self.buckets)
    }

    #[inline(always)]
    pub fn place<W: Words>(&self, hash: HashWords<W>) -> Place<W> {
        let tags = W::splat((1 << self.tag_bits) - 1);
        let tag = ((hash.secondary >> 40).times_narrow(tags) >> 24).plus(W::splat(1));
        let low = (hash.secondary << 24 >> 1) >> (63 - self.low_bits);
        let even = hash.primary.scaled((self.buckets / 2) as u32) << 1;
        Place {
            buckets: [even, self.other_of_tag(even, tag)],
            fingerprint: tag << self.low_bits | low,
        }
    }

    #[inline(always)]
    pub fn other(&self, bucket: u64, fingerprint: u64) -> u64 {
        self.other_of_tag(bucket, fingerprint >> self.low_bits)
    }

    /// The two buckets have an odd sum that the tag gives, so they always differ.
    #[inline(always)]
    fn other_of_tag<W: Words>(&self, bucket: W, tag: W) -> W {
        let stirred = tag.times_narrow(W::splat(0x9e37_79b9)) & W::splat(u32::MAX.into());
        let stirred = (stirred ^ (stirred >> 15)).times_narrow(W::splat(0x2ba7_b653));
        let sum = (stirred.times_narrow(W::splat(self.buckets / 2)) >> 32) << 1 | W::splat(1);
        let other = sum.minus(bucket);
        other.plus(other.signs() & W::splat(self.buckets))
    }

    /// The first bit of a bucket.
    #[inline(always)]
    pub fn start<W: Words>(&self, bucket: W) -> W {
        bucket.times_small(SLOTS as u32 * self.width)
    }

    /// The fingerprint in each slot of a part.
    #[inline(always)]
    pub fn pattern<W: Words>(&self, fingerprint: W) -> W {
        (fingerprint << STAMP_BITS).times(W::splat(self.ones))
    }

    /// The top bit of each slot of a part that has the pattern's fingerprint.
    #[inline(always)]
    pub fn equal(&self, part: u64, pattern: u64) -> u64 {
        let differences = part ^ pattern;
        !(((differences & self.middles) + self.middles) | differences) & self.tops
    }

    /// The lowest bit of each slot of a part that has this stamp.
    #[inline(always)]
    pub fn stamped(&self, part: u64, stamp: u64) -> u64 {
        let stamps = self.ones * STAMP_MASK;
        !(((part ^ (self.ones * stamp)) & stamps) + stamps) >> STAMP_BITS & self.ones
    }
}
