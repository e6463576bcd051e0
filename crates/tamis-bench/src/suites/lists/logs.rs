//! `tamis query --find` against `grepcidr`, which also looks anywhere in a line, on a web log; and on
//! single long lines, whose time for each byte must not grow with their length.
//!
//! The log is synthetic, in the combined format, with the addresses of the other comparison. Its
//! browsers' versions look like addresses, as real ones do.

use std::fmt::Write;
use std::fs;
use std::net::IpAddr;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, timed};

const PATHS: [&str; 5] =
    ["/", "/static/js/app.4f3a9c1e.js", "/api/v2/items?page=3&sort=price", "/favicon.ico", "/blog/2026/01/filters.html"];

const AGENTS: [&str; 4] = [
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36",
    "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.5 Mobile/15E148 Safari/604.1",
    "Mozilla/5.0 (X11; Linux x86_64; rv:133.0) Gecko/20100101 Firefox/133.0",
    "curl/8.5.0",
];

/// `folder` has the `filter` of the prefixes.
pub fn run(bench: &mut Bench, tamis: &Path, prefixes: &Path, folder: &Path, addresses: &[IpAddr]) -> Result<()> {
    let rounds = bench.settings.rounds(5);
    let ours = |log: &str| {
        let mut command = Command::new(tamis);
        command.args(["query", "filter", log, "--find", "--threads", "1"]).current_dir(folder);
        command.env("TAMIS_KERNEL", bench.settings.kernel.name());
        command
    };
    let theirs = |log: &str| {
        let mut command = Command::new("grepcidr");
        command.arg("-f").arg(prefixes).arg(log).current_dir(folder);
        command
    };

    let log = web_log(addresses);
    fs::write(folder.join("web"), &log)?;
    let expected = theirs("web").output()?.stdout;
    ensure!(!expected.is_empty() && expected == ours("web").output()?.stdout, "the two select other lines");
    let [start, grepcidr, query] = best_seconds([theirs("empty"), theirs("web"), ours("web")], rounds)?;
    let speed = |bytes: usize, seconds: f64| report::figure(bytes as f64 / seconds / 1e6);
    let mut table = Table::new(&["", "grepcidr", "tamis"]);
    table.row(["web log".to_owned(), speed(log.len(), grepcidr - start), speed(log.len(), query)]);

    for unit in [".", "1", ":", "1.", "1:"] {
        for (name, line_bytes) in [("1 KiB", 1 << 10), ("1 MiB", 1 << 20)] {
            let text = (unit.repeat(line_bytes / unit.len()) + "\n").repeat((16 << 20) / line_bytes);
            fs::write(folder.join("long"), &text)?;
            let [seconds] = best_seconds([ours("long")], rounds)?;
            table.row([format!("lines of {name} of `{unit}`"), String::new(), speed(text.len(), seconds)]);
        }
    }
    println!("\n### Addresses anywhere in {} lines\n\nMB a second; best of {rounds}.", report::count(addresses.len()));
    table.print();
    let ratio = (grepcidr - start) / query;
    bench.judge([Target::new("query --find vs grepcidr", addresses.len(), ratio, Goal::AtLeast(4.0)).times()]);
    Ok(())
}

fn best_seconds<const N: usize>(mut commands: [Command; N], rounds: usize) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let (status, seconds) = timed(|| command.stdout(Stdio::null()).stderr(Stdio::null()).status());
            status?;
            *best = best.min(seconds);
        }
    }
    Ok(best)
}

fn web_log(addresses: &[IpAddr]) -> String {
    let mut log = String::new();
    for (index, address) in addresses.iter().enumerate() {
        let random = tamis::KeyHasher::new(tamis::KeyType::U64, 4).hash(index).to_bits() as usize;
        let (path, agent) = (PATHS[(random >> 8) % PATHS.len()], AGENTS[(random >> 24) % AGENTS.len()]);
        let (hour, minute, second) = (index / 3600 % 24, index / 60 % 60, index % 60);
        writeln!(
            log,
            "{address} - - [01/Jan/2026:{hour:02}:{minute:02}:{second:02} +0000] \"GET {path} HTTP/1.1\" 200 {} \
             \"https://www.shop.example/\" \"{agent}\"",
            (random >> 40) % 90_000,
        )
        .expect("a string takes any write");
    }
    log
}
