//! What bounds a query on this machine, and how near each kind comes to it.
//!
//! The limit is a loop with one cheap hash that reads so many random cache lines for each key, from
//! a table of the filter's size, with whichever prefetch is fastest. It is a yardstick and not a
//! strict bound. `ribbon` is furthest from it: a query reads 2.7 lines on average, and takes a
//! parity over them for each bit of the fingerprint.

use std::hint::black_box;

use anyhow::Result;
use tamis::{Filter, KeySet, Kind, prelude::*};
use tamis_peers::{Hint, Lines, hash_only};
use tamis_race::keys::{Group, KeyList, stream};
use tamis_race::{with_keys, M, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

/// Each kind at 2^-8 or 1%, and the whole cache lines that a member's query needs at the least.
const KINDS: [(Kind, f64, usize); 6] = [
    (Kind::Blocked, 0.01, 1),
    (Kind::Cuckoo, 0.01, 2),
    (Kind::Ribbon, 0.003_906_25, 2),
    (Kind::Fuse, 0.003_906_25, 3),
    (Kind::Xor, 0.003_906_25, 3),
    (Kind::Bloom, 0.01, 7),
];

pub fn run(bench: &Bench) -> Result<()> {
    let settings = &bench.settings;
    let (rounds, mut table) =
        (settings.rounds(5), Table::new(&["", "keys", "lines", "limit", "hit", "x limit"]));
    let mut hashes = [f64::INFINITY; 2];
    for members in settings.usual_sizes() {
        let count = members.clamp(2 * M, 5 * M);
        let probes = KeyList::probes(settings.key_type, Group::Members, members, count);
        let (view, mut answers) = (probes.view(), vec![true; count]);
        let keys = view.keys();
        let best = |best: &mut f64, work: &mut dyn FnMut()| {
            *best = best.min(timed(work).1 * 1e9 / count as f64);
        };
        let hasher = settings.options().hasher();
        for _ in 0..rounds {
            best(&mut hashes[0], &mut || hash_only(keys));
            best(&mut hashes[1], &mut || {
                with_keys!(keys, keys => keys.iter().for_each(|key| _ = black_box(hasher.hash(key))));
            });
        }

        for (kind, rate, lines) in KINDS {
            let mut set = KeySet::new(&settings.options().threads(0).fpr(rate))?;
            stream(settings.key_type, Group::Members, members, |keys| {
                with_keys!(keys, keys => set.insert_many(keys));
                Ok(())
            })?;
            let filter = Filter::from_set(kind, set)?;
            let bare = Lines::new(filter.info().bytes as usize)?;
            let [mut limit, mut hit] = [f64::INFINITY; 2];
            for _ in 0..rounds {
                for hint in [Hint::None, Hint::FirstLevel, Hint::SecondLevel] {
                    best(&mut limit, &mut || bare.read(lines, hint, keys, &mut answers));
                }
                best(&mut hit, &mut || {
                    with_keys!(keys, keys => filter.contains_into(keys, &mut answers));
                });
                anyhow::ensure!(!answers.contains(&false), "{kind}: a member did not match");
            }
            let figures = [limit, hit, hit / limit].map(report::figure);
            let about = [kind.to_string(), report::count(members), lines.to_string()];
            table.row(about.into_iter().chain(figures));
        }
    }
    println!("\nns per key; best of {rounds}.");
    table.print();
    let mut table = Table::new(&["One key at a time", "ns"]);
    for (name, time) in ["The peers' 64-bit hash", "The 128-bit hash of Tamis"].into_iter().zip(hashes) {
        table.row([name.to_owned(), report::figure(time)]);
    }
    table.print();
    Ok(())
}
