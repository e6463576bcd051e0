//! The rate, the load and the overflow of a cuckoo filter.

use std::f64::consts::E;
use std::ops::RangeInclusive;

use libm::{expm1, log1p, sqrt};

use super::binomial::{expectation, power};
use crate::base::check_fpr;
use crate::{Error, Result};

/// For each bucket size, the load up to which all keys can be placed in a large table.
const THRESHOLDS: [f64; 4] = [0.5, 0.897_011_868, 0.980_369_774, 0.997_853_283];

/// For each bucket size, the load at capacity: far enough below the threshold that evictions stay
/// short, even with the few partners that 4-bit fingerprints give a bucket.
const LOADS: [f64; 4] = [0.4, 0.84, 0.952, 0.98];

/// Neighbouring classes can also overflow together. In trials that filled the stash up to about
/// this many times faster than single classes do.
const CLUSTERS_PER_CLASS: f64 = 10.0;

/// The shape of a [`Cuckoo`](crate::Cuckoo) filter: an even number of buckets, each with b slots
/// for fingerprints of f bits.
///
/// A key has one of the 2^f - 1 fingerprints that are not zero, and one of the even buckets. The
/// two together, its *class*, decide its odd bucket. A key matches if a member has its class, so
/// n keys in c classes give a rate of exactly 1 - (1 - 1/c)^n on average, and never more than n/c.
///
/// ```
/// use tamis::model::CuckooModel;
///
/// let model = CuckooModel::for_rate(1_000_000, 0.01, 4)?;
/// assert_eq!(model.fingerprint_bits(), 10);
/// assert!(model.load(1_000_000) > 0.95 && model.fpr(1_000_000) < 0.01);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CuckooModel {
    /// Half the number of buckets.
    pairs: u32,
    bucket_size: u32,
    fingerprint_bits: u32,
}

impl CuckooModel {
    /// The numbers of slots that a bucket can have.
    pub const BUCKET_SIZES: &'static [u32] = &[1, 2, 4, 8];

    /// The bucket size that gives the smallest filter at most rates.
    pub const DEFAULT_BUCKET_SIZE: u32 = 4;

    /// The widths that a fingerprint can have.
    pub const FINGERPRINT_BITS: RangeInclusive<u32> = 4..=32;

    /// The shape with so many buckets, which must be an even number below 2^33.
    pub fn new(buckets: u64, fingerprint_bits: u32, bucket_size: u32) -> Result<Self> {
        size_index(bucket_size)?;
        check_width(fingerprint_bits)?;
        match u32::try_from(buckets / 2) {
            Ok(pairs @ 1..) if buckets.is_multiple_of(2) => {
                Ok(Self { pairs, bucket_size, fingerprint_bits })
            }
            _ => {
                Err(Error::parameter("the number of buckets", buckets, "even, from 2 to 2^33 - 2"))
            }
        }
    }

    /// The shape that holds `keys` keys with fingerprints of this width.
    pub fn for_width(keys: u64, fingerprint_bits: u32, bucket_size: u32) -> Result<Self> {
        let index = size_index(bucket_size)?;
        check_width(fingerprint_bits)?;
        let load = LOADS[index];
        // The load that a small table reaches scatters, so it gets spare slots for that.
        let count = keys as f64;
        let slots = (count / load).max(count / THRESHOLDS[index] + 3.0 * sqrt(count));
        let pairs = (slots / f64::from(2 * bucket_size)).ceil().max(1.0);
        if pairs > f64::from(u32::MAX) {
            let fpr = Self::fpr_at_load(load, fingerprint_bits, bucket_size)?;
            return Err(Error::Capacity { capacity: keys, fpr });
        }
        Ok(Self { pairs: pairs as u32, bucket_size, fingerprint_bits })
    }

    /// The smallest of the shapes of [`for_width`](Self::for_width) whose rate with `keys` keys
    /// cannot exceed `fpr`.
    pub fn for_rate(keys: u64, fpr: f64, bucket_size: u32) -> Result<Self> {
        check_fpr(fpr)?;
        let shape = |bits| Self::for_width(keys, bits, bucket_size);
        let widest = shape(*Self::FINGERPRINT_BITS.end()).map_err(|error| match error {
            Error::Capacity { capacity, .. } => Error::Capacity { capacity, fpr },
            error => error,
        })?;
        let shapes = Self::FINGERPRINT_BITS.filter_map(|bits| shape(bits).ok());
        let holding = shapes.filter(|shape| shape.highest_fpr(keys) <= fpr);
        holding.min_by_key(|shape| shape.bytes_with_stash(keys)).ok_or_else(|| {
            // The factor keeps the figure reachable after it is rounded.
            let lowest = widest.highest_fpr(keys) * 1.006;
            let allowed = format!("at least {lowest:.2e} (a Bloom filter goes lower)");
            Error::parameter("the rate of a cuckoo filter", fpr, allowed)
        })
    }

    /// The load beyond which no placement exists for all keys of a large table, if each has two
    /// independent buckets: 0.5, 0.897, 0.980 and 0.998 for buckets of 1, 2, 4 and 8.
    pub fn threshold_load(bucket_size: u32) -> Result<f64> {
        Ok(THRESHOLDS[size_index(bucket_size)?])
    }

    /// The rate of a large table in which this share of the slots is taken:
    /// 1 - exp(-2b load / (2^f - 1)).
    pub fn fpr_at_load(load: f64, fingerprint_bits: u32, bucket_size: u32) -> Result<f64> {
        check_load(load)?;
        let pair = Self::new(2, fingerprint_bits, bucket_size)?;
        Ok(-expm1(-load * pair.slots() as f64 / pair.classes() as f64))
    }

    /// The failure bound of Roh's study of Bloom, cuckoo and xor filters, Equation 3.20:
    /// (e load fpr / (2b + 1))^(2b + 1).
    ///
    /// It bounds the chance that one given class has more keys than its two buckets hold. A table
    /// has many classes: [`overflow`](Self::overflow) counts them all.
    pub fn failure_bound(load: f64, fpr: f64, bucket_size: u32) -> Result<f64> {
        size_index(bucket_size)?;
        check_load(load)?;
        check_fpr(fpr)?;
        let crowd = 2 * bucket_size + 1;
        Ok(power(E * load * fpr / f64::from(crowd), crowd.into()))
    }

    /// The number of buckets.
    pub fn buckets(self) -> u64 {
        2 * u64::from(self.pairs)
    }

    /// The number of slots in a bucket.
    pub fn bucket_size(self) -> u32 {
        self.bucket_size
    }

    /// The width of a slot.
    pub fn fingerprint_bits(self) -> u32 {
        self.fingerprint_bits
    }

    /// The number of slots.
    pub fn slots(self) -> u64 {
        self.buckets() * u64::from(self.bucket_size)
    }

    /// The size of the table.
    pub fn bits(self) -> u64 {
        self.slots() * u64::from(self.fingerprint_bits)
    }

    /// The share of the slots that `keys` keys take.
    pub fn load(self, keys: u64) -> f64 {
        keys as f64 / self.slots() as f64
    }

    /// The mean rate of filters of this shape that hold `keys` distinct keys.
    pub fn fpr(self, keys: u64) -> f64 {
        -expm1(keys as f64 * log1p(-1.0 / self.classes() as f64))
    }

    /// The rate if no two of the keys share a class, which no filter of this shape exceeds.
    pub(crate) fn highest_fpr(self, keys: u64) -> f64 {
        (keys as f64 / self.classes() as f64).min(1.0)
    }

    /// The expected number of classes with more keys than their two buckets hold. Below 1 it
    /// bounds the chance that there is such a class. Each takes an entry in the filter's stash.
    pub fn overflow(self, keys: u64) -> f64 {
        let (classes, room) = (self.classes() as f64, u64::from(2 * self.bucket_size));
        if keys as f64 > 200.0 * classes {
            return classes;
        }
        classes * expectation(keys, 1.0 / classes, |count| [f64::from(count > room)])[0]
    }

    /// The entries to allow for in the stash of a shape that was sized for `keys` keys.
    pub(crate) fn stash_allowance(self, keys: u64) -> u64 {
        if keys <= u64::from(2 * self.bucket_size) {
            return 0;
        }
        let expected = CLUSTERS_PER_CLASS * self.overflow(keys);
        // Four entries fill one more line of the file.
        5 + 4 * ((expected + 6.0 * sqrt(expected)) / 4.0).round() as u64
    }

    fn classes(self) -> u64 {
        u64::from(self.pairs) * ((1 << self.fingerprint_bits) - 1)
    }

    fn bytes_with_stash(self, keys: u64) -> u64 {
        self.bits().div_ceil(8) + 16 * self.stash_allowance(keys)
    }
}

fn size_index(bucket_size: u32) -> Result<usize> {
    let index = CuckooModel::BUCKET_SIZES.iter().position(|&size| size == bucket_size);
    index.ok_or_else(|| Error::parameter("the bucket size", bucket_size, "1, 2, 4 or 8"))
}

fn check_width(bits: u32) -> Result<()> {
    if CuckooModel::FINGERPRINT_BITS.contains(&bits) {
        return Ok(());
    }
    Err(Error::parameter("the fingerprint bits of a cuckoo filter", bits, "from 4 to 32"))
}

fn check_load(load: f64) -> Result<()> {
    if (0.0..=1.0).contains(&load) {
        return Ok(());
    }
    Err(Error::parameter("the load", load, "from 0 to 1"))
}
