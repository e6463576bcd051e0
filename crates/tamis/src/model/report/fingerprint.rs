//! The reports of filters that store fingerprints.

use super::rules::rate_unless;
use super::{Report, RequestError};
use crate::model::{CuckooModel, PeelingModel};

/// A cuckoo filter that is sized for a rate, or has fingerprints of a given width.
///
/// ```
/// use tamis::model::report::{CuckooRequest, RequestError};
///
/// let mut request = CuckooRequest::new(1_000_000);
/// request.fpr = Some(0.001);
/// assert_eq!(request.report()?.count("fingerprint_bits"), Some(13));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CuckooRequest {
    /// The number of keys that the table is sized for.
    pub keys: u64,
    /// The rate to size the filter for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The width of a fingerprint, in place of `fpr`.
    pub fingerprint_bits: Option<u32>,
    /// The slots in a bucket: by default [`CuckooModel::DEFAULT_BUCKET_SIZE`].
    pub bucket_size: u32,
    /// The share of the slots that is taken, if not by `keys` keys. The report's `keys` follows it.
    pub load: Option<f64>,
}

impl CuckooRequest {
    /// A request for so many keys, with every default.
    pub fn new(keys: u64) -> Self {
        let bucket_size = CuckooModel::DEFAULT_BUCKET_SIZE;
        Self { keys, fpr: None, fingerprint_bits: None, bucket_size, load: None }
    }

    /// Its own figures are `failure_bound`, `overflowing_classes`, `load`, `threshold_load`,
    /// `fingerprint_bits`, `bucket_size` and `buckets`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, fpr, fingerprint_bits, bucket_size, load } = *self;
        let asked = rate_unless(fpr, "fingerprint_bits", fingerprint_bits)?;
        let model = match fingerprint_bits {
            Some(bits) => CuckooModel::for_width(keys, bits, bucket_size),
            None => CuckooModel::for_rate(keys, asked, bucket_size),
        }?;
        let (keys, load, fpr) = match load {
            Some(load) => {
                let fpr = CuckooModel::fpr_at_load(load, model.fingerprint_bits(), bucket_size)?;
                ((load * model.slots() as f64) as u64, load, fpr)
            }
            None => (keys, model.load(keys), model.fpr(keys)),
        };
        let bound_at = if fingerprint_bits.is_some() { fpr } else { asked };
        let own = [
            ("failure_bound", CuckooModel::failure_bound(load, bound_at, bucket_size).ok().into()),
            ("overflowing_classes", model.overflow(keys).into()),
            ("load", load.into()),
            ("threshold_load", CuckooModel::threshold_load(bucket_size)?.into()),
            ("fingerprint_bits", model.fingerprint_bits().into()),
            ("bucket_size", bucket_size.into()),
            ("buckets", model.buckets().into()),
        ];
        Ok(Report::of_filter(keys, model.bits(), fpr, &own))
    }
}

/// An xor filter that is sized for a rate, or has fingerprints of a given width.
///
/// ```
/// use tamis::model::report::{RequestError, XorRequest};
///
/// let mut request = XorRequest::new(1_000_000);
/// request.fingerprint_bits = Some(8);
/// assert_eq!(request.report()?.number("fpr"), Some(1.0 / 256.0));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct XorRequest {
    /// The number of keys.
    pub keys: u64,
    /// The rate to size the filter for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The width of a fingerprint, in place of `fpr`.
    pub fingerprint_bits: Option<u32>,
}

impl XorRequest {
    /// A request for so many keys, with every default.
    pub fn new(keys: u64) -> Self {
        Self { keys, fpr: None, fingerprint_bits: None }
    }

    /// Its own figures are `threshold`, the keys per slot up to which peeling works, `slots`,
    /// `slots_per_key`, `fingerprint_bits` and `hashes`.
    pub fn report(&self) -> Result<Report, RequestError> {
        peeled(PeelingModel::xor(self.keys)?, self.keys, self.fpr, self.fingerprint_bits)
    }
}

/// A binary fuse filter that is sized for a rate, or has fingerprints of a given width.
///
/// ```
/// use tamis::model::report::{FuseRequest, RequestError};
///
/// let mut request = FuseRequest::new(1_000_000);
/// let with_three = request.report()?;
/// request.hashes = 4;
/// assert!(request.report()?.count("bits") < with_three.count("bits"));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FuseRequest {
    /// The number of keys.
    pub keys: u64,
    /// The rate to size the filter for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The width of a fingerprint, in place of `fpr`.
    pub fingerprint_bits: Option<u32>,
    /// The slots of each key: 3 or 4.
    pub hashes: u32,
}

impl FuseRequest {
    /// The slots of each key unless a number is asked for.
    pub const DEFAULT_HASHES: u32 = 3;

    /// A request for so many keys, with every default.
    pub fn new(keys: u64) -> Self {
        Self { keys, fpr: None, fingerprint_bits: None, hashes: Self::DEFAULT_HASHES }
    }

    /// It has the figures of [an xor filter](XorRequest::report).
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, fpr, fingerprint_bits, hashes } = *self;
        peeled(PeelingModel::fuse(keys, hashes)?, keys, fpr, fingerprint_bits)
    }
}

fn peeled(
    model: PeelingModel,
    keys: u64,
    fpr: Option<f64>,
    width: Option<u32>,
) -> Result<Report, RequestError> {
    let fpr = rate_unless(fpr, "fingerprint_bits", width)?;
    let width = width.map_or_else(|| PeelingModel::fingerprint_bits(fpr), Ok)?;
    let own = [
        ("threshold", model.threshold().into()),
        ("slots", model.slots().into()),
        ("slots_per_key", (model.slots() as f64 / keys as f64).into()),
        ("fingerprint_bits", width.into()),
        ("hashes", model.hashes().into()),
    ];
    let bits = model.slots().saturating_mul(width.into());
    Ok(Report::of_filter(keys, bits, PeelingModel::fpr(width)?, &own))
}
