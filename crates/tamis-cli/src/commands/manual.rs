//! `tamis completions` and `tamis man`

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Outcome;
use crate::report::{self, show_path};
use crate::{Cli, help};

const COMPLETIONS_EXAMPLE: &str = "\
Example:
  tamis completions bash > ~/.local/share/bash-completion/completions/tamis";

const MAN_EXAMPLES: &str = "\
Examples:
  tamis man | man -l -
  tamis man -o ~/.local/share/man/man1";

/// Print the script that completes these commands in a shell
#[derive(Args)]
#[command(after_help = COMPLETIONS_EXAMPLE)]
pub struct Completions {
    /// The shell that will load the script
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut help::full(Cli::command()), "tamis", &mut script);
        report::print_last(String::from_utf8(script)?)?;
        Ok(Outcome::Yes)
    }
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct Man {
    /// The folder to write all pages to
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<Outcome> {
        if let Some(folder) = &self.output {
            fs::create_dir_all(folder)
                .and_then(|()| clap_mangen::generate_to(help::full(Cli::command()), folder))
                .with_context(|| format!("cannot write to {}", show_path(folder)))?;
        } else {
            let mut page = Vec::new();
            clap_mangen::Man::new(help::full(Cli::command())).render(&mut page)?;
            report::print_last(String::from_utf8(page)?)?;
        }
        Ok(Outcome::Yes)
    }
}

#[cfg(test)]
mod tests {
    use clap::Command;

    use super::*;

    fn check(command: &Command) {
        let help = command
            .get_after_help()
            .unwrap_or_else(|| panic!("{} has no example", command.get_name()))
            .to_string();
        for example in help.split_once("Example").expect(&help).1.lines().skip(1) {
            let mut stages = example.split(['|', '>', '&']).map(str::trim);
            let ours = stages.find(|stage| stage.starts_with("tamis ")).expect(example);
            assert_eq!(crate::parse(ours.split(' ')).err().map(|error| error.to_string()), None);
        }
        for flag in command.get_arguments() {
            let help =
                flag.get_help().unwrap_or_else(|| panic!("{flag:?} has no help")).to_string();
            let is_setting = flag.get_help_heading() == Some(help::SETTINGS);
            assert!(!is_setting || help.contains("[kinds: "), "{help}");
        }
        command.get_subcommands().for_each(check);
    }

    #[test]
    fn every_example_parses_and_every_flag_has_help() {
        Cli::command().debug_assert();
        check(&Cli::command());
    }
}
