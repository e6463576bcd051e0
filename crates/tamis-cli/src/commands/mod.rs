//! One module for each command.

mod build;
mod info;
mod query;
mod verify;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    Build(build::Build),
    Query(query::Query),
    Info(info::Info),
    Verify(verify::Verify),
}

/// How a command that did not fail ends: exit status 0 or 1.
pub enum Outcome {
    Yes,
    No,
}

impl Outcome {
    fn yes_if(condition: bool) -> Outcome {
        if condition { Outcome::Yes } else { Outcome::No }
    }
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Command::Build(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Verify(command) => command.run(),
        }
    }
}
