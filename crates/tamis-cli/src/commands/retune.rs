//! `tamis retune`

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{ArgGroup, Args};
use tamis::{Filter, Options, Stored};

use super::settings::{Thresholds, with};
use super::{Outcome, change};
use crate::misses::{self, ErrorCosts};
use crate::report::{show_path, show_rate};
use crate::{destination, filter_file};

const EXAMPLES: &str = "\
No counter changes. Of the floor, the two costs and the objective, those left out stay as they are.
--theta and --threshold replace them all, and hold until the next retune, whatever keys come and go.

Examples:
  tamis retune live.tamis --min-tpr 97%
  tamis retune live.tamis --objective f1 --false-positive-cost 20
  tamis retune live.tamis --theta 4 --threshold 65";

const GOALS: [&str; 6] =
    ["min_tpr", "miss_cost", "false_positive_cost", "objective", "theta", "threshold"];

/// Change the thresholds of an autoscaling filter, with no rebuild
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "tamis retune <OPTIONS> <FILE>")]
#[command(group = ArgGroup::new("change").args(GOALS).multiple(true).required(true))]
pub struct Retune {
    /// The filter file
    file: PathBuf,

    /// The least share of the members that must match, such as 97%
    #[arg(long, value_name = "RATE", value_parser = misses::min_tpr)]
    min_tpr: Option<f64>,

    #[command(flatten)]
    costs: ErrorCosts,

    #[command(flatten)]
    thresholds: Thresholds,
}

impl Retune {
    pub fn run(self) -> Result<Outcome> {
        destination::check(&self.file, [])?;
        let mut lock = filter_file::lock(&self.file)?;
        let mut filter = lock.load()?;
        let (name, kind) = (show_path(&self.file), filter.kind());
        let Filter::Autoscaling(counters) = &mut filter else {
            bail!(
                "{name} is of kind {kind}, and only kind autoscaling can be retuned: build it with --min-tpr RATE"
            );
        };
        let mut options = Options::new(counters.hasher().key_type());
        options = with(self.thresholds.apply(options), self.min_tpr, Options::min_tpr);
        if let Some((miss, false_positive)) = self.costs.given() {
            options = options.error_costs(miss, false_positive);
        }
        counters.retune_with(&options).with_context(|| format!("{name} is unchanged"))?;
        let (theta, threshold) = (counters.theta(), counters.threshold());
        let how = if counters.objective().is_some() { "chosen" } else { "fixed" };

        lock.save(&filter)?;
        let info = filter.info();
        let tpr = show_rate(info.expected_tpr);
        let done =
            format!("theta {theta} and threshold {threshold} {how}, true-positive rate {tpr}");
        change::say_state(&self.file, &done, &info);
        Ok(Outcome::Yes)
    }
}
