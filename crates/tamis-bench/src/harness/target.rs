//! Targets: a measured figure beside its goal.

use std::ops::RangeInclusive;

use super::race::RATE_PROBES;
use super::{Metric, Score, report};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Met,
    Missed,
    OtherSize,
}

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

pub struct Target {
    what: String,
    keys: usize,
    measured: f64,
    goal: Goal,
    show: fn(f64) -> String,
    set_for: RangeInclusive<usize>,
}

impl Target {
    /// A figure measured on `keys` members.
    pub fn new(what: impl Into<String>, keys: usize, measured: f64, goal: Goal) -> Self {
        Target {
            what: what.into(),
            keys,
            measured,
            goal,
            show: |value| format!("{value:.3}"),
            set_for: 0..=usize::MAX,
        }
    }

    /// Shows the figure as a ratio of times.
    pub fn times(self) -> Self {
        let show = |value| format!("{}x", report::figure(value));
        Target { show, ..self }
    }

    /// Judges the figure at this size alone; at any other it is only shown.
    pub fn at(self, keys: usize) -> Self {
        let set_for = keys..=keys;
        Target { set_for, ..self }
    }

    /// Judges the figure from this size up.
    pub fn from(self, keys: usize) -> Self {
        let set_for = keys..=usize::MAX;
        Target { set_for, ..self }
    }

    pub(super) fn verdict(&self) -> Verdict {
        match self.goal {
            _ if !self.set_for.contains(&self.keys) => Verdict::OtherSize,
            Goal::AtLeast(goal) if self.measured >= goal => Verdict::Met,
            Goal::AtMost(goal) if self.measured <= goal => Verdict::Met,
            _ => Verdict::Missed,
        }
    }

    pub(super) fn cells(&self) -> [String; 5] {
        let goal = match self.goal {
            Goal::AtLeast(goal) => format!(">= {}", (self.show)(goal)),
            Goal::AtMost(goal) => format!("<= {}", (self.show)(goal)),
        };
        let verdict = match self.verdict() {
            Verdict::Met => "met".to_owned(),
            Verdict::Missed => "MISSED".to_owned(),
            Verdict::OtherSize => format!("set for {}", report::count(*self.set_for.start())),
        };
        let (keys, measured) = (report::count(self.keys), (self.show)(self.measured));
        [self.what.clone(), keys, goal, measured, verdict]
    }
}

pub fn bits_per_key(ours: &Score, most: f64) -> Target {
    let what = format!("{}: bits per key", ours.name);
    Target::new(what, ours.job.members, ours.bits_per_key(), Goal::AtMost(most))
}

/// Size over the information bound at the rate promised, which has no sampling error.
pub fn times_bound(ours: &Score, most: f64) -> Target {
    let what = format!("{}: size over the bound", ours.name);
    let ratio = ours.times_bound(ours.promised_rate.unwrap_or(ours.rate));
    Target {
        show: |value| format!("{value:.4}x"),
        ..Target::new(what, ours.job.members, ratio, Goal::AtMost(most))
    }
}

/// A size means nothing unless the rate is kept: here, to four standard errors of the count.
pub fn keeps_rate(ours: &Score) -> Target {
    let rate = ours.promised_rate.unwrap_or(0.0);
    let most = rate + 4.0 * (rate * (1.0 - rate) / RATE_PROBES as f64).sqrt();
    let what = format!("{}: rate, with sampling error", ours.name);
    Target {
        show: report::percent,
        ..Target::new(what, ours.job.members, ours.rate, Goal::AtMost(most))
    }
}

/// How many times faster `ours` is than the fastest of `peers`.
pub fn faster<const N: usize>(
    ours: &Score,
    peers: [&Score; N],
    metric: Metric,
    least: f64,
) -> Target {
    const { assert!(N > 0) };
    let fastest = peers.into_iter().fold(peers[0], |best, peer| {
        match peer.ns_by_any_call(metric) < best.ns_by_any_call(metric) {
            true => peer,
            false => best,
        }
    });
    let what = format!("{}: {} vs {}", ours.name, metric.name(), fastest.name);
    let ratio = fastest.ns_by_any_call(metric) / ours.ns(metric);
    Target::new(what, ours.job.members, ratio, Goal::AtLeast(least)).times()
}

/// Batch misses and hits at `least` times the peers' speed.
pub fn queries_faster<const N: usize>(ours: &Score, peers: [&Score; N], least: f64) -> [Target; 2] {
    [Metric::Miss, Metric::Hit].map(|metric| faster(ours, peers, metric, least))
}

/// Single-key calls are never slower than the peers'.
pub fn single_key_calls<const N: usize>(ours: &Score, peers: [&Score; N]) -> Vec<Target> {
    [Metric::SingleInsert, Metric::SingleMiss, Metric::SingleHit]
        .into_iter()
        .filter(|&metric| ours.measured(metric).is_some())
        .map(|metric| faster(ours, peers, metric, 1.0))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_follow_the_goal_and_the_size() {
        let target = |measured, goal| Target::new("", 10, measured, goal);
        assert_eq!(target(2.0, Goal::AtLeast(2.0)).verdict(), Verdict::Met);
        assert_eq!(target(1.9, Goal::AtLeast(2.0)).verdict(), Verdict::Missed);
        assert_eq!(target(2.1, Goal::AtMost(2.0)).verdict(), Verdict::Missed);
        assert_eq!(target(f64::NAN, Goal::AtMost(2.0)).verdict(), Verdict::Missed);
        assert_eq!(target(1.0, Goal::AtMost(2.0)).from(5).verdict(), Verdict::Met);
        assert_eq!(target(1.0, Goal::AtMost(2.0)).at(5).verdict(), Verdict::OtherSize);
    }
}
