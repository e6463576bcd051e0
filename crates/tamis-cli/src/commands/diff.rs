//! `tamis diff`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use tamis::prelude::*;
use tamis::{Diff, DiffList, Differ, Error, OnConflict, Options};
use tamis_input::{Column, Flow, Source, Wanted};

use super::Outcome;
use super::settings::with;
use crate::input_flags::InputFlags;
use crate::report::{self, Progress, counted, grouped, show_path, show_rate};
use crate::threads::Threads;
use crate::universe::Universe;
use crate::{args, destination, filter_file};

const EXAMPLES: &str = "\
Every patch is against the base, so a client needs only the newest. Keep the list that the base was
built from, and give it as --old each time.

Examples:
  tamis diff ads.tamis --old monday.txt --new friday.txt -o friday.patch
  tamis diff ads.tamis --old monday.txt --new friday.txt --exclude allowlist.txt -o friday.patch
  tamis patch ads.tamis friday.patch -o ads.tamis";

/// Make a small patch that brings a static filter up to today's lists
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct DiffCommand {
    /// The filter file that clients have
    base: PathBuf,

    /// The members that the base was built from. Repeat the flag for each file
    #[arg(long, value_name = "FILE", required = true)]
    old: Vec<PathBuf>,

    /// Today's members. Repeat the flag for each file
    #[arg(long, value_name = "FILE", required = true)]
    new: Vec<PathBuf>,

    /// All of today's keys that must never match. Include the old ones, and repeat the flag for
    /// each file
    #[arg(long, value_name = "FILE")]
    exclude: Vec<PathBuf>,

    /// A file that the build had as --exclude. It is needed only if it took members out of the base
    #[arg(long, value_name = "FILE")]
    old_exclude: Vec<PathBuf>,

    /// The excluded list is a table, and this column has the keys
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns")]
    exclude_column: Vec<Column>,

    /// Exclude every value of this range that is not a member, for key types u64 and ip. u16 is 0
    /// to 65535, and u32 is 0 to 4294967295, or all IPv4 addresses
    #[arg(long, value_name = "RANGE")]
    universe: Option<Universe>,

    /// What becomes of a key on both of today's lists, as in the build [default: nearest]
    #[arg(long, value_name = "POLICY", value_parser = args::one_of(OnConflict::ALL, OnConflict::name))]
    on_conflict: Option<OnConflict>,

    /// The patch file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,
}

impl DiffCommand {
    pub fn run(self) -> Result<Outcome> {
        let lists = [
            (DiffList::New, &self.new),
            (DiffList::Excluded, &self.exclude),
            (DiffList::Old, &self.old),
            (DiffList::OldExcluded, &self.old_exclude),
        ];
        let lists = lists.map(|(list, paths)| (list, Source::named(paths)));
        let sources = || lists.iter().flat_map(|(_, sources)| sources);
        Source::check_all(sources())?;
        let base_source = Source::Path(self.base.clone());
        destination::check_for("a patch", "-o", &self.output, sources().chain([&base_source]))?;
        if self.input.has_groups() {
            bail!("a patch has no groups; leave out --group-column, or build the filter again");
        }
        let base = filter_file::open(&self.base, false)?;
        let mut differ = Differ::with_options(&base, |options| {
            let options = with(options, self.threads.given(), Options::threads);
            let options = options.on_conflict(self.on_conflict.unwrap_or_default());
            options.temp_dir(destination::folder_of(&self.output))
        })?;
        if let Some(universe) = self.universe {
            universe.check(base.hasher().key_type())?;
            differ.exclude_range(universe.range())?;
        }

        let (progress, mut messages) = (Progress::new(), Vec::new());
        for (list, sources) in &lists {
            let wanted = Wanted::Entries { takes_wide_ranges: differ.takes_wide_ranges() };
            let reader =
                self.input.reader(differ.hasher(), self.threads, &progress).wanting(wanted);
            let mut reader = reader.storing(base.kind().takes_hashes() && !base.takes_hashes());
            if matches!(list, DiffList::Excluded | DiffList::OldExcluded) {
                reader = reader.for_exclusions(self.exclude_column.clone(), None);
            }
            reader.read_in_order("reading lists", sources, |batch| {
                batch.diff_into(&mut differ, *list)?;
                Ok(Flow::Continue(()))
            })?;
            // What is odd about the old list was said at its build.
            messages.extend(reader.messages().into_iter().filter(|_| *list < DiffList::Old));
        }
        progress.start_working("comparing");
        let diff = differ.finish().map_err(|error| match error {
            Error::WrongList { .. } => anyhow!(
                "{error}; give as --old all the lists of the build, as --old-exclude its excluded ones, and its --on-conflict"
            ),
            other => other.into(),
        })?;
        let info = base.patched(&diff.patch)?.info();
        tamis::write_atomically(&self.output, |file| file.write_all(&diff.patch))?;

        drop(progress);
        report::messages(&messages);
        self.say(&diff, info.expected_fpr);
        Ok(Outcome::Yes)
    }

    fn say(&self, diff: &Diff, rate: f64) {
        if diff.lacks_exclusions {
            report::warn(
                "the base has excluded keys, but today's lists have none, so the patch may let a \
                 few of them match; give them with --exclude",
            );
        }
        if diff.conflicts > 0 {
            let is_dropped = self.on_conflict == Some(OnConflict::Exclude);
            let fate = if is_dropped { "are excluded" } else { "stay members" };
            report::warn(format_args!(
                "{}: keys on both lists; they {fate}",
                counted(diff.conflicts, "conflict")
            ));
        }
        if diff.is_outgrown() {
            report::note(format_args!(
                "a fresh build would be the better download: one of this kind would have about {}, and later \
                 patches would start small again",
                counted(diff.fresh_bytes, "byte"),
            ));
        }
        report::say(format_args!(
            "{}: patch that adds {} and withdraws {}; {}, false-positive rate {}",
            show_path(&self.output),
            counted(diff.added, "key"),
            grouped(diff.withdrawn),
            counted(diff.patch.len() as u64, "byte"),
            show_rate(rate),
        ));
    }
}
