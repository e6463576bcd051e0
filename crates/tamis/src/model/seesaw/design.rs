//! Chooses a seesaw filter's size, and then k, the split (Equation 6) and the keys to protect.

use libm::{ceil, expm1, log, log2, pow};

use super::{MAX_BITS, SeesawModel, check_bits, check_hashes};
use crate::base::check_fpr;
use crate::model::search::least;
use crate::{Error, Result};

/// The paper's defaults: a tenth of the space, and one protected key for twenty members.
const USUAL_SHARE: f64 = 0.1;
const MEMBERS_PER_PROTECTED: u64 = 20;

/// The modulator's shares that are tried. The least leaves room for keys that are excluded later.
const PERCENTS: std::ops::RangeInclusive<u32> = 2..=40;

/// The weight of keys that are on no list. With none, a short list would be protected ever so
/// slightly better by a filter that matches everything else.
const UNLISTED_WEIGHT: f64 = 1e-3;

/// A job for a [`Seesaw`](crate::Seesaw) filter, and the choices that are already made.
///
/// Costs are given as a function `cost_share(p)`: the share of all costs that the `p` costliest
/// excluded keys bear, which is the paper's epsilon.
///
/// ```
/// use tamis::model::{SeesawDesign, zipf_share};
///
/// let cost_share = |top| zipf_share(top, 100_000, 1.0).unwrap();
/// let model = SeesawDesign::new(100_000, 100_000).for_bits(2_800_000, cost_share)?;
/// assert!(model.rates(100_000).cost_weighted(cost_share(model.protected())) < 0.02);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeesawDesign {
    /// The capacity.
    pub keys: u64,
    /// The excluded keys that are known at the build.
    pub excluded: u64,
    /// The number of hashes, if it is fixed.
    pub hashes: Option<u32>,
    /// How many keys to protect, if that is fixed. Any beyond `excluded` are expected later.
    pub protected: Option<u64>,
    /// The modulator's share of the space, if it is fixed.
    pub modulator_share: Option<f64>,
}

impl SeesawDesign {
    /// A job with every choice open.
    pub fn new(keys: u64, excluded: u64) -> Self {
        Self { keys, excluded, hashes: None, protected: None, modulator_share: None }
    }

    /// The shape of the fewest bytes that keeps unknown keys at or below `fpr`, with the paper's
    /// defaults for the open choices. It needs no costs.
    pub fn smallest(self, fpr: f64) -> Result<SeesawModel> {
        check_fpr(fpr)?;
        self.check()?;
        let most = (ceil(-log2(fpr)) as u32 + 1).min(SeesawModel::MAX_HASHES);
        let (mut best, mut bytes) = (None, MAX_BITS / 8);
        // Downwards, so that a tie goes to the fewer hashes, which are faster.
        for hashes in self.hashes.map_or(1..=most, |hashes| hashes..=hashes).rev() {
            let holds = |bytes| self.promise(self.usual(8 * bytes, hashes)) <= fpr;
            if let Some(enough) = least(2..=bytes, holds) {
                (best, bytes) = (Some(self.usual(8 * enough, hashes)), enough);
            }
        }
        match (best, self.hashes) {
            (Some(best), _) => Ok(best),
            (None, None) => Err(Error::Capacity { capacity: self.keys, fpr }),
            (None, Some(hashes)) => {
                let best = Self { hashes: None, ..self }.smallest(fpr)?.hashes;
                let allowed = format!("nearer to {best} for {} keys at rate {fpr:?}", self.keys);
                Err(Error::parameter("the number of hashes", hashes, allowed))
            }
        }
    }

    /// The shape with the lowest cost-weighted rate among those that have the size of
    /// [`smallest`](Self::smallest) and keep unknown keys at or below `fpr`.
    pub fn for_rate(self, fpr: f64, cost_share: impl Fn(u64) -> f64) -> Result<SeesawModel> {
        let smallest = self.smallest(fpr)?;
        Ok(self.improve(smallest.bits().next_multiple_of(8), smallest, fpr, &cost_share))
    }

    /// The shape of at most `bits` with the lowest cost-weighted rate.
    pub fn for_bits(self, bits: u64, cost_share: impl Fn(u64) -> f64) -> Result<SeesawModel> {
        check_bits(bits)?;
        self.check()?;
        let hashes = self.hashes.map_or(1..=SeesawModel::MAX_HASHES, |hashes| hashes..=hashes);
        let shapes = hashes.map(|hashes| self.usual(bits, hashes));
        let usual = shapes.min_by(|&a, &b| self.promise(a).total_cmp(&self.promise(b)));
        Ok(self.improve(bits, usual.expect("there is a number of hashes"), 1.0, &cost_share))
    }

    /// How many of the excluded keys to protect in a filter that has its shape already.
    pub(crate) fn protected_later(
        self,
        shape: SeesawModel,
        cost_share: impl Fn(u64) -> f64,
    ) -> u64 {
        // A filter keeps no costs, so each key that it protects already counts as an average one.
        let earlier = shape.protected as f64 / self.excluded.max(1) as f64;
        let loss = |count: u64| {
            let after = shape.protecting(shape.protected.saturating_add(count));
            let rates = after.rates(self.keys.max(1));
            rates.cost_weighted(cost_share(count))
                + earlier * rates.protected
                + UNLISTED_WEIGHT * rates.unknown
        };
        let counts = self.protected_counts().map(|count| count.min(self.excluded));
        counts.min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(0)
    }

    /// The rate that unknown keys stay below, before and after any keys that are expected later.
    pub(crate) fn promise(self, model: SeesawModel) -> f64 {
        let at_last = model.unlucky_fpr(self.keys);
        match model.protected > self.excluded {
            true => at_last.max(model.protecting(self.excluded).unlucky_fpr(self.keys)),
            false => at_last,
        }
    }

    fn check(self) -> Result<()> {
        self.hashes.map_or(Ok(()), check_hashes)?;
        self.modulator_share.map_or(Ok(()), SeesawModel::check_share)
    }

    fn usual(self, bits: u64, hashes: u32) -> SeesawModel {
        let protected = self.excluded.min(self.keys.div_ceil(MEMBERS_PER_PROTECTED));
        let share = self.modulator_share.unwrap_or(USUAL_SHARE);
        SeesawModel::fitting(bits, share, hashes, self.protected.unwrap_or(protected))
    }

    /// Searches a grid, since the rate has no single minimum to bisect for once k is whole.
    fn improve(
        self,
        bits: u64,
        start: SeesawModel,
        fpr: f64,
        cost_share: &dyn Fn(u64) -> f64,
    ) -> SeesawModel {
        if self.excluded == 0 {
            return start;
        }
        let loss = |model: SeesawModel, share: f64| {
            let rates = model.rates(self.keys.max(1));
            rates.cost_weighted(share) + UNLISTED_WEIGHT * rates.unknown
        };
        let share_of = |protected: u64| cost_share(protected.min(self.excluded));
        let most = (2 * start.hashes + 2).min(SeesawModel::MAX_HASHES);
        let splits: Vec<f64> = match self.modulator_share {
            Some(share) => vec![share],
            None => PERCENTS.map(|percent| f64::from(percent) / 100.0).collect(),
        };
        let (mut best, mut lowest) = (start, loss(start, share_of(start.protected)));
        for protected in self.protected_counts() {
            let share = share_of(protected);
            for hashes in self.hashes.map_or(1..=most, |hashes| hashes..=hashes) {
                for &split in &splits {
                    let model = SeesawModel::fitting(bits, split, hashes, protected);
                    let loss = loss(model, share);
                    if loss < lowest && self.promise(model) <= fpr {
                        (best, lowest) = (model, loss);
                    }
                }
            }
        }
        best
    }

    /// From all the excluded keys down to none, in steps of an eighth.
    fn protected_counts(self) -> impl Iterator<Item = u64> {
        let fewer = move |&count: &u64| {
            (self.protected.is_none() && count > 0).then(|| count - count.div_ceil(8))
        };
        std::iter::successors(Some(self.protected.unwrap_or(self.excluded)), fewer)
    }
}

/// The cost of the key at `rank`, counted from 1, under Zipf's law: rank^-skew.
///
/// ```
/// assert_eq!(tamis::zipf_cost(4, 1.5), 0.125);
/// ```
pub fn zipf_cost(rank: u64, skew: f64) -> f64 {
    libm::pow(rank as f64, -skew)
}

/// The share of all costs that the `top` costliest of `count` keys bear under [`zipf_cost`].
pub fn zipf_share(top: u64, count: u64, skew: f64) -> Result<f64> {
    if !(0.0..=100.0).contains(&skew) {
        return Err(Error::parameter("the skew", skew, "from 0 to 100"));
    }
    Ok(if top >= count { 1.0 } else { (zipf_sum(top, skew) / zipf_sum(count, skew)).min(1.0) })
}

/// The first terms one by one, and the rest as an integral between their midpoints.
fn zipf_sum(count: u64, skew: f64) -> f64 {
    const SUMMED: u64 = 1000;
    let head: f64 = (1..=count.min(SUMMED)).map(|rank| zipf_cost(rank, skew)).sum();
    let (from, rise) = (SUMMED as f64 + 0.5, 1.0 - skew);
    let span = log((count.max(SUMMED) as f64 + 0.5) / from);
    head + if rise == 0.0 { span } else { pow(from, rise) * expm1(rise * span) / rise }
}
