//! What a race measures.

use tamis::model::{exact_bound_bits, filter_bound_bits};

use super::report::{self, Table};

/// How many keys of each group a filter is built from.
#[derive(Clone, Copy)]
pub struct Job {
    pub members: usize,
    pub excluded: usize,
}

impl Job {
    pub fn filter(members: usize) -> Self {
        Job::closed_universe(members, 0)
    }

    pub fn closed_universe(members: usize, excluded: usize) -> Self {
        Job { members, excluded }
    }
}

#[derive(Clone, Copy)]
pub enum Metric {
    Build,
    Miss,
    Hit,
    SingleInsert,
    SingleMiss,
    SingleHit,
}

use Metric::*;

impl Metric {
    const ALL: [Metric; 6] = [Build, Miss, Hit, SingleInsert, SingleMiss, SingleHit];

    pub fn name(self) -> &'static str {
        match self {
            Build => "build",
            Miss => "miss",
            Hit => "hit",
            SingleInsert => "single insert",
            SingleMiss => "single miss",
            SingleHit => "single hit",
        }
    }
}

pub struct Score {
    pub name: String,
    pub job: Job,
    pub bytes: usize,
    /// The share of unknown keys that matched.
    pub rate: f64,
    pub note: Option<String>,
    best_ns: [Option<f64>; 6],
}

impl Score {
    pub(super) fn new(name: String, job: Job) -> Self {
        Score { name, job, bytes: 0, rate: f64::NAN, note: None, best_ns: [None; 6] }
    }

    pub(super) fn record(&mut self, metric: Metric, seconds: f64, keys: usize) {
        let ns = seconds * 1e9 / keys as f64;
        let best = &mut self.best_ns[metric as usize];
        *best = Some(best.map_or(ns, |best| best.min(ns)));
    }

    pub fn bits_per_key(&self) -> f64 {
        8.0 * self.bytes as f64 / self.job.members as f64
    }

    /// Size over the information bound, on which the rate has no bearing in a closed universe.
    pub fn times_bound(&self) -> f64 {
        let bound = match (self.job.members as u64, self.job.excluded as u64) {
            (members, 0) => filter_bound_bits(members, self.rate),
            (members, excluded) => exact_bound_bits(members, excluded),
        };
        8.0 * self.bytes as f64 / bound
    }
}

pub(super) fn print(scores: &[Score]) {
    let mut headings = vec!["", "bytes", "bits/key", "rate", "x bound"];
    headings.extend(Metric::ALL.map(Metric::name));
    let mut table = Table::new(&headings);
    for score in scores {
        let sizes = [
            score.name.clone(),
            score.bytes.to_string(),
            format!("{:.3}", score.bits_per_key()),
            report::percent(score.rate),
            format!("{:.3}", score.times_bound()),
        ];
        let times = score.best_ns.map(|ns| ns.map_or("-".to_owned(), report::figure));
        table.row(sizes.into_iter().chain(times));
    }
    table.print();
    for score in scores {
        if let Some(note) = &score.note {
            println!("\n{}: {note}.", score.name);
        }
    }
}
