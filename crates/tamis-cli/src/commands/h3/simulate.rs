//! `tamis h3 simulate`

use std::path::PathBuf;
use std::slice;
use std::time::Instant;

use anyhow::Result;
use clap::{ArgGroup, Args};
use serde_json::json;
use tamis::KeyType;
use tamis::h3::{Matrices, Measurement, Simulation, SimulationReport, key_reader};
use tamis_input::Source;

use super::{show_exactly, show_shape};
use crate::input_flags::InputFlags;
use crate::report::{self, Progress, grouped};
use crate::threads::Threads;
use crate::{args, key_list, matrix_file};

const EXAMPLES: &str = "\
Examples:
  tamis h3 simulate matrices.json --keys 50000 --queries 1e9
  tamis h3 simulate matrices.json --members flows.txt --ask traffic.txt --key-type hex";

/// Measure the rate of some matrices. It programs a filter, asks it keys, and counts the matches
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("set").required(true))]
#[command(mut_group("InputFlags", |flags| flags.conflicts_with("keys")))]
pub struct Simulate {
    /// The matrices, as `tamis h3 generate` writes them; `-` is standard input
    matrices: PathBuf,

    /// Program N random members, anew in each trial
    #[arg(long, group = "set", value_name = "N", value_parser = args::count)]
    keys: Option<u64>,

    /// Program the keys of this file; may be repeated
    #[arg(long, group = "set", value_name = "FILE")]
    members: Vec<PathBuf>,

    /// With --members: ask the keys of this file, and not random ones; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["keys", "queries"])]
    ask: Vec<PathBuf>,

    /// How a line of those files is read as a key
    #[arg(long, value_name = "TYPE", default_value = "text", conflicts_with = "keys", value_parser = args::one_of(KeyType::ALL, KeyType::name))]
    key_type: KeyType,

    /// The random keys to ask, in all trials together
    #[arg(long, value_name = "N", default_value = "1e8", value_parser = args::count)]
    queries: u64,

    /// With --keys: the sets of members to try
    #[arg(long,
        value_name = "N",
        default_value = "32",
        conflicts_with = "members", value_parser = args::small_number)]
    trials: u32,

    /// The confidence of the interval
    #[arg(long, value_name = "RATE", default_value = "95%", value_parser = args::rate)]
    confidence: f64,

    /// Picks the random keys
    #[arg(long, value_name = "N", default_value = "0", value_parser = args::whole_number)]
    seed: u64,

    #[command(flatten)]
    threads: Threads,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    input: InputFlags,
}

impl Simulate {
    pub(super) fn run(self) -> Result<()> {
        let files = [slice::from_ref(&self.matrices), &self.members, &self.ask].concat();
        Source::check_all(&Source::named(&files))?;
        let matrices = matrix_file::read(&self.matrices)?;
        let (measured, seconds) = self.measure(&matrices)?;
        let SimulationReport {
            measured_fpr_interval: (low, high),
            one_member_set: is_one_set,
            fpr: exact,
            legacy_fpr: legacy,
            ..
        } = measured.report(&matrices, self.confidence)?;
        let speed = measured.queries as f64 / seconds;
        if self.json {
            let figures = json!({
                "measured_fpr": measured.fpr(),
                "measured_fpr_interval": [low, high],
                "confidence": self.confidence,
                "one_member_set": is_one_set,
                "fpr": exact,
                "legacy_fpr": legacy,
                "keys": measured.keys,
                "trials": measured.trials,
                "queries": measured.queries,
                "false_positives": measured.false_positives,
                "queries_per_second": speed,
            });
            return report::print_last(format!("{figures:#}\n"));
        }
        let interval = format!("{}% interval", (self.confidence * 1e8).round() / 1e6);
        let (of_interval, of_exact) = match is_one_set {
            true => (" for this one set of members", " on average over random sets of members"),
            false => ("", ""),
        };
        let rows = [
            ("shape", show_shape(&matrices)),
            ("keys", grouped(measured.keys)),
            ("trials", grouped(measured.trials.into())),
            ("queries", format!("{}, at {speed:.2e} a second", grouped(measured.queries))),
            ("false positives", grouped(measured.false_positives)),
            ("measured rate", show_exactly(measured.fpr())),
            (&interval, format!("{} to {}{of_interval}", show_exactly(low), show_exactly(high))),
            ("exact rate", show_exactly(exact) + of_exact),
            ("legacy rate", show_exactly(legacy)),
        ];
        report::print_last(report::table(&rows.map(|(name, value)| [name.to_owned(), value])))
    }

    /// The counts, and the seconds that they took once the keys were read.
    fn measure(&self, matrices: &Matrices) -> Result<(Measurement, f64)> {
        let hasher = key_reader(self.key_type, matrices.key_bits())?;
        let read = |paths| key_list::read(&Source::named(paths), &self.input, hasher, self.threads);
        let (members, others) = (read(&self.members)?, read(&self.ask)?);
        let simulation = Simulation::new(matrices)
            .queries(self.queries)
            .trials(self.trials)
            .seed(self.seed)
            .threads(self.threads.given().unwrap_or(0));

        let (progress, start) = (Progress::new(), Instant::now());
        progress.start_working("simulating");
        let measured = match self.keys {
            Some(keys) => simulation.on_random(keys),
            None if self.ask.is_empty() => simulation.on_members(hasher, &members),
            None => simulation.on_keys(hasher, &members, &others),
        }?;
        Ok((measured, start.elapsed().as_secs_f64()))
    }
}
