//! The report of the autoscaling Bloom filter.

use super::{Report, RequestError};
use crate::model::{AutoscalingModel, Criterion, Objective, Reading};

/// An autoscaling filter at its best thresholds, or at given ones.
///
/// ```
/// use tamis::model::report::{AutoscalingRequest, RequestError};
///
/// let mut request = AutoscalingRequest::new(500, 10_000, 100);
/// request.min_tpr = Some(0.97);
/// assert_eq!(request.report()?.count("theta"), Some(4));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AutoscalingRequest {
    /// The number of keys.
    pub keys: u64,
    /// The number of counters.
    pub counters: u64,
    /// The positions of each key.
    pub hashes: u32,
    /// The width of a counter: by default [`AutoscalingModel::DEFAULT_COUNTER_BITS`].
    pub counter_bits: u32,
    /// The least share of the members that must match. It is needed unless `threshold` is given.
    pub min_tpr: Option<f64>,
    /// What a missed member costs: by default 1.
    pub miss_cost: Option<f64>,
    /// What a false positive costs: by default 1.
    pub false_positive_cost: Option<f64>,
    /// What the thresholds are best at: by default, accuracy.
    pub objective: Option<Criterion>,
    /// The count that a set position exceeds: by default the best.
    pub theta: Option<u32>,
    /// How many of a key's positions must be set, in place of `min_tpr`, the costs and the
    /// objective. It needs `theta`.
    pub threshold: Option<u32>,
}

impl AutoscalingRequest {
    /// A request for this shape. It still needs `min_tpr`, or `theta` and `threshold`.
    pub fn new(keys: u64, counters: u64, hashes: u32) -> Self {
        Self {
            keys,
            counters,
            hashes,
            counter_bits: AutoscalingModel::DEFAULT_COUNTER_BITS,
            min_tpr: None,
            miss_cost: None,
            false_positive_cost: None,
            objective: None,
            theta: None,
            threshold: None,
        }
    }

    /// Its own figures are `tpr`, `accuracy`, `f1`, `mcc`, `theta`, `threshold`; `plain_fpr`, the
    /// rate of the same counters read as a Bloom filter; and `frozen_bits`, the size of a frozen
    /// copy. The two costs weigh members and other keys in `f1` and `mcc`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, counters, hashes, counter_bits, .. } = *self;
        let model = AutoscalingModel::new(counters, hashes, counter_bits)?;
        let reading = match self.threshold {
            Some(threshold) => self.read(model, threshold),
            None => self.tune(model),
        }?;
        let (miss, false_positive) = self.costs();
        let score = |criterion: Criterion| criterion.score(reading, miss / (miss + false_positive));
        let own = [
            ("tpr", reading.tpr.into()),
            ("accuracy", reading.accuracy().into()),
            ("f1", score(Criterion::F1).into()),
            ("mcc", score(Criterion::Mcc).into()),
            ("theta", reading.theta.into()),
            ("threshold", reading.threshold.into()),
            ("plain_fpr", model.read(keys, 0, hashes)?.fpr.into()),
            ("frozen_bits", counters.into()),
        ];
        let bits = counters.saturating_mul(counter_bits.into());
        Ok(Report::of_filter(keys, bits, reading.fpr, &own))
    }

    fn costs(&self) -> (f64, f64) {
        (self.miss_cost.unwrap_or(1.0), self.false_positive_cost.unwrap_or(1.0))
    }

    fn read(&self, model: AutoscalingModel, threshold: u32) -> Result<Reading, RequestError> {
        let goals = [
            ("min_tpr", self.min_tpr.is_some()),
            ("miss_cost", self.miss_cost.is_some()),
            ("false_positive_cost", self.false_positive_cost.is_some()),
            ("objective", self.objective.is_some()),
        ];
        if let Some((name, _)) = goals.into_iter().find(|&(_, is_given)| is_given) {
            return Err(RequestError::Conflict(name, "threshold"));
        }
        let theta = self.theta.ok_or(RequestError::Missing("theta"))?;
        Ok(model.read(self.keys, theta, threshold)?)
    }

    fn tune(&self, model: AutoscalingModel) -> Result<Reading, RequestError> {
        let min_tpr = self.min_tpr.ok_or(RequestError::Missing("min_tpr"))?;
        let (miss, false_positive) = self.costs();
        let objective = Objective::costs(min_tpr, miss, false_positive)?
            .with_criterion(self.objective.unwrap_or_default())?;
        Ok(match self.theta {
            Some(theta) => model.tune_threshold(self.keys, theta, objective)?,
            None => model.tune(self.keys, objective),
        })
    }
}
