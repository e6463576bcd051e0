//! Time per key must not climb with size. The sizes take turns, as contenders do elsewhere.

use anyhow::{Context, Result};
use tamis_peers::Input;

use crate::harness::keys::{Group, KeyList};
use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, M, check_answers, timed};
use crate::ours;

const STAGES: [&str; 3] = ["build", "verify", "build and verify"];

pub fn run(bench: &mut Bench) -> Result<()> {
    let settings = bench.settings.clone();
    let mut sizes = settings.sizes(&[10 * M, 100 * M], &[M, 10 * M]);
    sizes.sort_unstable();
    let (smallest, largest) = (sizes[0], sizes[sizes.len() - 1]);
    let rounds = settings.rounds(2);
    let lists = [Group::Members, Group::Excluded]
        .map(|group| KeyList::new(settings.key_type, group, 0..largest));
    let [members, excluded] = lists.each_ref().map(KeyList::view);

    let closed = settings.options().closed_universe(true);
    let mut table = Table::new(&["", "members", "excluded", "bits/key", STAGES[0], STAGES[1]]);
    for (contender, exclusions_per_member) in [
        (ours::ribbon("ribbon", settings.options(), 0.01), 0),
        (ours::exact("exact, open", settings.options().fpr(0.01)), 1),
        (ours::exact("exact, closed", closed), 1),
    ] {
        // Bytes, and the seconds of each stage.
        let measure = |input: Input| -> Result<(usize, [f64; 3])> {
            let (filter, build) = timed(|| (contender.build)(input));
            let filter = filter?;
            let check = |group, count| check_answers(&*filter, settings.key_type, group, count);
            let (_, hits) = check(Group::Members, input.members.count())?;
            let (_, misses) = check(Group::Excluded, input.excluded.count())?;
            Ok((filter.bytes(), [build, hits + misses, build + hits + misses]))
        };

        let mut best_ns = vec![[f64::INFINITY; 3]; sizes.len()];
        for round in 1..=rounds {
            for (&size, best_ns) in sizes.iter().zip(&mut best_ns) {
                let exclusions = size * exclusions_per_member;
                let input = Input {
                    members: members.keys().first(size),
                    excluded: excluded.keys().first(exclusions),
                };
                let (bytes, seconds) = measure(input).context(contender.name.clone())?;
                for (best, seconds) in best_ns.iter_mut().zip(seconds) {
                    *best = best.min(seconds * 1e9 / (size + exclusions) as f64);
                }
                if round == rounds {
                    table.row([
                        contender.name.clone(),
                        report::count(size),
                        report::count(exclusions),
                        format!("{:.3}", 8.0 * bytes as f64 / size as f64),
                        report::figure(best_ns[0]),
                        report::figure(best_ns[1]),
                    ]);
                }
            }
        }

        if smallest < largest {
            bench.judge(STAGES.iter().enumerate().map(|(stage, name)| {
                let base = report::count(smallest);
                let what = format!("{}: {name} time per key over that at {base}", contender.name);
                let growth = best_ns[sizes.len() - 1][stage] / best_ns[0][stage];
                Target::new(what, largest, growth, Goal::AtMost(1.5)).times().at(100 * M)
            }));
        }
    }
    println!("\nns per key, members and excluded together; best of {rounds}.");
    table.print();
    Ok(())
}
