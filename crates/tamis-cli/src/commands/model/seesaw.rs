//! The model of the seesaw counting filter.

use anyhow::Result;
use clap::Args;
use tamis::model::report::{DEFAULT_FPR, Report, SeesawRequest};
use tamis_charts::{Axis, Chart, Series};

use super::plot::{Coordinates, Sweep, evenly, rate_axis, this_filter};
use super::{Sizing, rate_unless};
use crate::report::counted;
use crate::{args, costs};

const EXAMPLE: &str = "\
Example:
  tamis model seesaw --keys 1e5 --excluded 1e5 --zipf 1.5 --bits-per-key 28";

/// The rates of a seesaw filter. They are those of unknown and of protected keys, beside those of
/// the paper's theorems
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Seesaw {
    /// The number of keys
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// The number of excluded keys
    #[arg(long, value_name = "M", default_value = "0", value_parser = args::count)]
    excluded: u64,

    /// The excluded key of rank r costs 1/r^SKEW; at 0 all cost the same
    #[arg(long, value_name = "SKEW", default_value = "0", value_parser = costs::skew)]
    zipf: f64,

    /// The size of the table
    #[arg(long, value_name = "B", value_parser = args::number)]
    bits_per_key: Option<f64>,

    /// Without --bits-per-key: size the table for this rate of unknown keys, as a build does
    #[arg(long, value_name = "RATE", default_value_t = DEFAULT_FPR, conflicts_with = "bits_per_key", value_parser = args::rate)]
    fpr: f64,

    /// The counters that each key picks [default: the best]
    #[arg(long, value_name = "K", value_parser = args::small_number)]
    hashes: Option<u32>,

    /// How many of the costliest excluded keys to protect [default: the best]
    #[arg(long, value_name = "N", value_parser = args::count)]
    protect: Option<u64>,

    /// The modulator's share of the table, such as 0.1 [default: the best]
    #[arg(long, value_name = "ALPHA", value_parser = args::number)]
    modulator_share: Option<f64>,

    /// The open constant of the paper's theorems [default: the value that makes Lemma IV.5 true]
    #[arg(long, value_name = "T", value_parser = args::number)]
    tau: Option<f64>,
}

impl Sizing for Seesaw {
    fn report(&self) -> Result<Report> {
        let mut request = SeesawRequest::new(self.keys);
        request.fpr = rate_unless(self.fpr, self.bits_per_key);
        request.bits_per_key = self.bits_per_key;
        request.excluded = self.excluded;
        request.zipf = self.zipf;
        request.hashes = self.hashes;
        request.protect = self.protect;
        request.modulator_share = self.modulator_share;
        request.tau = self.tau;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        let size = self.bits_per_key.unwrap_or(here.value("bits_per_key"));
        let with = |bits| Seesaw { bits_per_key: Some(bits), ..*self }.report();
        let sweep = Sweep::new(evenly(size / 2.0, size * 1.5, 16), with);
        let title = format!(
            "Seesaw filter of {} and {}",
            counted(self.keys, "member"),
            counted(self.excluded, "excluded key"),
        );
        let mut chart = Chart::new(title, Axis::linear("bits per key"), rate_axis());
        let rates = [
            ("unknown keys", "fpr"),
            ("protected keys", "protected_fpr"),
            ("cost-weighted", "cost_weighted_fpr"),
        ];
        for (look, (name, rate)) in rates.into_iter().enumerate() {
            if !here.value(rate).is_nan() {
                let paper = sweep.curve(&format!("paper_{rate}"));
                chart = chart
                    .series(Series::line(name, sweep.curve(rate)).look(look))
                    .series(Series::dashed(format!("{name}, by the paper"), paper).look(look));
            }
        }
        chart.series(this_filter(size, here.value("fpr")))
    }
}
