//! Timing a call, and checking what it answered.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::keys::{self, Group, KeyType};
use crate::{Built, M};

/// The unknown keys over which a rate is counted.
pub const RATE_PROBES: usize = 10 * M;

/// The result of `work`, and the seconds it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// Fails if a member is missed or an excluded key matches.
pub fn check(group: Group, answers: &[bool]) -> Result<()> {
    match group {
        Group::Members => ensure!(!answers.contains(&false), "a member did not match"),
        Group::Excluded => ensure!(!answers.contains(&true), "an excluded key matched"),
        Group::Unknown => {}
    }
    Ok(())
}

/// Checks the answers for a group's first `count` keys. Returns how many matched, and the seconds
/// spent in the filter.
pub fn check_answers(
    filter: &dyn Built,
    key_type: KeyType,
    group: Group,
    count: usize,
) -> Result<(usize, f64)> {
    let (mut matches, mut seconds, mut answers) = (0, 0.0, Vec::new());
    keys::stream(key_type, group, count, |keys| {
        answers.resize(keys.count(), false);
        seconds += timed(|| filter.query(keys, &mut answers)).1;
        matches += answers.iter().filter(|&&answer| answer).count();
        check(group, &answers)
    })?;
    Ok((matches, seconds))
}

/// A size means nothing unless the rate is kept: here, to four standard errors of the count.
pub fn check_rate(measured: f64, promised: Option<f64>) -> Result<()> {
    let Some(rate) = promised else { return Ok(()) };
    let most = rate + 4.0 * (rate * (1.0 - rate) / RATE_PROBES as f64).sqrt();
    ensure!(measured <= most, "its rate is {measured}, but {rate} was asked for");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_may_exceed_its_promise_only_by_sampling_error() {
        assert!(check_rate(0.0101, Some(0.01)).is_ok());
        assert!(check_rate(0.0102, Some(0.01)).is_err());
    }
}
