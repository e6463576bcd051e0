//! The model of three Bloom layers over known negatives.

use std::f64::consts::LN_10;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use tamis::model::{CascadeLayers, CascadeModel};

use crate::args;

/// The best shares of a cascade's layers, and its rate on the known negatives (Duong et al.)
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model cascade --bits-per-key 23 --ratio 4294")]
pub struct Cascade {
    /// Find the least rate at this size
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    bits_per_key: Option<f64>,

    /// Without --bits-per-key: find the least size for this rate
    #[arg(long, value_name = "RATE", default_value = "0.01", conflicts_with = "bits_per_key", value_parser = args::rate, allow_hyphen_values = true)]
    fpr: f64,

    /// The known negatives for each member
    #[arg(long, value_name = "CHI", allow_hyphen_values = true)]
    ratio: f64,
}

impl Cascade {
    /// The paper's figures, and then those with whole k.
    pub(super) fn figures(&self) -> Result<Value> {
        let Self { bits_per_key, fpr, ratio } = *self;
        let (paper, whole) = match bits_per_key {
            Some(bits) => {
                (CascadeModel::for_size(bits, ratio), CascadeLayers::for_size(bits, ratio))
            }
            None => (CascadeModel::for_rate(fpr, ratio), CascadeLayers::for_rate(fpr, ratio)),
        };
        let (paper, whole) = (paper?, whole?);
        let ([first, second, _], hashes) = (whole.bits(), whole.hashes());
        Ok(json!({
            "fpr": paper.fpr(),
            "log10_fpr": paper.ln_fpr() / LN_10,
            "alpha": paper.alpha(),
            "beta": paper.beta(),
            "bits_per_key": paper.bits_per_key(),
            "bloom_fpr": paper.bloom_fpr(),
            "whole_k_fpr": whole.fpr(),
            "whole_k_alpha": first / whole.bits_per_key(),
            "whole_k_beta": second / whole.bits_per_key(),
            "whole_k_bits_per_key": whole.bits_per_key(),
            "layer_1_hashes": hashes[0],
            "layer_2_hashes": hashes[1],
            "layer_3_hashes": hashes[2],
            "unknown_fpr": whole.unknown_fpr(),
        }))
    }
}
