//! The model of the autoscaling Bloom filter.

use anyhow::Result;
use clap::Args;
use tamis::model::report::{AutoscalingRequest, Report};
use tamis::model::{AutoscalingModel, Criterion};
use tamis_charts::{Axis, Chart, Series};

use super::Sizing;
use super::plot::{Coordinates, Sweep, evenly, this_filter};
use crate::args;
use crate::misses::{self, ErrorCosts};
use crate::report::counted;

/// The best thresholds of an autoscaling filter. It also gives their rates (Kleyko et al.)
#[derive(Args)]
#[command(
    after_help = "Example:\n  tamis model autoscaling --counters 1e4 --hashes 100 --keys 500 --min-tpr 97%"
)]
pub struct Autoscaling {
    /// The number of counters
    #[arg(long, value_name = "M", value_parser = args::count)]
    counters: u64,

    /// The positions of each key
    #[arg(long, value_name = "K", value_parser = args::small_number)]
    hashes: u32,

    /// The number of keys
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// The least share of the members that must match, such as 0.97 or 97%
    #[arg(long, value_name = "RATE", required_unless_present = "threshold", value_parser = misses::min_tpr)]
    min_tpr: Option<f64>,

    /// 4, 8 or 16: theta stays below the largest count
    #[arg(long, value_name = "BITS", default_value_t = AutoscalingModel::DEFAULT_COUNTER_BITS, value_parser = args::small_number)]
    counter_bits: u32,

    /// The count that a set position exceeds [default: the best]
    #[arg(long, value_name = "COUNT", value_parser = args::small_number)]
    theta: Option<u32>,

    /// With --theta: how many of a key's positions must be set [default: the best]
    #[arg(long, value_name = "T", requires = "theta", conflicts_with_all = ["min_tpr", "miss_cost", "false_positive_cost", "objective"], value_parser = args::small_number)]
    threshold: Option<u32>,

    /// The score to make highest, with members and other keys weighed by the two costs [default: accuracy]
    #[arg(long, value_name = "SCORE", value_parser = args::one_of(Criterion::ALL, Criterion::name))]
    objective: Option<Criterion>,

    #[command(flatten)]
    costs: ErrorCosts,
}

impl Sizing for Autoscaling {
    fn report(&self) -> Result<Report> {
        self.report_at(self.theta)
    }

    fn plot(&self, here: &Report) -> Chart {
        // Counters spread by the root of their mean, and the rates change only within that spread.
        let mean = self.keys as f64 * f64::from(self.hashes) / self.counters as f64;
        let (theta, reach) = (here.value("theta"), (4.0 * mean.sqrt()).max(4.0));
        let highest = ((1u32 << self.counter_bits) - 2).into();
        let low = (mean - reach).floor().clamp(0.0, theta);
        let high = (mean + reach).ceil().clamp(theta, highest);
        let thetas = evenly(low, high, ((high - low) as u32).clamp(1, 40)).map(f64::round);
        let sweep = Sweep::new(thetas, |theta| self.report_at(Some(theta as u32)));
        let title = format!(
            "Autoscaling filter of {} in {}, k = {}",
            counted(self.keys, "key"),
            counted(self.counters, "counter"),
            self.hashes,
        );
        let score = self.objective.unwrap_or_default().name();
        let x = Axis::linear("theta: the count that a set position exceeds");
        Chart::new(title, x, Axis::linear("rate").including(0.0))
            .series(Series::line("true positives", sweep.curve("tpr")))
            .series(Series::line("false positives", sweep.curve("fpr")))
            .series(Series::line(score, sweep.curve(score)))
            .series(this_filter(theta, here.value(score)))
    }
}

impl Autoscaling {
    fn report_at(&self, theta: Option<u32>) -> Result<Report> {
        let mut request = AutoscalingRequest::new(self.keys, self.counters, self.hashes);
        request.counter_bits = self.counter_bits;
        request.min_tpr = self.min_tpr;
        (request.miss_cost, request.false_positive_cost) = self.costs.given().unzip();
        request.objective = self.objective;
        request.theta = theta;
        request.threshold = self.threshold;
        Ok(request.report()?)
    }
}
