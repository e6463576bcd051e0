//! The size and the rate of a filter that forgets.

use super::CuckooModel;
use crate::base::check_fpr;
use crate::{Error, Result};

/// The shape of an [`Expiring`](crate::Expiring) filter. It does not depend on the window.
///
/// ```
/// use tamis::model::ExpiringModel;
///
/// let model = ExpiringModel::for_rate(1_000_000, 0.01)?;
/// assert_eq!(model.fingerprint_bits(), 10);
/// assert!(model.bits() < 16_000_000 && model.fpr(1_000_000) < 0.007);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExpiringModel {
    capacity: u64,
    buckets: u64,
    fingerprint_bits: u32,
}

impl ExpiringModel {
    /// The ticks in a window. A key goes within one tick after its window has ended.
    pub const TICKS: u64 = 14;
    pub(crate) const BUCKET_SIZE: u64 = 4;
    pub(crate) const STAMP_BITS: u32 = 4;
    /// The further bits of a fingerprint in the spare table.
    pub(crate) const SPARE_BITS: u32 = 2;
    /// The first bits of a fingerprint, which are never all zero and give its other bucket.
    pub(crate) const MAX_TAG_BITS: u32 = 16;
    /// A slot of the spare table must fit in a word that starts at a byte.
    const FINGERPRINT_BITS: std::ops::RangeInclusive<u32> = 6..=51;

    /// The smallest shape that keeps the rate with up to `capacity` distinct keys in any window.
    pub fn for_rate(capacity: u64, fpr: f64) -> Result<Self> {
        check_fpr(fpr)?;
        let table = CuckooModel::for_width(Self::held_for(capacity), 16, Self::BUCKET_SIZE as u32);
        let buckets = table.map_err(|_| Error::Capacity { capacity, fpr })?.buckets();
        let with = |fingerprint_bits| Self { capacity, buckets, fingerprint_bits };
        Self::FINGERPRINT_BITS.map(with).find(|model| model.highest_fpr() <= fpr).ok_or_else(|| {
            Error::parameter("the rate of an expiring filter", fpr, "at least 5e-15")
        })
    }

    /// The shape that a file names, if a filter can have it.
    pub(crate) fn stored(capacity: u64, buckets: u64, fingerprint_bits: u32) -> Option<Self> {
        let is_valid = Self::FINGERPRINT_BITS.contains(&fingerprint_bits)
            && CuckooModel::new(buckets, 16, Self::BUCKET_SIZE as u32).is_ok()
            && Self::held_for(capacity) <= buckets * Self::BUCKET_SIZE;
        is_valid.then_some(Self { capacity, buckets, fingerprint_bits })
    }

    /// The most distinct keys in any one window.
    pub fn capacity(self) -> u64 {
        self.capacity
    }

    /// The number of buckets, of four slots each.
    pub fn buckets(self) -> u64 {
        self.buckets
    }

    /// The bits of a slot, besides the four of its tick.
    pub fn fingerprint_bits(self) -> u32 {
        self.fingerprint_bits
    }

    /// The bits of the table.
    pub fn bits(self) -> u64 {
        self.buckets * Self::BUCKET_SIZE * u64::from(self.fingerprint_bits + Self::STAMP_BITS)
    }

    /// The mean rate while so many distinct keys have not expired.
    pub fn fpr(self, keys: u64) -> f64 {
        -libm::expm1(keys as f64 * libm::log1p(-1.0 / self.classes(0)))
    }

    /// The rate that no timing of the keys can exceed.
    pub fn highest_fpr(self) -> f64 {
        self.fpr_of_entries([self.held(), self.capacity])
    }

    /// The rate with so many entries in the table, and in its spare.
    pub(crate) fn fpr_of_entries(self, [main, spare]: [u64; 2]) -> f64 {
        (main as f64 / self.classes(0) + spare as f64 / self.classes(Self::SPARE_BITS)).min(1.0)
    }

    /// The entries that the table takes: those of a window and a tick, at an even pace.
    pub(crate) fn held(self) -> u64 {
        Self::held_for(self.capacity)
    }

    fn held_for(capacity: u64) -> u64 {
        capacity.saturating_add(capacity.div_ceil(Self::TICKS))
    }

    fn classes(self, more_bits: u32) -> f64 {
        let tag_bits = self.fingerprint_bits.min(Self::MAX_TAG_BITS);
        let fingerprints =
            ((1u64 << tag_bits) - 1) << (self.fingerprint_bits - tag_bits + more_bits);
        fingerprints as f64 * (self.buckets / 2) as f64
    }
}
