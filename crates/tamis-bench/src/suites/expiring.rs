//! The expiring filter beside a cuckoo filter of the same keys, and in a steady stream.

use std::time::Duration;

use anyhow::Result;
use tamis::prelude::*;
use tamis::{Cuckoo, Expiring};
use tamis_peers::with_keys;

use crate::harness::keys::{Group, stream};
use crate::harness::report;
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, Job, M, Metric, target, timed};
use crate::ours::from_inserts;

const WINDOW: Duration = Duration::from_secs(3600);
const WINDOWS: usize = 4;

/// The keys that come at one time.
const CALL: usize = 1024;

pub fn run(bench: &mut Bench) -> Result<()> {
    let options = bench.settings.options();
    for keys in bench.settings.usual_sizes() {
        for rate in [0.01, 1e-6].into_iter().filter(|&rate| rate == 0.01 || keys <= 10 * M) {
            let name = |name| format!("{name} at {rate:e}");
            let [ours, cuckoo] = bench.race(
                Job::filter(keys),
                [
                    from_inserts(&name("expiring"), options.clone().window(WINDOW), rate, Expiring::with_capacity),
                    from_inserts(&name("cuckoo"), options.clone(), rate, Cuckoo::with_capacity),
                ],
            )?;
            bench.judge([target::keeps_rate(&ours)]);
            bench.judge((rate == 0.01).then(|| target::bits_per_key(&ours, 17.0)));
            bench.judge([Metric::Miss, Metric::Hit].map(|metric| {
                let what = format!("{}: time of a {} over cuckoo's", ours.name, metric.name());
                Target::new(what, keys, ours.ns(metric) / cuckoo.ns(metric), Goal::AtMost(1.5)).times()
            }));
        }
        if keys <= 10 * M {
            steady_stream(bench, keys)?;
        }
    }
    Ok(())
}

/// New keys at the pace of the capacity, so that the table is always nearly full.
fn steady_stream(bench: &Bench, capacity: usize) -> Result<()> {
    let options = bench.settings.options().window(WINDOW);
    let mut filter = Expiring::with_capacity(capacity as u64, &options)?;
    let (mut count, mut seconds) = (0, 0.0);
    stream(bench.settings.key_type, Group::Members, WINDOWS * capacity, |run| {
        with_keys!(run, run => for call in run.chunks(CALL.min(capacity)) {
            count += call.len();
            let now = WINDOW.mul_f64(1.002 * count as f64 / capacity as f64);
            let (inserted, took) = timed(|| filter.set_time(now).and_then(|()| filter.insert_many(call)));
            inserted?;
            seconds += if count > 2 * capacity { took } else { 0.0 };
        });
        Ok(())
    })?;
    println!(
        "\nIn a steady stream of {} keys a window: {} ns for each insert with its expiry, at a rate of {}.",
        report::count(capacity),
        report::figure(1e9 * seconds / ((WINDOWS - 2) * capacity) as f64),
        report::percent(filter.info().expected_fpr),
    );
    Ok(())
}
