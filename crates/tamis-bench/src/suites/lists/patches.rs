//! The size of a patch, and a batch query through it beside one of its base.
//!
//! The names are synthetic. Half of those that are asked are members.

use anyhow::{Result, ensure};
use tamis::{Ability, DiffList, Differ, KeyHasher, KeyType, Options, Planner, prelude::*};

use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, timed};

const MEMBERS: usize = 400_000;
const EXCLUDED: usize = 50_000;
const CHANGED: usize = 400;

fn names(seed: u64, count: usize) -> Vec<String> {
    let name = |index| format!("{:x}.example.com", KeyHasher::new(KeyType::U64, seed).hash(index).to_bits() as u64 >> 16);
    (0..count).map(name).collect()
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let (all, excluded, unknown) = (names(1, MEMBERS + CHANGED), names(2, EXCLUDED), names(3, MEMBERS));
    let (old, new) = (&all[..MEMBERS], &all[CHANGED..]);
    let asked: Vec<String> = new.iter().zip(&unknown).flat_map(|(one, other)| [one.clone(), other.clone()]).collect();
    let rounds = bench.settings.rounds(15);
    let mut table = Table::new(&["", "base bytes", "patch bytes", "diff ms", "rate over the base's", "base ns", "patched ns"]);
    for has_subdomains in [false, true] {
        let planner = Planner::new(&Options::new(KeyType::Domain)).subdomains(has_subdomains);
        let mut builder = planner.need(Ability::Exclude).builder()?;
        builder.insert_many(old)?;
        let mut builder = builder.excluding(0)?;
        builder.exclude_many(&excluded)?;
        let mut base = builder.finish()?;
        base.set_kernel(bench.settings.kernel)?;

        let (diff, diff_seconds) = timed(|| {
            let mut differ = Differ::new(&base)?;
            for (list, names) in [(DiffList::New, new), (DiffList::Excluded, &excluded), (DiffList::Old, old)] {
                differ.take_keys(list, names)?;
            }
            differ.finish()
        });
        let patch = diff?.patch;
        let patched = base.patched(&patch)?;
        ensure!(!patched.contains_many(new).contains(&false), "a member is missed");

        let (mut best, mut answers) = ([f64::INFINITY; 2], vec![false; asked.len()]);
        for _ in 0..rounds {
            for (filter, best) in [&base, &patched].into_iter().zip(&mut best) {
                *best = best.min(timed(|| filter.contains_into(&asked, &mut answers)).1);
            }
        }
        let name = if has_subdomains { "with subdomains" } else { "names" };
        let ns = |seconds: f64| report::figure(seconds * 1e9 / asked.len() as f64);
        let rates = format!("{:.4}", patched.info().expected_fpr / base.info().expected_fpr);
        let sizes = [base.info().bytes.to_string(), patch.len().to_string()];
        table.row([name.to_owned()].into_iter().chain(sizes).chain([report::figure(diff_seconds * 1e3), rates, ns(best[0]), ns(best[1])]));
        bench.judge([
            Target::new(format!("patch, {name}: bytes"), MEMBERS, patch.len() as f64, Goal::AtMost(3000.0)),
            Target::new(format!("patch, {name}: query time vs base"), MEMBERS, best[1] / best[0], Goal::AtMost(1.5)).times(),
        ]);
    }
    println!("\n### A patch of {CHANGED} added and {CHANGED} removed names\n\nBest of {rounds}.");
    table.print();
    Ok(())
}
