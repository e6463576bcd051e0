//! The model of the guarded filter.

use anyhow::Result;
use clap::Args;
use tamis::model::GuardedModel;
use tamis::model::report::{DEFAULT_FPR, GuardedRequest, Report};
use tamis_charts::{Axis, Chart, Series};

use super::Sizing;
use super::plot::{Coordinates, Sweep, this_filter};
use crate::args;
use crate::report::counted;

/// What the guard and the side set add to a cuckoo filter
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model guarded --keys 1e6 --excluded 5e4")]
pub struct Guarded {
    /// The number of members
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// The number of keys that are excluded at the build
    #[arg(long, value_name = "M", value_parser = args::count)]
    excluded: u64,

    /// The rate for unknown keys to size the filter for
    #[arg(long, value_name = "RATE", default_value_t = DEFAULT_FPR, value_parser = args::rate)]
    fpr: f64,

    /// The guard's bits for each excluded key [default: those of the smallest filter]
    #[arg(long, value_name = "BITS", value_parser = args::small_number)]
    guard_bits: Option<u32>,
}

impl Sizing for Guarded {
    fn report(&self) -> Result<Report> {
        let mut request = GuardedRequest::new(self.keys, self.excluded);
        request.fpr = Some(self.fpr);
        request.guard_bits = self.guard_bits;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        const EXTRA: &str = "extra_bits_per_key";
        let widest = (2 * here.value("guard_bits") as u32).max(16);
        let widths = (0..=widest.min(GuardedModel::MAX_GUARD_BITS)).map(f64::from);
        let with = |bits| Guarded { guard_bits: Some(bits as u32), ..*self }.report();
        let title = format!(
            "Guarded filter of {} and {}",
            counted(self.keys, "member"),
            counted(self.excluded, "excluded key"),
        );
        let axis = if here.value(EXTRA) > 0.0 { Axis::log } else { Axis::linear };
        let x = Axis::linear("bits of the guard for each excluded key");
        Chart::new(title, x, axis("extra bits for each member"))
            .series(Series::line("guard and side set", Sweep::new(widths, with).curve(EXTRA)))
            .series(this_filter(here.value("guard_bits"), here.value(EXTRA)))
    }
}
