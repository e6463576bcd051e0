//! `tamis query`

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use same_file::Handle;
use tamis::prelude::{Query as _, Stored};

use super::Outcome;
use crate::input::{Batch, Flow, Line, OnInvalid, Reader, Source};
use crate::report::{self, Progress};
use crate::{args, filter_file};

const EXAMPLES: &str = "\
Exit status: 0 if a line was selected, 1 if none was, 2 on an error.

Examples:
  tamis query ads.tamis visits.txt
  tamis query ads.tamis -q -k ads.example.com && echo blocked";

/// Print the lines whose key a filter matches, as grep does
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Query {
    /// The filter file
    file: PathBuf,

    /// Files of keys to ask, one key a line; `-`, or none without -k, is standard input
    keys: Vec<PathBuf>,

    /// Ask this key, before any file; may be repeated
    #[arg(short, long, allow_hyphen_values = true)]
    key: Vec<OsString>,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Print only the number of selected lines
    #[arg(short, long)]
    count: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long)]
    quiet: bool,

    /// Open the filter without reading all of it; a damaged file may then give wrong answers
    #[arg(long)]
    no_checksum: bool,

    /// Threads to use; the output is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::threads, allow_negative_numbers = true)]
    threads: Option<NonZeroUsize>,
}

impl Query {
    pub fn run(self) -> Result<Outcome> {
        let filter = filter_file::open(&self.file, self.no_checksum)?;
        let sources = self.sources()?;
        let prints_lines = !self.count && !self.quiet;
        let output_file = Handle::stdout().ok().filter(is_regular_file);
        if let Some(output) = output_file.as_ref().filter(|_| prints_lines)
            && let Some(source) = sources.iter().find(|source| source.is_file(output))
        {
            bail!("{source} is also the output, and would grow as it is read");
        }

        // Lines that reach the terminal, directly or through a pipe, would run into the bar.
        let progress = Progress::shown_if(!prints_lines || output_file.is_some());
        let mut reader = Reader::new(filter.hasher(), self.threads, OnInvalid::Count, &progress);
        let select = |selection: &mut Selection, batch: &Batch| {
            selection.answers.resize(batch.hashes.len(), false);
            filter.contains_into(batch.hashes, &mut selection.answers);
            selection.select(batch, self.invert_match);
            if prints_lines {
                selection.copy_lines(batch.text);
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

        let notes = reader.notes;
        drop(progress);
        if self.count && !self.quiet {
            report::print_last(format!("{selected}\n"))?;
        }
        if !printer.is_closed {
            notes.warn();
        }
        Ok(Outcome::yes_if(selected > 0))
    }

    fn sources(&self) -> Result<Vec<Source>> {
        let mut sources = Source::named(&self.keys);
        if !self.key.is_empty() {
            let keys: Vec<&[u8]> = self.key.iter().map(|key| key.as_encoded_bytes()).collect();
            sources.insert(0, Source::Arguments("-k", keys.join(&b'\n')));
        } else if sources.is_empty() {
            sources.push(Source::Stdin);
        }
        Source::check_all(&sources)?;
        Ok(sources)
    }
}

fn is_regular_file(handle: &Handle) -> bool {
    handle.as_file().metadata().is_ok_and(|data| data.is_file())
}

/// The selected lines of one batch.
#[derive(Default)]
struct Selection {
    answers: Vec<bool>,
    lines: Vec<Line>,
    output: Vec<u8>,
}

impl Selection {
    fn select(&mut self, batch: &Batch, invert: bool) {
        // Answers are unpredictable, so every line is written and only the count depends on them.
        self.lines.clear();
        self.lines.extend_from_slice(batch.keys);
        let mut kept = 0;
        for (&line, &matches) in batch.keys.iter().zip(&self.answers) {
            self.lines[kept] = line;
            kept += usize::from(matches != invert);
        }
        self.lines.truncate(kept);
        if invert && !batch.invalid.is_empty() {
            self.lines.extend_from_slice(batch.invalid);
            self.lines.sort_by_key(|line| line.start);
        }
    }

    fn copy_lines(&mut self, text: &[u8]) {
        self.output.clear();
        let mut run = 0..0;
        for line in &self.lines {
            if line.start as usize != run.end {
                self.output.extend_from_slice(&text[run.clone()]);
                run.start = line.start as usize;
            }
            run.end = line.after_ending(text);
        }
        self.output.extend_from_slice(&text[run]);
        // As in grep, a last line with no ending is given one.
        if self.output.last().is_some_and(|last| !b"\n\r".contains(last)) {
            self.output.push(b'\n');
        }
    }
}

/// Writes each batch as soon as it is answered.
#[derive(Default)]
struct Printer {
    /// If that line ended with CR, the next batch may bring the LF that belongs to it.
    printed_last_line: bool,
    is_closed: bool,
}

impl Printer {
    fn print(&mut self, selection: &mut Selection, batch: &Batch) -> Result<Flow> {
        if batch.completes_crlf && self.printed_last_line {
            selection.output.insert(0, b'\n');
        }
        let ends_batch = |line: &Line| line.after_ending(batch.text) == batch.text.len();
        self.printed_last_line = selection.lines.last().is_some_and(ends_batch);
        let flow = report::print(&selection.output)?;
        self.is_closed = flow.is_break();
        Ok(flow)
    }
}
