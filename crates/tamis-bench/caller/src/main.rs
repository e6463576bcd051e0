//! Tamis as a [worker](tamis_race::worker). `scripts/bench --page` builds it twice as a crate outside
//! the workspace: with LTO, and under cargo's default release profile.

mod groups;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail};
use tamis::prelude::*;
use tamis::{Ability, Blocked, Bloom, Cuckoo, Expiring, Fuse, Growing};
use tamis::{Kernel, KeyType, Options, Planner};
use tamis_caller::{Ours, exact, from_inserts, from_members, ribbon};
use tamis_race::{Contender, Input, growth, with_keys, worker};

/// The rate of the peers with 8-bit fingerprints.
const EIGHT_BITS: f64 = 1.0 / 256.0;

fn main() -> ExitCode {
    worker::main(run)
}

fn run(arguments: &[&str]) -> Result<()> {
    match *arguments {
        ["kernel"] => println!("{}", Kernel::from_env()?),
        ["grow", keys, rate] => {
            let options = Options::new(KeyType::U64).fpr(rate.parse()?);
            let mut filter = Growing::with_capacity(growth::START, &options)?;
            let (mut count, samples) = (0, growth::samples(keys.parse()?));
            let sizes = growth::measure(keys.parse()?, |keys| {
                filter.insert_many(keys)?;
                // `info` reads the whole table, so it is asked only where a sample is due.
                count += keys.len();
                Ok(if samples.contains(&count) { filter.info().bytes as usize } else { 0 })
            })?;
            println!("{} {}", sizes.mean, sizes.worst);
        }
        ["groups", keys] => {
            let groups = tamis_race::groups::groups(keys.parse()?);
            println!("{} {}", groups::bytes(&groups)?, groups::bound(&groups));
        }
        [name, data, members, others] => {
            let key_type = match data {
                "u64" => KeyType::U64,
                "text" => KeyType::Text,
                _ => KeyType::Domain,
            };
            let options = Options::new(key_type).kernel(Kernel::from_env()?).threads(1);
            worker::serve(contender(name, options)?, &[data, members, others])?;
        }
        _ => bail!("scripts/bench --page runs this program"),
    }
    Ok(())
}

fn contender(name: &str, options: Options) -> Result<Contender> {
    Ok(match name {
        "blocked" => from_inserts(name, options, 0.01, Blocked::with_capacity),
        "blocked inserter" => Contender::new(name, move |Input { members, .. }| {
            let options = options.clone().fpr(0.01);
            let mut filter = Blocked::with_capacity(members.count() as u64, &options)?;
            with_keys!(members, keys => {
                let mut inserter = filter.inserter()?;
                for &key in keys {
                    inserter.insert(key);
                }
            });
            Ok(Ours(filter))
        }),
        "bloom" => from_inserts(name, options, 0.01, Bloom::with_capacity),
        "cuckoo" => from_inserts(name, options, 0.01, Cuckoo::with_capacity),
        "growing" => from_inserts(name, options, 0.01, |_, options| {
            Growing::with_capacity(growth::START, options)
        }),
        "expiring" => {
            let options = options.window(Duration::from_secs(3600));
            from_inserts(name, options, 0.01, Expiring::with_capacity)
        }
        "fuse" => from_members(
            name,
            options,
            EIGHT_BITS,
            |keys, options| with_keys!(keys, keys => Fuse::build(keys, options)),
        ),
        "ribbon" => ribbon(name, options, EIGHT_BITS),
        "exact" => exact(name, options.closed_universe(true)),
        "streamed ribbon" => streamed(name, Planner::new(&options.fpr(EIGHT_BITS))),
        "streamed exact" => {
            streamed(name, Planner::new(&options.closed_universe(true)).need(Ability::Exclude))
        }
        _ => match name.strip_prefix("subdomains at ") {
            Some(rate) => {
                streamed(name, Planner::new(&options.fpr(rate.parse()?)).subdomains(true))
            }
            None => bail!("there is no such contender"),
        },
    })
}

/// The planner's pick, which gets its keys in batches and is not told how many members will come.
fn streamed(name: &str, planner: Planner) -> Contender {
    const BATCH: usize = 8192;
    Contender::new(name, move |Input { members, excluded }| {
        let mut builder = planner.builder()?;
        with_keys!(members, keys => keys.chunks(BATCH).try_for_each(|keys| builder.insert_many(keys)))?;
        if excluded.count() == 0 {
            return Ok(Ours(builder.finish()?));
        }
        let mut builder = builder.excluding(excluded.count() as u64)?;
        with_keys!(excluded, keys => keys.chunks(BATCH).try_for_each(|keys| builder.exclude_many(keys)))?;
        Ok(Ours(builder.finish()?))
    })
}
