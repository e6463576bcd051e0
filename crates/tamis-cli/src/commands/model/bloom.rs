//! The models of filters that set bits.

use anyhow::{Result, bail};
use clap::Args;
use tamis::Layout;
use tamis::model::report::{BlockedRequest, BloomRequest, DEFAULT_FPR, Report, RequestError};
use tamis_charts::{Axis, Chart, Series};

use super::plot::{Coordinates, Sweep, evenly, rate_axis, this_filter};
use super::{Sizing, rate_unless};
use crate::args;
use crate::report::counted;

/// A given table, or the rate to size one for.
#[derive(Args)]
struct Table {
    /// The number of keys
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// The size of the table
    #[arg(long, value_name = "M", requires = "hashes", value_parser = args::count)]
    bits: Option<u64>,

    /// The bits that each key sets
    #[arg(long, value_name = "K", value_parser = args::small_number)]
    hashes: Option<u32>,

    /// Without --bits: size the table for this rate, as a build does
    #[arg(long, value_name = "RATE", default_value_t = DEFAULT_FPR, conflicts_with = "bits", value_parser = args::rate)]
    fpr: f64,
}

impl Table {
    /// The table of `here` as it fills, to twice its keys.
    fn filling(&self, here: &Report, model: impl Fn(Table) -> Result<Report>) -> Sweep {
        let (bits, hashes) = (here.count("bits"), Some(here.value("hashes") as u32));
        let keys = (self.keys as f64).max(4.0);
        let counts = evenly(keys / 4.0, keys * 2.0, 70).map(f64::round);
        Sweep::new(counts, |keys| model(Table { keys: keys as u64, bits, hashes, ..*self }))
    }

    fn chart(name: &str, here: &Report) -> Chart {
        let title =
            format!("{name} of {}, k = {}", here.counted("bits", "bit"), here.value("hashes"));
        Chart::new(title, Axis::linear("keys"), rate_axis())
    }
}

/// The exact rate of a Bloom filter. It is that of Bose and others, and is shown beside the classic
/// approximation
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model bloom --bits 1024 --keys 100 --hashes 7")]
pub struct Bloom {
    #[command(flatten)]
    table: Table,

    /// Whether the hashes share the array or have a part each
    #[arg(long, default_value = BloomRequest::DEFAULT_LAYOUT.name(), value_parser = args::one_of(Layout::ALL, Layout::name))]
    layout: Layout,
}

impl Sizing for Bloom {
    fn report(&self) -> Result<Report> {
        let Table { keys, bits, hashes, fpr } = self.table;
        let mut request = BloomRequest::new(keys);
        request.fpr = rate_unless(fpr, bits);
        request.bits = bits;
        request.hashes = hashes;
        request.layout = self.layout;
        Ok(request.report()?)
    }

    fn plot(&self, here: &Report) -> Chart {
        let sweep = self.table.filling(here, |table| Bloom { table, ..*self }.report());
        Table::chart("Bloom filter", here)
            .series(Series::line("exact", sweep.curve("fpr")))
            .series(Series::dashed("classic approximation", sweep.curve("classic_fpr")))
            .series(this_filter(here.value("keys"), here.value("fpr")))
    }
}

/// The rate of a blocked Bloom filter. It is the mixture of its blocks' rates over their loads
#[derive(Args)]
#[command(after_help = "Example:\n  tamis model blocked --bits 1e7 --keys 1e6 --hashes 8")]
pub struct Blocked {
    #[command(flatten)]
    table: Table,

    /// The size of a block; --bits is rounded down to whole blocks
    #[arg(long, value_name = "B", default_value_t = BlockedRequest::DEFAULT_BLOCK_BITS, requires = "bits", value_parser = args::small_number)]
    block_bits: u32,
}

impl Sizing for Blocked {
    fn report(&self) -> Result<Report> {
        let Table { keys, bits, hashes, fpr } = self.table;
        let mut request = BlockedRequest::new(keys);
        request.fpr = rate_unless(fpr, bits);
        request.bits = bits;
        request.hashes = hashes;
        request.block_bits = self.block_bits;
        match request.report() {
            Err(RequestError::Missing("bits")) => bail!(
                "a blocked filter that is sized for a rate picks its own --hashes; give --bits too"
            ),
            report => Ok(report?),
        }
    }

    fn plot(&self, here: &Report) -> Chart {
        let sweep = self.table.filling(here, |table| Blocked { table, ..*self }.report());
        let blocks = format!("blocks of {}", counted(self.block_bits.into(), "bit"));
        Table::chart("Blocked Bloom filter", here)
            .series(Series::line(blocks, sweep.curve("fpr")))
            .series(Series::dashed("no blocks", sweep.curve("unblocked_fpr")))
            .series(this_filter(here.value("keys"), here.value("fpr")))
    }
}
