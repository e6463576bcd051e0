//! Size against speed: the main kinds beside their peers, and the machine.

use std::process::Command;

use anyhow::Result;
use tamis_race::{M, cores, cpu_model};

use crate::Bench;
use crate::rows::{FILTERS, MACHINE, Row, figure};
use crate::workers::{Race, Side, integers};

/// Each kind, and the peers of its design.
const FAMILIES: [(&str, &[&str]); 5] = [
    ("ribbon", &["pleat", "pleat homogeneous"]),
    ("fuse", &["sux", "xorf"]),
    ("cuckoo", &["qfilter", "cuckoofilter"]),
    ("bloom", &["fastbloom"]),
    ("blocked", &["sbbf"]),
];

pub fn run(bench: &Bench) -> Result<Vec<Row>> {
    // These counts fill nine tenths of a table whose size is a power of two.
    let keys = bench.or_quick(15 * M / 2, 117_000);
    let peers: Vec<&str> = FAMILIES.iter().flat_map(|family| family.1).copied().collect();
    let race = Race {
        ours: &FAMILIES.map(|family| family.0),
        peers: &peers,
        data: integers(keys, 0),
        timed: &["single", "batch"],
        facts: &["bytes", "rate"],
        starts: bench.or_quick(3, 1),
        rounds: bench.or_quick(4, 1),
    };
    let best = race.run()?;

    let row = |name: String, [bytes, rate]: [f64; 2], times: [String; 3]| {
        let bits = 8.0 * bytes / keys as f64;
        let sizes = [
            format!("{:.2}%", 100.0 * rate),
            format!("{bits:.2}"),
            format!("{:.3}", bits / -rate.log2()),
        ];
        Row::new(FILTERS, [name].into_iter().chain(sizes).chain(times))
    };
    let (facts, times) = (["bytes", "rate"], ["build", "single", "batch"]);
    let mut rows = vec![machine()?];
    for (kind, peers) in FAMILIES {
        let both = times.map(|time| best.ours(kind, time).map(figure));
        let both = both.map(|[lto, default]| format!("{lto} ({default})"));
        rows.push(row(format!("`{kind}`"), facts.map(|fact| best.ours(kind, fact)[0]), both));
        rows.extend(peers.iter().map(|&peer| {
            let times = times.map(|time| figure(best.peer(peer, time)));
            row(peer.to_owned(), facts.map(|fact| best.peer(peer, fact)), times)
        }));
    }
    Ok(rows)
}

fn machine() -> Result<Row> {
    let kernel = String::from_utf8(Side::Lto.command()?.arg("kernel").output()?.stdout)?;
    let compiler = String::from_utf8(Command::new("rustc").arg("--version").output()?.stdout)?;
    let compiler = compiler.split('(').next().unwrap_or_default().trim().to_owned();
    Ok(Row::new(MACHINE, [cpu_model(), cores().to_string(), kernel.trim().to_owned(), compiler]))
}
