//! `tamis query` on a filter of kind `ranges` against grepcidr. Both print the lines that have an
//! address in the public cloud prefixes, from which half of the addresses are drawn.

use std::fmt::Write;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use anyhow::{Context, Result, ensure};
use tamis_race::M;
use tamis_race::keys::scramble;

use super::programs::{Folder, best_seconds, less_start, printed, public_list, silenced};
use crate::Bench;
use crate::rows::{PROGRAMS, Row, figure};

const PATHS: [&str; 5] = [
    "/",
    "/static/js/app.4f3a9c1e.js",
    "/api/v2/items?page=3&sort=price",
    "/favicon.ico",
    "/blog/2026/01/filters.html",
];

/// Their versions look like addresses, as real ones do.
const AGENTS: [&str; 4] = [
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36",
    "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.5 Mobile/15E148 Safari/604.1",
    "Mozilla/5.0 (X11; Linux x86_64; rv:133.0) Gecko/20100101 Firefox/133.0",
    "curl/8.5.0",
];

pub fn run(bench: &Bench) -> Result<Vec<Row>> {
    let (folder, lines) = (Folder::new()?, bench.or_quick(5 * M, M / 2));
    let mut rows = Vec::new();
    for version in [6, 4] {
        let prefixes = public_list(&format!("addresses/cloud-v{version}.txt"))?;
        folder.write("prefixes", &prefixes)?;
        printed(&mut folder.tamis("build prefixes --key-type ip -o filter")?)?;
        let addresses = addresses(&prefixes, lines)?;

        let list: String = addresses.iter().map(|address| format!("{address}\n")).collect();
        let [theirs, ours] =
            seconds(bench, &folder, &list, "")?.map(|seconds| seconds * 1e9 / lines as f64);
        let job = format!("IPv{version} addresses against prefixes: ns per line");
        rows.push(Row::cost(PROGRAMS, &job, "grepcidr", theirs, ours));
        if version == 4 {
            let log = web_log(&addresses[..lines / 5]);
            let [theirs, ours] = seconds(bench, &folder, &log, " --find")?;
            let speeds = [theirs, ours].map(|seconds| figure(log.len() as f64 / seconds / 1e6));
            let job = "IPv4 addresses anywhere in a web log: MB/s";
            rows.push(Row::compared(PROGRAMS, job, "grepcidr", speeds, theirs / ours));
        }
    }
    Ok(rows)
}

/// Those of grepcidr, less the time in which it reads its prefixes, and those of Tamis.
fn seconds(bench: &Bench, folder: &Folder, input: &str, flags: &str) -> Result<[f64; 2]> {
    folder.write("input", input)?;
    let mut theirs = folder.command("grepcidr", "-f prefixes input");
    let mut ours = folder.tamis(&format!("query filter input --threads 1{flags}"))?;
    let expected = printed(&mut theirs)?;
    ensure!(printed(&mut ours)? == expected, "the two select other lines");
    folder
        .write("one", format!("{}\n", expected.lines().next().context("no line is selected")?))?;
    let commands = [folder.command("grepcidr", "-f prefixes one"), theirs, ours].map(silenced);
    let [start, theirs, ours] = best_seconds(commands, bench.or_quick(5, 1))?;
    Ok([less_start(theirs, start)?, ours])
}

fn addresses(prefixes: &str, count: usize) -> Result<Vec<IpAddr>> {
    let parse = |line: &str| -> Result<(IpAddr, u32)> {
        let (network, length) = line.split_once('/').unwrap_or((line, "128"));
        Ok((network.parse()?, length.parse()?))
    };
    let prefixes = prefixes.lines().map(parse).collect::<Result<Vec<_>>>()?;
    let draw = |index: u64| {
        let random = |what: u64| scramble(4 * index + what + 1);
        let (network, length) = prefixes[random(0) as usize % prefixes.len()];
        let bits = u128::from(random(1)) << 64 | u128::from(random(2));
        match (network, random(3) % 2 == 0) {
            (IpAddr::V4(network), true) => {
                Ipv4Addr::from_bits(network.to_bits() | (bits as u32).unbounded_shr(length)).into()
            }
            (IpAddr::V6(network), true) => {
                Ipv6Addr::from_bits(network.to_bits() | bits.unbounded_shr(length)).into()
            }
            (IpAddr::V4(_), false) => Ipv4Addr::from_bits(bits as u32).into(),
            (IpAddr::V6(_), false) => Ipv6Addr::from_bits(1 << 125 | bits >> 3).into(),
        }
    };
    Ok((0..count as u64).map(draw).collect())
}

/// A synthetic log in the combined format.
fn web_log(addresses: &[IpAddr]) -> String {
    let mut log = String::new();
    for (index, address) in addresses.iter().enumerate() {
        let random = scramble(!(index as u64)) as usize;
        let (path, agent) =
            (PATHS[(random >> 8) % PATHS.len()], AGENTS[(random >> 24) % AGENTS.len()]);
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
