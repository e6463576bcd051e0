//! Expectations over a binomial distribution, for any number of trials.

/// The mean of `value(j)` where j counts the successes in `trials` tries at `chance` each.
pub(super) fn expectation<const N: usize>(
    trials: u64,
    chance: f64,
    value: impl Fn(u64) -> [f64; N],
) -> [f64; N] {
    let (mut sums, mut total) = ([0.0; N], 0.0);
    for_each_weight(trials, chance, |count, weight| {
        total += weight;
        sums.iter_mut().zip(value(count)).for_each(|(sum, value)| *sum += weight * value);
    });
    sums.map(|sum| sum / total)
}

/// The least count, from the mode up, that is exceeded with a probability of at most `tail`.
pub(super) fn upper_quantile(trials: u64, chance: f64, tail: f64) -> u64 {
    let (mut upwards, mut total) = (Vec::<(u64, f64)>::new(), 0.0);
    for_each_weight(trials, chance, |count, weight| {
        total += weight;
        if upwards.last().is_none_or(|last| count > last.0) {
            upwards.push((count, weight));
        }
    });
    let mut above = 0.0;
    let passed = upwards.iter().rfind(|(_, weight)| {
        above += weight;
        above > tail * total
    });
    passed.unwrap_or(&upwards[0]).0
}

/// Calls `add` with each count and its probability over that of the mode: first upwards from the
/// mode, then downwards.
///
/// The weights come from their ratios, so that none overflows and the cost is in the standard
/// deviation, not the trials. Tails below 1e-60 are cut.
pub(super) fn for_each_weight(trials: u64, chance: f64, mut add: impl FnMut(u64, f64)) {
    const NEGLIGIBLE: f64 = 1e-60;
    if chance >= 1.0 {
        return add(trials, 1.0);
    }
    let odds = chance / (1.0 - chance);
    let mode = ((trials as f64 * chance) as u64).min(trials);
    let mut weight = 1.0;
    for count in mode..=trials {
        add(count, weight);
        weight *= odds * (trials - count) as f64 / (count as f64 + 1.0);
        if weight < NEGLIGIBLE {
            break;
        }
    }
    weight = 1.0;
    for count in (0..mode).rev() {
        weight *= (count + 1) as f64 / (odds * (trials - count) as f64);
        if weight < NEGLIGIBLE {
            break;
        }
        add(count, weight);
    }
}

/// `base` to a whole power, by squaring: `f64::powi` may round differently on another platform.
pub(super) fn power(mut base: f64, mut exponent: u64) -> f64 {
    let mut result = 1.0;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result *= base;
        }
        base *= base;
        exponent >>= 1;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_is_where_the_tail_passes() {
        // Ten coins: more than 8 heads has 11/1024, and more than 9 has 1/1024.
        assert_eq!([0.011, 0.01, 1e-4].map(|tail| upper_quantile(10, 0.5, tail)), [8, 9, 10]);
    }

    #[test]
    fn the_moments_are_the_binomial_ones() {
        for (trials, chance) in [(0, 0.5), (1, 0.25), (7, 1.0), (40, 0.9), (u64::MAX, 1e-17)] {
            let mean = trials as f64 * chance;
            let [first, spread] =
                expectation(trials, chance, |j| [j as f64, (j as f64 - mean).powi(2)]);
            assert!((first - mean).abs() < 1e-9, "{trials} at {chance}");
            assert!((spread - mean * (1.0 - chance)).abs() < 1e-9, "{trials} at {chance}");
        }
    }
}
