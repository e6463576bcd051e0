//! How a filter comes by its two thresholds.

use crate::model::{AutoscalingModel, Objective};
use crate::options::tuning::Tuning;
use crate::{Error, Kind, Result};

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    /// They follow the number of keys.
    Best(Objective),
    Fixed {
        theta: u32,
        threshold: u32,
    },
}

impl Rule {
    /// The rule that these settings ask for. What they leave open is as in the `former` objective.
    pub fn of(tuning: &Tuning, former: Option<Objective>) -> Result<Self> {
        let Tuning { min_tpr, error_costs, objective, thresholds, .. } = *tuning;
        if let Some((theta, threshold)) = thresholds {
            if min_tpr.is_some() || error_costs.is_some() || objective.is_some() {
                return Err(Error::Parameter {
                    what: "fixed thresholds",
                    value: "with min-tpr, a cost or an objective".to_owned(),
                    allowed: "given alone".to_owned(),
                });
            }
            return Ok(Self::Fixed { theta, threshold });
        }
        let min_tpr = min_tpr.or(former.map(Objective::min_tpr));
        let min_tpr = min_tpr.ok_or(Error::MayMiss { kind: Kind::Autoscaling })?;
        let weights = former.map(|former| (former.miss_weight(), 1.0 - former.miss_weight()));
        let (miss, false_positive) = error_costs.or(weights).unwrap_or((1.0, 1.0));
        let criterion = objective.or(former.map(Objective::criterion)).unwrap_or_default();
        Objective::costs(min_tpr, miss, false_positive)?.with_criterion(criterion).map(Self::Best)
    }

    /// Succeeds if a filter of this shape can follow it.
    pub fn check(self, model: AutoscalingModel) -> Result<()> {
        match self {
            Self::Best(_) => Ok(()),
            Self::Fixed { theta, threshold } => model.check_thresholds(theta, threshold),
        }
    }

    pub fn objective(self) -> Option<Objective> {
        match self {
            Self::Best(objective) => Some(objective),
            Self::Fixed { .. } => None,
        }
    }

    /// Theta and T for so many keys.
    pub fn thresholds(self, model: AutoscalingModel, keys: u64) -> (u32, u32) {
        match self {
            Self::Best(objective) => {
                let best = model.tune(keys, objective);
                (best.theta, best.threshold)
            }
            Self::Fixed { theta, threshold } => (theta, threshold),
        }
    }
}
