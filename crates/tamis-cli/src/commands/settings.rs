//! The flags that only some kinds take.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, Args};
use tamis::model::Criterion;
use tamis::{Layout, Options, Setting, ValueType};

use crate::help::SETTINGS;
use crate::{args, matrix_file, misses, report};

#[derive(Args)]
#[command(next_help_heading = SETTINGS, mut_args = naming_its_kinds)]
pub struct Settings {
    /// The number of hashes: 1 to 1024; for seesaw up to 64, for h3 up to 20, and for fuse 3 or 4
    #[arg(long, value_name = "K", value_parser = args::small_number)]
    hashes: Option<u32>,

    /// Whether the hashes share the array or have a part each
    #[arg(long, value_parser = args::one_of(Layout::ALL, Layout::name))]
    layout: Option<Layout>,

    /// The width of a counter: 4, 8 or 16
    #[arg(long, value_name = "BITS", value_parser = args::small_number)]
    counter_bits: Option<u32>,

    /// The width of a fingerprint, in place of --fpr: up to 32, and for cuckoo and guarded at least
    /// 4
    #[arg(long, group = "goal", value_name = "BITS", value_parser = args::small_number)]
    fingerprint_bits: Option<u32>,

    /// The slots in a bucket: 1, 2, 4 or 8
    #[arg(long, value_name = "SLOTS", value_parser = args::small_number)]
    bucket_size: Option<u32>,

    /// Leave out the list of excluded keys that pass the layers, so that they match
    #[arg(long, requires = "kind")]
    no_checklist: bool,

    /// The seeds to try for each layer [default: 12, and fewer for large layers]
    #[arg(long, value_name = "N", requires = "kind", value_parser = args::small_number)]
    trials: Option<u32>,

    /// Accept that members are missed, as long as this share matches, such as 97%
    #[arg(long, value_name = "RATE", value_parser = misses::min_tpr)]
    min_tpr: Option<f64>,

    /// The number of counters, in place of --fpr
    #[arg(long, group = "goal", value_name = "M", value_parser = args::count)]
    counters: Option<u64>,

    #[command(flatten)]
    error_costs: misses::ErrorCosts,

    #[command(flatten)]
    thresholds: Thresholds,

    /// How many of the costliest excluded keys to protect, now or later
    #[arg(long, value_name = "N", value_parser = args::count)]
    protect: Option<u64>,

    /// The modulator's share of the table, such as 0.1 [default: the best]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    modulator_share: Option<f64>,

    /// The first layer's share of the layers' bits, such as 0.43 [default: the best]
    #[arg(long, value_name = "SHARE", requires = "kind", value_parser = share)]
    alpha: Option<f64>,

    /// The second layer's share of them [default: the best]
    #[arg(long, value_name = "SHARE", requires = "kind", value_parser = share)]
    beta: Option<f64>,

    /// What a key stands for in the other system [default: as the key type suggests]
    #[arg(long, value_name = "TYPE", requires = "kind", value_parser = args::one_of(ValueType::ALL, ValueType::name))]
    value_type: Option<ValueType>,

    /// The version of Spark's format: 1 or 2 [default: 2]
    #[arg(long, value_name = "V", requires = "kind", value_parser = args::small_number)]
    spark_version: Option<u32>,

    /// The width of a key for H3 hashes: up to 512 [default: 64 for u64, 128 for ip, else 512]. A cascade has H3 hashes only with this, on u64 or ip keys of up to 64 bits
    #[arg(long, value_name = "W", requires = "kind", value_parser = args::small_number)]
    key_bits: Option<u32>,

    /// The hashes, as `tamis h3 generate` writes them, in place of --fpr
    #[arg(long, group = "goal", value_name = "FILE", requires = "kind")]
    matrices: Option<PathBuf>,

    /// No false positive, in place of --fpr: for up to 32,768 members, in a table that grows with their square
    #[arg(long, requires = "kind", conflicts_with = "fpr")]
    exact: bool,
}

/// What an autoscaling filter's thresholds are best at, or else their values.
#[derive(Args)]
pub struct Thresholds {
    /// The score to make highest, with members and other keys weighed by the two costs [default: accuracy]
    #[arg(long, value_name = "SCORE", value_parser = args::one_of(Criterion::ALL, Criterion::name))]
    objective: Option<Criterion>,

    /// With --threshold, in place of --min-tpr: fix the count that a set position exceeds
    #[arg(long, value_name = "COUNT", requires = "threshold", value_parser = args::small_number)]
    theta: Option<u32>,

    /// With --theta: fix how many of a key's positions must be set
    #[arg(long, value_name = "T", requires = "theta", conflicts_with_all = ["min_tpr", "miss_cost", "false_positive_cost", "objective"], value_parser = args::small_number)]
    threshold: Option<u32>,
}

impl Thresholds {
    pub fn apply(&self, options: Options) -> Options {
        let fix = |options: Options, (theta, threshold)| options.thresholds(theta, threshold);
        with(with(options, self.objective, Options::objective), self.theta.zip(self.threshold), fix)
    }
}

pub fn share(text: &str) -> Result<f64, &'static str> {
    args::rate(text).map_err(|_| "expected a share above 0 and below 1, such as 0.1 or 10%")
}

/// Ends the help of a setting's flag with the kinds that take it.
fn naming_its_kinds(flag: Arg) -> Arg {
    let setting = match flag.get_long().filter(|_| flag.get_help_heading() == Some(SETTINGS)) {
        Some("no-checklist") => Some(Setting::Checklist),
        Some("miss-cost" | "false-positive-cost") => Some(Setting::ErrorCosts),
        Some("theta" | "threshold") => Some(Setting::Thresholds),
        name => name.and_then(|name| name.parse().ok()),
    };
    let Some(setting) = setting else { return flag };
    let kinds = report::kinds_that(|kind| kind.accepts(setting)).join(", ");
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    flag.help(format!("{help} [kinds: {kinds}]"))
}

/// Sets an option if its flag was given.
pub fn with<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
    value.into_iter().fold(options, set)
}

impl Settings {
    pub fn apply(&self, mut options: Options) -> Result<Options> {
        options = with(options, self.hashes, Options::hashes);
        options = with(options, self.layout, Options::layout);
        options = with(options, self.counter_bits, Options::counter_bits);
        options = with(options, self.fingerprint_bits, Options::fingerprint_bits);
        options = with(options, self.bucket_size, Options::bucket_size);
        options = with(options, self.no_checklist.then_some(false), Options::checklist);
        options = with(options, self.trials, Options::trials);
        options = with(options, self.min_tpr, Options::min_tpr);
        options = with(options, self.counters, Options::counters);
        if let Some((miss, false_positive)) = self.error_costs.given() {
            options = options.error_costs(miss, false_positive);
            tamis::model::Objective::costs(1.0, miss, false_positive)?;
        }
        options = with(options, self.protect, Options::protect);
        options = self.thresholds.apply(options).exact(self.exact);
        options = with(options, self.modulator_share, Options::modulator_share);
        options = with(options, self.alpha, Options::alpha);
        options = with(options, self.beta, Options::beta);
        options = with(options, self.value_type, Options::value_type);
        options = with(options, self.spark_version, Options::spark_version);
        options = with(options, self.key_bits, Options::key_bits);
        if let Some(path) = &self.matrices {
            anyhow::ensure!(path.as_os_str() != "-", "--matrices needs a file, not standard input");
            options = options.matrices(matrix_file::read(path)?);
        }
        Ok(options)
    }
}
