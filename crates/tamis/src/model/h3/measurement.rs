//! What a simulation counted, and its confidence interval.

use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::ops::RangeInclusive;

use crate::model::wilson_interval;
use crate::{Error, Result};

/// The outcome of a [`Simulation`](crate::h3::Simulation).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The distinct members of each trial.
    pub keys: u64,
    /// The sets of members that were tried.
    pub trials: u32,
    /// The keys asked that were no members.
    pub queries: u64,
    /// Those of them that matched.
    pub false_positives: u64,
    /// The standard error of the rate, from the spread between the trials.
    error: f64,
}

/// Counts of keys that were no members.
#[derive(Clone, Copy, Default)]
pub(crate) struct MatchCount {
    pub asked: u64,
    pub matched: u64,
}

impl MatchCount {
    pub fn total(tallies: &[Self]) -> Self {
        let sum = |count: fn(&Self) -> u64| tallies.iter().map(count).sum();
        Self { asked: sum(|tally| tally.asked), matched: sum(|tally| tally.matched) }
    }
}

impl Measurement {
    pub(crate) fn new(keys: u64, trials: &[MatchCount]) -> Self {
        let (MatchCount { asked, matched }, count) =
            (MatchCount::total(trials), trials.len() as f64);
        let mut error = 0.0;
        if trials.len() > 1 && asked > 0 {
            let rate = matched as f64 / asked as f64;
            let residuals = trials.iter().map(|t| t.matched as f64 - rate * t.asked as f64);
            let squares: f64 = residuals.map(|residual| residual * residual).sum();
            error = libm::sqrt(squares * count / (count - 1.0)) / asked as f64;
        }
        Self { keys, trials: trials.len() as u32, queries: asked, false_positives: matched, error }
    }

    /// The share of the queries that matched.
    pub fn fpr(&self) -> f64 {
        self.false_positives as f64 / self.queries.max(1) as f64
    }

    /// The range that holds the true rate with this confidence, such as 0.95.
    ///
    /// The rate differs from one set of members to the next, so this spans both Student's interval
    /// over the trials and Wilson's over the queries. After one trial it holds for that set only.
    pub fn interval(&self, confidence: f64) -> Result<RangeInclusive<f64>> {
        if !(confidence > 0.0 && confidence < 1.0) {
            return Err(Error::parameter("the confidence", confidence, "above 0 and below 1"));
        }
        let (rate, z) = (self.fpr(), solve(confidence, 10.0, |z| libm::erf(z / SQRT_2)));
        let (low, high) = wilson_interval(rate, self.queries, z).into_inner();
        let spread = self.error * student(confidence, self.trials.max(2) - 1);
        Ok(low.min(rate - spread).max(0.0)..=high.max(rate + spread).min(1.0))
    }
}

/// The two-sided quantile of Student's t, from the finite series for its distribution.
fn student(confidence: f64, freedom: u32) -> f64 {
    let within = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let is_odd = freedom % 2 == 1;
        let (mut sum, mut term) = (0.0, if is_odd { cos } else { 1.0 });
        for power in (freedom % 2..freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * f64::from(power + 1) / f64::from(power + 2);
        }
        if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
    };
    libm::sqrt(freedom.into()) * libm::tan(solve(confidence, FRAC_PI_2, within))
}

/// Where a rising function reaches `target`, between 0 and `high`.
fn solve(target: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if function(middle) < target { &mut low } else { &mut high }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_and_intervals_are_those_of_the_tables() {
        for (freedom, t) in [(1, 12.706), (2, 4.303), (3, 3.182), (10, 2.228), (31, 2.040)] {
            assert!((student(0.95, freedom) - t).abs() < 1e-3, "{freedom}");
        }
        let one_trial = Measurement::new(1, &[MatchCount { asked: 100, matched: 10 }]);
        let (low, high) = one_trial.interval(0.95).unwrap().into_inner();
        assert!((low - 0.0552).abs() < 1e-4 && (high - 0.1744).abs() < 1e-4);
    }
}
