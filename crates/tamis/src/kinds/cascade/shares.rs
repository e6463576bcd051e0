//! Sizes a cascade whose layers have given shares of its bits.

use std::f64::consts::LN_2;

use super::sizing::{Demand, Design, bytes};
use crate::kinds::exact::at_most;
use crate::model::{BloomModel, CascadeModel, cascade_unknown_fpr};
use crate::options::budget::Estimate;
use crate::{Error, Layout, Result};

/// No layer is sized beyond 32 TiB.
const MAX_BITS: u64 = 1 << 48;

/// More hashes would serve only a rate that no list of negatives can tell from 0.
const MOST_HASHES: f64 = 48.0;

/// A number of bits, and those that each layer gets of them, in whole words.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    total: u64,
    pub bits: [u64; 3],
}

/// The layer of so many bits with the least rate for these keys.
pub(super) fn layer_of(bits: u64, keys: u64) -> Result<BloomModel> {
    let fewer = (LN_2 * bits as f64 / keys.max(1) as f64).clamp(1.0, MOST_HASHES - 1.0) as u32;
    let with = |hashes| BloomModel::new(bits, hashes, Layout::Shared);
    let (fewer, more) = (with(fewer)?, with(fewer + 1)?);
    Ok(if more.classic_fpr(keys) < fewer.classic_fpr(keys) { more } else { fewer })
}

impl Demand {
    /// The smallest cascade with its shares.
    pub fn design_by_shares(self, fpr: f64) -> Result<Design> {
        // A mean of half a key is none in most trials.
        let allowed = (self.errors as f64).max(0.5);
        let too_small = |total| self.design_of(total).is_ok_and(|(_, errors)| errors > allowed);
        let mut total = last(0, MAX_BITS, too_small) + 1;
        if total >= MAX_BITS {
            return Err(Error::Capacity { capacity: self.members, fpr });
        }
        // Larger layers can save more on the checklist than they take.
        let (mut best, mut errors) = self.design_of(total)?;
        while self.has_checklist && errors > 0.5 && total / 8 < best.estimate.bytes {
            total += total.div_ceil(64);
            let design;
            (design, errors) = self.design_of(total)?;
            best = std::cmp::min_by_key(best, design, |design| design.estimate.bytes);
        }
        Ok(best)
    }

    /// The largest cascade within the budget, given a `split` that fits in it.
    pub fn fill_by_shares(self, split: Split, budget: u64) -> Result<Design> {
        let at = |total| self.design_of(total).map(|(design, _)| design);
        let fits = |total| at(total).is_ok_and(|design| design.estimate.bytes <= budget);
        at(last(split.total, budget.saturating_mul(8).min(MAX_BITS), fits))
    }

    /// A share that is left open is the best at this size by Equation 12.
    fn split(self, total: u64) -> Result<Split> {
        let per_member = |count: u64| count as f64 / self.members as f64;
        let model = CascadeModel::best(
            per_member(total).min(CascadeModel::MAX_BITS_PER_KEY),
            per_member(self.excluded).clamp(1e-15, 1e15),
            self.shares,
        )?;
        let shares = [model.alpha(), model.beta(), 1.0 - model.alpha() - model.beta()];
        let bits = |share: f64| ((share * total as f64) as u64).max(1).next_multiple_of(64);
        Ok(Split { total, bits: shares.map(bits) })
    }

    /// With the design comes the mean number of excluded keys that pass it.
    fn design_of(self, total: u64) -> Result<(Design, f64)> {
        let split @ Split { bits, .. } = self.split(total)?;
        let rate = |layer: usize, keys| layer_of(bits[layer], keys).map(|it| it.classic_fpr(keys));
        let passing = |keys: u64, rate: f64| at_most(keys as f64 * rate).min(keys);
        let first = rate(0, self.members)?;
        let survivors = passing(self.excluded, first);
        let second = rate(1, survivors)?;
        let third = rate(2, passing(self.members, second))?;
        let checklist = self.checklist_bytes(passing(survivors, third).min(self.errors));
        let estimate = Estimate {
            bytes: bytes(bits[0] / 8, &[bits[1] / 8, bits[2] / 8, checklist]),
            fpr: cascade_unknown_fpr([first, second, third]),
        };
        let design = Design { first_rate: first, is_alone: false, split: Some(split), estimate };
        Ok((design, survivors as f64 * third))
    }
}

/// By bisection, a number below `high` that `holds` while the next does not; or else `low`.
fn last(mut low: u64, mut high: u64, holds: impl Fn(u64) -> bool) -> u64 {
    while low + 1 < high {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
