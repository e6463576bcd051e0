//! What an autoscaling filter's thresholds are chosen for.

use super::Criterion;
use crate::{Error, Result};

/// What the thresholds are chosen for: the least cost of errors, or the best score of another
/// [`Criterion`], above a floor on the true-positive rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Objective {
    min_tpr: f64,
    /// The cost of a miss, over that of a miss and a false positive together.
    miss_weight: f64,
    criterion: Criterion,
}

impl Objective {
    /// The best accuracy at which at least `min_tpr` of the members match.
    pub fn accuracy(min_tpr: f64) -> Result<Self> {
        Self::costs(min_tpr, 1.0, 1.0)
    }

    /// The least `miss` (1 - TPR) + `false_positive` FPR at which at least `min_tpr` of the members
    /// match. If members and other keys are not asked equally often, scale the costs by how often.
    pub fn costs(min_tpr: f64, miss: f64, false_positive: f64) -> Result<Self> {
        if !(min_tpr > 0.0 && min_tpr <= 1.0) {
            let allowed = "above 0 and at most 1";
            return Err(Error::parameter("the lowest true-positive rate", min_tpr, allowed));
        }
        for (what, cost) in
            [("the cost of a miss", miss), ("the cost of a false positive", false_positive)]
        {
            if !(0.0..=1e200).contains(&cost) {
                return Err(Error::parameter(what, cost, "a number from 0 to 1e200"));
            }
        }
        if miss + false_positive == 0.0 {
            return Err(Error::parameter("one of the two costs", 0.0, "above 0"));
        }
        let miss_weight = miss / (miss + false_positive);
        Ok(Self { min_tpr, miss_weight, criterion: Criterion::Accuracy })
    }

    /// The same floor and costs, for the best score of this criterion.
    pub fn with_criterion(self, criterion: Criterion) -> Result<Self> {
        if criterion != Criterion::Accuracy && !(1e-15..=1.0 - 1e-15).contains(&self.miss_weight) {
            let ratio = (1.0 - self.miss_weight) / self.miss_weight;
            let allowed = format!("from 1e-15 to 1e15 for the objective {criterion}");
            return Err(Error::parameter("the ratio of the two costs", ratio, allowed));
        }
        Ok(Self { criterion, ..self })
    }

    /// The score that it makes highest.
    pub fn criterion(self) -> Criterion {
        self.criterion
    }

    /// The floor on the true-positive rate.
    pub fn min_tpr(self) -> f64 {
        self.min_tpr
    }

    /// The cost of a miss, over that of a miss and a false positive together: 0.5 for accuracy.
    pub(crate) fn miss_weight(self) -> f64 {
        self.miss_weight
    }

    /// The objective whose two figures a file holds.
    pub(crate) fn stored(min_tpr: f64, miss_weight: f64) -> Option<Self> {
        let checked = Self::costs(min_tpr, miss_weight, 1.0 - miss_weight).ok()?;
        Some(Self { miss_weight, ..checked })
    }

    pub(super) fn cost(self, miss_rate: f64, fpr: f64) -> f64 {
        self.criterion.loss(miss_rate, fpr, self.miss_weight)
    }
}
