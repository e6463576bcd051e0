//! What a kind tells the planner, and how a size becomes a rate.

use super::{Storable, encode};
use crate::options::budget::{Counts, Estimate, lowest_rate};
use crate::{Error, Options, Result, ValueType};

/// The highest rate that a budget settles for.
const MAX_FPR: f64 = 0.999;

/// One kind, as the planner sees it.
pub(crate) trait Plannable: Storable<'static> {
    /// The rough time of a batch query, beside those of the other kinds.
    const QUERY_COST: u32;
    /// Whether, for most sizes and rates, no kind with its abilities is smaller.
    const IS_COMPACT: bool = false;
    /// Whether it is solved shard by shard, so that its table can go to disk during the build.
    const IS_SHARDED: bool = false;
    /// Whether a build is sized by the count of excluded keys, before they arrive.
    const NEEDS_EXCLUDED_COUNT: bool = false;

    /// The size and rate of a build with `options`, which have a rate and no budget.
    fn estimate(counts: Counts, options: &Options) -> Result<Estimate>;

    /// Refuses options that no build of this kind can have, before any key is read.
    fn check(_options: &Options) -> Result<()> {
        Ok(())
    }

    /// Whether the planner may pick it without being told to. Not if it would break a promise that
    /// the other kinds keep.
    fn is_safe_pick(_options: &Options, _has_exclusions: bool) -> bool {
        Self::KIND.takes_hashes()
    }

    /// The width beyond which a build refuses a key, or 0 for none.
    fn key_bits(options: &Options) -> u32 {
        options.tuning.key_bits.unwrap_or(0)
    }

    /// What the keys of a build stand for, if it is another system's filter.
    fn values(_options: &Options) -> Option<ValueType> {
        None
    }

    /// The options that fill `budget` bytes: by default, the lowest rate that fits in them.
    fn options_for_budget(options: &Options, counts: Counts, budget: u64) -> Result<Options> {
        let at = |fpr| options.clone().fpr(fpr);
        let smallest = Self::estimate(counts, &at(MAX_FPR))?.bytes;
        if smallest > budget {
            return Err(Error::Budget { kind: Self::KIND, budget, smallest });
        }
        // A rate that the kind cannot reach counts as one that does not fit.
        let fits = |fpr| Self::estimate(counts, &at(fpr)).is_ok_and(|size| size.bytes <= budget);
        Ok(at(lowest_rate(MAX_FPR, fits)))
    }

    /// These options, checked, with a rate in the place of any budget. Every constructor starts here.
    fn fitted(options: &Options, keys: u64) -> Result<Options> {
        Self::fitted_to(options, Counts { keys, excluded: 0 })
    }

    fn fitted_to(options: &Options, counts: Counts) -> Result<Options> {
        options.validate()?;
        match options.budget {
            Some(budget) => Self::options_for_budget(options, counts, budget.bytes(counts.keys)),
            None => Ok(options.clone()),
        }
    }

    /// For a kind whose size chance has a part in: builds again, at a higher rate, in the rare case
    /// that the file exceeds its estimate and with it the budget.
    fn build_within_budget(
        asked: &Options,
        keys: u64,
        build: impl Fn(&Options) -> Result<Self>,
    ) -> Result<Self> {
        let Some(budget) = asked.budget.map(|budget| budget.bytes(keys)) else {
            return build(asked);
        };
        let mut options = Self::fitted(asked, keys)?;
        let mut aim = budget;
        loop {
            let filter = build(&options)?;
            let bytes = encode(&filter).file_len() as u64;
            if bytes <= budget {
                return Ok(filter);
            }
            aim = aim.saturating_sub(bytes - budget + (budget - aim));
            let lower = Self::fitted(&asked.clone().size(aim), keys);
            let kind = Self::KIND;
            options = lower.map_err(|_| Error::Budget { kind, budget, smallest: bytes })?;
        }
    }
}
