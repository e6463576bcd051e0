//! `tamis verify`

mod conflicts;
mod findings;
mod groups;
mod list;
mod ranges;
mod rules;
mod scan;
mod weighted;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use tamis::prelude::*;
use tamis::{Filter, KeyType, OnConflict};

use self::conflicts::Excused;
use self::findings::Findings;
pub use self::groups::{ask_in_groups, grouped};
use self::list::List;
use self::scan::Scan;
use self::weighted::Weights;
use super::Outcome;
use crate::clock::Clock;
use crate::costs::Costs;
use crate::input_flags::InputFlags;
use crate::report::{self, Progress};
use crate::threads::Threads;
use crate::universe::Universe;
use crate::{args, filter_file};
use tamis_input::{Source, Wanted};

const EXAMPLES: &str = "\
Exit status: 0 if all is well, 1 on a wrong answer, 2 on an error or a damaged file.

Examples:
  tamis verify ads.tamis
  tamis verify ads.tamis --members blocklist.txt --exclude allowlist.txt";

/// Check a filter's checksum, and its answers for lists of keys
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The filter file
    file: PathBuf,

    /// A list of keys that must match. `-` is standard input. Repeat the flag for each file
    #[arg(long, value_name = "KEYS")]
    members: Vec<PathBuf>,

    /// A list of keys that must not match. Repeat the flag for each file. A key on both lists is a
    /// conflict, not a wrong answer
    #[arg(long, value_name = "KEYS")]
    exclude: Vec<PathBuf>,

    /// Hold the filter to this policy of its build. Without it any policy passes, and all but
    /// `nearest` draw a warning
    #[arg(long, value_name = "POLICY", requires = "members", requires = "exclude", value_parser = args::one_of(OnConflict::ALL, OnConflict::name))]
    on_conflict: Option<OnConflict>,

    /// Ask every value of this range; none but the members may match. u16 is 0 to 65535, and u32 is
    /// 0 to 4294967295, or all IPv4 addresses
    #[arg(long, value_name = "RANGE", requires = "members")]
    universe: Option<Universe>,

    #[command(flatten)]
    clock: Clock,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    costs: Costs,
}

impl Verify {
    pub fn run(self) -> Result<Outcome> {
        let mut filter = filter_file::open(&self.file, false)?;
        self.clock.tell(&mut filter)?;
        let mut members = List::new(Source::named(&self.members), true);
        let mut excluded = List::new(Source::named(&self.exclude), false);
        Source::check_all(members.sources.iter().chain(&excluded.sources))?;
        self.universe.map_or(Ok(()), |universe| universe.check(filter.hasher().key_type()))?;
        let has_both = members.is_given() && excluded.is_given();

        let (info, progress) = (filter.info(), Progress::new());
        self.costs.check(excluded.is_given())?;
        let weighs_costs = info.excluded_may_match && info.kind.weighs_costs();
        let has_weights = excluded.is_given() && (self.costs.flag().is_some() || weighs_costs);
        let mut weights = has_weights.then(|| Weights::new(self.costs.ranks()));
        let new_reader = |list: &List| {
            let reader = self.input.reader(filter.hasher(), self.threads, &progress);
            let reader = reader.wanting(Wanted::Rules);
            if list.should_match { reader } else { self.costs.apply(reader) }
        };
        let has_lists = members.is_given() || excluded.is_given();
        if has_lists && let Some(exact) = grouped(&filter, self.input.has_groups())? {
            anyhow::ensure!(self.universe.is_none(), "a filter with groups has no --universe");
            if has_both {
                members.sources = Source::rereadable(members.sources);
                excluded.sources = Source::rereadable(excluded.sources);
            }
            let new_reader = |list: &List| {
                new_reader(list).wanting(if list.should_match {
                    Wanted::Keys
                } else {
                    Wanted::Exclusions
                })
            };
            let lists = [&members, &excluded];
            return groups::verify(&self.file, exact, lists, self.on_conflict, new_reader);
        }
        if let Filter::Ranges(ranges) = &filter {
            if has_both {
                members.sources = Source::rereadable(members.sources);
                excluded.sources = Source::rereadable(excluded.sources);
            }
            let lists = [
                ranges::read(&members, new_reader(&members))?,
                ranges::read(&excluded, new_reader(&excluded))?,
            ];
            let policy = self.on_conflict.unwrap_or_default();
            let reference = || rules::reference(&filter, &members, &excluded, policy, new_reader);
            let settled = match has_both.then(reference).transpose()? {
                Some(Filter::Ranges(settled)) => Some(settled),
                _ => None,
            };
            drop(progress);
            lists.iter().for_each(|(_, messages)| report::messages(messages));
            let [(listed, _), (barred, _)] = lists;
            let lists =
                [members.is_given().then_some(listed), excluded.is_given().then_some(barred)];
            let is_strict = self.on_conflict.is_some();
            return ranges::report(&self.file, ranges, lists, settled, is_strict, self.universe);
        }
        let may_have_rules = matches!(info.key_type, KeyType::Domain | KeyType::Ip);
        let will_reread = has_both || self.universe.is_some() || may_have_rules;
        let messages = [
            members.ask(new_reader(&members), &filter, will_reread, None)?,
            excluded.ask(
                new_reader(&excluded),
                &filter,
                has_both || may_have_rules,
                weights.as_mut(),
            )?,
        ];

        let Excused { overruled, conflicts, not_nearest } = conflicts::excuse(
            &filter,
            [&mut members, &mut excluded],
            self.on_conflict,
            new_reader,
        )?;
        let scan = |range| {
            let members = (&members.sources[..], new_reader(&members));
            Scan::of(range, &filter, members, self.threads, &progress)
        };
        let scan = self.universe.map(scan).transpose()?;
        drop(progress);
        report::messages(&messages.concat());
        conflicts::warn_if_not_nearest(not_nearest.into());
        Findings { info, members, excluded, weights, scan, conflicts, overruled }.report(&self.file)
    }
}
