//! The growing filter from 1,000 keys on, beside the peers that grow.
//!
//! qfilter is told that at most 100M keys will come. aleph-filter 0.1.0 does not keep its rate as it
//! grows. The longest call includes any pause of the machine.

use std::time::Duration;

use anyhow::Result;
use tamis::prelude::*;
use tamis::Growing;
use tamis_peers::{aleph, qfilter_resizing};
use tamis_race::growth::{FIRST_SAMPLE, SAMPLES, START};
use tamis_race::keys::{Group, stream};
use tamis_caller::{Ours, from_inserts};
use tamis_race::{Contender, with_keys, M, check_answers, resident_bytes, timed};

use super::memory;
use crate::harness::report::{self, Table};
use crate::harness::{Bench, Job, Settings};

pub const PLAIN: &str = "growing";
pub const DELETES: &str = "growing, deletes";

/// The keys of one timed call. A call for each key would time the clock.
const CALL: usize = 1024;

/// Below this, the program and its keys are a noticeable part of the peak.
const PEAK_FROM: usize = 10 * M;

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        race(bench, keys)?;
    }
    let keys = bench.settings.usual_sizes().into_iter().max().unwrap_or(M);
    let mut table = Table::new(&[
        "",
        "mean bits/key",
        "most bits/key",
        "last rate",
        "peak over size",
        "longest call, ms",
    ]);
    for (kind, rate) in [(PLAIN, 0.01), (DELETES, 0.01), (PLAIN, 1e-6)] {
        let figures = memory::ask_child(&bench.settings, &format!("{kind}/{keys}/{rate}"))?;
        let figures = figures.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [mean, most, last_rate, peak, longest] = figures[..].try_into()?;
        let name = format!("{kind} at {rate:e}");
        table.row([
            name,
            format!("{mean:.2}"),
            format!("{most:.2}"),
            format!("{last_rate:.2e}"),
            format!("{peak:.3}"),
            report::figure(1e3 * longest),
        ]);
    }
    println!("\n### Growth to {}\n\nAt {SAMPLES} sizes from 100k, in calls of {CALL} keys.", report::count(keys));
    table.print();
    Ok(())
}

fn race(bench: &Bench, keys: usize) -> Result<()> {
    let options = bench.settings.options();
    let growing = |name, rate, options| {
        from_inserts(name, options, rate, |_, options| Growing::with_capacity(START, options))
    };
    // Inserts one by one into a large table would take most of the suite's time.
    let in_time = |contender: Contender| Contender {
        build_singly: contender.build_singly.filter(|_| keys <= 10 * M),
        ..contender
    };
    bench.race(
        Job::filter(keys),
        [
            in_time(growing(PLAIN, 0.01, options.clone())),
            qfilter_resizing(START, 100 * M as u64, 0.01),
        ],
    )?;
    // At 100M these would take many minutes.
    if keys <= 10 * M {
        bench.race(
            Job::filter(keys),
            [
                growing("growing at 1e-6", 1e-6, options.clone()),
                growing(DELETES, 0.01, options.clone().deletes(true)),
                aleph(START as usize, 0.01),
            ],
        )?;
    }
    Ok(())
}

/// Grows one filter in a process of its own, and prints the figures of a row of the table.
pub fn child(settings: &Settings, kind: &str, keys: usize, rate: f64) -> Result<()> {
    let options = settings.options().fpr(rate).deletes(kind == DELETES);
    let mut filter = Growing::with_capacity(START, &options)?;
    let step = (keys as f64 / FIRST_SAMPLE as f64).powf(1.0 / f64::from(SAMPLES - 1));
    let mut samples = (0..SAMPLES).map(|index| (FIRST_SAMPLE as f64 * step.powi(index)) as usize / CALL * CALL).peekable();
    let (mut count, mut bits, mut before) = (0, Vec::new(), None);
    let (mut peak, mut longest) = (f64::NAN, Duration::ZERO);
    stream(settings.key_type, Group::Members, keys, |run| {
        // By now the buffer of the keys is resident.
        let before = *before.get_or_insert(resident_bytes("VmRSS")?);
        with_keys!(run, run => for call in run.chunks(CALL) {
            let (inserted, seconds) = timed(|| filter.insert_many(call));
            inserted?;
            longest = longest.max(Duration::from_secs_f64(seconds));
            count += call.len();
            while samples.next_if(|&sample| sample <= count).is_some() {
                let bytes = filter.info().bytes as f64;
                bits.push(8.0 * bytes / count as f64);
                if count >= PEAK_FROM.min(keys / 2) {
                    peak = peak.max((resident_bytes("VmHWM")? - before) / bytes);
                }
            }
        });
        Ok(())
    })?;
    let last_rate = filter.info().expected_fpr;
    check_answers(&Ours(filter), settings.key_type, Group::Members, keys)?;
    let (mean, most) = (bits.iter().sum::<f64>() / bits.len() as f64, bits.into_iter().fold(0.0, f64::max));
    println!("{mean} {most} {last_rate} {peak} {}", longest.as_secs_f64());
    Ok(())
}
