//! Duong et al., "FeCBF: A Novel Sub-Optimal Cascaded Bloom Filter Structure Based on Feature
//! Extraction". Its "normalised rate" is the rate over that of a Bloom filter of the same size.

mod builds;
mod comparison;
mod curves;

use anyhow::Result;
use tamis::model::CascadeModel;
use tamis_charts::Axis;

use crate::lab::Experiment;

pub const EXPERIMENTS: &[Experiment] = &[
    Experiment::new("model", "Figures 5 to 8", curves::run),
    Experiment::new("builds", "Figure 9", builds::run),
    Experiment::timed("comparison", "Table 3", comparison::run),
];

/// The negatives for each of a million members among all 32-bit keys.
const ALL_OF_32_BITS: f64 = 4294.0;

fn bloom_rate(bits: f64) -> f64 {
    0.6185f64.powf(bits)
}

/// The normalised rate with the best shares.
fn normalised(bits: f64, ratio: f64) -> Result<f64> {
    Ok(CascadeModel::for_bits_per_key(bits, ratio)?.normalized_fpr())
}

/// The least bits for each member that reach a normalised rate: the paper's Algorithm 1.
fn bits_for(target: f64, ratio: f64) -> Result<f64> {
    Ok(CascadeModel::for_normalized_rate(target, ratio)?.bits_per_key())
}

fn bits_axis() -> Axis {
    Axis::linear("bits per member")
}

fn ratio_axis() -> Axis {
    Axis::linear("negatives per member, χ")
}

fn normalised_axis() -> Axis {
    Axis::log("normalised rate")
}
