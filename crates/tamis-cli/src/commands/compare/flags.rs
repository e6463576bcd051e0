//! The flags that `compare` borrows from `build`.
//!
//! They are kept as words. Each kind gets the `build` command with the words that it can honour,
//! and is built from that command as `build` parses it, so the two cannot drift apart.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use tamis::{Ability, Kind, Prefer, Setting};

use super::recommend::Merit;
use crate::commands::build::Build;
use crate::help;
use crate::report::{counted, show_rate};

const NOT_BORROWED: [&str; 5] = ["output", "kind", "universe", "max_memory", "temp_dir"];
const OF_EXCLUSIONS: [&str; 5] =
    ["exclude", "exclude_column", "cost_column", "on_conflict", "closed_universe"];

pub struct BuildFlags(ArgMatches);

fn build_command() -> Command {
    Build::augment_args(Command::new("build").no_binary_name(true))
}

fn borrowed() -> Vec<Arg> {
    let is_borrowed = |arg: &&Arg| match arg.get_id().as_str() {
        // Without it, a kind that can miss members is never built.
        "min_tpr" => true,
        id => !NOT_BORROWED.contains(&id) && arg.get_help_heading() != Some(help::SETTINGS),
    };
    build_command().get_arguments().filter(is_borrowed).cloned().collect()
}

impl Args for BuildFlags {
    fn augment_args(command: Command) -> Command {
        command
            .group(clap::ArgGroup::new("columns").multiple(true))
            .args(borrowed())
            .mut_arg("capacity", |arg| arg.help("Make room for N keys, so that more can be added"))
            .mut_arg("prefer", |arg| arg.help("What to recommend a kind for [default: size]"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for BuildFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(BuildFlags(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.clone_from(matches);
        Ok(())
    }
}

impl BuildFlags {
    pub fn has(&self, id: &str) -> bool {
        self.0.value_source(id) == Some(ValueSource::CommandLine)
    }

    pub fn has_size(&self) -> bool {
        self.has("size") || self.has("bits_per_key")
    }

    pub fn goal(&self) -> String {
        match (self.0.get_one::<u64>("size"), self.0.get_one::<f64>("bits_per_key")) {
            (Some(&bytes), _) => format!("at most {}", counted(bytes, "byte")),
            (_, Some(bits)) => format!("at most {bits} bits per key"),
            _ => format!("a rate of {}", show_rate(*self.0.get_one("fpr").unwrap_or(&0.01))),
        }
    }

    pub fn merit(&self) -> Merit {
        match self.0.get_one("prefer") {
            Some(Prefer::Speed) => Merit::Speed,
            _ if self.has_size() && self.has("capacity") => Merit::RateWhenFull,
            _ if self.has_size() => Merit::Rate,
            _ => Merit::Size,
        }
    }

    /// The build that leaves the kind to the planner, which never picks one that can miss members.
    pub fn job(&self) -> Result<Build> {
        let job = parse(&self.words(|id| id != "min_tpr"))?;
        job.costs.check(self.has("exclude"))?;
        if self.has("closed_universe")
            && ["deletes", "capacity", "grow"].iter().any(|id| self.has(id))
        {
            bail!(
                "only static kinds have a --closed-universe; leave out --deletes, --capacity and --grow"
            );
        }
        Ok(job)
    }

    /// The arguments of `build` for this kind. It goes without exclusions if it cannot take them.
    pub fn words_for(&self, kind: Kind) -> Result<Vec<OsString>> {
        if self.has("deletes") && !kind.can(Ability::Remove) {
            bail!("it cannot remove keys, which --deletes asks for");
        }
        if self.has("capacity") && !kind.can(Ability::Insert) {
            bail!("it cannot take keys after its build, which --capacity asks for");
        }
        if self.has("grow") && !kind.can(Ability::Grow) {
            bail!("it cannot grow, which --grow asks for");
        }
        match (kind.accepts(Setting::Window), self.has("window")) {
            (true, false) => bail!("it forgets keys; --window 1h would say when"),
            (false, true) => bail!("it cannot forget keys, which --window asks for"),
            _ => {}
        }
        if kind.can_miss() && !self.has("min_tpr") {
            bail!("it can miss members; --min-tpr 97% would accept that");
        }
        let (excludes, removes) = (kind.can(Ability::Exclude), kind.can(Ability::Remove));
        let mut words = self.words(|id| match id {
            "prefer" => false,
            "min_tpr" => kind.can_miss(),
            "closed_universe" => excludes && !removes,
            "zipf" => excludes && removes,
            _ => excludes || !OF_EXCLUSIONS.contains(&id),
        });
        words.extend(["--kind", kind.name()].map(OsString::from));
        Ok(words)
    }

    fn words(&self, keep: impl Fn(&str) -> bool) -> Vec<OsString> {
        let mut words = Vec::new();
        for arg in borrowed() {
            let id = arg.get_id().as_str();
            if !self.has(id) || !keep(id) {
                continue;
            }
            let long = arg.get_long().map(|long| format!("--{long}"));
            let flag = long.or(arg.get_short().map(|short| format!("-{short}")));
            for value in self.0.get_raw(id).into_iter().flatten() {
                let is_flag_like = value != "-" && value.as_encoded_bytes().starts_with(b"-");
                match &flag {
                    None if is_flag_like => words.push(Path::new(".").join(value).into()),
                    None => words.push(value.into()),
                    Some(flag) if !arg.get_action().takes_values() => words.push(flag.into()),
                    Some(flag) if is_flag_like => {
                        words.push([flag.as_ref(), value].join("=".as_ref()));
                    }
                    Some(flag) => words.extend([flag.into(), value.into()]),
                }
            }
        }
        words
    }
}

/// Adds an output that running the command would not overwrite.
pub fn with_output(words: &[OsString]) -> Vec<OsString> {
    let numbered = (2..).map(|number| format!("filter-{number}.tamis"));
    let mut names = ["filter.tamis".to_owned()].into_iter().chain(numbered);
    let name = names.find(|name| Path::new(name).symlink_metadata().is_err()).unwrap_or_default();
    [words, &["-o".into(), name.into()]].concat()
}

pub fn parse(words: &[OsString]) -> Result<Build> {
    Ok(Build::from_arg_matches(&build_command().try_get_matches_from(with_output(words))?)?)
}
