//! The number and width of the hashes that reach a rate.

use super::Partitions;
use crate::file::storage::LINE;
use crate::model::h3::{MAX_HASH_BITS, MAX_HASHES, Matrices};
use crate::{Error, Kind, Options, Result};

/// The w, y and k of a filter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub key_bits: u32,
    pub hash_bits: u32,
    pub hashes: u32,
}

/// The share of 2^`bits` cells that `keys` keys can hit. Consecutive keys never collide under a
/// linear hash, so they do hit that many.
pub(crate) fn highest_fill(bits: u32, keys: u64) -> f64 {
    libm::scalbn(keys as f64, -(bits as i32)).min(1.0)
}

/// Succeeds if the kind can have the key width of these options, or they have none.
pub(crate) fn check_key_bits(kind: Kind, options: &Options) -> Result<()> {
    let key_type = options.hasher().key_type();
    match options.tuning.key_bits {
        None => Ok(()),
        Some(bits) if kind != Kind::Cascade => Matrices::check_shape(bits, 1, 1),
        Some(1..=64) if key_type.is_numeric() => Ok(()),
        Some(1..=64) => {
            let what = "the key type of a cascade with H3 hashes";
            Err(Error::parameter(what, key_type.name(), "u64 or ip"))
        }
        Some(bits) => Err(Error::parameter("the bits of a cascade's key", bits, "from 1 to 64")),
    }
}

impl Shape {
    /// The smallest shape that keeps `fpr` when `keys` keys fill each partition as `fill` says.
    pub fn for_rate(
        key_bits: u32,
        hashes: Option<u32>,
        (keys, fpr): (u64, f64),
        fill: fn(u32, u64) -> f64,
    ) -> Result<Self> {
        let narrowest = |hashes: u32| {
            (1..=key_bits.min(MAX_HASH_BITS))
                .filter(|hash_bits| u64::from(hashes) <= 1 << hash_bits)
                .map(|hash_bits| Self { key_bits, hash_bits, hashes })
                .find(|shape| shape.fpr(fill(shape.hash_bits, keys)) <= fpr)
        };
        let choices = hashes.map_or(1..=MAX_HASHES, |hashes| hashes..=hashes);
        let best = choices.filter_map(narrowest).min_by_key(|shape| shape.bytes());
        best.ok_or(Error::Capacity { capacity: keys, fpr })
    }

    /// The rate of generated matrices at this fill. A hash as wide as the key has no collisions.
    pub fn fpr(self, fill: f64) -> f64 {
        if self.hash_bits == self.key_bits { 0.0 } else { libm::pow(fill, self.hashes.into()) }
    }

    /// What the matrices and the partitions take in a file.
    pub fn bytes(self) -> u64 {
        let rows = u64::from(4 * self.key_bits * self.hashes).next_multiple_of(LINE as u64);
        rows + 8 * Partitions::words(self.hash_bits, self.hashes)
    }
}
