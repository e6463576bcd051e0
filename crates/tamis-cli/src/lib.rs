//! The code of the `tamis` command. It is a library only so that it can be fuzzed, and has no
//! stable interface.

#![forbid(unsafe_code)]

mod args;
mod clock;
mod commands;
mod costs;
mod destination;
mod filter_file;
#[doc(hidden)]
pub mod fuzz;
mod help;
mod input_flags;
mod key_list;
mod matrix_file;
mod misses;
mod report;
mod threads;
mod universe;
mod verilog;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser};
use tamis::Kernel;

use commands::{Command, Outcome};

/// Turn a list of keys into a small filter file, and ask it which keys are listed. A filter never
/// misses a member, and matches an unknown key at the rate you choose. It can also be told keys
/// that it must never match.
#[derive(Parser)]
#[command(name = "tamis", version, max_term_width = 100, after_help = EXAMPLE)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLE: &str = "\
`tamis COMMAND -h` shows a command's everyday options, and `tamis COMMAND --help` all of them.

Example:
  tamis build blocklist.txt --key-type domain -o ads.tamis
  tamis query ads.tamis visits.txt";

#[doc(hidden)]
pub fn main() -> ExitCode {
    match run() {
        Ok(Outcome::Yes) => ExitCode::SUCCESS,
        Ok(Outcome::No) => ExitCode::from(1),
        Err(error) => {
            report::error(report::explain(&error));
            ExitCode::from(2)
        }
    }
}

fn parse(words: impl Iterator<Item: Into<OsString>>) -> Result<Cli, clap::Error> {
    let words: Vec<OsString> = words.map(Into::into).collect();
    let command = || args::with_repeats(args::with_signed_values(Cli::command()));
    match command().try_get_matches_from(&words) {
        Err(plain) if plain.kind() == ErrorKind::DisplayHelp => {
            Err(help::asked_for(command(), &words).unwrap_or(plain))
        }
        matches => Cli::from_arg_matches(&matches?),
    }
}

fn run() -> Result<Outcome> {
    let cli = match parse(std::env::args_os()) {
        Ok(cli) => cli,
        Err(refusal) => return args::print_help_or_fail(refusal).map(|()| Outcome::Yes),
    };
    Kernel::from_env().context("TAMIS_KERNEL")?;
    cli.command.run()
}
