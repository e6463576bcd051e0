//! Whole processes: `tamis query` on a filter of kind `ranges` against Debian's `grepcidr`.
//!
//! Both print the lines of a list of addresses that lie in the public cloud prefixes of
//! `TAMIS_TEST_DATA`. Half of the addresses are drawn from the prefixes, and half are random. Each
//! has one thread, input is in the page cache, and timed output goes to the null device. grepcidr
//! reads its prefixes anew in each run, so its time on an empty list is taken off.

mod logs;
mod patches;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use tamis::{AddressRange, Filter, KeyHasher, KeyType, prelude::*};

use super::cli::program;
use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, M, timed};

pub fn run(bench: &mut Bench) -> Result<()> {
    patches::run(bench)?;
    let Some(data) = env::var_os("TAMIS_TEST_DATA").map(PathBuf::from) else {
        println!("\nSkipped: TAMIS_TEST_DATA does not name the public lists.");
        return Ok(());
    };
    let (tamis, folder) = (program("TAMIS_BENCH_CLI")?, tempfile::tempdir()?);
    let path = |name: &str| folder.path().join(name);
    let (lines, rounds) = (bench.settings.sizes(&[5 * M], &[M])[0], bench.settings.rounds(5));
    let mut table = Table::new(&["", "bytes", "build ms", "grepcidr", "tamis", "batch call"]);
    for name in ["cloud-v4.txt", "cloud-v6.txt"] {
        let prefixes = data.join("addresses").join(name);
        let addresses = addresses(&fs::read_to_string(&prefixes)?, lines)?;
        fs::write(path("log"), addresses.iter().map(|address| format!("{address}\n")).collect::<String>())?;
        fs::write(path("empty"), "")?;

        let ours = |arguments: &[&str], file: &Path| {
            let mut command = Command::new(&tamis);
            command.args(arguments).arg(file).args(["--threads", "1"]).current_dir(folder.path());
            command.env("TAMIS_KERNEL", bench.settings.kernel.name());
            command
        };
        let theirs = |list: &str| {
            let mut command = Command::new("grepcidr");
            command.arg("-f").arg(&prefixes).arg(path(list));
            command
        };
        let mut commands = [
            ours(&["build", "--key-type", "ip", "-o", "filter"], &prefixes),
            theirs("empty"),
            theirs("log"),
            ours(&["query", "filter"], &path("log")),
        ];
        let printed = commands.each_mut().map(|command| command.output());
        let [_, _, expected, found] = printed.map(|output| output.context("is grepcidr installed?"));
        let expected = expected?.stdout;
        ensure!(!expected.is_empty() && expected == found?.stdout, "the two select other lines");

        let mut filter = Filter::load(path("filter"))?;
        filter.set_kernel(bench.settings.kernel)?;
        let (mut best, mut answers) = ([f64::INFINITY; 5], vec![true; lines]);
        for _ in 0..rounds {
            for (command, best) in commands.iter_mut().zip(&mut best) {
                let (status, seconds) = timed(|| command.stdout(Stdio::null()).stderr(Stdio::null()).status());
                status?;
                *best = best.min(seconds);
            }
            best[4] = best[4].min(timed(|| filter.contains_into(&addresses, &mut answers)).1);
        }
        let [build, start, grepcidr, query, batch] = best;
        let ns = |seconds: f64| report::figure(seconds * 1e9 / lines as f64);
        let bytes = filter.info().bytes.to_string();
        table.row([name.to_owned(), bytes, report::figure(build * 1e3), ns(grepcidr - start), ns(query), ns(batch)]);
        if name == "cloud-v4.txt" {
            let ratio = (grepcidr - start) / query;
            bench.judge([Target::new("ranges: query vs grepcidr", lines, ratio, Goal::AtLeast(5.0)).times()]);
            logs::run(bench, tamis.as_ref(), &prefixes, folder.path(), &addresses[..lines / 5])?;
        }
    }
    println!("\n### {} lines\n\nns for each line; best of {rounds}.", report::count(lines));
    table.print();
    Ok(())
}

fn addresses(prefixes: &str, count: usize) -> Result<Vec<IpAddr>> {
    let ranges = prefixes.lines().map(str::parse).collect::<Result<Vec<AddressRange>, _>>()?;
    let draw = |index: usize| {
        let random = |seed| KeyHasher::new(KeyType::U64, seed).hash(index).to_bits();
        let (range, bits) = (ranges[random(1) as usize % ranges.len()], random(2));
        match (range.first(), range.last(), random(3) % 2 == 0) {
            (IpAddr::V4(first), IpAddr::V4(last), true) => {
                Ipv4Addr::from_bits(first.to_bits() | last.to_bits() & bits as u32).into()
            }
            (IpAddr::V6(first), IpAddr::V6(last), true) => {
                Ipv6Addr::from_bits(first.to_bits() | last.to_bits() & bits).into()
            }
            (IpAddr::V4(_), ..) => Ipv4Addr::from_bits(bits as u32).into(),
            _ => Ipv6Addr::from_bits(1 << 125 | bits >> 3).into(),
        }
    };
    Ok((0..count).map(draw).collect())
}
