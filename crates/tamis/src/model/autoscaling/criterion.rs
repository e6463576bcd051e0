//! The scores by which thresholds can be compared.

use libm::{expm1, log1p};

use super::Reading;
use crate::base::names::named_choices;

/// The score that an [`Objective`](super::Objective) makes highest.
///
/// Each is worked out as if members and other keys were asked in the ratio of the objective's two
/// costs. So where 20 other keys come for each member, a false positive has a cost of 20.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// The share of the answers that are right.
    #[default]
    Accuracy,
    /// The harmonic mean of precision and recall.
    F1,
    /// The Matthews correlation coefficient, between the answers and the truth.
    Mcc,
}

named_choices!(Criterion, "objective", { Accuracy => "accuracy", F1 => "f1", Mcc => "mcc" });

impl Criterion {
    /// The score of a reading, if this share of the keys that are asked are members.
    pub fn score(self, reading: Reading, members: f64) -> f64 {
        1.0 - self.loss(1.0 - reading.tpr, reading.fpr, members)
    }

    /// One less the score, in a form that keeps the digits of small rates.
    pub(super) fn loss(self, miss_rate: f64, fpr: f64, members: f64) -> f64 {
        let (missed, passed) = (members * miss_rate, (1.0 - members) * fpr);
        match self {
            Self::Accuracy => missed + passed,
            Self::F1 => (missed + passed) / (2.0 * members - missed + passed),
            Self::Mcc => {
                // The score is (TPR - FPR) sqrt(p (1 - p) / (q (1 - q))), where a share p of the
                // keys are members and a share q match.
                let excess = passed - missed;
                let spread = log1p(excess / members) + log1p(-excess / (1.0 - members));
                let loss = -expm1(log1p(-miss_rate - fpr) - spread / 2.0);
                // Answers that are all alike correlate with nothing.
                if loss.is_finite() { loss } else { 1.0 }
            }
        }
    }
}
