//! `tamis remove`

use anyhow::{Result, bail};
use clap::Args;
use tamis::Remove as _;
use tamis_input::Wanted;

use super::Outcome;
use super::change::{self, Change};
use crate::report::{self, counted};

const EXAMPLES: &str = "\
Remove only keys that were added. Any other key matches at the filter's rate, and removing one that
does takes away part of some member, which may then be missed. Keys that do not match are skipped
and counted. A key that was added several times goes when it has been removed as often.

Examples:
  tamis build --deletes --capacity 1e6 -o live.tamis tokens.txt
  tamis remove live.tamis expired.txt";

/// Remove keys from a filter that was built with --deletes
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Remove {
    #[command(flatten)]
    change: Change,
}

impl Remove {
    pub fn run(self) -> Result<Outcome> {
        let counts =
            self.change.run("removed", "removing", Wanted::Removals, |filter, batch| {
                if let Some(line) = change::first_line(batch, |form| !form.adds_keys()) {
                    bail!(
                        "{line} is an exception or cancels a rule, so some keys of this list may \
                     never have been added, and removing those would cost other members; build \
                     the filter again without the list"
                    );
                }
                Ok(filter.remove_many(batch.hashes)?)
            })?;
        if counts.applied < counts.read {
            report::warn(format_args!(
                "skipped {} that the filter does not match; if the list has keys that were \
                 never added, removing those that matched may have cost members",
                counted(counts.read - counts.applied, "key"),
            ));
        }
        Ok(Outcome::Yes)
    }
}
