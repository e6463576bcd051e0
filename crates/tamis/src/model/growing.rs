//! The size and the rate of a growing filter, at any number of keys.

use crate::base::check_fpr;
use crate::{Error, Result};

/// The shape of a [`Growing`](crate::Growing) filter, which follows from its rate alone.
///
/// ```
/// use tamis::model::GrowingModel;
///
/// let model = GrowingModel::for_rate(0.01)?;
/// assert_eq!(model.slot_bits(), 16);
/// assert!(model.fpr(1000, 100_000_000) < 0.004 && model.highest_fpr() < 0.01);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GrowingModel {
    tail_bits: u32,
}

/// Segments that are all alike: 2^`depth` of them, with so many slots in a bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GrowingSize {
    pub depth: u32,
    pub slots: u32,
}

/// The entries that a segment takes before it grows, by the slots of a bucket. Beyond nine tenths
/// of the slots, inserts spend most of their time on moves.
const LIMITS: [u16; 9] = [0, 200, 1600, 2600, 3600, 4650, 5630, 6630, 7640];

impl GrowingModel {
    /// The buckets of a segment.
    pub(crate) const BUCKETS: usize = 1024;
    pub(crate) const TAGS: u32 = 127;
    pub(crate) const MAX_SLOTS: u32 = 8;
    /// The most splits that a segment goes through.
    pub(crate) const MAX_DEPTH: u32 = 28;
    /// The bits of a tail that fit beside the tag in 16 bits, and the most that any rate needs.
    pub(crate) const TAIL_BITS: std::ops::RangeInclusive<u32> = 8..=61;
    /// The pairs of buckets, times the tags.
    pub(crate) const CLASSES: f64 = (Self::BUCKETS as u32 / 2 * Self::TAGS) as f64;

    /// The narrowest slots that keep the rate at every size.
    pub fn for_rate(fpr: f64) -> Result<Self> {
        check_fpr(fpr)?;
        let mut models = Self::TAIL_BITS.map(|tail_bits| Self { tail_bits });
        models.find(|model| model.highest_fpr() <= fpr).ok_or(Error::Rate(fpr))
    }

    pub(crate) fn with_tail(tail_bits: u32) -> Option<Self> {
        Self::TAIL_BITS.contains(&tail_bits).then_some(Self { tail_bits })
    }

    /// The bits of its hash that a new key stores besides its tag. Each split spends one.
    pub fn tail_bits(self) -> u32 {
        self.tail_bits
    }

    /// The bits of a slot.
    pub fn slot_bits(self) -> u32 {
        16 + self.rest_bits()
    }

    /// The rate that no number of inserts and removals can exceed.
    pub fn highest_fpr(self) -> f64 {
        // A segment fills once, and after each split by half.
        let fills = 1.0 + f64::from(Self::MAX_DEPTH) / 2.0;
        fills * Self::BUCKETS as f64 * f64::from(Self::MAX_SLOTS) * self.chance(0)
    }

    /// The mean rate with so many distinct keys, in a filter that started with room for `capacity`.
    pub fn fpr(self, capacity: u64, keys: u64) -> f64 {
        let start = Self::size_for(capacity).map_or(Self::MAX_DEPTH, |size| size.depth);
        let (mut expected, mut before) = (0.0, 0);
        for depth in start..=Self::MAX_DEPTH {
            let until = keys.min(u64::from(Self::limit(Self::MAX_SLOTS)) << depth);
            expected += (until - before) as f64 * self.chance(depth);
            before = until;
        }
        -libm::expm1(-expected)
    }

    /// The mean bits of the table once it has grown to so many distinct keys.
    pub fn bits(self, keys: u64) -> f64 {
        let growth = |size: GrowingSize| {
            self.growth_bytes(size.slots) as f64 * Self::segments_beyond(size, keys)
        };
        8.0 * (self.segment_bytes(1) as f64 + Self::sizes().map(growth).sum::<f64>())
    }

    /// The bits of a slot beyond its first 16.
    #[inline(always)]
    pub(crate) fn rest_bits(self) -> u32 {
        if self.tail_bits > 8 { self.tail_bits - 7 } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn bucket_bytes(self, slots: u32) -> usize {
        (slots * self.slot_bits()).div_ceil(8) as usize
    }

    pub(crate) fn segment_bytes(self, slots: u32) -> u64 {
        (Self::BUCKETS * self.bucket_bytes(slots)) as u64
    }

    pub(crate) fn table_bytes(self, size: GrowingSize) -> u64 {
        self.segment_bytes(size.slots) << size.depth
    }

    /// What the next growth of a segment adds.
    pub(crate) fn growth_bytes(self, slots: u32) -> u64 {
        let next = match slots {
            Self::MAX_SLOTS => 2 * self.segment_bytes(Self::MAX_SLOTS / 2 + 1),
            _ => self.segment_bytes(slots + 1),
        };
        next - self.segment_bytes(slots)
    }

    #[inline(always)]
    pub(crate) fn limit(slots: u32) -> u16 {
        LIMITS[slots.min(Self::MAX_SLOTS) as usize]
    }

    /// From the smallest to the largest.
    pub(crate) fn sizes() -> impl Iterator<Item = GrowingSize> {
        (0..=Self::MAX_DEPTH).flat_map(|depth| {
            let fewest = if depth == 0 { 1 } else { Self::MAX_SLOTS / 2 + 1 };
            (fewest..=Self::MAX_SLOTS).map(move |slots| GrowingSize { depth, slots })
        })
    }

    /// The smallest size at which the average segment has room for its share of the keys.
    pub(crate) fn size_for(keys: u64) -> Option<GrowingSize> {
        Self::sizes().find(|size| keys <= u64::from(Self::limit(size.slots)) << size.depth)
    }

    /// How many segments are expected to get more than their limit, and so to grow further.
    pub(crate) fn segments_beyond(size: GrowingSize, keys: u64) -> f64 {
        if size.depth == 0 || keys == 0 {
            return (keys > Self::limit(size.slots).into()).into();
        }
        let segments = (1u64 << size.depth) as f64;
        let mean = keys as f64 / segments;
        let variance = mean * (1.0 - 1.0 / segments);
        let room = f64::from(Self::limit(size.slots)) + 0.5 - mean;
        segments * libm::erfc(room / libm::sqrt(2.0 * variance)) / 2.0
    }

    /// The chance that an unknown key matches one key that came at this depth.
    fn chance(self, depth: u32) -> f64 {
        libm::ldexp(1.0 / Self::CLASSES, -((depth + self.tail_bits) as i32))
    }
}
