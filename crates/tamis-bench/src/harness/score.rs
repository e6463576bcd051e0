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

    /// The same work done key by key, or the other way round.
    fn twin(self) -> Metric {
        Metric::ALL[(self as usize + 3) % 6]
    }
}

pub struct Score {
    pub name: String,
    pub job: Job,
    pub bytes: usize,
    /// The share of unknown keys that matched.
    pub rate: f64,
    pub promised_rate: Option<f64>,
    pub note: Option<String>,
    best_ns: [Option<f64>; 6],
}

impl Score {
    pub(super) fn new(name: String, job: Job, promised_rate: Option<f64>) -> Self {
        Score { name, job, bytes: 0, rate: f64::NAN, promised_rate, note: None, best_ns: [None; 6] }
    }

    pub(super) fn record(&mut self, metric: Metric, seconds: f64, keys: usize) {
        let ns = seconds * 1e9 / keys as f64;
        let best = &mut self.best_ns[metric as usize];
        *best = Some(best.map_or(ns, |best| best.min(ns)));
    }

    pub(super) fn measured(&self, metric: Metric) -> Option<f64> {
        self.best_ns[metric as usize]
    }

    /// Best time per key. A contender with one way to do the work is timed once for both metrics.
    pub fn ns(&self, metric: Metric) -> f64 {
        let ns = self.measured(metric).or(self.measured(metric.twin()));
        ns.expect("a race times builds, misses and hits one way or the other")
    }

    /// As `ns`, but a batch may also be done key by key if that is faster.
    pub fn ns_by_any_call(&self, metric: Metric) -> f64 {
        match metric {
            Build | Miss | Hit => self.ns(metric).min(self.ns(metric.twin())),
            _ => self.ns(metric),
        }
    }

    pub fn bits_per_key(&self) -> f64 {
        8.0 * self.bytes as f64 / self.job.members as f64
    }

    /// Size over the information bound, on which `rate` has no bearing in a closed universe.
    pub fn times_bound(&self, rate: f64) -> f64 {
        let bound = match (self.job.members as u64, self.job.excluded as u64) {
            (members, 0) => filter_bound_bits(members, rate),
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
            format!("{:.3}", score.times_bound(score.rate)),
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
