//! `tamis add`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::lists::Form;
use tamis::{Additions, Error, Filter, OnConflict, Stored};
use tamis_input::{Batch, Flow, Reader, Source, Wanted};

use super::Outcome;
use super::change::{self, Action, Change};
use crate::args;
use crate::clock::Clock;
use crate::report::{self, Examples, counted, show_rate};

const EXAMPLES: &str = "\
Examples:
  tamis build --capacity 1e6 -o seen.tamis first.txt
  tamis add seen.tamis more.txt
  tamis add live.tamis more.txt --on-conflict exclude --excluded allowlist.txt";

/// Add keys to a filter that was built with --capacity or --grow
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Add {
    /// What becomes of a key that the filter excludes. By default it is added, with a warning.
    /// `exclude` leaves it out, and `error` changes nothing [default: nearest]
    #[arg(long, value_name = "POLICY", value_parser = args::one_of(OnConflict::ALL, OnConflict::name))]
    on_conflict: Option<OnConflict>,

    /// The list that the build had as --exclude. Without it, a few other keys are taken for
    /// excluded ones by chance
    #[arg(long, value_name = "FILE")]
    excluded: Vec<PathBuf>,

    /// Replace the size that a growing filter never grows beyond
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    max_memory: Option<u64>,

    #[command(flatten)]
    clock: Clock,

    #[command(flatten)]
    change: Change,
}

impl Add {
    pub fn run(self) -> Result<Outcome> {
        let policy = self.on_conflict.unwrap_or_default();
        let mut adding = Adding {
            excluded: Source::named(&self.excluded),
            clock: self.clock,
            max_memory: self.max_memory,
            additions: Additions::new(policy),
            conflicts: Examples::default(),
            wildcards: 0,
            first_wildcard: None,
        };
        Source::check_all(self.change.sources().iter().chain(&adding.excluded))?;
        self.change.run_action("added", "adding", Wanted::Keys, &mut adding)?;
        if let Some(first) = &adding.first_wildcard {
            report::warn(format_args!(
                "{} added with the name itself, which now matches too (first {first}); only a \
                 build can leave that name out",
                counted(adding.wildcards, "wildcard"),
            ));
        }
        adding.say_of_conflicts(policy);
        Ok(Outcome::Yes)
    }
}

struct Adding {
    excluded: Vec<Source>,
    clock: Clock,
    max_memory: Option<u64>,
    additions: Additions,
    conflicts: Examples,
    wildcards: u64,
    first_wildcard: Option<String>,
}

impl Action for Adding {
    fn start(&mut self, filter: &mut Filter<'static>, reader: &dyn Fn() -> Reader) -> Result<()> {
        match (&mut *filter, self.max_memory) {
            (Filter::Growing(growing), Some(bytes)) => growing.set_max_memory(bytes),
            (_, Some(_)) => {
                anyhow::bail!("--max-memory is for a filter that was built with --grow")
            }
            _ => {}
        }
        if self.excluded.is_empty() {
            return Ok(());
        }
        self.additions.know_excluded::<&str>(filter, &[]);
        let mut reader = reader().for_exclusions(None, None).wanting(Wanted::Exclusions);
        reader.read_in_order("reading exclusions", &self.excluded, |batch| {
            self.additions.know_excluded(filter, batch.hashes);
            Ok(Flow::Continue(()))
        })?;
        report::messages(&reader.messages());
        Ok(())
    }

    fn apply(&mut self, filter: &mut Filter<'static>, batch: &Batch) -> Result<usize> {
        self.clock.tell(filter)?;
        self.wildcards += batch.forms.iter().filter(|form| form.is_wildcard()).count() as u64;
        if self.first_wildcard.is_none() {
            self.first_wildcard = change::first_line(batch, Form::is_wildcard);
        }
        let on_conflict = |key: usize| self.conflicts.offer(batch.hashes[key], batch.key(key));
        let added = if filter.takes_hashes() {
            self.additions.insert_many(filter, batch.hashes, on_conflict)
        } else {
            self.additions.insert_many(filter, &batch.values(), on_conflict)
        };
        match added {
            Err(full @ Error::Full { .. }) => {
                let info = filter.info();
                let (capacity, rate) = (info.capacity.unwrap_or(0), show_rate(info.expected_fpr));
                bail!(
                    "{full} (its capacity is {capacity}, and its false-positive rate is now {rate})"
                )
            }
            Err(Error::Conflict { .. }) => {
                bail!(self.conflicts("mend the list, or use --on-conflict member or exclude"))
            }
            added => Ok(added?),
        }
    }
}

impl Adding {
    fn say_of_conflicts(&self, policy: OnConflict) {
        let added = "they were added and now match (--on-conflict exclude would leave them out)";
        match policy {
            _ if self.additions.conflicts() == 0 => {}
            OnConflict::Exclude => report::warn(self.conflicts("they were left out")),
            _ if self.additions.is_beyond_chance() => report::warn(self.conflicts(added)),
            _ => report::note(self.conflicts(added)),
        }
    }

    fn conflicts(&self, consequence: &str) -> String {
        let count = counted(self.additions.conflicts(), "conflict");
        let mut text =
            format!("{count}: keys that the filter excludes, {}; {consequence}", self.conflicts);
        match self.additions.by_chance() {
            ..0.01 => {}
            chance => {
                text += &format!(
                    "; about {} of them never were excluded, and --excluded FILE tells which",
                    change::show_estimate(chance)
                );
            }
        }
        text
    }
}
