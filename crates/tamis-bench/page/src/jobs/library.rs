//! The kinds against their peers, on seeded keys.

use anyhow::Result;
use tamis_race::M;

use crate::Bench;
use crate::rows::{Row, SIZES, count};
use crate::workers::{Data, Race, Side, Worker, integers};

/// A race of tables that fit in the caches.
fn small<'a>(
    bench: &Bench,
    ours: &'a [&str],
    peers: &'a [&str],
    timed: &'a [&str],
    data: Data,
) -> Race<'a> {
    let (starts, rounds) = (bench.or_quick(4, 1), bench.or_quick(8, 1));
    Race { ours, peers, data, timed, facts: &["bytes"], starts, rounds }
}

/// One of tables that do not, which are built once. It also returns their key count.
fn large<'a>(
    bench: &Bench,
    ours: &'a [&str],
    peers: &'a [&str],
    timed: &'a [&str],
) -> (Race<'a>, String) {
    let (keys, rounds) = (bench.or_quick(100 * M, 2 * M), bench.or_quick(16, 1));
    (
        Race { ours, peers, data: integers(keys, 0), timed, facts: &[], starts: 1, rounds },
        count(keys),
    )
}

pub fn blocked(bench: &Bench) -> Result<Vec<Row>> {
    let (both, peers) = (["blocked", "blocked inserter"], &["sbbf"]);
    let [ours, inserter] = both;
    let inserts = small(bench, &both, peers, &["insert"], integers(M, 0)).run()?;
    let queries = small(bench, &both[..1], peers, &["single", "batch"], integers(M, 0)).run()?;
    let text = ["text".to_owned(), M.to_string(), "0".to_owned()];
    let text = small(bench, &both[..1], peers, &["single", "batch"], text).run()?;
    Ok(vec![
        inserts.row("`blocked` single insert, 1M", ours, "sbbf", "insert"),
        inserts.row("The same by its `inserter`", inserter, "sbbf", "insert"),
        queries.row("`blocked` single query, 1M", ours, "sbbf", "single"),
        text.row("`blocked` batch, 20-byte text, 1M", ours, "sbbf", "batch"),
        queries.row("`blocked` batch, 1M", ours, "sbbf", "batch"),
    ])
}

pub fn blocked_large(bench: &Bench) -> Result<Vec<Row>> {
    let (race, keys) = large(bench, &["blocked"], &["sbbf"], &["batch"]);
    Ok(vec![race.run()?.row(&format!("`blocked` batch, {keys}"), "blocked", "sbbf", "batch")])
}

pub fn fuse(bench: &Bench) -> Result<Vec<Row>> {
    let best = small(bench, &["fuse"], &["sux"], &["single", "batch"], integers(M, 0)).run()?;
    Ok(vec![
        fuse_build(bench)?,
        best.row("`fuse` batch, 1M", "fuse", "sux", "batch"),
        best.row("`fuse` single query, 1M", "fuse", "sux", "single"),
    ])
}

/// Some sets of keys need a second attempt, so the best times of many sets are averaged.
fn fuse_build(bench: &Bench) -> Result<Row> {
    let (seeds, rounds) = (bench.or_quick(20, 2), bench.or_quick(3, 1));
    let start = |side, name| Worker::start(side, name, &integers(M, 0));
    let mut workers =
        [start(Side::Peer, "xorf")?, start(Side::Lto, "fuse")?, start(Side::Default, "fuse")?];
    let mut means = [0.0; 3];
    for seed in 0..seeds {
        workers.iter_mut().try_for_each(|worker| worker.ask(&format!("keys {seed}")).map(drop))?;
        let mut best = [f64::INFINITY; 3];
        for _ in 0..rounds {
            for (worker, best) in workers.iter_mut().zip(&mut best) {
                *best = best.min(worker.ask("build")?);
            }
        }
        means.iter_mut().zip(best).for_each(|(mean, best)| *mean += best / seeds as f64);
    }
    let [theirs, ours @ ..] = means;
    Ok(Row::library(&format!("`fuse` build, 1M, mean of {seeds} seeds"), "xorf", theirs, ours))
}

pub fn fuse_large(bench: &Bench) -> Result<Vec<Row>> {
    let (race, keys) = large(bench, &["fuse"], &["sux"], &["single", "iterator"]);
    let best = race.run()?;
    Ok(vec![
        best.row(&format!("`fuse` single query, {keys}"), "fuse", "sux", "single"),
        best.row("The same by the iterator adaptor", "fuse", "sux", "iterator"),
    ])
}

pub fn ribbon(bench: &Bench) -> Result<Vec<Row>> {
    let best = small(bench, &["ribbon"], &["pleat"], &["single", "batch"], integers(M, 0)).run()?;
    let bytes = [best.peer("pleat", "bytes"), best.ours("ribbon", "bytes")[0]];
    Ok(vec![
        best.row("`ribbon` batch, 1M", "ribbon", "pleat", "batch"),
        // At a rate of 2^-8 the bound is a byte for each key.
        times_bound("`ribbon`, 1M", "pleat", bytes, M as f64),
    ])
}

pub fn exact(bench: &Bench) -> Result<Vec<Row>> {
    let members = bench.or_quick(M, M / 10);
    let excluded = members / 1000 * 926;
    let race = small(bench, &["exact"], &["clubcard"], &["build"], integers(members, excluded));
    let best = Race { starts: bench.or_quick(2, 1), rounds: bench.or_quick(2, 1), ..race }.run()?;
    // log2 C(members + excluded, members)
    let bound: f64 = (1..=members).map(|at| ((excluded + at) as f64 / at as f64).log2()).sum();
    let bytes = [best.peer("clubcard", "bytes"), best.ours("exact", "bytes")[0]];
    let keys = format!("{} / {}", count(members), count(excluded));
    Ok(vec![
        best.row(&format!("`exact` build, {keys}"), "exact", "clubcard", "build"),
        times_bound(&format!("`exact`, {keys}"), "clubcard", bytes, bound / 8.0),
    ])
}

/// The peer's bytes and ours, over those of the information bound.
pub fn times_bound(job: &str, peer: &str, bytes: [f64; 2], bound: f64) -> Row {
    let figures = bytes.map(|bytes| format!("{:.3}", bytes / bound));
    Row::compared(SIZES, &format!("{job}: times the bound"), peer, figures, bytes[0] / bytes[1])
}
