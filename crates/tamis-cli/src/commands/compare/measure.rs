//! Asks every filter the same keys.

use std::collections::HashSet;
use std::hint::black_box;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tamis::Info;
use tamis::model::{exact_bound_bits, filter_bound_bits};
use tamis::prelude::*;

use super::interval::MeasuredRate;
use super::lists::Lists;
use super::probes::Probes;
use super::trial::Trial;
use crate::report::{Progress, show_key};
use crate::threads::Threads;

/// So many matches put a rate within 4%.
const WANTED_MATCHES: f64 = 2500.0;
const FEWEST_PROBES: u64 = 1_000_000;
const MOST_PROBES: u64 = 10_000_000;
const PROBES_AT_ONCE: u64 = 50_000;
const QUERY_ROUNDS: usize = 5;
const EXAMPLES: usize = 3;

pub struct Measured {
    pub info: Info,
    pub command: String,
    pub took_exclusions: bool,
    /// For each distinct member, although some kinds store repeats.
    pub bits_per_key: f64,
    /// The fewest that any filter with these answers could have, unless it may miss members.
    pub bound_bits_per_key: Option<f64>,
    pub unknown: MeasuredRate,
    pub members_missed: u64,
    pub wrong: WrongMatches,
    pub build_time: Duration,
    pub query_nanoseconds: f64,
}

/// The excluded keys that a filter matches.
pub struct WrongMatches {
    pub count: u64,
    pub cost_share: f64,
    /// The costliest, ready to show.
    pub examples: Vec<String>,
}

impl Measured {
    /// 0.05 for a filter that is 5% larger than the bound.
    pub fn over_bound(&self) -> Option<f64> {
        self.bound_bits_per_key.map(|bound| self.bits_per_key / bound - 1.0)
    }
}

pub fn all(
    trials: Vec<Trial>,
    lists: &Lists,
    probe_count: Option<u64>,
    threads: Threads,
    progress: &Progress,
) -> Vec<Measured> {
    let probes = Probes::new(lists);
    progress.start_working("timing queries");
    let times = time_queries(&trials, &probes, probe_count.unwrap_or(u64::MAX));
    progress.start_working("measuring rates");
    let wanted = |trial: &Trial| {
        let enough = (WANTED_MATCHES / trial.filter.info().expected_fpr) as u64;
        let rounded = enough.clamp(FEWEST_PROBES, MOST_PROBES).next_multiple_of(PROBES_AT_ONCE);
        probe_count.unwrap_or(rounded)
    };
    let wanted: Vec<u64> = trials.iter().map(wanted).collect();
    let rates = measure_rates(&trials, &wanted, &probes, threads, progress);

    progress.start_working("checking the lists");
    let members: Vec<&[u8]> = lists.members.iter().collect();
    let excluded: Vec<&[u8]> = lists.excluded.iter().collect();
    let measured = |((trial, unknown), query_nanoseconds): ((Trial, MeasuredRate), f64)| {
        let (info, keys) = (trial.filter.info(), lists.member_count(trial.took_exclusions).max(1));
        let wrong = WrongMatches::among(&trial.filter.contains_many(&excluded), lists);
        // Both bounds hold, and the second is the higher if the excluded keys are very many.
        let spared =
            if trial.took_exclusions && wrong.count == 0 { lists.excluded_count() } else { 0 };
        let bound = filter_bound_bits(keys, info.expected_fpr).max(exact_bound_bits(keys, spared));
        // Both are for keys with no pattern, which is what ranges are not.
        let has_bound =
            bound.is_normal() && !info.kind.can_miss() && info.kind != tamis::Kind::Ranges;
        Measured {
            bits_per_key: 8.0 * info.bytes as f64 / keys as f64,
            bound_bits_per_key: has_bound.then(|| bound / keys as f64),
            members_missed: missed(&trial, &members, lists),
            command: trial.command,
            took_exclusions: trial.took_exclusions,
            build_time: trial.build_time,
            info,
            unknown,
            wrong,
            query_nanoseconds,
        }
    };
    trials.into_iter().zip(rates).zip(times).map(measured).collect()
}

/// The kinds take turns, so that a busy moment of the machine does not fall on one of them.
fn time_queries(trials: &[Trial], probes: &Probes, most_keys: u64) -> Vec<f64> {
    let keys = probes.mixed_with_members(most_keys);
    let keys: Vec<&[u8]> = keys.iter().collect();
    let (mut answers, mut best) = (vec![false; keys.len()], vec![f64::INFINITY; trials.len()]);
    for _ in 0..QUERY_ROUNDS {
        for (trial, best) in trials.iter().zip(&mut best) {
            let start = Instant::now();
            trial.filter.contains_into(&keys, black_box(&mut answers));
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / keys.len() as f64);
        }
    }
    best
}

/// Asks each filter the first so many probes as it wants. They are generated once for all.
fn measure_rates(
    trials: &[Trial],
    wanted: &[u64],
    probes: &Probes,
    threads: Threads,
    progress: &Progress,
) -> Vec<MeasuredRate> {
    let (total, report) = (wanted.iter().copied().max().unwrap_or(0), progress.steps());
    let (next, rates) =
        (AtomicU64::new(0), Mutex::new(vec![MeasuredRate::default(); trials.len()]));
    let work = || {
        let starts = std::iter::repeat_with(|| next.fetch_add(PROBES_AT_ONCE, Ordering::Relaxed));
        for start in starts.take_while(|&start| start < total) {
            report(start, total);
            let keys = probes.numbered(start..total.min(start + PROBES_AT_ONCE));
            let keys: Vec<&[u8]> = keys.iter().collect();
            for index in (0..trials.len()).filter(|&index| start < wanted[index]) {
                let answers = trials[index].filter.contains_many(&keys);
                let matched = answers.iter().filter(|&&matches| matches).count();
                let rate = &mut rates.lock().expect("no thread panics")[index];
                rate.asked += keys.len() as u64;
                rate.matched += matched as u64;
            }
        }
    };
    threads.share(work);
    rates.into_inner().expect("no thread panics")
}

fn missed(trial: &Trial, members: &[&[u8]], lists: &Lists) -> u64 {
    let answers = trial.filter.contains_many(members);
    let reference = lists.reference(trial.took_exclusions);
    let missed =
        members.iter().zip(answers).filter(|(key, matches)| !matches && reference.contains(key));
    missed.map(|(key, _)| lists.hasher.hash(key)).collect::<HashSet<_>>().len() as u64
}

impl WrongMatches {
    fn among(answers: &[bool], lists: &Lists) -> WrongMatches {
        let barred = || (0..answers.len()).filter(|&index| lists.must_not_match[index]);
        let mut wrong: Vec<usize> = barred().filter(|&index| answers[index]).collect();
        let total: f64 = barred().map(|index| lists.costs[index]).sum();
        let paid: f64 = wrong.iter().map(|&index| lists.costs[index]).sum();

        wrong.sort_by(|&a, &b| lists.costs[b].total_cmp(&lists.costs[a]));
        let mut seen = HashSet::new();
        wrong.retain(|&index| seen.insert(lists.hasher.hash(lists.excluded.get(index))));
        let examples =
            wrong.iter().take(EXAMPLES).map(|&index| show_key(lists.excluded.get(index)));
        WrongMatches {
            count: wrong.len() as u64,
            cost_share: if paid > 0.0 { paid / total } else { 0.0 },
            examples: examples.collect(),
        }
    }
}
