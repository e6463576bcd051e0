//! `tamis verify`

mod findings;
mod list;
mod ranges;
mod rules;
mod scan;
mod weighted;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use tamis::prelude::*;
use tamis::{Filter, KeyType};

use self::findings::Findings;
use self::list::List;
use self::scan::Scan;
use self::weighted::Weights;
use super::Outcome;
use crate::costs::Costs;
use crate::filter_file;
use crate::input_flags::InputFlags;
use crate::report::{self, Progress};
use crate::threads::Threads;
use crate::universe::Universe;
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

    /// A file of keys that must match (`-` is standard input); may be repeated
    #[arg(long, value_name = "KEYS")]
    members: Vec<PathBuf>,

    /// A file of keys that must not match; may be repeated. A key on both lists is a conflict, not
    /// a wrong answer
    #[arg(long, value_name = "KEYS")]
    exclude: Vec<PathBuf>,

    /// Ask every value of this range; none but the members may match
    #[arg(long, value_name = "RANGE", requires = "members")]
    universe: Option<Universe>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    costs: Costs,
}

impl Verify {
    pub fn run(self) -> Result<Outcome> {
        let filter = filter_file::open(&self.file, false)?;
        let mut members = List::new(Source::named(&self.members), true);
        let mut excluded = List::new(Source::named(&self.exclude), false);
        Source::check_all(members.sources.iter().chain(&excluded.sources))?;
        self.universe.map_or(Ok(()), |universe| universe.check(filter.hasher().key_type()))?;
        let has_both = members.is_given() && excluded.is_given();

        let (info, progress) = (filter.info(), Progress::new());
        self.costs.check(excluded.is_given())?;
        let weighs_costs = info.excluded_may_match && info.kind.can(tamis::Ability::Remove);
        let has_weights = excluded.is_given() && (self.costs.flag().is_some() || weighs_costs);
        let mut weights = has_weights.then(|| Weights::new(self.costs.ranks()));
        let new_reader = |list: &List| {
            let reader = self.input.reader(filter.hasher(), self.threads, &progress);
            let reader = reader.wanting(Wanted::Rules);
            if list.should_match { reader } else { self.costs.apply(reader) }
        };
        if let Filter::Ranges(filter) = &filter {
            let lists = [
                ranges::read(&members, new_reader(&members))?,
                ranges::read(&excluded, new_reader(&excluded))?,
            ];
            drop(progress);
            lists.iter().for_each(|(_, messages)| report::messages(messages));
            let [(listed, _), (barred, _)] = lists;
            let lists =
                [members.is_given().then_some(listed), excluded.is_given().then_some(barred)];
            return ranges::report(&self.file, filter, lists, self.universe);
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

        let mut overruled = 0;
        if (members.has_rules || excluded.has_rules)
            && !(members.wrong.is_empty() && excluded.wrong.is_empty())
        {
            let reference = rules::reference(&filter, &members, &excluded, new_reader)?;
            overruled += members.forgive_answers_of(&reference, &filter, new_reader)?;
            overruled += excluded.forgive_answers_of(&reference, &filter, new_reader)?;
        }

        // A key on both lists has the wrong answer for exactly one of them.
        let mut conflicts = 0;
        if has_both {
            conflicts += members.forgive_keys_of(&excluded, &filter, new_reader)?;
            conflicts += excluded.forgive_keys_of(&members, &filter, new_reader)?;
        }
        let scan = |range| {
            let members = (&members.sources[..], new_reader(&members));
            Scan::of(range, &filter, members, self.threads, &progress)
        };
        let scan = self.universe.map(scan).transpose()?;
        drop(progress);
        report::messages(&messages.concat());
        Findings { info, members, excluded, weights, scan, conflicts, overruled }.report(&self.file)
    }
}
