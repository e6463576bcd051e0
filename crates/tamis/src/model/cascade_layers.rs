//! The cascade's model with a whole k in each layer, by which builds are sized.
//!
//! Let b(f) be the bits for each key of a Bloom filter with rate f. Layers with rates f1, f2 and f3
//! take b(f1) + chi f1 b(f2) + f2 b(f3) bits for each member, and pass f1 f3 of the negatives. So
//! a rate leaves two free choices, and a search over them needs no power that could underflow.

use std::f64::consts::LN_2;

use libm::{exp, expm1, floor, log, log1p};

use super::cascade::{check_ratio, check_size};
use crate::Result;
use crate::base::check_fpr;

/// The first layer stops at least half of all keys. With few negatives the smallest cascade would
/// have no first layer, and match every unknown key.
const MAX_FIRST_RATE: f64 = 0.5;

/// A layer that passes more than this is not worth its probes.
const MAX_RATE: f64 = 0.9;

/// The logarithm of about the least rate that a float holds.
const LN_LEAST_RATE: f64 = -700.0;

/// The three layers of a large [`Cascade`](crate::Cascade) without its checklist.
///
/// Where the size is too small for the negatives, the first layer alone is best. The other two
/// then have no bits and a rate of 1.
///
/// ```
/// use tamis::model::CascadeLayers;
///
/// let layers = CascadeLayers::for_rate(1e-6, 1.0)?;
/// assert!(layers.bits_per_key() < 5.5 && layers.unknown_fpr() > 0.2);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CascadeLayers {
    ln_rates: [f64; 3],
    ratio: f64,
}

impl CascadeLayers {
    /// The least size with this rate on `ratio` negatives for each member.
    pub fn for_rate(fpr: f64, ratio: f64) -> Result<Self> {
        check_fpr(fpr)?;
        check_ratio(ratio)?;
        Ok(Self::smallest(log(fpr), ratio))
    }

    /// The least rate in at most so many bits for each member. It stops at a rate of 1e-304.
    pub fn for_bits_per_key(bits_per_key: f64, ratio: f64) -> Result<Self> {
        check_size(bits_per_key)?;
        check_ratio(ratio)?;
        let (mut too_low, mut fits) = (LN_LEAST_RATE, 0.0f64);
        for _ in 0..50 {
            let middle = too_low.midpoint(fits);
            let is_small = Self::smallest(middle, ratio).bits_per_key() <= bits_per_key;
            *(if is_small { &mut fits } else { &mut too_low }) = middle;
        }
        Ok(Self::smallest(fits, ratio))
    }

    /// The layers that take the first two `shares` and the rest of so many bits for each member.
    pub(crate) fn with_shares(bits_per_key: f64, ratio: f64, [alpha, beta]: [f64; 2]) -> Self {
        let first = ln_bloom_rate(alpha * bits_per_key);
        let second = ln_bloom_rate(beta * bits_per_key / (ratio * exp(first)));
        let third = ln_bloom_rate((1.0 - alpha - beta) * bits_per_key / exp(second));
        Self { ln_rates: [first, second, third], ratio }
    }

    /// The bits of each layer, for each member.
    pub fn bits(self) -> [f64; 3] {
        let [first, second, _] = self.rates();
        let keys = [1.0, self.ratio * first, second];
        std::array::from_fn(|layer| keys[layer] * bloom(self.ln_rates[layer]).0)
    }

    /// The bits of all layers, for each member.
    pub fn bits_per_key(self) -> f64 {
        self.bits().iter().sum()
    }

    /// The k of each layer.
    pub fn hashes(self) -> [u32; 3] {
        self.ln_rates.map(|ln_rate| bloom(ln_rate).1)
    }

    /// The rate at which each layer passes keys that it does not hold.
    pub fn rates(self) -> [f64; 3] {
        self.ln_rates.map(exp)
    }

    /// The rate on the known negatives.
    pub fn fpr(self) -> f64 {
        exp(self.ln_rates[0] + self.ln_rates[2])
    }

    /// The rate on any other keys.
    pub fn unknown_fpr(self) -> f64 {
        cascade_unknown_fpr(self.rates())
    }

    fn smallest(ln_fpr: f64, ratio: f64) -> Self {
        let goal = CascadeGoal { ln_errors: ln_fpr + log(ratio), entry_bits: 0.0 };
        let first = goal.first_rate(ratio);
        let [second, third] = goal.later_layers(ratio * first).1;
        let three = Self { ln_rates: [log(first), second, third], ratio };
        let one = Self { ln_rates: [ln_fpr, 0.0, 0.0], ratio };
        if three.bits_per_key() < one.bits_per_key() { three } else { one }
    }
}

/// An unknown key matches if it passes the first layer, and fails the second or passes the third.
pub(crate) fn cascade_unknown_fpr([first, second, third]: [f64; 3]) -> f64 {
    first * (1.0 - second * (1.0 - third))
}

/// What three layers must do. All counts are for each member.
#[derive(Clone, Copy)]
pub(crate) struct CascadeGoal {
    /// The logarithm of how many negatives may pass them all.
    pub ln_errors: f64,
    /// What each that does then costs on the checklist, or 0.
    pub entry_bits: f64,
}

impl CascadeGoal {
    /// The rate of the first layer that makes the whole smallest.
    pub fn first_rate(self, negatives: f64) -> f64 {
        let size = |ln_rate| bloom(ln_rate).0 + self.later_layers(negatives * exp(ln_rate)).0;
        let highest = MAX_FIRST_RATE.min(4.0 / negatives);
        exp(minimise(log(highest / 256.0), log(highest), size))
    }

    /// The least size of all that follows the first layer, and the logarithms of the two rates.
    pub fn later_layers(self, survivors: f64) -> (f64, [f64; 2]) {
        let needed = (self.ln_errors - log(survivors)).min(log(MAX_RATE));
        // Above this rate, a bit more in the third layer saves more than a bit on the checklist.
        let balance = -log(LN_2 * LN_2 * self.entry_bits * survivors);
        let third = |second: f64| needed.min(second + balance);
        let size = |second: f64| {
            let checklist = self.entry_bits * exp(third(second));
            survivors * (bloom(second).0 + checklist) + exp(second) * bloom(third(second)).0
        };
        let highest = MAX_RATE.min(8.0 * survivors);
        let second = minimise(log(highest / 8192.0), log(highest), size);
        (size(second), [second, third(second)])
    }
}

/// The bits for each key, and the k, of the smallest Bloom filter with this rate.
fn bloom(ln_rate: f64) -> (f64, u32) {
    if ln_rate >= 0.0 {
        return (0.0, 0);
    }
    let with = |hashes: f64| (-hashes / log1p(-exp(ln_rate / hashes)), hashes as u32);
    let fewer = floor(-ln_rate / LN_2).max(1.0);
    let (fewer, more) = (with(fewer), with(fewer + 1.0));
    if more.0 < fewer.0 { more } else { fewer }
}

/// The logarithm of the least rate of a Bloom filter with so many bits for each key.
fn ln_bloom_rate(bits: f64) -> f64 {
    let bits = bits.min(-LN_LEAST_RATE / (LN_2 * LN_2));
    let with = |hashes: f64| hashes * log(-expm1(-hashes / bits));
    let fewer = floor(bits * LN_2).max(1.0);
    with(fewer).min(with(fewer + 1.0))
}

/// Where `cost` is least. Whole k gives it a dip for each k, so a grid comes before the bisection.
fn minimise(low: f64, high: f64, cost: impl Fn(f64) -> f64) -> f64 {
    const GRID: u32 = 20;
    let mut step = (high - low) / f64::from(GRID);
    let better = |best: (f64, f64), at: f64| match cost(at) {
        here if here < best.1 => (at, here),
        _ => best,
    };
    let grid = (0..=GRID).map(|point| high - step * f64::from(point));
    let mut best = grid.fold((high, f64::INFINITY), better);
    for _ in 0..6 {
        step /= 2.0;
        best = [(best.0 - step).max(low), (best.0 + step).min(high)].into_iter().fold(best, better);
    }
    best.0
}
