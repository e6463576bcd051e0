//! `tamis plan`

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use tamis::{Ability, Candidate, KeyType, Options, Planner};

use super::Outcome;
use super::job::Job;
use crate::args;
use crate::report::{self, grouped, show_rate};

const EXAMPLES: &str = "\
Examples:
  tamis plan --keys 1e6 --fpr 0.1%
  tamis plan --keys 1e6 --size 2MB --deletes --json
  tamis plan --keys 2e8 --ranges 4000 --key-type ip";

/// Show what each kind would cost, and which one `build` would pick
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Plan {
    /// The number of members, or with --adds the capacity
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// The number of excluded keys
    #[arg(long, value_name = "M", default_value = "0", value_parser = args::count)]
    excluded: u64,

    /// Keys will be added later, as with `build --capacity`
    #[arg(long)]
    adds: bool,

    /// With --key-type ip: the members lie in so many ranges [default: each by itself]
    #[arg(long, value_name = "N", value_parser = args::count)]
    ranges: Option<u64>,

    /// With --key-type domain: a name also matches if one of its parents is a member
    #[arg(long)]
    subdomains: bool,

    /// The type of the keys, on which only `ranges` and the kinds with hashes of their own depend
    #[arg(long, value_name = "TYPE", default_value = "text", value_parser = args::one_of(KeyType::ALL, KeyType::name))]
    key_type: KeyType,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    job: Job,
}

impl Plan {
    pub fn run(self) -> Result<Outcome> {
        let options = self.job.apply(Options::new(self.key_type))?;
        let exclusions = self.job.exclusions("--excluded", self.excluded > 0)?;
        let needs = exclusions.into_iter().chain(self.adds.then_some((Ability::Insert, "--adds")));
        let planner = self.ranges.into_iter().fold(Planner::new(&options), Planner::ranges);
        let (planner, _) =
            self.job.shortlist(planner.subdomains(self.subdomains), needs.collect())?;
        let plan = planner.plan(self.keys, self.excluded)?;
        report::print_last(if self.json {
            format!("{:#}\n", self.as_json(&plan))
        } else {
            self.as_table(&plan)
        })?;
        Ok(Outcome::Yes)
    }

    fn bits_per_key(&self, candidate: &Candidate) -> Option<f64> {
        (self.keys > 0).then(|| 8.0 * candidate.bytes as f64 / self.keys as f64)
    }

    fn as_json(&self, plan: &tamis::Plan) -> Value {
        let candidate = |candidate: &Candidate| {
            json!({
                "kind": candidate.kind.name(),
                "bytes": candidate.bytes,
                "bits_per_key": self.bits_per_key(candidate),
                "fpr": candidate.fpr,
                "abilities": report::abilities(candidate.kind),
            })
        };
        json!({
            "keys": self.keys,
            "excluded": self.excluded,
            "pick": plan.pick.name(),
            "reason": plan.reason,
            "candidates": plan.candidates.iter().map(candidate).collect::<Vec<_>>(),
        })
    }

    fn as_table(&self, plan: &tamis::Plan) -> String {
        let header = ["kind", "bytes", "bits per key", "fpr", "abilities"].map(String::from);
        let row = |candidate: &Candidate| {
            [
                candidate.kind.to_string(),
                grouped(candidate.bytes),
                self.bits_per_key(candidate)
                    .filter(|&bits| bits >= 0.005)
                    .map_or("-".to_owned(), |bits| format!("{bits:.2}")),
                show_rate(candidate.fpr),
                report::abilities(candidate.kind).join(", "),
            ]
        };
        let rows: Vec<_> = [header].into_iter().chain(plan.candidates.iter().map(row)).collect();
        format!("{}\npick: {}, because {}\n", report::table(&rows), plan.pick, plan.reason)
    }
}
