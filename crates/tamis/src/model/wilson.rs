//! How far a counted rate can be trusted.

use std::ops::RangeInclusive;

/// Wilson's interval for the true rate, when this `share` of `trials` independent keys matched.
/// It holds for few matches or none.
///
/// `deviations` is the normal quantile of the confidence, such as 1.96 for 95%. A share below 0 or
/// above 1 counts as 0 or 1. For the continuity correction, take the start at half a match fewer
/// and the end at half a match more.
///
/// ```
/// let interval = tamis::model::wilson_interval(0.1, 100, 1.96);
/// assert!((interval.start() - 0.0552).abs() < 1e-4 && (interval.end() - 0.1744).abs() < 1e-4);
/// ```
pub fn wilson_interval(share: f64, trials: u64, deviations: f64) -> RangeInclusive<f64> {
    if trials == 0 {
        return 0.0..=1.0;
    }
    let (share, pull) = (share.clamp(0.0, 1.0), deviations * deviations / trials as f64);
    let centre = (share + pull / 2.0) / (1.0 + pull);
    let reach = libm::sqrt(pull * (share * (1.0 - share) + pull / 4.0)) / (1.0 + pull);
    // Rounding would leave these ends just off 0 and 1.
    let low = if share == 0.0 { 0.0 } else { centre - reach };
    let high = if share == 1.0 { 1.0 } else { centre + reach };
    low..=high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_match_starts_at_zero_and_no_miss_ends_at_one() {
        for trials in 0..1000 {
            let at = |share: f64| wilson_interval(share, trials, 1.96);
            assert_eq!((*at(0.0).start(), *at(1.0).end()), (0.0, 1.0));
            assert_eq!((at(-0.5), at(1.5)), (at(0.0), at(1.0)));
        }
        assert_eq!(wilson_interval(0.5, 0, 1.96), 0.0..=1.0);
    }
}
