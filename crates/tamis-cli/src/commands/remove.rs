//! `tamis remove`

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Filter, Info, Remove as _, Stored as _};
use tamis_input::{Batch, Reader, Wanted};

use super::Outcome;
use super::change::{self, Action, Change};
use crate::report::{self, counted};

const EXAMPLES: &str = "\
Remove only keys that were added. Any other key matches at the filter's rate, and removing one that
does takes away part of some member, which may then be missed. Keys that do not match are skipped
and counted; with --strict they are an error, and nothing is removed. A key that was added several
times goes when it has been removed as often.

Examples:
  tamis build --deletes --capacity 1e6 -o live.tamis tokens.txt
  tamis remove live.tamis expired.txt --strict";

const STRICT: &str = "Remove nothing if a key does not match, or cannot be read";

/// Remove keys from a filter that was built with --deletes
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("strict", |flag| flag.help(STRICT)))]
pub struct Remove {
    #[command(flatten)]
    change: Change,
}

impl Remove {
    pub fn run(self) -> Result<Outcome> {
        let is_strict = self.change.input.is_strict();
        let mut removing = Removing { is_strict, before: None, removed: 0, skipped: 0, lost: 0.0 };
        self.change.run_action("removed", "removing", Wanted::Removals, &mut removing)?;
        let skipped = counted(removing.skipped, "key");
        match removing.lost {
            _ if removing.skipped == 0 => {}
            ..0.005 => report::warn(format_args!(
                "skipped {skipped} that the filter does not match; {} member is lost, and \
                 --strict refuses such a list",
                if removing.removed == 0 { "no" } else { "most likely no" }
            )),
            lost => report::warn(format_args!(
                "skipped {skipped} that the filter does not match; others like them matched by \
                 chance and were removed, so about {} of the members are lost and may be missed; \
                 --strict refuses such a list",
                change::show_estimate(lost)
            )),
        }
        Ok(Outcome::Yes)
    }
}

struct Removing {
    is_strict: bool,
    before: Option<Info>,
    removed: u64,
    skipped: u64,
    lost: f64,
}

impl Action for Removing {
    fn start(&mut self, filter: &mut Filter<'static>, _: &dyn Fn() -> Reader) -> Result<()> {
        self.before = (!self.is_strict).then(|| filter.info());
        Ok(())
    }

    fn apply(&mut self, filter: &mut Filter<'static>, batch: &Batch) -> Result<usize> {
        if let Some(line) = change::first_line(batch, |form| !form.adds_keys()) {
            bail!(
                "{line} is an exception or cancels a rule, so some keys of this list may never \
                 have been added, and removing those would cost other members; build the filter \
                 again without the list"
            );
        }
        if self.is_strict {
            return remove_all(filter, batch);
        }
        let removed = filter.remove_many(batch.hashes)?;
        self.removed += removed as u64;
        self.skipped += (batch.hashes.len() - removed) as u64;
        Ok(removed)
    }

    fn finish(&mut self, filter: &mut Filter<'static>) -> Result<usize> {
        if let Some(before) = self.before.as_ref().filter(|_| self.skipped > 0) {
            self.lost = before.members_lost(&filter.info(), self.removed, self.skipped);
        }
        Ok(0)
    }
}

/// Fails if a key does not match when its turn comes.
fn remove_all(filter: &mut Filter<'static>, batch: &Batch) -> Result<usize> {
    let mut matches = Vec::new();
    batch.ask(filter, &mut matches);
    if let Some(stranger) = matches.iter().position(|matches| !matches) {
        let key = report::show_key(batch.key(stranger));
        bail!("{key} does not match, so it was never added or is already removed");
    }
    match batch.hashes.len() - filter.remove_many(batch.hashes)? {
        0 => Ok(batch.hashes.len()),
        skipped => bail!(
            "the list has {} that cannot be removed: listed more often than added, or no member \
             itself",
            counted(skipped as u64, "key")
        ),
    }
}
