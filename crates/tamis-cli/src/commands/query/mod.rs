//! `tamis query`

mod groups;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{PoisonError, RwLock};

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Filter, Stored};
use tamis_input::{Batch, Flow, OnInvalid, Source, Wanted};

use super::{Outcome, verify};
use crate::clock::Clock;
use crate::filter_file;
use crate::input_flags::InputFlags;
use crate::report::{self, MarkingFlags, Printer, Progress, Selection};
use crate::threads::Threads;

const EXAMPLES: &str = "\
Exit status: 0 if a line was selected, 1 if none was, 2 on an error.

With --find every key in a line is a chance of a false positive, and a log has millions. Build its
filter with --fpr 1e-9, which takes about 4 bytes a key; one of kind ranges has no false positive.

Examples:
  tamis query ads.tamis visits.txt
  tamis query ads.tamis visits.csv --column host
  tamis query networks.tamis access.log --find
  tamis query breached.tamis --digest sha1 -k 123456
  tamis query ads.tamis -q -k ads.example.com && echo blocked";

/// Print the lines whose key a filter matches, as grep does
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Query {
    /// The filter file
    file: PathBuf,

    /// Lists, tables or logs to search. `-` is standard input, which is also read if there is no
    /// list and no -k
    keys: Vec<PathBuf>,

    /// Ask this key, before any list; may be repeated. It is read like a line of a list, so a line
    /// break in it makes two keys
    #[arg(short, long, allow_hyphen_values = true)]
    key: Vec<OsString>,

    /// Ask every key in this group of a filter that has groups
    #[arg(long, value_name = "NAME", conflicts_with = "group_column")]
    group: Option<OsString>,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Print only the number of selected lines. It is one number for all lists
    #[arg(short, long)]
    count: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    marking: MarkingFlags,

    #[command(flatten)]
    clock: Clock,

    /// Open the filter without reading all of it; a damaged file may then give wrong answers
    #[arg(long)]
    no_checksum: bool,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,
}

impl Query {
    pub fn run(self) -> Result<Outcome> {
        let filter = filter_file::open(&self.file, self.no_checksum)?;
        self.clock.check(filter.window().is_some())?;
        let sources = self.sources()?;
        if self.input.has_groups() && !self.key.is_empty() {
            bail!("a key from -k has no column; name its group with --group");
        }
        let (group, unknown) =
            (self.group.as_ref().map(|name| name.as_encoded_bytes()), groups::Unknown::default());
        let has_groups = self.input.has_groups() || group.is_some();
        verify::grouped(&filter, has_groups)?;
        let prints_lines = !self.count && !self.quiet;
        let progress =
            if prints_lines { report::progress_beside_lines(&sources)? } else { Progress::new() };
        // This kind answers for a whole range at once.
        let wanted = match filter {
            Filter::Ranges(_) => Wanted::Entries { takes_wide_ranges: true },
            _ => Wanted::Keys,
        };
        let mut reader = self
            .input
            .reader(filter.hasher(), self.threads, &progress)
            .on_invalid(OnInvalid::Count)
            .wanting(wanted)
            .asking(&filter)
            .live(self.quiet || !self.count)
            .with_whole_rows(prints_lines);
        let marking = self.marking.settle();
        let (has_window, filter) = (filter.window().is_some(), RwLock::new(filter));
        let select = |selection: &mut Selection, batch: &Batch| {
            if has_window {
                self.clock.tell(&mut filter.write().unwrap_or_else(PoisonError::into_inner))?;
            }
            let (filter, answers) =
                (filter.read().unwrap_or_else(PoisonError::into_inner), &mut selection.answers);
            match verify::grouped(&filter, has_groups)? {
                Some(filter) => unknown.ask(filter, group, batch, self.invert_match, answers),
                None => batch.ask(&filter, answers),
            }
            selection.select(batch, self.invert_match);
            if prints_lines {
                selection.write(batch, marking);
            }
            Ok(())
        };
        let mut selected = 0;
        let mut printer = Printer::default();
        let finish = |selection: &mut Selection, batch: &Batch| {
            selected += selection.lines.len() as u64;
            if prints_lines {
                printer.print(selection, batch)
            } else if self.quiet && selected > 0 {
                Ok(Flow::Break(()))
            } else {
                Ok(Flow::Continue(()))
            }
        };
        reader.read("querying", &sources, || Ok(Selection::default()), select, finish)?;

        drop(progress);
        if self.count && !self.quiet {
            report::print_last(format!("{selected}\n"))?;
        }
        if !printer.is_closed {
            report::messages(&reader.messages());
        }
        unknown.check()?;
        Ok(Outcome::yes_if(selected > 0))
    }

    fn sources(&self) -> Result<Vec<Source>> {
        let mut sources = Source::named(&self.keys);
        if !self.key.is_empty() {
            let keys: Vec<&[u8]> = self.key.iter().map(|key| key.as_encoded_bytes()).collect();
            sources.insert(0, Source::Keys("-k", self.input.as_list(&keys)));
        } else if sources.is_empty() {
            sources.push(Source::Stdin);
        }
        Source::check_all(&sources)?;
        Ok(sources)
    }
}
