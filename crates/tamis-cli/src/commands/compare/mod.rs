//! `tamis compare`

mod charts;
mod flags;
mod interval;
mod json;
mod lists;
mod measure;
mod page;
mod probes;
mod recommend;
mod shell;
mod table;
mod trial;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Kind, OnConflict};

use super::Outcome;
use crate::report::{self, Progress};
use crate::{args, destination};
use flags::BuildFlags;
use lists::Lists;
use measure::Measured;
use recommend::Recommendation;
use tamis_input::Source;
use trial::Trial;

const EXAMPLES: &str = "\
Exit status: 0 if a kind is recommended, 1 if none can do the job, 2 on an error.

Examples:
  tamis compare users.txt --fpr 0.1%
  tamis compare blocklist.txt --exclude allowlist.txt --key-type domain --html kinds.html
  seq 1000000 | tamis compare --key-type u64 --bits-per-key 12 --deletes --json";

/// Build every kind from your keys, measure each, and recommend one
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    /// Also write a page with the table and charts. It needs no network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// How many generated keys to measure each rate on [default: 1e6 to 1e7, by the rate]
    #[arg(long, value_name = "N", value_parser = query_count)]
    queries: Option<u64>,

    #[command(flatten)]
    flags: BuildFlags,
}

fn query_count(text: &str) -> Result<u64, &'static str> {
    Some(args::count(text)?).filter(|&count| count > 0).ok_or("a rate needs at least one query")
}

/// All that is reported, in any of the three forms.
struct Comparison {
    member_files: Vec<String>,
    excluded_files: Vec<String>,
    members: u64,
    /// The keys that must not match.
    excluded: u64,
    conflicts: u64,
    /// What the kinds have in common, such as "a rate of 1%".
    goal: String,
    same_size: bool,
    /// The best first.
    built: Vec<Measured>,
    /// Each with the reason.
    refused: Vec<(Kind, String)>,
    recommendation: Option<Recommendation>,
}

impl Compare {
    pub fn run(self) -> Result<Outcome> {
        let job = self.flags.job()?;
        let options = job.options()?;
        let (_, suitable) = job.shortlist(&options)?;
        job.check_stray_lists()?;
        let members = Source::named_or_stdin(&job.members);
        let excluded = Source::named(&job.exclude);
        let sources = || members.iter().chain(&excluded);
        Source::check_all(sources())?;
        if let Some(path) = &self.html {
            destination::check_for("a page", "--html", path, sources())?;
        }

        let progress = Progress::new();
        let (lists, messages) =
            Lists::read(&job, options.hasher(), &members, &excluded, &progress)?;
        if lists.conflicts.count > 0 && lists.conflicts.policy == OnConflict::Error {
            bail!("{}", lists.conflicts);
        }
        let (trials, refused) = Trial::of_every_kind(&self.flags, &lists, &progress);
        let mut built = measure::all(trials, &lists, self.queries, job.threads, &progress);
        drop(progress);
        report::messages(&messages);
        if lists.conflicts.count > 0 {
            report::warn(&lists.conflicts);
        }

        let merit = self.flags.merit();
        built.sort_by(|a, b| merit.of(a).total_cmp(&merit.of(b)));
        let comparison = Comparison {
            member_files: members.iter().map(Source::to_string).collect(),
            excluded_files: excluded.iter().map(Source::to_string).collect(),
            members: lists.member_count(false),
            excluded: lists.excluded_count(),
            conflicts: lists.conflicts.count,
            goal: self.flags.goal(),
            same_size: self.flags.has_size(),
            recommendation: Recommendation::among(&built, &suitable, merit, &self.flags, sources()),
            built,
            refused,
        };
        if let Some(path) = &self.html {
            let page = page::render(&comparison);
            tamis::write_atomically(path, |file| file.write_all(page.as_bytes()))?;
        }
        report::print_last(if self.json {
            format!("{:#}\n", json::render(&comparison))
        } else {
            table::render(&comparison)
        })?;
        Ok(Outcome::yes_if(comparison.recommendation.is_some()))
    }
}

impl Comparison {
    fn is_recommended(&self, kind: Kind) -> bool {
        self.recommendation.as_ref().is_some_and(|recommended| recommended.kind == kind)
    }

    /// With a star if it is recommended.
    fn name_of(&self, kind: Kind) -> String {
        format!("{kind}{}", if self.is_recommended(kind) { " *" } else { "" })
    }
}
