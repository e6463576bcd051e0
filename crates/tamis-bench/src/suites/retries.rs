//! The ribbon build against pleat's as a user meets it: failed attempts count, and it may give up.

use anyhow::Result;
use tamis_peers::{Input, pleat_standard_unaided};

use crate::harness::keys::{Group, KeyList};
use crate::harness::report::{self, Table};
use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, M, check_answers, timed};
use crate::ours;

pub fn run(bench: &mut Bench) -> Result<()> {
    let key_type = bench.settings.key_type;
    let mut table = Table::new(&["", "members", "build", "outcome"]);
    for keys in bench.settings.sizes(&[100 * M], &[M]) {
        let list = KeyList::new(key_type, Group::Members, 0..keys);
        let view = list.view();
        let (members, excluded) = (view.keys(), view.keys().first(0));
        let ribbon = ours::ribbon("ribbon 2^-8", bench.settings.options(), 1.0 / 256.0);

        let mut times = Vec::new();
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
            times.push(seconds);
        }
        let what = "ribbon 2^-8: build vs pleat standard, retries included";
        let target = Target::new(what, keys, times[1] / times[0], Goal::AtLeast(2.0));
        bench.judge([target.times().at(100 * M)]);
    }
    println!("\nns per key; one run.");
    table.print();
    Ok(())
}
