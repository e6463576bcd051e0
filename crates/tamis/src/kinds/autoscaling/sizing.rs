//! The shape and the rule that options ask for.

use std::f64::consts::LN_2;

use super::Rule;
use crate::file::format::file_len;
use crate::kinds::bloom::shape;
use crate::model::AutoscalingModel;
use crate::{Error, Kind, Layout, Options, Result};

/// The parameters of a file.
const PARAMETERS: u64 = 7;

/// With so many counters for each key that more hashes would be best, the rate is below 1e-19.
const MOST_USUAL_HASHES: f64 = 64.0;

pub(super) fn design(capacity: u64, options: &Options) -> Result<(Rule, AutoscalingModel)> {
    let (rule, model) = (Rule::of(&options.tuning, None)?, shape(capacity, options)?);
    rule.check(model).map(|()| (rule, model))
}

/// For a rate, it is the shape of a partitioned Bloom filter. That is one of the readings to choose
/// from and misses nothing, so the one chosen has no more false positives.
fn shape(capacity: u64, options: &Options) -> Result<AutoscalingModel> {
    let bits = counter_bits(options);
    let Some(counters) = options.tuning.counters else {
        let plain = shape::sized(capacity, options, Layout::Partitioned)?;
        return AutoscalingModel::new(plain.bits(), plain.hashes(), bits);
    };
    let best = (LN_2 * counters as f64 / capacity.max(1) as f64).round();
    let hashes = options.tuning.hashes.unwrap_or(best.clamp(1.0, MOST_USUAL_HASHES) as u32);
    AutoscalingModel::new(counters, hashes, bits)?;
    AutoscalingModel::new(counters - counters % u64::from(hashes), hashes, bits)
}

pub(super) fn file_bytes(counters: u64, counter_bits: u32) -> u64 {
    let words = counters.div_ceil((64 / counter_bits).into());
    file_len(PARAMETERS, [words.saturating_mul(8)])
}

/// These options, with as many counters as fit in a file of `budget` bytes.
pub(crate) fn options_for_budget(options: &Options, budget: u64) -> Result<Options> {
    let (hashes, bits) = (options.tuning.hashes.unwrap_or(1), counter_bits(options));
    let fewest = AutoscalingModel::new(hashes.into(), hashes, bits)?.counters();
    let smallest = file_bytes(fewest, bits);
    if budget < smallest {
        return Err(Error::Budget { kind: Kind::Autoscaling, budget, smallest });
    }
    let words = (budget - file_bytes(0, bits)) / 8;
    Ok(options.clone().counters(words.saturating_mul((64 / bits).into())))
}

fn counter_bits(options: &Options) -> u32 {
    options.tuning.counter_bits.unwrap_or(AutoscalingModel::DEFAULT_COUNTER_BITS)
}
