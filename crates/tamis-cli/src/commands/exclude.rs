//! `tamis exclude`

use anyhow::{Result, bail};
use clap::Args;
use tamis::ExcludeLater as _;
use tamis::lists::Form;
use tamis_input::Wanted;

use super::Outcome;
use super::change::{self, Change};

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
            if let Some(line) = change::first_line(batch, Form::is_wildcard) {
                bail!(
                    "{line} is only about the names under a name, and excluding it would stop \
                     that name from matching too; list it among the members of a build"
                );
            }
            let has_subdomains = !filter.takes_hashes();
            let narrow = change::first_line(batch, Form::spares_subdomains);
            if let Some(line) = narrow.filter(|_| has_subdomains) {
                bail!(
                    "{line} is about one name alone, and excluding it would stop the names under \
                     it from matching too; list it among the members of a build"
                );
            }
            filter.exclude_many(batch.hashes)?;
            Ok(batch.hashes.len())
        })?;
        Ok(Outcome::Yes)
    }
}
