//! `tamis patch`

use std::io::{self, Read};
use std::path::PathBuf;
use std::{fs, slice};

use anyhow::{Context, Result};
use clap::Args;
use tamis::Stored;
use tamis_input::Source;

use super::{Outcome, change};
use crate::report::show_path;
use crate::{destination, filter_file};

const EXAMPLES: &str = "\
A patch that the filter has already is replaced, so the output may be the filter itself.

Examples:
  tamis patch ads.tamis friday.patch -o ads.tamis
  curl -fsS https://lists.example/ads.patch | tamis patch ads.tamis - -o ads.tamis";

/// Apply a patch from `tamis diff` to its filter
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Patch {
    /// The filter file, with or without an earlier patch
    base: PathBuf,

    /// The patch file; `-` is standard input
    patch: PathBuf,

    /// The filter file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Patch {
    pub fn run(self) -> Result<Outcome> {
        let source = Source::named(slice::from_ref(&self.patch)).remove(0);
        destination::check(&self.output, [&source])?;
        let base = filter_file::open(&self.base, false)?;
        let patch = match &source {
            Source::Path(path) => fs::read(path),
            _ => {
                let mut bytes = Vec::new();
                io::stdin().read_to_end(&mut bytes).map(|_| bytes)
            }
        };
        let patch = patch.with_context(|| format!("cannot read {source}"))?;
        let patched = base
            .patched(&patch)
            .with_context(|| format!("cannot apply {source} to {}", show_path(&self.base)))?;
        filter_file::save(&patched, &self.output)?;
        change::say_state(&self.output, "patched", &patched.info());
        Ok(Outcome::Yes)
    }
}
