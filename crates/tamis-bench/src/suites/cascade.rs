//! The cascade against rust_cascade, and at the sizes of its paper. Build times are per key,
//! members and excluded together.

use anyhow::{Result, bail};
use tamis::{Cascade, Options};
use tamis_peers::rust_cascade;
use tamis_race::keys::{Group, KeyList};
use tamis_caller::{self as ours, Ours};
use tamis_race::{Contender, Input, Keys, M, check_answers};

use crate::harness::report::{self, Table};
use crate::harness::{Bench, Job};

const PAPER_MEMBERS: usize = 12_500_611;
const PAPER_NEGATIVES: usize = 11_574_202;

/// The rates that Duong et al. measured, and their sizes in units of 2^20 bits.
const PAPER_RESULTS: [(f64, f64); 2] = [(3.46e-3, 55.36), (3.63e-6, 62.22)];

pub fn run(bench: &Bench) -> Result<()> {
    for job in [Job::closed_universe(M, 926_000), Job::closed_universe(100_000, 10 * M)] {
        bench.race(job, [cascade(bench.settings.options()), rust_cascade()])?;
    }
    paper(bench)
}

fn cascade(options: Options) -> Contender {
    Contender::new("cascade", move |input| {
        Ok(Ours(match (input.members, input.excluded) {
            (Keys::U64(members), Keys::U64(others)) => Cascade::build(members, others, &options)?,
            (Keys::Text(members), Keys::Text(others)) => Cascade::build(members, others, &options)?,
            _ => bail!("members and excluded keys are of different types"),
        }))
    })
}

fn paper(bench: &Bench) -> Result<()> {
    let (key_type, options) = (bench.settings.key_type, bench.settings.options());
    let members = bench.settings.sizes(&[PAPER_MEMBERS], &[M])[0];
    let negatives = (members as u128 * PAPER_NEGATIVES as u128 / PAPER_MEMBERS as u128) as usize;
    let lists = [(Group::Members, members), (Group::Excluded, negatives)]
        .map(|(group, count)| KeyList::new(key_type, group, 0..count));
    let views = lists.each_ref().map(KeyList::view);
    let input = Input { members: views[0].keys(), excluded: views[1].keys() };

    let mut table = Table::new(&["", "2^20 bits", "bits/key", "negatives that match", "rate"]);
    let mut measure = |name: &str, contender: Contender| -> Result<()> {
        let filter = (contender.build)(input)?;
        check_answers(&*filter, key_type, Group::Members, members)?;
        let mut answers = vec![false; negatives];
        filter.query(input.excluded, &mut answers);
        let errors = answers.iter().filter(|&&answer| answer).count();
        let bits = 8.0 * filter.bytes() as f64;
        table.row([
            name.to_owned(),
            format!("{:.2}", bits / f64::from(1 << 20)),
            format!("{:.3}", bits / members as f64),
            errors.to_string(),
            format!("{:.2e}", errors as f64 / negatives as f64),
        ]);
        Ok(())
    };

    for (rate, size) in PAPER_RESULTS {
        let name = format!("cascade, no checklist, {rate:.2e} (the paper has {size})");
        measure(&name, cascade(options.clone().fpr(rate).checklist(false)))?;
    }
    measure("cascade", cascade(options.clone()))?;
    measure("exact, closed", ours::exact("exact", options.closed_universe(true)))?;

    println!("\n### {} members, {} negatives", report::count(members), report::count(negatives));
    table.print();
    Ok(())
}
