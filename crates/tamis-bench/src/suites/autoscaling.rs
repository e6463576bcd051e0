//! The autoscaling filter from its capacity to ten times that: its rates beside the model's and a
//! plain reading's, and its speed. It misses members, so it cannot take part in a race.

use anyhow::{Result, ensure};
use tamis::Autoscaling;
use tamis::prelude::*;
use tamis_race::keys::{Group, KeyList};
use tamis_race::{Keys, with_keys, M, timed};

use crate::harness::report::{self, Table, figure, percent};
use crate::harness::{Bench};

const MIN_TPR: f64 = 0.9;

/// The paper's example has 20 counters for each key at its lightest load, and 100 hashes.
const COUNTERS_PER_KEY: usize = 20;
const HASHES: [u32; 2] = [14, 100];
const OVERLOADS: [usize; 3] = [1, 3, 10];

/// The share of the keys that match, and the best time for each.
fn ask(filter: &Autoscaling<'_>, keys: Keys, rounds: usize) -> (f64, f64) {
    let (mut answers, count) = (vec![true; keys.count()], keys.count() as f64);
    let mut round = || with_keys!(keys, keys => filter.contains_into_may_miss(keys, &mut answers));
    let seconds = (0..rounds).map(|_| timed(&mut round).1).fold(f64::MAX, f64::min);
    (answers.iter().filter(|&&found| found).count() as f64 / count, seconds * 1e9 / count)
}

pub fn run(bench: &Bench) -> Result<()> {
    let (key_type, rounds) = (bench.settings.key_type, bench.settings.rounds(3));
    let rates = ["hashes", "keys", "theta", "T", "tpr", "model", "fpr", "model", "plain fpr"];
    let mut table = Table::new(&[&rates[..], &["insert", "miss", "hit", "frozen miss"]].concat());
    let unknown = KeyList::new(key_type, Group::Unknown, 0..M);
    let sizes = bench.settings.sizes(&[M], &[M / 10]);
    for (capacity, hashes) in sizes.into_iter().flat_map(|size| HASHES.map(|hashes| (size, hashes))) {
        let options = bench.settings.options().min_tpr(MIN_TPR).hashes(hashes);
        let options = options.counters((COUNTERS_PER_KEY * capacity) as u64);
        let (mut filter, mut held) = (Autoscaling::with_capacity(capacity as u64, &options)?, 0);
        for keys in OVERLOADS.map(|overload| overload * capacity) {
            let lists = [held..keys, 0..keys.min(M)].map(|at| KeyList::new(key_type, Group::Members, at));
            let views = [&lists[0], &lists[1], &unknown].map(KeyList::view);
            let [added, members, unknown] = views.each_ref().map(|view| view.keys());
            let (outcome, seconds) = timed(|| with_keys!(added, keys => filter.insert_many(keys)));
            outcome?;
            held = keys;

            let ((fpr, miss), (tpr, hit)) = (ask(&filter, unknown, rounds), ask(&filter, members, rounds));
            let (frozen_fpr, frozen_miss) = ask(&filter.freeze()?, unknown, rounds);
            ensure!(frozen_fpr == fpr, "the frozen copy answers differently");
            let (theta, threshold) = (filter.theta(), filter.threshold());
            let model = filter.model().read(keys as u64, theta, threshold)?;
            let plain = filter.model().read(keys as u64, 0, hashes)?;
            let shape = [hashes.to_string(), report::count(keys), theta.to_string(), threshold.to_string()];
            let rates = [tpr, model.tpr, fpr, model.fpr, plain.fpr].map(percent);
            let times = [seconds * 1e9 / added.count() as f64, miss, hit, frozen_miss].map(figure);
            table.row(shape.into_iter().chain(rates).chain(times));

            let error = (MIN_TPR * (1.0 - MIN_TPR) / members.count() as f64).sqrt();
            ensure!(tpr >= MIN_TPR - 4.0 * error, "the true-positive rate is {tpr}");
        }
    }
    println!("\n{COUNTERS_PER_KEY} counters for each key of the first load; times in ns per key.");
    table.print();
    Ok(())
}
