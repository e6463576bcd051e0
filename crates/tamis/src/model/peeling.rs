//! How many slots it takes to peel a set of keys, as xor and fuse filters do.
//!
//! A key is an edge that joins k slots. Peeling takes away, again and again, a key that is alone
//! in one of its slots. In a large table that almost surely removes every key if the keys per slot
//! are below a threshold, and almost surely gets stuck if they are above it.

use libm::{exp, expm1, log2, pow, scalbn, sqrt};

use crate::base::check_fpr;
use crate::{Error, Result};

/// More than any memory holds, and few enough that no size overflows.
const MAX_KEYS: u64 = 1 << 44;

/// The most keys in an average xor shard: with its working memory it about fills the cache.
const XOR_SHARD_KEYS: u64 = 1 << 16;

/// The same for fuse. Its overhead falls slowly with size, and is below 13% from half of this.
const FUSE_SHARD_KEYS: u64 = 1_900_000;

/// From here a fuse filter has at least 16 shards, so that two in work add little to the memory.
const MANY_KEYS: u64 = 10_000_000;

/// The most keys per slot that can be peeled when each key has `hashes` slots anywhere in a large
/// table. Three hashes are the best.
///
/// It is the minimum over x > 0 of x / (k (1 - e^-x)^(k-1)).
fn peeling_threshold(hashes: u32) -> f64 {
    // The derivative is zero where e^x - 1 = (k - 1) x.
    density_where(hashes, |x, k| expm1(x) > (k - 1.0) * x)
}

/// The threshold when each key's slots lie in neighbouring segments, as in a fuse filter with very
/// many, very long segments. Peeling then eats its way in from the two sparse ends.
///
/// It is the density above which no method at all can give each key a slot of its own.
fn coupled_threshold(hashes: u32) -> f64 {
    // There the part that cannot be peeled has as many keys as slots.
    density_where(hashes, |x, k| x * -expm1(-x) > k * (-expm1(-x) - x * exp(-x)))
}

/// The density at which a slot of the unpeelable part has x keys, for the x where `is_past` turns.
fn density_where(hashes: u32, is_past: impl Fn(f64, f64) -> bool) -> f64 {
    let k = f64::from(hashes);
    let (mut low, mut high) = (0.5, k);
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        *(if is_past(middle, k) { &mut high } else { &mut low }) = middle;
    }
    high / (k * pow(-expm1(-high), k - 1.0))
}

/// The size of an [`Xor`](crate::Xor) or a [`Fuse`](crate::Fuse) filter, and its rate.
///
/// The keys are split into shards. Each gets the slots that the threshold calls for, plus a margin
/// for its finite size. The margins are fitted to simulations, so that most seeds peel.
///
/// ```
/// use tamis::model::PeelingModel;
///
/// assert!(PeelingModel::xor(1_000_000)?.slots() < 1_230_000);
/// assert!(PeelingModel::fuse(1_000_000, 3)?.slots() < 1_130_000);
/// assert_eq!(PeelingModel::fingerprint_bits(0.01)?, 7);
/// assert_eq!(PeelingModel::fpr(7)?, 1.0 / 128.0);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeelingModel {
    keys: u64,
    hashes: u32,
    threshold: f64,
    shards: u64,
    segment_len: Option<u32>,
}

impl PeelingModel {
    /// The widest fingerprint.
    pub const MAX_FINGERPRINT_BITS: u32 = 32;

    /// An xor filter of so many keys, in either layout.
    pub fn xor(keys: u64) -> Result<Self> {
        let shards = Self::shards_for(keys, XOR_SHARD_KEYS)?;
        Ok(Self { keys, hashes: 3, threshold: peeling_threshold(3), shards, segment_len: None })
    }

    /// A binary fuse filter of so many keys, with 3 or 4 hashes.
    pub fn fuse(keys: u64, hashes: u32) -> Result<Self> {
        if !(3..=4).contains(&hashes) {
            return Err(Error::parameter("the hashes of a fuse filter", hashes, "3 or 4"));
        }
        let (least_shards, threshold) =
            (if keys < MANY_KEYS { 0 } else { 16 }, coupled_threshold(hashes));
        let shards = Self::shards_for(keys, FUSE_SHARD_KEYS)?.max(least_shards);
        let with = |len| Self { keys, hashes, threshold, shards, segment_len: Some(len) };
        // In shorter segments, two keys too often have all their slots in common.
        let is_long_enough =
            |&len: &u32| u64::from(len).pow(hashes - 1) >= 4 * keys / shards.max(1);
        let shorter = (3..16).map(|bits| 1 << bits).filter(is_long_enough).map(with);
        Ok(shorter.min_by_key(|model| model.slots()).unwrap_or(with(1 << 16)))
    }

    /// The least fingerprint width whose rate is at most `fpr`.
    pub fn fingerprint_bits(fpr: f64) -> Result<u32> {
        check_fpr(fpr)?;
        let enough = |&bits: &u32| scalbn(fpr, bits as i32) >= 1.0;
        (1..=Self::MAX_FINGERPRINT_BITS).find(enough).ok_or_else(|| {
            let allowed = "at least 2.33e-10 (kind ribbon goes lower)";
            Error::parameter("the rate of an xor or fuse filter", fpr, allowed)
        })
    }

    /// The rate with fingerprints of this width: exactly 2^-bits, for any number of keys but none.
    pub fn fpr(fingerprint_bits: u32) -> Result<f64> {
        if !(1..=Self::MAX_FINGERPRINT_BITS).contains(&fingerprint_bits) {
            let allowed = format!("from 1 to {}", Self::MAX_FINGERPRINT_BITS);
            return Err(Error::parameter("the fingerprint bits", fingerprint_bits, allowed));
        }
        Ok(scalbn(1.0, -(fingerprint_bits as i32)))
    }

    /// The slots that each key has.
    pub fn hashes(self) -> u32 {
        self.hashes
    }

    /// The keys per slot that a table of unlimited size would reach: 0.818 for xor, and 0.918 or
    /// 0.977 for fuse with 3 or 4 hashes.
    pub fn threshold(self) -> f64 {
        self.threshold
    }

    /// The number of shards: a power of two, or none for no keys.
    pub(crate) fn shards(self) -> u64 {
        self.shards
    }

    /// The slots in a segment of a fuse filter.
    pub(crate) fn segment_len(self) -> Option<u32> {
        self.segment_len
    }

    /// The slots of the whole filter. It is exact for one shard. For more it is a close upper
    /// bound, because each shard rounds its size up.
    pub fn slots(self) -> u64 {
        match self.shards {
            0 => 0,
            1 => self.shard_slots(self.keys),
            shards => {
                let units = self.units(self.keys as f64 / shards as f64) + 1.0;
                (units * shards as f64) as u64 * self.unit()
            }
        }
    }

    /// The slots of a shard that has so many of the keys.
    pub(crate) fn shard_slots(self, keys: u64) -> u64 {
        self.units(keys as f64).ceil() as u64 * self.unit()
    }

    /// What a shard's size is a multiple of. Eight slots of any width are whole bytes.
    fn unit(self) -> u64 {
        self.segment_len.map_or(3 * 8, u64::from)
    }

    fn units(self, keys: f64) -> f64 {
        let unit = self.unit() as f64;
        if self.segment_len.is_none() {
            return (keys / self.threshold + 1.3 * sqrt(keys) + 12.0) / unit;
        }
        // A crowded segment stops the peeling, so each holds some standard deviations less than
        // the threshold allows. The sparse ends win a little of that back.
        let (shortfall, ends) = if self.hashes == 3 { (1.45, 11.0) } else { (1.72, 14.0) };
        let (full, deviation) = (self.threshold * unit, sqrt(unit));
        // Among more segments, the most crowded are more so.
        let segments = self.keys as f64 / self.shards as f64 / unit;
        let shortfall = shortfall + 0.2 * log2(segments / 180.0).max(0.0);
        let in_long_table = (keys - ends * deviation) / (full - shortfall * deviation);
        let in_short_table = keys / (full - 0.3 * deviation);
        in_long_table.max(in_short_table).max(1.0) + f64::from(self.hashes - 1)
    }

    fn shards_for(keys: u64, shard_keys: u64) -> Result<u64> {
        match keys {
            0 => Ok(0),
            1..=MAX_KEYS => Ok(keys.div_ceil(shard_keys).next_power_of_two()),
            _ => Err(Error::parameter("the number of keys", keys, format!("at most {MAX_KEYS}"))),
        }
    }
}
