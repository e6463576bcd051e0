//! The model of the guarded filter.

use anyhow::Result;
use clap::Args;
use serde_json::json;
use tamis::model::{CuckooModel, GuardedModel};

use super::Figures;
use crate::args;

/// What the guard and the side set add to a cuckoo filter
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model guarded --keys 1e6 --excluded 5e4")]
pub struct Guarded {
    /// The number of members
    #[arg(long, value_name = "N", value_parser = args::count, allow_negative_numbers = true)]
    keys: u64,

    /// The number of keys that are excluded at the build
    #[arg(long, value_name = "M", value_parser = args::count, allow_negative_numbers = true)]
    excluded: u64,

    /// The rate for unknown keys to size the filter for
    #[arg(long, value_name = "RATE", default_value = "0.01", value_parser = args::rate, allow_hyphen_values = true)]
    fpr: f64,

    /// The guard's bits for each excluded key [default: those of the smallest filter]
    #[arg(long, value_name = "BITS", allow_negative_numbers = true)]
    guard_bits: Option<u32>,
}

impl Guarded {
    pub(super) fn figures(&self) -> Result<Figures> {
        let Self { keys, excluded, fpr, guard_bits } = *self;
        let table = CuckooModel::for_rate(keys, fpr, CuckooModel::DEFAULT_BUCKET_SIZE)?;
        let guard = match guard_bits {
            Some(bits) => GuardedModel::new(keys, excluded, bits)?,
            None => GuardedModel::smallest(keys, excluded),
        };
        let own = json!({
            "excluded": excluded,
            "guard_bits": guard.guard_bits(),
            "side_keys": guard.side_keys(),
            "extra_bits_per_key": guard.bits() / keys as f64,
            "fingerprint_bits": table.fingerprint_bits(),
        });
        let bits = table.bits().saturating_add(guard.bits().ceil() as u64);
        Ok(Figures { keys, bits, fpr: guard.fpr(table.fpr(keys)), own })
    }
}
