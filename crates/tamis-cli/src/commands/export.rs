//! `tamis export`

use std::io;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tamis::{Filter, KeyType, Kind, Stored};
use tamis_input::Source;

use super::Outcome;
use crate::report::{self, show_path};
use crate::{destination, filter_file, verilog};

const EXAMPLES: &str = "\
Each format has hash functions of its own, so the filter must have been built with that --kind.
Verilog is for --kind h3, or a cascade with --key-bits.

Examples:
  tamis build users.txt --kind guava --capacity 1e6 -o users.tamis
  tamis export users.tamis --to guava -o users.bloom
  tamis export flows.tamis --to verilog --test-keys flows.txt -o rtl";

/// Write a filter in the format of another system, or as hardware
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// The filter file
    file: PathBuf,

    /// The format to write
    #[arg(long, value_name = "FORMAT", value_parser = target())]
    to: Target,

    /// The file to write, which must be another one; for verilog, a directory or the .v file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    verilog: verilog::Flags,
}

#[derive(Clone, Copy)]
enum Target {
    /// The files of the system that this kind comes from.
    Native(Kind),
    Verilog,
}

fn target() -> impl TypedValueParser<Value = Target> {
    let names = report::kinds_that(Kind::can_export).into_iter().chain(["verilog"]);
    PossibleValuesParser::new(names)
        .map(|name| name.parse().map_or(Target::Verilog, Target::Native))
}

impl Export {
    pub fn run(self) -> Result<Outcome> {
        let is_verilog = matches!(self.to, Target::Verilog);
        if !is_verilog && self.verilog.is_given() {
            bail!("--module, --test-keys and --random-keys need --to verilog");
        }
        let original = Source::named(std::slice::from_ref(&self.file));
        if !is_verilog || self.output.is_file() {
            destination::check(&self.output, &original)?;
        }
        let filter = filter_file::open(&self.file, false)?;
        match self.to {
            Target::Native(kind) => self.write_native(&filter, kind)?,
            Target::Verilog => verilog::export(&filter, &self.verilog, &self.output)?,
        }
        Ok(Outcome::Yes)
    }

    fn write_native(&self, filter: &Filter, format: Kind) -> Result<()> {
        if filter.kind() != format {
            bail!(
                "{} is of kind {}, and a filter cannot be converted; \
                 build it from its keys with --kind {format}",
                show_path(&self.file),
                filter.kind(),
            );
        }
        tamis::write_atomically(&self.output, |file| {
            filter.export(file).map_err(io::Error::other)
        })?;
        let info = filter.info();
        report::warn_if_overfull(&info);
        if info.key_type == KeyType::Domain {
            report::note("ask it for names in lower case and punycode, without a trailing dot");
        } else if super::import::has_binary_values(&info) {
            report::note("ask it for the bytes that a key's hex digits spell");
        } else if !info.text_rules.is_exact() {
            let rules = info.text_rules;
            report::note(format_args!(
                "apply the text rules ({rules}) to each key that it is asked"
            ));
        }
        let summary = super::import::summary(&info);
        report::say(format_args!("{}: {summary}", show_path(&self.output)));
        Ok(())
    }
}
