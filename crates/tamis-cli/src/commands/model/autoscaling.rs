//! The model of the autoscaling Bloom filter.

use anyhow::Result;
use clap::Args;
use serde_json::json;
use tamis::model::{AutoscalingModel, Objective};

use super::Figures;
use crate::args;
use crate::misses::{self, ErrorCosts};

/// The best thresholds of an autoscaling filter, and their rates (Kleyko et al.)
#[derive(Args)]
#[command(
    after_help = "Example:\n  tamis model autoscaling --counters 10000 --hashes 100 --keys 500 --min-tpr 0.97"
)]
pub struct Autoscaling {
    /// The number of counters
    #[arg(long, value_name = "M", value_parser = args::count, allow_negative_numbers = true)]
    counters: u64,

    /// The positions of each key
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    hashes: u32,

    /// The number of keys
    #[arg(long, value_name = "N", value_parser = args::count, allow_negative_numbers = true)]
    keys: u64,

    /// The least share of the members that must match, such as 0.97 or 97%
    #[arg(long, value_name = "RATE", required_unless_present = "threshold", value_parser = misses::min_tpr, allow_hyphen_values = true)]
    min_tpr: Option<f64>,

    /// 4, 8 or 16: theta stays below the largest count
    #[arg(long, value_name = "BITS", default_value_t = AutoscalingModel::DEFAULT_COUNTER_BITS, allow_negative_numbers = true)]
    counter_bits: u32,

    /// The count that a set position exceeds [default: the best]
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true)]
    theta: Option<u32>,

    /// With --theta: how many of a key's positions must be set [default: the best]
    #[arg(long, value_name = "T", requires = "theta", conflicts_with_all = ["min_tpr", "miss_cost", "false_positive_cost"], allow_negative_numbers = true)]
    threshold: Option<u32>,

    #[command(flatten)]
    costs: ErrorCosts,
}

impl Autoscaling {
    pub(super) fn figures(&self) -> Result<Figures> {
        let model = AutoscalingModel::new(self.counters, self.hashes, self.counter_bits)?;
        let (miss, false_positive) = self.costs.given().unwrap_or((1.0, 1.0));
        let objective = Objective::costs(self.min_tpr.unwrap_or(1.0), miss, false_positive)?;
        let reading = match (self.theta, self.threshold) {
            (Some(theta), Some(threshold)) => model.read(self.keys, theta, threshold)?,
            (Some(theta), None) => model.tune_threshold(self.keys, theta, objective)?,
            (None, _) => model.tune(self.keys, objective),
        };
        let own = json!({
            "tpr": reading.tpr,
            "accuracy": reading.accuracy(),
            "theta": reading.theta,
            "threshold": reading.threshold,
            "plain_fpr": model.read(self.keys, 0, self.hashes)?.fpr,
            "frozen_bits": self.counters,
        });
        let bits = self.counters.saturating_mul(self.counter_bits.into());
        Ok(Figures { keys: self.keys, bits, fpr: reading.fpr, own })
    }
}
