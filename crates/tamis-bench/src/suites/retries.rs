//! The ribbon build against pleat's as a user meets it: failed attempts count, and it may give up.

use anyhow::Result;
use tamis_peers::pleat_standard_unaided;
use tamis_race::keys::{Group, KeyList};
use tamis_caller as ours;
use tamis_race::{Input, M, check_answers, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

pub fn run(bench: &Bench) -> Result<()> {
    let key_type = bench.settings.key_type;
    let mut table = Table::new(&["", "members", "build", "outcome"]);
    for keys in bench.settings.sizes(&[100 * M], &[M]) {
        let list = KeyList::new(key_type, Group::Members, 0..keys);
        let view = list.view();
        let (members, excluded) = (view.keys(), view.keys().first(0));
        let ribbon = ours::ribbon("ribbon 2^-8", bench.settings.options(), 1.0 / 256.0);

        for (contender, may_give_up) in [(ribbon, false), (pleat_standard_unaided(), true)] {
            let (filter, seconds) = timed(|| (contender.build)(Input { members, excluded }));
            let outcome = match filter {
                Err(error) if may_give_up => format!("gave up: {error}"),
                filter => {
                    let filter = filter?;
                    check_answers(&*filter, key_type, Group::Members, keys)?;
                    filter.note().unwrap_or_else(|| "solved".to_owned())
                }
            };
            let ns = report::figure(seconds * 1e9 / keys as f64);
            table.row([contender.name, report::count(keys), ns, outcome]);
        }
    }
    println!("\nns per key; one run.");
    table.print();
    Ok(())
}
