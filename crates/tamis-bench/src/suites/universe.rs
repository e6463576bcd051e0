//! A million members against every other 32-bit integer, on all cores.

use std::collections::BTreeSet;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use tamis::prelude::*;
use tamis::{Filter, KeyType, Options, Ability, Kind, Planner};
use tamis_race::{M, cores, resident_bytes, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

const BATCH: usize = 1 << 14;

pub fn run(bench: &Bench) -> Result<()> {
    let count = bench.settings.sizes(&[M], &[M / 16])[0];
    // Fewer members get a smaller universe, so that the run is shorter too.
    let universe = (4294 * count as u64).next_power_of_two().clamp(BATCH as u64, 1 << 32);
    // An odd factor permutes the universe.
    let members: Vec<u64> = (0..count as u64).map(|index| index * 0x9e37_79b1 % universe).collect();
    let options = Options::new(KeyType::U64).kernel(bench.settings.kernel).threads(cores());

    let mut table = Table::new(&["", "bits/key", "build s", "scan s", "peak MB"]);
    for kind in [Kind::Exact, Kind::Cascade] {
        fs::write("/proc/self/clear_refs", "5").context("resetting peak memory needs Linux")?;
        let (filter, build) = timed(|| {
            let mut set = Planner::new(&options).only(kind).need(Ability::Exclude).builder()?;
 set.insert_many(&members)?;
            let mut builder = set.excluding(universe)?;
            builder.exclude_range(0..universe)?;
            builder.finish()
        });
        let filter = filter?;
        let peak = resident_bytes("VmHWM")? / 1e6;
        let (matching, scan) = timed(|| matching(&filter, universe));
        let [matching, members] = [&matching, &members].map(BTreeSet::from_iter);
        let wrong = matching.symmetric_difference(&members).count();
        ensure!(wrong == 0, "{kind}: {wrong} wrong answers");

        table.row([
            kind.to_string(),
            format!("{:.3}", filter.info().bits_per_key().unwrap_or(f64::NAN)),
            report::figure(build),
            report::figure(scan),
            format!("{peak:.1}"),
        ]);
    }
    println!("\n{} members among 2^{}; {} threads.", report::count(count), universe.ilog2(), cores());
    table.print();
    Ok(())
}

/// Every integer below `universe` that matches.
fn matching(filter: &Filter, universe: u64) -> Vec<u64> {
    let threads = cores();
    let scan = |thread: usize| {
        let (mut keys, mut answers, mut found) = ([0; BATCH], [false; BATCH], Vec::new());
        for start in (0..universe).step_by(BATCH).skip(thread).step_by(threads) {
            keys.iter_mut().zip(start..).for_each(|(key, value)| *key = value);
            filter.contains_into(&keys, &mut answers);
            for (keys, answers) in keys.chunks(64).zip(answers.chunks(64)) {
                if answers.iter().fold(false, |any, &answer| any | answer) {
                    found.extend(keys.iter().zip(answers).filter(|pair| *pair.1).map(|pair| pair.0));
                }
            }
        }
        found
    };
    thread::scope(|scope| {
        let scans: Vec<_> = (0..threads).map(|thread| scope.spawn(move || scan(thread))).collect();
        scans.into_iter().flat_map(|scan| scan.join().expect("a scan does not panic")).collect()
    })
}
