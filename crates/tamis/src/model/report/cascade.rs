//! The report of three Bloom layers over known negatives.

use std::f64::consts::LN_10;

use super::rules::rate_unless;
use super::{Report, RequestError};
use crate::model::cascade::least_size;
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
    /// In place of both, find the least size for this rate over that of one Bloom filter of the same
    /// size.
    pub normalized_fpr: Option<f64>,
    /// The first layer's share of the bits: by default the best.
    pub alpha: Option<f64>,
    /// The second layer's share: by default the best.
    pub beta: Option<f64>,
}

impl CascadeRequest {
    /// A request for so many known negatives for each member, with every default.
    pub fn new(ratio: f64) -> Self {
        Self { ratio, fpr: None, bits_per_key: None, normalized_fpr: None, alpha: None, beta: None }
    }

    /// First come the figures of the paper's [`CascadeModel`]: `fpr`, `log10_fpr`, `alpha`, `beta`,
    /// `bits_per_key`, `bloom_fpr` and `normalized_fpr`. Then those of [`CascadeLayers`], which for a
    /// normalized rate has the size that the paper's model found: `whole_k_fpr`,
    /// `whole_k_alpha`, `whole_k_beta`, `whole_k_bits_per_key`, `layer_1_hashes` to
    /// `layer_3_hashes`, and `unknown_fpr`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { ratio, bits_per_key, normalized_fpr, .. } = *self;
        let fixed = [self.alpha, self.beta];
        rate_unless(self.fpr, "normalized_fpr", normalized_fpr)?;
        let fpr = rate_unless(self.fpr, "bits_per_key", bits_per_key)?;
        let paper = match (bits_per_key, normalized_fpr) {
            (Some(_), Some(_)) => {
                return Err(RequestError::Conflict("normalized_fpr", "bits_per_key"));
            }
            (Some(bits), _) => CascadeModel::best(bits, ratio, fixed),
            (_, Some(rate)) => {
                CascadeModel::least(rate, CascadeModel::normalized_fpr, ratio, fixed)
            }
            _ => CascadeModel::least(fpr, CascadeModel::fpr, ratio, fixed),
        }?;
        let size = bits_per_key.or(normalized_fpr).map(|_| paper.bits_per_key());
        let (whole, bits, [alpha, beta]) = if fixed == [None; 2] {
            let whole = match size {
                Some(bits) => CascadeLayers::for_bits_per_key(bits, ratio),
                None => CascadeLayers::for_rate(fpr, ratio),
            }?;
            let ([first, second, _], bits) = (whole.bits(), whole.bits_per_key());
            (whole, bits, [first / bits, second / bits])
        } else {
            let shares = [paper.alpha(), paper.beta()];
            let at = |bits| CascadeLayers::with_shares(bits, ratio, shares);
            let least = || least_size(paper.bits_per_key(), &|bits| Ok(at(bits).fpr() <= fpr));
            let bits = size.map_or_else(least, Ok)?;
            (at(bits), bits, shares)
        };
        let hashes = whole.hashes();
        Ok(Report(vec![
            ("fpr", paper.fpr().into()),
            ("log10_fpr", (paper.ln_fpr() / LN_10).into()),
            ("alpha", paper.alpha().into()),
            ("beta", paper.beta().into()),
            ("bits_per_key", paper.bits_per_key().into()),
            ("bloom_fpr", paper.bloom_fpr().into()),
            ("normalized_fpr", paper.normalized_fpr().into()),
            ("whole_k_fpr", whole.fpr().into()),
            ("whole_k_alpha", alpha.into()),
            ("whole_k_beta", beta.into()),
            ("whole_k_bits_per_key", bits.into()),
            ("layer_1_hashes", hashes[0].into()),
            ("layer_2_hashes", hashes[1].into()),
            ("layer_3_hashes", hashes[2].into()),
            ("unknown_fpr", whole.unknown_fpr().into()),
        ]))
    }
}
