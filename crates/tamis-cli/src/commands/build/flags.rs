//! The flags of `tamis build`, and which of them go together.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Ability, KeyType, Kind, OnConflict, Options, Planner};

use crate::args;
use crate::clock::Clock;
use crate::commands::job::Job;
use crate::commands::settings::with;
use crate::costs::Costs;
use crate::destination;
use crate::help::KEYS;
use crate::input_flags::InputFlags;
use crate::report::kinds_that;
use crate::threads::Threads;
use crate::universe::Universe;

const EXAMPLES: &str = "\
Counts may be written as 2.5e6. K, M and G are powers of 1024, and kB, MB and GB of 1000.

Examples:
  tamis build blocklist.txt --exclude allowlist.txt --key-type domain -o ads.tamis
  tamis build adblock.txt --key-type domain --subdomains -o ads.tamis
  tamis build prefixes.txt --exclude office.txt --key-type ip -o networks.tamis
  tamis build users.csv.gz --column email --ignore-case -o users.tamis
  seq 1000000 | tamis build --key-type u64 --fpr 1e-6 -o ids.tamis";

/// Build a filter from lists of keys
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {
    /// Lists of the keys that must match, one key a line. `-` or none is standard input
    pub members: Vec<PathBuf>,

    /// The filter file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,

    /// A list of keys that must never match. Repeat the flag for each file
    #[arg(long, value_name = "FILE")]
    pub exclude: Vec<PathBuf>,

    /// Exclude every value of this range that is not a member, for key types u64 and ip. u16 is 0
    /// to 65535, and u32 is 0 to 4294967295, or all IPv4 addresses. Static kinds only
    #[arg(long, value_name = "RANGE")]
    pub universe: Option<Universe>,

    /// What becomes of a key on both lists [default: nearest]. With `nearest` and `member` it stays
    /// a member, `exclude` drops it, and `error` fails the build. Only `nearest` makes an exception
    /// of an excluded name under a member, or of an address in a wider range
    #[arg(long, value_name = "POLICY", value_parser = args::one_of(OnConflict::ALL, OnConflict::name))]
    on_conflict: Option<OnConflict>,

    /// Make room for N keys, so that more can be added. The members are then streamed, not held
    #[arg(long, value_name = "N", value_parser = args::count)]
    pub capacity: Option<u64>,

    /// What the keys are. The default is text, or hex with --digest. The file remembers it, for
    /// every later command
    #[arg(long, value_name = "TYPE", value_parser = args::one_of(KeyType::ALL, KeyType::name), help_heading = KEYS)]
    key_type: Option<KeyType>,

    /// Text keys: ignore white space at their ends
    #[arg(long, help_heading = KEYS)]
    trim: bool,

    /// Text keys: ignore letter case
    #[arg(long, help_heading = KEYS)]
    ignore_case: bool,

    /// Text keys: compare them in Unicode's normal form C
    #[arg(long, help_heading = KEYS)]
    normalize: bool,

    /// Domain keys: also match the names under a member. A name that is not listed takes the answer
    /// of its nearest listed parent. The file remembers it
    #[arg(long, help_heading = KEYS)]
    pub subdomains: bool,

    /// The seed of the hash [default: 0]. Another seed gives other false positives
    #[arg(long, value_name = "N", value_parser = args::whole_number, help_heading = KEYS)]
    seed: Option<u64>,

    #[command(flatten)]
    pub threads: Threads,

    /// Where a build that is short of memory puts its temporary files [default: beside the output]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,

    #[command(flatten)]
    pub clock: Clock,

    #[command(flatten)]
    pub job: Job,

    #[command(flatten)]
    pub input: InputFlags,

    #[command(flatten)]
    pub costs: Costs,
}

impl Build {
    fn key_type(&self) -> KeyType {
        self.key_type.unwrap_or(self.input.usual_key_type())
    }

    pub fn conflict_policy(&self) -> OnConflict {
        self.on_conflict.unwrap_or_default()
    }

    /// Those that decide how keys are read and hashed, and on how many threads.
    pub fn reading_options(&self) -> Options {
        let mut options = Options::new(self.key_type())
            .trim(self.trim)
            .ignore_case(self.ignore_case)
            .normalize(self.normalize);
        options = with(options, self.seed, Options::seed);
        with(options, self.threads.given(), Options::threads)
    }

    pub fn options(&self) -> Result<Options> {
        let mut options = self.reading_options().on_conflict(self.conflict_policy());
        // The system's folder for temporary files is often in memory.
        let is_device = self.output.exists() && !self.output.is_file();
        let beside = (!is_device).then(|| destination::folder_of(&self.output));
        if let Some(folder) = self.temp_dir.as_deref().or(beside) {
            options = options.temp_dir(folder);
        }
        self.job.apply(options)
    }

    pub fn check_costs(&self, kinds: &[Kind]) -> Result<()> {
        self.costs.check(!self.exclude.is_empty())?;
        match self.costs.flag() {
            // A column of costs also tells which column has the keys, so any kind takes it.
            Some(flag @ "--zipf") if !kinds.iter().all(|kind| kind.takes_costs()) => {
                let kinds = kinds_that(Kind::weighs_costs).join(" or ");
                bail!("{flag} needs --kind {kinds}, which weighs its exclusions by their costs")
            }
            _ => Ok(()),
        }
    }

    /// A planner of the kinds that honour every flag, and those kinds.
    pub fn shortlist(&self, options: &Options) -> Result<(Planner, Vec<Kind>)> {
        let has_exclusions = !self.exclude.is_empty();
        if self.on_conflict.is_some() && !has_exclusions {
            bail!("--on-conflict needs --exclude: it settles keys that are on both lists");
        }
        self.clock.check(self.job.window.is_some())?;
        self.universe.map_or(Ok(()), |universe| universe.check(self.key_type()))?;
        if self.subdomains && self.key_type() != KeyType::Domain {
            bail!("--subdomains needs --key-type domain");
        }
        let exclusions = match self.universe {
            Some(_) => self.job.exclusions("--universe", true),
            None => self.job.exclusions("--exclude", has_exclusions),
        }?;
        let needs =
            exclusions.into_iter().chain(self.capacity.map(|_| (Ability::Insert, "--capacity")));
        let planner = Planner::new(options).subdomains(self.subdomains);
        let planner = self.capacity.into_iter().fold(planner, Planner::capacity);
        let planner =
            self.universe.map(Universe::range).into_iter().fold(planner, Planner::universe);
        self.job.shortlist(planner, needs.collect())
    }
}
