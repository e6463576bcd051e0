//! The false-positive rates that can be asked for.

use crate::{Error, Result};

/// Fingerprints have at most 64 bits, and this is the round number above 2^-63.
pub(crate) const MIN_FPR: f64 = 1e-18;

pub(crate) fn check_fpr(fpr: f64) -> Result<()> {
    if (MIN_FPR..1.0).contains(&fpr) { Ok(()) } else { Err(Error::Rate(fpr)) }
}
