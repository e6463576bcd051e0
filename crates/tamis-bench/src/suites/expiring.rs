//! The expiring filter filled at once, and in a steady stream.

use std::time::Duration;

use anyhow::Result;
use tamis::prelude::*;
use tamis::Expiring;
use tamis_race::keys::{Group, stream};
use tamis_caller::from_inserts;
use tamis_race::{with_keys, M, timed};

use crate::harness::report;
use crate::harness::{Bench, Job};

const WINDOW: Duration = Duration::from_secs(3600);
const WINDOWS: usize = 4;

/// The keys that come at one time.
const CALL: usize = 1024;

pub fn run(bench: &Bench) -> Result<()> {
    let options = bench.settings.options();
    for keys in bench.settings.usual_sizes() {
        for rate in [0.01, 1e-6].into_iter().filter(|&rate| rate == 0.01 || keys <= 10 * M) {
            let (name, options) = (format!("expiring at {rate:e}"), options.clone().window(WINDOW));
            bench.race(Job::filter(keys), [from_inserts(&name, options, rate, Expiring::with_capacity)])?;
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
