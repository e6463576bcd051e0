//! Peak resident memory of static builds from streamed keys, each in a process of its own.
//!
//! The peak is the whole process's, through to writing the file, with all cores at work.

use std::process::{Command, Stdio};
use std::{env, io};

use anyhow::{Result, bail, ensure};
use tamis::prelude::*;
use tamis::{Ability, Planner};
use tamis_race::keys::{Group, stream};
use tamis_caller::Ours;
use tamis_race::{with_keys, M, check_answers, cores, resident_bytes};

use super::growing;
use crate::harness::report::{self, Table};
use crate::harness::{Bench, Settings};

const RIBBON: &str = "ribbon";
const OPEN: &str = "exact, open";
const CLOSED: &str = "exact, closed";

pub fn run(bench: &Bench) -> Result<()> {
    let settings = bench.settings.clone();
    let sizes = settings.sizes(&[10 * M, 100 * M], &[10 * M]);
    let mut table = Table::new(&["", "members", "excluded", "peak MB", "bytes per member"]);
    let mut measure = |kind: &str, members: usize, excluded: usize| -> Result<()> {
        let peak = peak_of_child(&settings, kind, members, excluded)?;
        table.row([
            kind.to_owned(),
            report::count(members),
            report::count(excluded),
            format!("{:.1}", peak / 1e6),
            format!("{:.2}", peak / members as f64),
        ]);
        Ok(())
    };

    for &members in &sizes {
        for (kind, excluded) in [(RIBBON, 0), (OPEN, members), (CLOSED, members)] {
            measure(kind, members, excluded)?;
            if excluded > 0 && members == sizes[0] {
                measure(kind, members, 10 * excluded)?;
            }
        }
    }
    println!("\nWhole process, {} threads.", cores());
    table.print();
    Ok(())
}

fn peak_of_child(settings: &Settings, kind: &str, members: usize, excluded: usize) -> Result<f64> {
    Ok(ask_child(settings, &format!("{kind}/{members}/{excluded}"))?.trim().parse()?)
}

/// What [`child`] prints for a build.
pub fn ask_child(settings: &Settings, build: &str) -> Result<String> {
    let output = Command::new(env::current_exe()?)
        .args(["--memory-child", build])
        .args(["--keys", settings.key_type.name()])
        .args(["--kernel", settings.kernel.name()])
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "{build}: {}", output.status);
    Ok(String::from_utf8(output.stdout)?)
}

/// Does the one build described as `kind/members/excluded`, and prints its peak in bytes; or
/// else the growth described as `kind/members/rate`.
pub fn child(settings: &Settings, build: &str) -> Result<()> {
    let [kind, members, excluded] = build.split('/').collect::<Vec<_>>()[..] else {
        bail!("'{build}' is not kind/members/excluded");
    };
    if [growing::PLAIN, growing::DELETES].contains(&kind) {
        return growing::child(settings, kind, members.parse()?, excluded.parse()?);
    }
    let (members, excluded) = (members.parse()?, excluded.parse()?);
    let key_type = settings.key_type;
    let options = settings.options().threads(cores());

    let planner = Planner::new(&options.closed_universe(kind == CLOSED));
    let planner = if kind == RIBBON { planner } else { planner.need(Ability::Exclude) };
    let mut builder = planner.builder()?;
    stream(key_type, Group::Members, members, |keys| Ok(with_keys!(keys, keys => builder.insert_many(keys))?))?;
    let filter = if kind == RIBBON {
        builder.finish()?
    } else {
        let mut builder = builder.excluding(excluded as u64)?;
        stream(key_type, Group::Excluded, excluded, |keys| {
            Ok(with_keys!(keys, keys => builder.exclude_many(keys))?)
        })?;
        builder.finish()?
    };
    filter.write_to(io::sink())?;

    let peak = resident_bytes("VmHWM")?;
    let filter = Ours(filter);
    check_answers(&filter, key_type, Group::Members, members)?;
    check_answers(&filter, key_type, Group::Excluded, excluded)?;
    println!("{peak}");
    Ok(())
}
