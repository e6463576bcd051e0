//! `tamis freeze`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Filter, Stored};
use tamis_input::Source;

use super::{Outcome, change};
use crate::report::{counted, show_path};
use crate::{destination, filter_file};

const EXAMPLES: &str = "\
The copy gives the same answers as the filter does now, and cannot be changed.

Example:
  tamis freeze live.tamis -o shipped.tamis";

/// Copy an autoscaling filter with one bit in place of each counter
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Freeze {
    /// The filter file
    file: PathBuf,

    /// The file to write, which must be another one
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Freeze {
    pub fn run(self) -> Result<Outcome> {
        let original = Source::named(std::slice::from_ref(&self.file));
        destination::check(&self.output, &original)?;
        let frozen: Filter = match filter_file::open(&self.file, false)? {
            Filter::Autoscaling(filter) => filter.freeze()?.into(),
            other => bail!(
                "{} is of kind {}, and only kind autoscaling can be frozen: build it with --min-tpr RATE",
                show_path(&self.file),
                other.kind(),
            ),
        };
        filter_file::save(&frozen, &self.output)?;
        let info = frozen.info();
        change::say_state(
            &self.output,
            &format!("frozen in {}", counted(info.bytes, "byte")),
            &info,
        );
        Ok(Outcome::Yes)
    }
}
