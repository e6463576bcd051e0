//! Sizes and memory. They do not depend on the machine's load, so both sides may work at once.

use std::thread;

use anyhow::Result;
use tamis_race::M;

use super::library::times_bound;
use crate::Bench;
use crate::rows::{Row, SIZES, count};
use crate::workers::{Side, Worker, integers};

/// RedisBloom 2.8 with its defaults, as `scripts/bench-redis` measures it: keys, and bits for each.
const REDIS_BLOOM: (usize, f64) = (300_000, 34.8);

/// Bits per key at 1%, by the formula of Shtul, Baquero and Almeida's "Age-Partitioned Bloom Filters".
const AGE_PARTITIONED: f64 = 20.0;

fn side_by_side<A: Send, B>(
    one: impl FnOnce() -> Result<A> + Send,
    other: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    thread::scope(|scope| {
        let (one, other) = (scope.spawn(one), other());
        Ok((one.join().expect("it only waits for a worker")?, other?))
    })
}

pub fn memory(bench: &Bench) -> Result<Vec<Row>> {
    let keys = bench.or_quick(10 * M, M / 10);
    let cases = [
        ("ribbon", "pleat", 10 * keys, 0),
        ("exact", "clubcard", keys, keys),
        ("exact", "clubcard", keys, 10 * keys),
    ];
    let row = |(kind, peer, members, excluded)| {
        let peak = |side, name: &str| {
            Worker::start(side, name, &integers(members, excluded))?.ask("memory")
        };
        let (theirs, ours) = side_by_side(
            || peak(Side::Peer, peer),
            || peak(Side::Lto, &format!("streamed {kind}")),
        )?;
        let keys = count(members)
            + &if excluded > 0 { format!(" / {}", count(excluded)) } else { String::new() };
        Ok(Row::cost(
            SIZES,
            &format!("`{kind}` build, {keys}: bytes per member"),
            peer,
            theirs,
            ours,
        ))
    };
    cases.into_iter().map(row).collect()
}

/// The bits for each key of a filter that holds so many, and keeps its rate.
fn bits_per_key(kind: &str, keys: usize) -> Result<f64> {
    let mut worker = Worker::start(Side::Lto, kind, &integers(keys, 0))?;
    worker.ask("build")?;
    worker.ask("rate")?;
    Ok(8.0 * worker.ask("bytes")? / keys as f64)
}

pub fn growing(bench: &Bench) -> Result<Vec<Row>> {
    let (keys, theirs) = REDIS_BLOOM;
    let job = format!("`growing` at 1%, {}: bits per key", count(keys));
    let mut rows =
        vec![Row::cost(SIZES, &job, "RedisBloom†", theirs, bits_per_key("growing", keys)?)];
    let keys = bench.or_quick(100 * M, M);
    for (rate, shown) in [("0.01", "1%"), ("1e-6", "1e-6")] {
        let sizes = |side: Side| side.figures::<2>(&["grow", &keys.to_string(), rate]);
        let (theirs, ours) = side_by_side(|| sizes(Side::Peer), || sizes(Side::Lto))?;
        let job = format!("`growing` at {shown}, to {}: mean bits per key", count(keys));
        rows.push(Row::cost(SIZES, &job, "qfilter", theirs[0], ours[0]));
        rows.push(Row::cost(SIZES, "The same at its worst", "qfilter", theirs[1], ours[1]));
    }
    Ok(rows)
}

pub fn window(_: &Bench) -> Result<Vec<Row>> {
    let (job, peer) = ("`expiring` at 1%, 1M: bits per key", "Age-partitioned Bloom†");
    Ok(vec![Row::cost(SIZES, job, peer, AGE_PARTITIONED, bits_per_key("expiring", M)?)])
}

pub fn groups(bench: &Bench) -> Result<Vec<Row>> {
    let keys = bench.or_quick(100 * M, 2 * M);
    let arguments = ["groups", &keys.to_string()];
    let ([theirs], [ours, bound]) =
        side_by_side(|| Side::Peer.figures(&arguments), || Side::Lto.figures(&arguments))?;
    Ok(vec![times_bound(
        &format!("`exact` in groups, {}", count(keys)),
        "clubcard",
        [theirs, ours],
        bound,
    )])
}
