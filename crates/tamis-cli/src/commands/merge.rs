//! `tamis merge`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use tamis::{Ability, Merge as _, Stored};

use super::{Outcome, change};
use crate::report::{Progress, counted, show_path};
use crate::{destination, filter_file};

const EXAMPLES: &str = "\
The filters must be alike: build them with the same --kind, --capacity, --fpr, --key-type and --seed.

Example:
  tamis merge monday.tamis tuesday.tamis -o week.tamis";

/// Join filters into one that has the keys of all
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// The filter files
    #[arg(required = true)]
    files: Vec<PathBuf>,

    /// The filter file to write, which may be one of them
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Merge {
    pub fn run(self) -> Result<Outcome> {
        destination::check(&self.output, [])?;
        let is_output = |path: &PathBuf| {
            path.is_file()
                && self.output.is_file()
                && same_file::is_same_file(path, &self.output).unwrap_or(false)
        };
        let outputs: Vec<bool> = self.files.iter().map(is_output).collect();
        let lock = outputs.contains(&true).then(|| filter_file::lock(&self.output)).transpose()?;
        let open = |index: usize| match &lock {
            Some(lock) if outputs[index] => lock.load(),
            _ => filter_file::open(&self.files[index], false),
        };
        let progress = Progress::new();
        progress.start_working("merging");
        let first = &self.files[0];
        let mut merged = open(0)?;
        for (index, path) in self.files.iter().enumerate().skip(1) {
            let other = open(index)?;
            // Making two filters alike is no help if one is of a kind that never merges.
            let kind =
                [merged.kind(), other.kind()].into_iter().find(|kind| !kind.can(Ability::Merge));
            kind.map_or_else(
                || merged.merge(&other),
                |kind| Err(tamis::Error::Unable { kind, ability: Ability::Merge }),
            )
            .map_err(with_advice)
            .with_context(|| {
                format!("cannot merge {} and {}", show_path(first), show_path(path))
            })?;
        }
        match lock {
            Some(mut lock) => lock.save(&merged)?,
            None => filter_file::save(&merged, &self.output)?,
        }
        drop(progress);
        let done = format!("merged {}", counted(self.files.len() as u64, "filter"));
        change::say_state(&self.output, &done, &merged.info());
        Ok(Outcome::Yes)
    }
}

fn with_advice(error: tamis::Error) -> anyhow::Error {
    match error {
        tamis::Error::Mismatch { what: "list of exceptions", .. } => anyhow::anyhow!(
            "their exceptions or wildcards differ, and those of one could hide members of the \
             other; build one filter from both lists"
        ),
        tamis::Error::Mismatch { .. } => anyhow::anyhow!(
            "{error}; build both with the same --kind, --capacity, --fpr, --key-type and --seed"
        ),
        other => other.into(),
    }
}
