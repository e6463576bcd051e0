//! `tamis add`

use anyhow::Result;
use clap::Args;

use super::Outcome;
use super::change::{self, Change};

const EXAMPLES: &str = "\
Examples:
  tamis build --capacity 1e6 -o seen.tamis first.txt
  tamis add seen.tamis more.txt";

/// Add keys to a filter of a kind that takes them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Add {
    #[command(flatten)]
    change: Change,
}

impl Add {
    pub fn run(self) -> Result<Outcome> {
        self.change.run("added", "adding", change::insert)?;
        Ok(Outcome::Yes)
    }
}
