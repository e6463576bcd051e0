//! `tamis add`

use anyhow::Result;
use clap::Args;
use tamis::lists::Form;
use tamis::{Filter, Stored};
use tamis_input::{Batch, Wanted};

use super::Outcome;
use super::change::{self, Change};
use crate::report::{self, counted, show_rate};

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
        let (mut wildcards, mut first) = (0, None);
        self.change.run("added", "adding", Wanted::Keys, |filter, batch| {
            wildcards += batch.forms.iter().filter(|form| form.is_wildcard()).count() as u64;
            first = first.take().or_else(|| change::first_line(batch, Form::is_wildcard));
            insert(filter, batch)
        })?;
        if let Some(first) = first {
            report::warn(format_args!(
                "{} added with the name itself, which now matches too (first {first}); only a \
                 build can leave that name out",
                counted(wildcards, "wildcard"),
            ));
        }
        Ok(Outcome::Yes)
    }
}

/// Inserts keys. A full filter's error also gives its capacity and its real rate.
fn insert(filter: &mut Filter<'static>, batch: &Batch) -> Result<usize> {
    match batch.add_to(filter) {
        Ok(()) => Ok(batch.hashes.len()),
        Err(full @ tamis::Error::Full { .. }) => {
            let info = filter.info();
            let (capacity, rate) = (info.capacity.unwrap_or(0), show_rate(info.expected_fpr));
            anyhow::bail!(
                "{full} (its capacity is {capacity}, and its false-positive rate is now {rate})"
            )
        }
        Err(other) => Err(other.into()),
    }
}
