//! The flags of `tamis dedup`, and the filter that they ask for.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};
use clap::Args;
use tamis::prelude::*;
use tamis::{Ability, Filter, KeyType, Kind, Options};

use crate::args;
use crate::clock::Clock;
use crate::commands::job::duration;
use crate::commands::settings::with;
use crate::help::SAME_LINES;
use crate::input_flags::InputFlags;
use crate::report::{MarkingFlags, show_path};
use crate::threads::Threads;

const DEFAULT_FPR: f64 = 1e-6;
const DEFAULT_CAPACITY: u64 = 1_000_000;

const EXAMPLES: &str = "\
A repeat is never printed. A new line is taken for a repeat, and dropped, at the filter's rate: at
most one in a million by default. Use `sort -u` or awk where every line must be kept.

Memory grows with the distinct lines, by about 5 bytes each at the default rate. At --max-memory the
command stops with an error, and does not drop more lines.

Examples:
  tamis dedup urls.txt > distinct.txt
  tamis dedup today.txt --state seen.tamis >> distinct.txt
  tail -f alerts.log | tamis dedup --window 1h --field 5";

/// Print each line the first time it is seen, in bounded memory
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dedup {
    /// Files of lines; `-` or none is standard input
    pub keys: Vec<PathBuf>,

    /// Remember the lines in this file, from run to run. It is a filter file, and need not exist
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,

    /// How often the state is saved, besides at the end and on SIGINT or SIGTERM. It is saved less
    /// often if that would take over a tenth of the time
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = duration, requires = "state")]
    pub save_every: Duration,

    /// Print a line again once it is unseen for this long. Write it as 90s, 15m, 1h or 7d. Each
    /// repeat starts the window anew
    #[arg(long, value_name = "TIME", value_parser = duration)]
    window: Option<Duration>,

    #[command(flatten)]
    pub clock: Clock,

    /// The rate of new lines dropped [default: 1e-6]. It is never higher
    #[arg(long, value_name = "RATE", value_parser = args::rate)]
    fpr: Option<f64>,

    /// The distinct lines to make room for at the start. With --window it is the most in any one
    /// window [default: 1e6; with --state alone, 0]
    #[arg(long, value_name = "N", value_parser = args::count)]
    capacity: Option<u64>,

    /// The size that the filter stays within
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = args::size)]
    pub max_memory: u64,

    #[command(flatten)]
    pub marking: MarkingFlags,

    #[command(flatten)]
    pub threads: Threads,

    /// What the lines are. The default is text. `domain` also drops comments
    #[arg(long, value_name = "TYPE", value_parser = args::one_of(KeyType::ALL, KeyType::name), help_heading = SAME_LINES)]
    key_type: Option<KeyType>,

    /// Ignore white space at the ends of text
    #[arg(long, help_heading = SAME_LINES)]
    trim: bool,

    /// Ignore the letter case of text
    #[arg(long, help_heading = SAME_LINES)]
    ignore_case: bool,

    /// Compare text in Unicode's normal form C
    #[arg(long, help_heading = SAME_LINES)]
    normalize: bool,

    /// The seed of the hash; another seed drops other lines [default: 0]
    #[arg(long, value_name = "N", value_parser = args::whole_number, help_heading = SAME_LINES)]
    seed: Option<u64>,

    #[command(flatten)]
    pub input: InputFlags,
}

impl Dedup {
    pub fn new_filter(&self) -> Result<Filter<'static>> {
        let options = Options::new(self.key_type.unwrap_or(self.input.usual_key_type()))
            .fpr(self.fpr.unwrap_or(DEFAULT_FPR))
            .seed(self.seed.unwrap_or(0))
            .trim(self.trim)
            .ignore_case(self.ignore_case)
            .normalize(self.normalize)
            .max_memory(self.max_memory);
        let kind = if self.window.is_some() { Kind::Expiring } else { Kind::Growing };
        // The file of a few lines should be small.
        let starts_small = self.state.is_some() && kind.can(Ability::Grow);
        let capacity = self.capacity.unwrap_or(if starts_small { 0 } else { DEFAULT_CAPACITY });
        Ok(Filter::with_capacity(kind, capacity, &with(options, self.window, Options::window))?)
    }

    /// The filter of an earlier run, if no flag says otherwise of it.
    pub fn resumed(&self, mut filter: Filter<'static>, path: &Path) -> Result<Filter<'static>> {
        let (info, path) = (filter.info(), show_path(path));
        let keeps_its_rate = info.kind.can(Ability::Grow) || filter.window().is_some();
        if !keeps_its_rate || !filter.takes_hashes() {
            bail!(
                "{path} is no state of dedup: that is a filter without subdomains that was built \
                 with --grow or --window, and this one is of kind {}",
                info.kind
            );
        }
        let is_given = |flag: bool| flag.then_some(true);
        let window = |window: Option<Duration>| window.map(|window| format!("{window:?}"));
        let capacity =
            self.capacity.filter(|&asked| filter.window().is_some() && Some(asked) > info.capacity);
        let differences = [
            differs("--key-type", self.key_type, Some(info.key_type)),
            differs("--seed", self.seed, Some(info.seed)),
            differs("--fpr", self.fpr, info.target_fpr),
            differs("--window", window(self.window), window(filter.window())),
            differs("--capacity", capacity, info.capacity),
            differs("--trim", is_given(self.trim), is_given(info.text_rules.trim)),
            differs(
                "--ignore-case",
                is_given(self.ignore_case),
                is_given(info.text_rules.ignore_case),
            ),
            differs("--normalize", is_given(self.normalize), is_given(info.text_rules.normalize)),
        ];
        let is_text = info.key_type == KeyType::Text;
        let matter = if is_text { &differences[..] } else { &differences[..5] };
        if let Some(difference) = matter.iter().flatten().next() {
            bail!("{path} was started {difference}; leave the flag out, or name a new state file");
        }
        if let Filter::Growing(growing) = &mut filter {
            growing.set_max_memory(self.max_memory);
        }
        Ok(filter)
    }
}

fn differs<T: PartialEq + Display>(
    flag: &str,
    asked: Option<T>,
    stored: Option<T>,
) -> Option<String> {
    match (asked?, stored) {
        (asked, Some(stored)) => (asked != stored).then(|| format!("with {flag} {stored}")),
        (_, None) => Some(format!("without {flag}")),
    }
}
