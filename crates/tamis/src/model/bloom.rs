//! The rate of the classic Bloom filter, with a shared or a partitioned array.

use libm::{ceil, log1p, log2, sqrt};

use super::binomial::power;
use super::occupancy::{all_hit_chance, hit_chance, hit_variance};
use super::search::least;
use crate::base::check_fpr;
use crate::{Error, Layout, Result};

/// No filter is sized beyond 2^48 bits, which is 32 TiB.
const MAX_WORDS: u64 = 1 << 42;

/// The standard deviations of its fill that a filter is sized for.
const MARGIN: f64 = 4.0;

/// The shape of a [`Bloom`](crate::Bloom) filter: m bits, of which each key picks k at random.
/// It also describes a [`Counting`](crate::Counting) filter of m counters.
///
/// The classic rate treats the bits of a shared array as independent, and is too low for a small
/// one. The exact rate is that of Bose et al., "On the false-positive rate of Bloom filters".
///
/// ```
/// use tamis::{Layout, model::BloomModel};
///
/// let tiny = BloomModel::new(2, 2, Layout::Shared)?;
/// assert_eq!((tiny.fpr(1), tiny.classic_fpr(1)), (0.625, 0.5625));
///
/// let model = BloomModel::for_rate(1_000_000, 0.01, Layout::Shared)?;
/// assert_eq!(model.hashes(), 7);
/// assert!(model.bits() < 9_620_000 && model.fpr(1_000_000) <= 0.01);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BloomModel {
    bits: u64,
    hashes: u32,
    layout: Layout,
}

impl BloomModel {
    /// The largest k. More would be the best choice only for a rate below 1e-308.
    pub const MAX_HASHES: u32 = 1024;

    /// The shape with so many bits and hashes. A partitioned array has k equal parts, and leaves
    /// out the bits that remain.
    pub fn new(bits: u64, hashes: u32, layout: Layout) -> Result<Self> {
        check_hashes(hashes)?;
        let shape = Self::fitting(bits, hashes, layout);
        if shape.bits == 0 {
            let allowed = format!("at least {}", shape.parts());
            return Err(Error::parameter("the number of bits", bits, allowed));
        }
        Ok(shape)
    }

    /// The shape of the fewest 64-bit words that keeps `keys` keys at or below `fpr`.
    ///
    /// One filter's rate scatters around the mean, by 4% for a thousand keys, so the rate must
    /// hold even with four standard deviations more bits set than the mean.
    pub fn for_rate(keys: u64, fpr: f64, layout: Layout) -> Result<Self> {
        check_fpr(fpr)?;
        let (mut best, mut words) = (None, MAX_WORDS);
        // Downwards, so that a tie goes to the fewer hashes, which are faster.
        for hashes in (1..=ceil(-log2(fpr)) as u32 + 1).rev() {
            if let Some(shape) = Self::smallest(keys, fpr, hashes, layout, words) {
                (best, words) = (Some(shape), shape.bits.div_ceil(64));
            }
        }
        best.ok_or(Error::Capacity { capacity: keys, fpr })
    }

    /// Like [`for_rate`](Self::for_rate), with a given number of hashes.
    pub fn for_rate_with_hashes(keys: u64, fpr: f64, hashes: u32, layout: Layout) -> Result<Self> {
        check_fpr(fpr)?;
        check_hashes(hashes)?;
        if let Some(shape) = Self::smallest(keys, fpr, hashes, layout, MAX_WORDS) {
            return Ok(shape);
        }
        let best = Self::for_rate(keys, fpr, layout)?.hashes;
        let allowed = format!("nearer to {best} for a capacity of {keys} at rate {fpr:?}");
        Err(Error::parameter("the number of hashes", hashes, allowed))
    }

    /// The size of the array.
    pub fn bits(self) -> u64 {
        self.bits
    }

    /// The number of positions that a key picks.
    pub fn hashes(self) -> u32 {
        self.hashes
    }

    /// Whether the hashes share the array or have a part each.
    pub fn layout(self) -> Layout {
        self.layout
    }

    /// The exact mean rate of filters of this shape that hold `keys` distinct keys. The parts of a
    /// partitioned array are independent, so there it is (1 - (1 - k/m)^n)^k.
    pub fn fpr(self, keys: u64) -> f64 {
        match self.layout {
            Layout::Shared => all_hit_chance(self.bits, self.picks_in_part(keys), self.hashes),
            Layout::Partitioned => power(self.fill(keys), self.hashes.into()),
        }
    }

    /// The classic (1 - (1 - 1/m)^kn)^k, which is never above the exact rate of either layout.
    pub fn classic_fpr(self, keys: u64) -> f64 {
        power(Self { layout: Layout::Shared, ..self }.fill(keys), self.hashes.into())
    }

    /// The mean share of the bits that `keys` distinct keys set.
    pub fn fill(self, keys: u64) -> f64 {
        hit_chance(self.part_bits(), self.picks_in_part(keys))
    }

    /// The number of distinct keys that set so many bits on average. If every bit is set, any
    /// large number may have, and there is no estimate.
    pub(crate) fn keys_for(self, set_bits: u64) -> Option<f64> {
        let clear_after_one = self.picks_in_part(1) * log1p(-1.0 / self.part_bits() as f64);
        let keys = log1p(-(set_bits as f64) / self.bits as f64) / clear_after_one;
        (set_bits < self.bits && keys.is_finite()).then_some(keys)
    }

    pub(crate) fn parts(self) -> u64 {
        match self.layout {
            Layout::Shared => 1,
            Layout::Partitioned => self.hashes.into(),
        }
    }

    /// The bits that one hash ranges over.
    pub(crate) fn part_bits(self) -> u64 {
        self.bits / self.parts()
    }

    /// The rate of one array, from the number of bits set in each of its parts.
    pub(crate) fn fpr_of_parts(self, set_bits: &[u64]) -> f64 {
        let fills = set_bits.iter().map(|&set| set as f64 / self.part_bits() as f64);
        power(fills.product(), u64::from(self.hashes) / self.parts())
    }

    fn picks_in_part(self, keys: u64) -> f64 {
        keys as f64 * (u64::from(self.hashes) / self.parts()) as f64
    }

    fn fitting(bits: u64, hashes: u32, layout: Layout) -> Self {
        let shape = Self { bits, hashes, layout };
        Self { bits: bits - bits % shape.parts(), ..shape }
    }

    fn smallest(keys: u64, fpr: f64, hashes: u32, layout: Layout, max_words: u64) -> Option<Self> {
        let shape = |words| Self::fitting(64 * words, hashes, layout);
        let holds = |words| shape(words).bits > 0 && shape(words).unlucky_fpr(keys.max(1)) <= fpr;
        least(1..=max_words, holds).map(shape)
    }

    /// The rate of an array that is fuller than the mean by the margin, or as full as it can get.
    fn unlucky_fpr(self, keys: u64) -> f64 {
        let (picks, part) = (self.picks_in_part(keys), self.part_bits());
        let deviation = sqrt(hit_variance(part, picks) / self.parts() as f64) / part as f64;
        let fill = (self.fill(keys) + MARGIN * deviation).min(picks / part as f64);
        power(fill, self.hashes.into())
    }
}

fn check_hashes(hashes: u32) -> Result<()> {
    if (1..=BloomModel::MAX_HASHES).contains(&hashes) {
        return Ok(());
    }
    let allowed = format!("from 1 to {}", BloomModel::MAX_HASHES);
    Err(Error::parameter("the number of hashes", hashes, allowed))
}
