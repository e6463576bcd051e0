//! `tamis exclude`

use anyhow::Result;
use clap::Args;
use tamis::ExcludeLater as _;
use tamis_input::Wanted;

use super::Outcome;
use super::change::Change;

const EXAMPLES: &str = "\
In a guarded filter an excluded key never matches, even if it is a member, until it is added again.
In a seesaw filter it only becomes less likely to match as members come and go, and a member stays.

Examples:
  tamis build blocklist.txt --exclude allowlist.txt --key-type domain --deletes -o live.tamis
  tamis exclude live.tamis complaints.txt";

/// Tell a filter more keys that should not match, if its kind takes them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Exclude {
    #[command(flatten)]
    change: Change,
}

impl Exclude {
    pub fn run(self) -> Result<Outcome> {
        self.change.run("excluded", "excluding", Wanted::Exclusions, |filter, batch| {
            filter.exclude_many(batch.hashes)?;
            Ok(batch.hashes.len())
        })?;
        Ok(Outcome::Yes)
    }
}
