//! Builds each kind from the held lists, against the clock.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tamis::lists::Entry;
use tamis::{Filter, Kind, Planner};

use super::flags::{self, BuildFlags};
use super::lists::Lists;
use super::shell;
use crate::report::{Progress, counted_widely};

const ROUNDS: usize = 3;
/// A build this long is timed well enough by one round.
const LONG_BUILD: Duration = Duration::from_millis(500);

/// Every kind would take minutes for more addresses, to show that `ranges` is far smaller.
const MOST_ADDRESSES: u128 = 1 << 22;

pub struct Trial {
    pub filter: Filter<'static>,
    /// The command that writes this filter.
    pub command: String,
    pub took_exclusions: bool,
    pub build_time: Duration,
}

/// Every kind gets the keys' text, so each time includes the kind's own hashing.
struct Input<'a> {
    members: Vec<Entry<'a>>,
    excluded: Vec<Entry<'a>>,
    costs: &'a [f64],
}

impl Trial {
    /// The kinds that could be built, and for each of the others why not.
    pub fn of_every_kind(
        flags: &BuildFlags,
        lists: &Lists,
        progress: &Progress,
    ) -> (Vec<Trial>, Vec<(Kind, String)>) {
        progress.start_working("building every kind");
        let input = Input {
            members: lists.member_entries.entries(),
            excluded: lists.excluded_entries.entries(),
            costs: &lists.excluded_entries.costs,
        };
        let (mut trials, mut refused) = (Vec::new(), Vec::new());
        for (done, &kind) in (0..).zip(Kind::ALL) {
            progress.steps()(done, Kind::ALL.len() as u64);
            let trial = match lists.addresses_in_ranges() {
                addresses if addresses > MOST_ADDRESSES && kind != Kind::Ranges => Err(anyhow!(
                    "it would have to list the ranges' {}",
                    counted_widely(addresses, "key")
                )),
                _ => Trial::of(kind, flags, &input),
            };
            match trial {
                Ok(trial) => trials.push(trial),
                Err(error) => refused.push((kind, crate::report::explain(&error))),
            }
        }
        (trials, refused)
    }

    fn of(kind: Kind, flags: &BuildFlags, input: &Input) -> Result<Trial> {
        let words = flags.words_for(kind)?;
        let build = flags::parse(&words)?;
        let (planner, _) = build.shortlist(&build.options()?)?;
        let took_exclusions = !build.exclude.is_empty();
        let timed = || {
            let start = Instant::now();
            input.build(&planner, took_exclusions).map(|filter| (filter, start.elapsed()))
        };
        let (filter, mut build_time) = timed()?;
        for _ in 1..ROUNDS {
            if build_time < LONG_BUILD {
                build_time = build_time.min(timed()?.1);
            }
        }
        let command = shell::build_command(&flags::with_output(&words));
        Ok(Trial { filter, command, took_exclusions, build_time })
    }
}

impl Input<'_> {
    fn build(&self, planner: &Planner, with_exclusions: bool) -> tamis::Result<Filter<'static>> {
        let mut builder = planner.builder()?;
        builder.insert_entries(&self.members)?;
        if !with_exclusions {
            return builder.finish();
        }
        let mut builder = builder.excluding(self.excluded.len() as u64)?;
        builder.exclude_entries(&self.excluded, Some(self.costs), |_| ())?;
        builder.finish()
    }
}
