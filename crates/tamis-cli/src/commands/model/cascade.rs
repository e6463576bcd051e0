//! The model of three Bloom layers over known negatives.

use std::f64::consts::LN_10;

use anyhow::Result;
use clap::Args;
use tamis::model::CascadeModel;
use tamis::model::report::{CascadeRequest, DEFAULT_FPR, Report};
use tamis_charts::{Axis, HeatMap};

use super::plot::{Coordinates, evenly};
use super::{rate_unless, show};
use crate::args;
use crate::commands::settings::share;

const EXAMPLES: &str = "\
Examples:
  tamis model cascade --bits-per-key 23 --ratio 4294
  tamis model cascade --fpr 1e-9 --ratio 4294
  tamis model cascade --bits-per-key 4.6437 --ratio 0.925891 --alpha 0.43 --beta 0.41";

/// The best shares of a cascade's layers. It also gives the rate on the known negatives (Duong et
/// al.)
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Cascade {
    /// Find the least rate at this size
    #[arg(long, value_name = "B", value_parser = args::number)]
    bits_per_key: Option<f64>,

    /// Without --bits-per-key: find the least size for this rate
    #[arg(long, value_name = "RATE", default_value_t = DEFAULT_FPR, conflicts_with = "bits_per_key", value_parser = args::rate)]
    fpr: f64,

    /// Find the least size for this rate over that of one Bloom filter of the same size
    #[arg(long, alias = "normalised-fpr", value_name = "RATE", conflicts_with_all = ["bits_per_key", "fpr"], value_parser = args::rate)]
    normalized_fpr: Option<f64>,

    /// The first layer's share of the bits [default: the best]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    alpha: Option<f64>,

    /// The second layer's share [default: the best]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    beta: Option<f64>,

    /// The known negatives for each member
    #[arg(long, value_name = "CHI", value_parser = args::number)]
    ratio: f64,
}

impl Cascade {
    pub(super) fn report(&self) -> Result<Report> {
        let mut request = CascadeRequest::new(self.ratio);
        request.fpr = rate_unless(self.fpr, self.bits_per_key.or(self.normalized_fpr));
        request.normalized_fpr = self.normalized_fpr;
        (request.alpha, request.beta) = (self.alpha, self.beta);
        request.bits_per_key = self.bits_per_key;
        Ok(request.report()?)
    }

    /// The paper's rate for every split of the bits among the layers.
    pub(super) fn plot(&self, here: &Report) -> HeatMap {
        let (bits, ratio) = (here.value("bits_per_key"), self.ratio);
        let (alpha, beta) = (here.value("alpha"), here.value("beta"));
        // The rate itself soon underflows, and even its logarithm can span many powers of ten.
        let zeros = |model: CascadeModel| (-model.ln_fpr() / LN_10).min(1e300);
        let at = |alpha, beta| CascadeModel::new(bits, ratio, alpha, beta).map_or(f64::NAN, zeros);
        let color = if at(alpha, beta) < 100.0 { Axis::linear } else { Axis::log };
        let title = format!(
            "Cascade of {} bits per key, with {} negatives for each member",
            show(bits.into()),
            show(ratio.into()),
        );
        let x = Axis::linear("alpha: the first layer's share of the bits");
        let y = Axis::linear("beta: the second layer's share");
        let which = if self.alpha.or(self.beta).is_some() { "this filter" } else { "the best" };
        HeatMap::new(title, x, y, color("\u{2212}log10 of the rate: higher is better"))
            .size(640, 400)
            .cells(evenly(0.0, 1.0, 100), evenly(0.0, 1.0, 100), at)
            .mark(format!("{which}: alpha {alpha}, beta {beta}"), alpha, beta)
    }
}
