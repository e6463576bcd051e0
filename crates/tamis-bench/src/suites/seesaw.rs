//! The seesaw filter beside a counting filter of the same size, as in its paper.
//!
//! As there, the protected keys are as many as 5% of the members. The builder takes a larger k than
//! the paper, for a lower rate, so both are timed.

use anyhow::{Result, ensure};
use tamis::{Counting, Exclusions, Key, Seesaw, prelude::*, zipf_cost};
use tamis_race::keys::{Group, KeyList};
use tamis_race::{Keys, with_keys, M, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

/// Bits per key, and the k that the paper takes there.
const SIZES: [(f64, u32); 3] = [(20.0, 2), (28.0, 3), (36.0, 4)];

/// Nanoseconds per key for an insert, a miss, a hit and a delete.
type Times = [f64; 4];

pub fn run(bench: &Bench) -> Result<()> {
    let (key_type, rounds) = (bench.settings.key_type, bench.settings.rounds(5));
    for keys in bench.settings.sizes(&[M, 100 * M], &[M]) {
        let probes = keys.min(10 * M);
        let lists = [
            KeyList::new(key_type, Group::Members, 0..keys),
            KeyList::new(key_type, Group::Unknown, 0..probes),
            KeyList::new(key_type, Group::Excluded, 0..keys / 20),
        ];
        let views = lists.each_ref().map(KeyList::view);
        let [members, unknown, excluded] = views.each_ref().map(|view| view.keys());
        let mut exclusions = Exclusions::new(&bench.settings.options());
        with_keys!(excluded, keys => (1..).zip(keys).try_for_each(|(rank, key)| {
            exclusions.insert_with_cost(key, zipf_cost(rank, 1.0))
        }))?;

        let mut table = Table::new(&["", "calls", "k", "insert", "miss", "hit", "delete"]);
        for (bits, hashes) in SIZES {
            let options = bench.settings.options().bits_per_key(bits).protect(keys as u64 / 20);
            let build = |options| Seesaw::with_exclusions(keys as u64, &exclusions, options);
            let papers = options.clone().hashes(hashes);
            let mut seesaws = [("paper's k", build(&papers)?), ("builder's k", build(&options)?)];
            let mut counting = Counting::with_capacity(keys as u64, &options)?;
            // Single calls that wait for memory would take minutes and show nothing.
            for singly in [false, true].into_iter().filter(|&singly| !singly || keys <= M) {
                let (mut ours, mut theirs) = ([[f64::INFINITY; 4]; 2], [f64::INFINITY; 4]);
                for _ in 0..rounds {
                    for ((_, seesaw), best) in seesaws.iter_mut().zip(&mut ours) {
                        keep_best(best, cycle(seesaw, members, unknown, singly)?);
                    }
                    keep_best(&mut theirs, cycle(&mut counting, members, unknown, singly)?);
                }
                let mut row = |name: &str, hashes: u32, times: Times| {
                    let calls = if singly { "single" } else { "batch" };
                    let names = [name.into(), calls.into(), hashes.to_string()];
                    table.row(names.into_iter().chain(times.map(report::figure)));
                };
                row(&format!("counting, {bits} bits"), counting.model().hashes(), theirs);
                for ((choice, seesaw), ours) in seesaws.iter().zip(ours) {
                    let name = format!("seesaw, {bits} bits, {choice}");
                    row(&name, seesaw.model().hashes(), ours);
                }
            }
        }
        println!("\n### {} members, {} protected", report::count(keys), report::count(keys / 20));
        println!("\nns per key; best of {rounds}.");
        table.print();
    }
    Ok(())
}

fn keep_best(best: &mut Times, times: Times) {
    best.iter_mut().zip(times).for_each(|(best, time)| *best = best.min(time));
}

fn cycle<F>(filter: &mut F, members: Keys, unknown: Keys, singly: bool) -> Result<Times>
where
    F: Insert + Query + Remove,
{
    match (members, unknown) {
        (Keys::U64(members), Keys::U64(unknown)) => cycle_of(filter, members, unknown, singly),
        (Keys::Text(members), Keys::Text(unknown)) => cycle_of(filter, members, unknown, singly),
        _ => unreachable!("all lists have one key type"),
    }
}

/// Fills an empty filter, asks it, and empties it again.
#[inline(never)]
fn cycle_of<F, K>(filter: &mut F, members: &[K], unknown: &[K], singly: bool) -> Result<Times>
where
    F: Insert + Query + Remove,
    K: Key,
{
    let (inserted, insert) = timed(|| match singly {
        true => members.iter().try_for_each(|key| filter.insert(key)),
        false => filter.insert_many(members),
    });
    inserted?;
    // Filled with ones because zeroed pages would be faulted in while the clock runs.
    let mut answers = vec![true; unknown.len()];
    let [miss, hit] = [unknown, &members[..unknown.len()]].map(|keys| {
        let ((), seconds) = timed(|| match singly {
            true => answers.iter_mut().zip(keys).for_each(|(to, key)| *to = filter.contains(key)),
            false => filter.contains_into(keys, &mut answers),
        });
        seconds / keys.len() as f64
    });
    ensure!(!answers.contains(&false), "a member did not match");
    let (removed, delete) = timed(|| match singly {
        true => members.iter().map(|key| filter.remove(key).map(usize::from)).sum(),
        false => filter.remove_many(members),
    });
    ensure!(removed? == members.len(), "a member was not removed");
    let count = members.len() as f64;
    Ok([insert / count, miss, hit, delete / count].map(|seconds| seconds * 1e9))
}
