//! The models of filters that store fingerprints.

use anyhow::Result;
use clap::Args;
use tamis::model::report::{CuckooRequest, DEFAULT_FPR, FuseRequest, Report, XorRequest};
use tamis::model::{CuckooModel, PeelingModel, filter_bound_bits};
use tamis_charts::{Axis, Chart, Series};

use super::plot::{Coordinates, evenly, rate_axis, this_filter};
use super::{Sizing, rate_unless};
use crate::args;
use crate::report::counted;

#[derive(Args)]
struct Fingerprints {
    /// The number of keys
    #[arg(long, value_name = "N", default_value = "1e6", value_parser = args::count)]
    keys: u64,

    /// The rate to size the filter for
    #[arg(long, value_name = "RATE", default_value_t = DEFAULT_FPR, value_parser = args::rate)]
    fpr: f64,

    /// The width of a fingerprint, in place of --fpr
    #[arg(long, value_name = "BITS", conflicts_with = "fpr", value_parser = args::small_number)]
    fingerprint_bits: Option<u32>,
}

/// The rate, load and failure bound of a cuckoo filter
#[derive(Args)]
#[command(
    after_help = "Example:\n  tamis model cuckoo --keys 1e6 --fingerprint-bits 12 --bucket-size 4"
)]
pub struct Cuckoo {
    #[command(flatten)]
    fingerprints: Fingerprints,

    /// The slots in a bucket: 1, 2, 4 or 8
    #[arg(long, value_name = "SLOTS", default_value_t = CuckooModel::DEFAULT_BUCKET_SIZE, value_parser = args::small_number)]
    bucket_size: u32,

    /// The share of the slots that is taken [default: that of a full filter]
    #[arg(long, value_name = "SHARE", value_parser = args::number)]
    load: Option<f64>,
}

impl Sizing for Cuckoo {
    fn report(&self) -> Result<Report> {
        let Fingerprints { keys, fpr, fingerprint_bits } = self.fingerprints;
        let mut request = CuckooRequest::new(keys);
        request.fpr = rate_unless(fpr, fingerprint_bits);
        request.fingerprint_bits = fingerprint_bits;
        request.bucket_size = self.bucket_size;
        request.load = self.load;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        let title =
            format!("Cuckoo filter with {} in a bucket", counted(self.bucket_size.into(), "slot"));
        let mut chart = Chart::new(title, Axis::linear("load").including(0.0), rate_axis());
        let (width, fullest) =
            (here.value("fingerprint_bits") as u32, here.value("threshold_load"));
        let widths = [width, width - 2, width + 2];
        for bits in widths.into_iter().filter(|bits| CuckooModel::FINGERPRINT_BITS.contains(bits)) {
            let rate = |load| CuckooModel::fpr_at_load(load, bits, self.bucket_size);
            let loads = evenly(0.05, fullest.max(here.value("load")), 60);
            let curve = loads.map(|load| (load, rate(load).unwrap_or(f64::NAN)));
            let series = if bits == width { Series::line } else { Series::dashed };
            chart = chart.series(series(format!("{bits}-bit fingerprints"), curve));
        }
        chart.series(this_filter(here.value("load"), here.value("fpr")))
    }
}

/// The peeling threshold and the size of an xor filter
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model xor --keys 1e6 --fingerprint-bits 8")]
pub struct Xor {
    #[command(flatten)]
    fingerprints: Fingerprints,
}

impl Sizing for Xor {
    fn report(&self) -> Result<Report> {
        let Fingerprints { keys, fpr, fingerprint_bits } = self.fingerprints;
        let mut request = XorRequest::new(keys);
        request.fpr = rate_unless(fpr, fingerprint_bits);
        request.fingerprint_bits = fingerprint_bits;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        plot_widths("Xor", here)
    }
}

/// The peeling threshold and the size of a binary fuse filter
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model fuse --keys 1e6 --fingerprint-bits 8 --hashes 4")]
pub struct Fuse {
    #[command(flatten)]
    fingerprints: Fingerprints,

    /// The slots of each key: 3 or 4
    #[arg(long, value_name = "K", default_value_t = FuseRequest::DEFAULT_HASHES, value_parser = args::small_number)]
    hashes: u32,
}

impl Sizing for Fuse {
    fn report(&self) -> Result<Report> {
        let Fingerprints { keys, fpr, fingerprint_bits } = self.fingerprints;
        let mut request = FuseRequest::new(keys);
        request.fpr = rate_unless(fpr, fingerprint_bits);
        request.fingerprint_bits = fingerprint_bits;
        request.hashes = self.hashes;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        plot_widths("Binary fuse", here)
    }
}

fn plot_widths(name: &str, here: &Report) -> Chart {
    let widest =
        (2 * here.value("fingerprint_bits") as u32).clamp(8, PeelingModel::MAX_FINGERPRINT_BITS);
    let rates = (1..=widest).filter_map(|width| Some((width, PeelingModel::fpr(width).ok()?)));
    let slots = here.value("slots_per_key");
    let sizes = rates.clone().map(|(width, rate)| (f64::from(width) * slots, rate));
    let bound = rates.map(|(_, rate)| (filter_bound_bits(1, rate), rate));
    let title =
        format!("{name} filter of {}, k = {}", here.counted("keys", "key"), here.value("hashes"));
    Chart::new(title, Axis::linear("bits per key").including(0.0), rate_axis())
        .series(Series::line("by the width of a fingerprint", sizes))
        .series(Series::dashed("information bound", bound).grey())
        .series(this_filter(here.value("bits_per_key"), here.value("fpr")))
}
