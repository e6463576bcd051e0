//! The flags of `tamis build`, and which of them go together.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::{KeyType, Kind, OnConflict, Options};

use crate::args;

const DEFAULT_RATE: f64 = 0.01;

const EXAMPLES: &str = "\
Examples:
  tamis build blocklist.txt --exclude allowlist.txt --key-type domain -o ads.tamis
  seq 1000000 | tamis build --key-type u64 --fpr 1e-6 -o ids.tamis";

/// Build a filter from lists of keys
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {
    /// Files of keys that must match, one key a line; `-` or none is standard input
    pub(super) members: Vec<PathBuf>,

    /// The filter file to write
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: PathBuf,

    /// The kind of filter; without it, exact with --exclude, blocked with --capacity, else ribbon
    #[arg(long, value_parser = args::one_of(Kind::ALL, Kind::name))]
    kind: Option<Kind>,

    /// The rate at which unknown keys match, such as 0.01, 1% or 1e-6 [default: 0.01]
    #[arg(long, value_name = "RATE", value_parser = args::rate, allow_hyphen_values = true)]
    fpr: Option<f64>,

    /// A file of keys that must never match; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(super) exclude: Vec<PathBuf>,

    /// Only members and excluded keys will ever be asked: a much smaller file, with no promise for
    /// other keys
    #[arg(long)]
    closed_universe: bool,

    /// What becomes of a key on both lists [default: member]
    #[arg(long, value_name = "POLICY", value_parser = args::one_of(OnConflict::ALL, OnConflict::name))]
    on_conflict: Option<OnConflict>,

    /// Size the filter for N keys and stream the keys into it, without holding them
    #[arg(long, value_name = "N", value_parser = args::whole_number, allow_negative_numbers = true)]
    pub(super) capacity: Option<u64>,

    /// How a line is read as a key; stored in the file
    #[arg(
        long,
        value_name = "TYPE",
        default_value = "text",
        value_parser = args::one_of(KeyType::ALL, KeyType::name),
    )]
    key_type: KeyType,

    /// The seed of the hash; another seed gives other false positives
    #[arg(long, value_name = "N", value_parser = args::whole_number, allow_negative_numbers = true)]
    seed: Option<u64>,

    /// Threads to use; the file is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::threads, allow_negative_numbers = true)]
    pub(super) threads: Option<NonZeroUsize>,
}

impl Build {
    pub(super) fn conflict_policy(&self) -> OnConflict {
        self.on_conflict.unwrap_or_default()
    }

    pub(super) fn options(&self) -> Result<Options> {
        let mut options = Options::new(self.key_type)
            .fpr(self.fpr.unwrap_or(DEFAULT_RATE))
            .closed_universe(self.closed_universe)
            .on_conflict(self.conflict_policy());
        if let Some(seed) = self.seed {
            options = options.seed(seed);
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads.get());
        }
        options.validate()?;
        Ok(options)
    }

    /// The kind to build, once it is sure that it honours every flag.
    pub(super) fn kind(&self) -> Result<Kind> {
        let kind = self.kind.unwrap_or_else(|| self.default_kind());
        let has_exclusions = !self.exclude.is_empty();
        if has_exclusions && self.capacity.is_some() {
            bail!("no kind takes both --exclude and --capacity; leave out --capacity");
        }
        if has_exclusions && !kind.can(tamis::Ability::Exclude) {
            let able = kinds_that(|kind| kind.can(tamis::Ability::Exclude));
            bail!("--kind {kind} cannot honour --exclude; use --kind {able}, or leave out --kind");
        }
        if self.capacity.is_some() && !kind.can(tamis::Ability::Add) {
            let able = kinds_that(|kind| kind.can(tamis::Ability::Add));
            bail!(
                "--kind {kind} is sized from its keys and takes no --capacity; \
                 use --kind {able}, or leave out --capacity"
            );
        }
        if self.closed_universe && !has_exclusions {
            bail!("--closed-universe needs --exclude, with every other key that will be asked");
        }
        if self.closed_universe && self.fpr.is_some() {
            bail!(
                "--closed-universe promises no rate for unknown keys; \
                 leave out either --fpr or --closed-universe"
            );
        }
        if self.on_conflict.is_some() && !has_exclusions {
            bail!("--on-conflict needs --exclude: it settles keys that are on both lists");
        }
        Ok(kind)
    }

    fn default_kind(&self) -> Kind {
        if !self.exclude.is_empty() {
            Kind::Exact
        } else if self.capacity.is_some() {
            Kind::Blocked
        } else {
            Kind::Ribbon
        }
    }
}

fn kinds_that(are_able: impl Fn(Kind) -> bool) -> String {
    let able = Kind::ALL.iter().filter(|&&kind| are_able(kind));
    able.map(|kind| kind.name()).collect::<Vec<_>>().join(" or ")
}
