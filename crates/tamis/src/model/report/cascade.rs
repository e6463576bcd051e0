//! The report of three Bloom layers over known negatives.

use std::f64::consts::LN_10;

use super::rules::rate_unless;
use super::{Report, RequestError};
use crate::model::{CascadeLayers, CascadeModel};

/// The smallest cascade for a rate on the known negatives, or the best one of a given size.
///
/// ```
/// use tamis::model::report::{CascadeRequest, RequestError};
///
/// let mut request = CascadeRequest::new(4294.0);
/// request.bits_per_key = Some(23.0);
/// let report = request.report()?;
/// assert!(report.number("fpr") < report.number("bloom_fpr"));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CascadeRequest {
    /// The known negatives for each member.
    pub ratio: f64,
    /// The rate to find the least size for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The size to find the least rate at, in place of `fpr`.
    pub bits_per_key: Option<f64>,
}

impl CascadeRequest {
    /// A request for so many known negatives for each member, with every default.
    pub fn new(ratio: f64) -> Self {
        Self { ratio, fpr: None, bits_per_key: None }
    }

    /// First come the figures of the paper's [`CascadeModel`]: `fpr`, `log10_fpr`, `alpha`, `beta`,
    /// `bits_per_key` and `bloom_fpr`. Then those of [`CascadeLayers`]: `whole_k_fpr`,
    /// `whole_k_alpha`, `whole_k_beta`, `whole_k_bits_per_key`, `layer_1_hashes` to
    /// `layer_3_hashes`, and `unknown_fpr`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { ratio, fpr, bits_per_key } = *self;
        let fpr = rate_unless(fpr, "bits_per_key", bits_per_key)?;
        let (paper, whole) = match bits_per_key {
            Some(bits) => (
                CascadeModel::for_bits_per_key(bits, ratio)?,
                CascadeLayers::for_bits_per_key(bits, ratio)?,
            ),
            None => (CascadeModel::for_rate(fpr, ratio)?, CascadeLayers::for_rate(fpr, ratio)?),
        };
        let ([first, second, _], hashes) = (whole.bits(), whole.hashes());
        Ok(Report(vec![
            ("fpr", paper.fpr().into()),
            ("log10_fpr", (paper.ln_fpr() / LN_10).into()),
            ("alpha", paper.alpha().into()),
            ("beta", paper.beta().into()),
            ("bits_per_key", paper.bits_per_key().into()),
            ("bloom_fpr", paper.bloom_fpr().into()),
            ("whole_k_fpr", whole.fpr().into()),
            ("whole_k_alpha", (first / whole.bits_per_key()).into()),
            ("whole_k_beta", (second / whole.bits_per_key()).into()),
            ("whole_k_bits_per_key", whole.bits_per_key().into()),
            ("layer_1_hashes", hashes[0].into()),
            ("layer_2_hashes", hashes[1].into()),
            ("layer_3_hashes", hashes[2].into()),
            ("unknown_fpr", whole.unknown_fpr().into()),
        ]))
    }
}
