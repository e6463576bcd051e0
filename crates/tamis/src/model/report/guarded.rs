//! The report of the guarded filter.

use super::{DEFAULT_FPR, Report, RequestError};
use crate::model::{CuckooModel, GuardedModel};

/// A cuckoo filter that is sized for a rate, with the guard and the side set of its excluded keys.
///
/// ```
/// use tamis::model::report::{GuardedRequest, RequestError};
///
/// let report = GuardedRequest::new(1_000_000, 50_000).report()?;
/// assert!(report.number("extra_bits_per_key").unwrap() < 0.7);
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GuardedRequest {
    /// The number of members.
    pub keys: u64,
    /// The number of keys that are excluded at the build.
    pub excluded: u64,
    /// The rate for unknown keys to size the filter for: by default [`DEFAULT_FPR`].
    pub fpr: Option<f64>,
    /// The guard's bits for each excluded key: by default those of the smallest filter.
    pub guard_bits: Option<u32>,
}

impl GuardedRequest {
    /// A request for so many members and excluded keys, with every default.
    pub fn new(keys: u64, excluded: u64) -> Self {
        Self { keys, excluded, fpr: None, guard_bits: None }
    }

    /// Its own figures are `excluded`, `guard_bits`, `side_keys`; `extra_bits_per_key`, which is
    /// what the exclusions cost; and `fingerprint_bits`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, excluded, fpr, guard_bits } = *self;
        let fpr = fpr.unwrap_or(DEFAULT_FPR);
        let table = CuckooModel::for_rate(keys, fpr, CuckooModel::DEFAULT_BUCKET_SIZE)?;
        let guard = match guard_bits {
            Some(bits) => GuardedModel::new(keys, excluded, bits)?,
            None => GuardedModel::smallest(keys, excluded),
        };
        let own = [
            ("excluded", excluded.into()),
            ("guard_bits", guard.guard_bits().into()),
            ("side_keys", guard.side_keys().into()),
            ("extra_bits_per_key", (guard.bits() / keys as f64).into()),
            ("fingerprint_bits", table.fingerprint_bits().into()),
        ];
        let bits = table.bits().saturating_add(guard.bits().ceil() as u64);
        Ok(Report::of_filter(keys, bits, guard.fpr(table.fpr(keys)), &own))
    }
}
