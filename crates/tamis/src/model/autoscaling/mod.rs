//! The rates of an autoscaling Bloom filter, and the choice of its two thresholds.

mod criterion;
mod objective;

use libm::sqrt;

pub use criterion::Criterion;
pub use objective::Objective;

use super::BloomModel;
use super::binomial::for_each_weight;
use crate::{Error, Result};

/// A theta that sets fewer positions than this, or leaves fewer clear, tells no keys apart.
const USEFUL_SHARE: f64 = 1e-9;

/// The shape of an [`Autoscaling`](crate::Autoscaling) filter: m counters, of which each key
/// raises k distinct ones.
///
/// It follows Equations 13 to 22 of "Autoscaling Bloom filter: controlling trade-off between true
/// and false positives" by Kleyko, Rahimi, Gayler and Osipov. With n keys a counter is binomial,
/// B(n, k/m), and so is the number of a key's positions that are set. A counter that sticks at its
/// maximum still exceeds every theta below that, so bounded counters only limit the choice of theta.
///
/// ```
/// use tamis::model::{AutoscalingModel, Objective};
///
/// let model = AutoscalingModel::new(10_000, 100, 8)?;
/// let best = model.tune(500, Objective::accuracy(0.97)?);
/// assert_eq!((best.theta, best.threshold), (4, 65));
/// assert!(best.tpr > 0.976 && best.fpr < 0.044);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AutoscalingModel {
    counters: u64,
    hashes: u32,
    counter_bits: u32,
}

/// A pair of thresholds, and the mean rates that they give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// A position is set if its counter exceeds this.
    pub theta: u32,
    /// A key matches if at least so many of its positions are set.
    pub threshold: u32,
    /// The share of the members that match.
    pub tpr: f64,
    /// The share of other keys that match.
    pub fpr: f64,
}

impl Reading {
    /// The mean of the true-positive and the true-negative rate.
    pub fn accuracy(self) -> f64 {
        (self.tpr + 1.0 - self.fpr) / 2.0
    }
}

pub(crate) fn check_counter_bits(bits: u32) -> Result<()> {
    match bits {
        4 | 8 | 16 => Ok(()),
        _ => Err(Error::parameter("the bits of a counter", bits, "4, 8 or 16")),
    }
}

impl AutoscalingModel {
    /// The width of a counter unless one is asked for.
    pub const DEFAULT_COUNTER_BITS: u32 = 8;

    /// The shape with so many counters of 4, 8 or 16 bits, and so many positions for each key.
    pub fn new(counters: u64, hashes: u32, counter_bits: u32) -> Result<Self> {
        check_counter_bits(counter_bits)?;
        if !(1..=BloomModel::MAX_HASHES).contains(&hashes) {
            let allowed = format!("from 1 to {}", BloomModel::MAX_HASHES);
            return Err(Error::parameter("the number of hashes", hashes, allowed));
        }
        if counters < hashes.into() {
            let allowed = format!("at least the number of hashes, {hashes}");
            return Err(Error::parameter("the number of counters", counters, allowed));
        }
        Ok(Self { counters, hashes, counter_bits })
    }

    /// The number of counters.
    pub fn counters(self) -> u64 {
        self.counters
    }

    /// The number of positions that a key has.
    pub fn hashes(self) -> u32 {
        self.hashes
    }

    /// The width of a counter.
    pub fn counter_bits(self) -> u32 {
        self.counter_bits
    }

    /// The largest theta that a counter can exceed.
    pub(crate) fn max_theta(self) -> u32 {
        (1 << self.counter_bits) - 2
    }

    /// The rates of given thresholds: Equations 19 and 20.
    pub fn read(self, keys: u64, theta: u32, threshold: u32) -> Result<Reading> {
        self.check_thresholds(theta, threshold)?;
        Ok(self.readings(theta, self.loads(keys).shares(theta))[threshold as usize - 1].0)
    }

    /// The best threshold for a given theta, if any reaches the floor: Equation 21.
    pub fn tune_threshold(self, keys: u64, theta: u32, objective: Objective) -> Result<Reading> {
        self.check_theta(theta)?;
        best(self.readings(theta, self.loads(keys).shares(theta)), objective).ok_or_else(|| {
            let allowed = format!("lower for a true-positive rate of {:?}", objective.min_tpr());
            Error::parameter("theta", theta, allowed)
        })
    }

    /// The best of both thresholds: Equation 22. Theta 0 misses no member, so there always is one.
    pub fn tune(self, keys: u64, objective: Objective) -> Reading {
        let loads = self.loads(keys);
        let higher = (loads.first.max(1)..=self.max_theta().into())
            .map(|theta| (theta as u32, loads.shares(theta as u32)))
            .skip_while(|(_, shares)| shares.set_for_others > 1.0 - USEFUL_SHARE)
            .take_while(|(_, shares)| shares.clear_for_members < 1.0 - USEFUL_SHARE);
        let thetas = [(0, loads.shares(0))].into_iter().chain(higher);
        let readings = thetas.flat_map(|(theta, shares)| self.readings(theta, shares));
        best(readings, objective).expect("theta 0 reaches every floor")
    }

    pub(crate) fn check_thresholds(self, theta: u32, threshold: u32) -> Result<()> {
        if !(1..=self.hashes).contains(&threshold) {
            let allowed = format!("from 1 to the number of hashes, {}", self.hashes);
            return Err(Error::parameter("the threshold", threshold, allowed));
        }
        self.check_theta(theta)
    }

    fn check_theta(self, theta: u32) -> Result<()> {
        if theta <= self.max_theta() {
            return Ok(());
        }
        let (most, bits) = (self.max_theta(), self.counter_bits);
        Err(Error::parameter("theta", theta, format!("at most {most} for counters of {bits} bits")))
    }

    fn loads(self, keys: u64) -> Loads {
        let chance = f64::from(self.hashes) / self.counters as f64;
        let others = keys.saturating_sub(1);
        let mean = others as f64 * chance;
        // Far beyond the maximum every counter is stuck, and there is no need to sum that far.
        let (first, chances) = if mean - 20.0 * sqrt(mean) > self.max_theta().into() {
            (u64::MAX, vec![1.0])
        } else {
            distribution(others, chance)
        };
        let last_key = if keys == 0 { 0.0 } else { chance };
        Loads { first, below: sums(chances.iter()), above: sums(chances.iter().rev()), last_key }
    }

    /// Each threshold from 1 up, with its miss rate, which 1 - TPR would round away.
    fn readings(self, theta: u32, shares: Shares) -> Vec<(Reading, f64)> {
        let at_least = |chance| {
            let (first, chances) = distribution(self.hashes.into(), chance);
            let tails = sums(chances.iter().rev());
            move |count: u32| {
                let skipped = u64::from(count).saturating_sub(first) as usize;
                tails[chances.len().saturating_sub(skipped)]
            }
        };
        let (clear, set) = (at_least(shares.clear_for_members), at_least(shares.set_for_others));
        let reading = |threshold| {
            let miss_rate = clear(self.hashes - threshold + 1);
            (Reading { theta, threshold, tpr: 1.0 - miss_rate, fpr: set(threshold) }, miss_rate)
        };
        (1..=self.hashes).map(reading).collect()
    }
}

/// How many of n - 1 keys raise a given counter. A member's own counter is one higher.
struct Loads {
    /// The least count that has a chance.
    first: u64,
    /// The chances of the lowest so many counts, and of the highest so many.
    below: Vec<f64>,
    above: Vec<f64>,
    /// The chance that the remaining key raises the counter too.
    last_key: f64,
}

/// The chances for one position of a key: Equations 17 and 18.
#[derive(Clone, Copy)]
struct Shares {
    clear_for_members: f64,
    set_for_others: f64,
}

impl Loads {
    fn shares(&self, theta: u32) -> Shares {
        let counts = self.below.len() - 1;
        let lower = |count: u32| u64::from(count).saturating_sub(self.first).min(counts as u64);
        let at_least = |count| self.above[counts - lower(count) as usize];
        let set = self.last_key * at_least(theta) + (1.0 - self.last_key) * at_least(theta + 1);
        Shares { clear_for_members: self.below[lower(theta) as usize], set_for_others: set }
    }
}

/// Theta 0 comes first. With all k positions it is a plain Bloom filter, which misses nothing, so
/// another theta must be better by more than rounding.
fn best(readings: impl IntoIterator<Item = (Reading, f64)>, goal: Objective) -> Option<Reading> {
    let allowed = readings.into_iter().filter(|&(_, miss_rate)| miss_rate <= 1.0 - goal.min_tpr());
    let costed = allowed.map(|(reading, missed)| (reading, goal.cost(missed, reading.fpr)));
    let is_better = |new: &(Reading, f64), old: &(Reading, f64)| {
        new.0.theta == 0 || new.1 < old.1 * (1.0 - 1e-9)
    };
    costed.reduce(|old, new| if is_better(&new, &old) { new } else { old }).map(|best| best.0)
}

/// The least count that has a chance, and the weight of each count from there up.
fn distribution(trials: u64, chance: f64) -> (u64, Vec<f64>) {
    let (mut lower, mut upper, mut first) = (Vec::new(), Vec::new(), u64::MAX);
    for_each_weight(trials, chance, |count, weight| {
        let is_lower = count < first && !upper.is_empty();
        first = first.min(count);
        if is_lower { &mut lower } else { &mut upper }.push(weight);
    });
    lower.reverse();
    lower.append(&mut upper);
    (first, lower)
}

/// The share of the total that the first 0, 1, 2, ... weights have.
fn sums<'w>(weights: impl Iterator<Item = &'w f64>) -> Vec<f64> {
    let (mut sums, mut total) = (vec![0.0], 0.0);
    sums.extend(weights.map(|weight| {
        total += weight;
        total
    }));
    sums.iter_mut().for_each(|sum| *sum /= total);
    sums
}

/// The chance that at least `count` of some independent events happen, given the chance of each.
pub(crate) fn at_least(count: u32, chances: impl Iterator<Item = f64>) -> f64 {
    let mut exactly = vec![1.0];
    for chance in chances {
        exactly.push(0.0);
        for events in (0..exactly.len()).rev() {
            let one_fewer = events.checked_sub(1).map_or(0.0, |fewer| exactly[fewer]);
            exactly[events] = exactly[events] * (1.0 - chance) + one_fewer * chance;
        }
    }
    exactly.iter().skip(count as usize).fold(0.0, |sum, chance| sum + chance).min(1.0)
}
