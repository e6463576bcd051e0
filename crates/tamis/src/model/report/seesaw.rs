//! The report of the seesaw counting filter.

use super::rules::rate_unless;
use super::{Report, RequestError};
use crate::Error;
use crate::model::{SeesawDesign, zipf_share};

/// A seesaw filter that is sized for a rate of unknown keys, or has a given size.
///
/// ```
/// use tamis::model::report::{RequestError, SeesawRequest};
///
/// let mut request = SeesawRequest::new(1000);
/// (request.excluded, request.zipf, request.bits_per_key) = (1000, 1.5, Some(28.0));
/// let report = request.report()?;
/// assert!(report.number("cost_weighted_fpr").unwrap() < report.number("fpr").unwrap());
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeesawRequest {
    /// The number of members.
    pub keys: u64,
    /// The number of excluded keys: by default 0.
    pub excluded: u64,
    /// The excluded key of rank r costs 1/r^`zipf`. At 0, the default, all cost the same.
    pub zipf: f64,
    /// The rate to size the table for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The size of the table, in place of `fpr`.
    pub bits_per_key: Option<f64>,
    /// The counters that each key picks: by default the best number.
    pub hashes: Option<u32>,
    /// How many of the costliest excluded keys to protect: by default the best number.
    pub protect: Option<u64>,
    /// The modulator's share of the table: by default the best.
    pub modulator_share: Option<f64>,
    /// The open constant of the paper's theorems: by default the one that makes Lemma IV.5 true.
    pub tau: Option<f64>,
}

impl SeesawRequest {
    /// A request for so many members, with every default.
    pub fn new(keys: u64) -> Self {
        Self {
            keys,
            excluded: 0,
            zipf: 0.0,
            fpr: None,
            bits_per_key: None,
            hashes: None,
            protect: None,
            modulator_share: None,
            tau: None,
        }
    }

    /// Its own figures are `protected_fpr` and `cost_weighted_fpr`; the theorems' `paper_fpr`,
    /// `paper_protected_fpr`, `paper_cost_weighted_fpr` and `tau`; and `hashes`, `protected`,
    /// `protected_cost_share`, `counters`, `modulator_cells` and `modulator_share`. Those of
    /// protected keys and of costs are undefined if there are none.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, excluded, zipf, bits_per_key, .. } = *self;
        let fpr = rate_unless(self.fpr, "bits_per_key", bits_per_key)?;
        let design = SeesawDesign {
            keys,
            excluded,
            hashes: self.hashes,
            protected: self.protect,
            modulator_share: self.modulator_share,
        };
        zipf_share(0, excluded, zipf)?;
        let cost_share = |top| zipf_share(top, excluded, zipf).expect("the skew was checked");
        let model = match bits_per_key {
            Some(bits) if bits > 0.0 && bits.is_finite() => {
                design.for_bits((bits * keys as f64) as u64, cost_share)
            }
            Some(bits) => Err(Error::parameter("the bits per key", bits, "a positive number")),
            None => design.for_rate(fpr, cost_share),
        }?;

        let tau = self.tau.unwrap_or_else(|| model.tau(keys));
        let (rates, paper) = (model.rates(keys), model.paper_rates(keys, tau)?);
        let is_protecting = model.protected() > 0;
        let share = (excluded > 0).then(|| cost_share(model.protected()));
        let own = [
            ("protected_fpr", is_protecting.then_some(rates.protected).into()),
            ("cost_weighted_fpr", share.map(|share| rates.cost_weighted(share)).into()),
            ("paper_fpr", paper.unknown.into()),
            ("paper_protected_fpr", is_protecting.then_some(paper.protected).into()),
            ("paper_cost_weighted_fpr", share.map(|share| paper.cost_weighted(share)).into()),
            ("tau", tau.into()),
            ("hashes", model.hashes().into()),
            ("protected", model.protected().into()),
            ("protected_cost_share", share.into()),
            ("counters", model.counters().into()),
            ("modulator_cells", model.cells().into()),
            ("modulator_share", model.modulator_share().into()),
        ];
        Ok(Report::of_filter(keys, model.bits(), rates.unknown, &own))
    }
}
