//! The rate of a Bloom filter whose keys each stay in one cache line.

use super::binomial::{expectation, power, upper_quantile};
use super::search::least;
use crate::base::check_fpr;
use crate::{Error, Result};

const BLOCK_BITS: u32 = 512;

/// With this many keys to a block, every bit is set to within rounding.
const SATURATING_LOAD: u64 = 40 * BLOCK_BITS as u64;

/// The shape of a [`Blocked`](crate::Blocked) filter: 512-bit blocks, each cut into k equal lanes.
/// A key picks one block and one bit in each of its lanes.
///
/// The lanes are independent, so a block with j keys matches at exactly (1 - (1 - k/512)^j)^k,
/// and the filter's rate is the mean of that over the binomial distribution of j. Crowded blocks
/// dominate: 1% takes 10.1 bits per key, against 9.6 for a classic Bloom filter.
///
/// ```
/// use tamis::model::BlockedModel;
///
/// let model = BlockedModel::for_rate(1_000_000, 0.01)?;
/// assert_eq!(model.hashes(), 8);
/// assert!(model.bits() < 10_200_000 && model.fpr(1_000_000) <= 0.01);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockedModel {
    blocks: u32,
    hashes: u32,
}

impl BlockedModel {
    /// The values of k: those whose lanes are whole machine words or equal parts of one.
    pub const HASHES: &'static [u32] = &[1, 2, 4, 8, 16, 32];

    /// The shape with so many blocks. `hashes` must be in [`HASHES`](Self::HASHES).
    pub fn new(blocks: u32, hashes: u32) -> Result<Self> {
        if blocks == 0 {
            return Err(Error::parameter("the blocks", blocks, "at least 1"));
        }
        if !Self::HASHES.contains(&hashes) {
            return Err(Error::parameter(
                "the hashes of a blocked filter",
                hashes,
                "1, 2, 4, 8, 16 or 32",
            ));
        }
        Ok(Self { blocks, hashes })
    }

    /// The smallest shape that keeps `keys` keys at or below `fpr`.
    ///
    /// One filter's rate scatters around the mean, by 10% for a thousand keys, and at low rates a
    /// single crowded block can outweigh all the others. The shape leaves room for both, so that
    /// fewer than one filter in a hundred exceeds `fpr`.
    pub fn for_rate(keys: u64, fpr: f64) -> Result<Self> {
        check_fpr(fpr)?;
        // A search takes as long as many thousands of inserts, and one look rules most of them out:
        // the mean only rises with fewer blocks.
        let likely = match fpr {
            0.17.. => 2,
            0.03.. => 4,
            1e-4.. => 8,
            _ => 16,
        };
        let first = Self::smallest(keys, fpr, likely);
        let shapes = Self::HASHES.iter().filter_map(|&hashes| match first {
            _ if hashes == likely => first,
            Some(first) if (Self { hashes, ..first }).fpr(keys) >= fpr => None,
            _ => Self::smallest(keys, fpr, hashes),
        });
        shapes
            .min_by(|a, b| {
                a.blocks.cmp(&b.blocks).then_with(|| a.fpr(keys).total_cmp(&b.fpr(keys)))
            })
            .ok_or(Error::Capacity { capacity: keys, fpr })
    }

    /// The number of 512-bit blocks.
    pub fn blocks(self) -> u32 {
        self.blocks
    }

    /// The number of bits that a key sets.
    pub fn hashes(self) -> u32 {
        self.hashes
    }

    /// The size of the table.
    pub fn bits(self) -> u64 {
        u64::from(self.blocks) * u64::from(BLOCK_BITS)
    }

    /// The mean rate of filters of this shape that hold `keys` distinct keys.
    pub fn fpr(self, keys: u64) -> f64 {
        self.mean_and_deviation(keys).0
    }

    fn smallest(keys: u64, fpr: f64, hashes: u32) -> Option<Self> {
        let holds = |blocks| {
            let (mean, deviation) = Self { blocks, hashes }.mean_and_deviation(keys);
            mean < fpr
                && mean
                    + (3.0 * deviation).min(mean).max(Self { blocks, hashes }.unlucky_block(keys))
                    <= fpr
        };
        // No filter beats the information bound, which keeps the search away from huge loads.
        let bound = super::filter_bound_bits(keys, fpr) / f64::from(BLOCK_BITS);
        let (mut too_few, mut enough) = (bound as u32, (bound as u32).saturating_add(1));
        while !holds(enough) {
            if enough == u32::MAX {
                return None;
            }
            (too_few, enough) = (enough, enough.saturating_mul(2));
        }
        let blocks = least(u64::from(too_few) + 1..=enough.into(), |blocks| holds(blocks as u32))?;
        Some(Self { blocks: blocks as u32, hashes })
    }

    /// What the most crowded block of one filter in 500 adds to its rate.
    fn unlucky_block(self, keys: u64) -> f64 {
        let blocks = f64::from(self.blocks);
        let load = upper_quantile(keys, 1.0 / blocks, 0.002 / blocks);
        let clear = power(1.0 - f64::from(self.hashes) / f64::from(BLOCK_BITS), load);
        power(1.0 - clear, self.hashes.into()) / blocks
    }

    pub(super) fn mean_and_deviation(self, keys: u64) -> (f64, f64) {
        if keys / u64::from(self.blocks) >= SATURATING_LOAD {
            return (1.0, 0.0);
        }
        let (blocks, hashes) = (f64::from(self.blocks), u64::from(self.hashes));
        let bit = f64::from(self.hashes) / f64::from(BLOCK_BITS);
        let load = keys as f64 / blocks;
        let [mean, square, covariance] = expectation(keys, 1.0 / blocks, |j| {
            // The chances that one bit of a lane, and that two given bits, are still clear.
            let (clear, both_clear) = (power(1.0 - bit, j), power(1.0 - 2.0 * bit, j));
            let fill_squared = bit * (1.0 - clear) + (1.0 - bit) * (1.0 - 2.0 * clear + both_clear);
            let rate = power(1.0 - clear, hashes);
            [rate, power(fill_squared, hashes), rate * (j as f64 - load)]
        });
        // The loads add up to `keys`, which cancels the part of the variance linear in them.
        let load_variance = load * (1.0 - 1.0 / blocks);
        let linear =
            if load_variance > 0.0 { covariance * covariance / load_variance } else { 0.0 };
        (mean, ((square - mean * mean - linear).max(0.0) / blocks).sqrt())
    }
}

/// The rate of a blocked Bloom filter of any block size and any k, whose hashes all range over the
/// whole block: the mean of (1 - (1 - 1/B)^kj)^k over the binomial number j of keys in a block.
///
/// It is Equation 3.17 of Roh's study of Bloom, blocked Bloom, cuckoo and xor filters, with its lost
/// exponent restored. `bits` is rounded down to whole blocks.
///
/// ```
/// let fpr = tamis::model::blocked_mixture_fpr(10_000_000, 512, 7, 1_000_000)?;
/// assert!((0.009..0.01).contains(&fpr));
/// # Ok::<(), tamis::Error>(())
/// ```
pub fn blocked_mixture_fpr(bits: u64, block_bits: u32, hashes: u32, keys: u64) -> Result<f64> {
    const MAX_BLOCK_BITS: u32 = 1 << 24;
    if !(1..=MAX_BLOCK_BITS).contains(&block_bits) {
        return Err(Error::parameter("the bits in a block", block_bits, "from 1 to 2^24"));
    }
    if hashes == 0 {
        return Err(Error::parameter("the number of hashes", hashes, "at least 1"));
    }
    let blocks = bits / u64::from(block_bits);
    if blocks == 0 {
        return Err(Error::parameter(
            "the bits",
            bits,
            format!("at least one block of {block_bits}"),
        ));
    }
    if keys / blocks >= 40 * u64::from(block_bits) {
        return Ok(1.0);
    }
    let log_clear = f64::from(hashes) * libm::log1p(-1.0 / f64::from(block_bits));
    let rate = |j: u64| {
        if j == 0 { 0.0 } else { power(-libm::expm1(j as f64 * log_clear), hashes.into()) }
    };
    Ok(expectation(keys, 1.0 / blocks as f64, |j| [rate(j)])[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ruling_out_hash_counts_changes_no_shape() {
        for keys in [0, 1, 10, 333, 10_000, 1_000_000, 1 << 33] {
            for fpr in [0.9, 0.4, 0.17, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 1e-9, 1e-12] {
                let all = BlockedModel::HASHES
                    .iter()
                    .filter_map(|&k| BlockedModel::smallest(keys, fpr, k));
                let best = all.min_by_key(|shape| (shape.blocks, shape.fpr(keys).to_bits()));
                assert_eq!(BlockedModel::for_rate(keys, fpr).ok(), best, "{keys} keys at {fpr}");
            }
        }
    }
}
