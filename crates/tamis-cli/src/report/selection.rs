//! Prints chosen lines of the input, unchanged and in order.

use anyhow::{Result, bail};
use same_file::Handle;

use super::{Progress, print};
use crate::input::{Batch, Flow, Line, Source};

/// The progress bar of a command that prints lines of `sources`. Fails if they would be printed
/// to one of those.
pub fn progress_beside_lines(sources: &[Source]) -> Result<Progress> {
    let output_file = Handle::stdout().ok().filter(is_regular_file);
    if let Some(output) = &output_file
        && let Some(source) = sources.iter().find(|source| source.is_file(output))
    {
        bail!("{source} is also the output, and would grow as it is read");
    }
    // Lines that reach the terminal, directly or through a pipe, would run into the bar.
    Ok(Progress::shown_if(output_file.is_some()))
}

fn is_regular_file(handle: &Handle) -> bool {
    handle.as_file().metadata().is_ok_and(|data| data.is_file())
}

/// The selected lines of one batch.
#[derive(Default)]
pub struct Selection {
    pub answers: Vec<bool>,
    pub lines: Vec<Line>,
    output: Vec<u8>,
}

impl Selection {
    pub fn select(&mut self, batch: &Batch, invert: bool) {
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
            self.add(batch.invalid);
        }
    }

    pub fn add(&mut self, lines: &[Line]) {
        self.lines.extend_from_slice(lines);
        self.lines.sort_by_key(|line| line.start);
    }

    pub fn copy_lines(&mut self, text: &[u8]) {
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
pub struct Printer {
    /// If that line ended with CR, the next batch may bring the LF that belongs to it.
    printed_last_line: bool,
    pub is_closed: bool,
}

impl Printer {
    pub fn print(&mut self, selection: &mut Selection, batch: &Batch) -> Result<Flow> {
        if batch.completes_crlf && self.printed_last_line {
            selection.output.insert(0, b'\n');
        }
        let ends_batch = |line: &Line| line.after_ending(batch.text) == batch.text.len();
        self.printed_last_line = selection.lines.last().is_some_and(ends_batch);
        let flow = print(&selection.output)?;
        self.is_closed = flow.is_break();
        Ok(flow)
    }
}
