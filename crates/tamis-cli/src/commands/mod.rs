//! One module for each command, and `change`, `job` and `settings` for the parts that they share.

mod add;
mod build;
mod change;
mod compare;
mod dedup;
mod diff;
mod exclude;
mod export;
mod freeze;
mod h3;
mod import;
mod info;
mod job;
mod manual;
mod merge;
mod model;
mod patch;
mod plan;
mod query;
mod remove;
mod retune;
mod settings;
mod verify;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    Build(Box<build::Build>),
    Query(query::Query),
    Add(add::Add),
    Remove(remove::Remove),
    Exclude(exclude::Exclude),
    Info(info::Info),
    Verify(verify::Verify),
    Merge(merge::Merge),
    Retune(retune::Retune),
    Diff(Box<diff::DiffCommand>),
    Patch(patch::Patch),
    Freeze(freeze::Freeze),
    Import(import::Import),
    Export(export::Export),
    Dedup(dedup::Dedup),
    Plan(plan::Plan),
    Compare(compare::Compare),
    Model(model::Model),
    H3(h3::H3),
    Completions(manual::Completions),
    Man(manual::Man),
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
            Command::Add(command) => command.run(),
            Command::Remove(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Retune(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Patch(command) => command.run(),
            Command::Freeze(command) => command.run(),
            Command::Import(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Dedup(command) => command.run(),
            Command::Plan(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Model(command) => command.run(),
            Command::H3(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
            Command::Exclude(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Verify(command) => command.run(),
        }
    }
}
