//! Prints chosen lines of the input, unchanged and in order.

use anyhow::{Result, bail};
use same_file::Handle;
use tamis_input::{Batch, Flow, Line, Source};

use super::{Marking, Progress, print};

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
    is_inverted: bool,
    /// The output has keys and no lines, and so no header or line ending of the input.
    has_only_keys: bool,
    /// Whether any key has matched of a line that the last batch left unfinished.
    carried: bool,
}

impl Selection {
    /// A line matches if any of its keys does.
    pub fn select(&mut self, batch: &Batch, invert: bool) {
        self.lines.clear();
        self.is_inverted = invert;
        if batch.shares_lines {
            self.select_shared(batch, invert);
        } else {
            self.select_single(batch, invert);
        }
        if invert && !batch.keyless.is_empty() {
            self.add(batch.keyless);
        }
    }

    fn select_shared(&mut self, batch: &Batch, invert: bool) {
        self.lines.extend_from_slice(batch.keys);
        let mut kept = 0;
        for (index, (&line, &answer)) in batch.keys.iter().zip(&self.answers).enumerate() {
            let goes_on = batch
                .keys
                .get(index + 1)
                .map_or(batch.is_unfinished, |next| next.start == line.start);
            let matches = self.carried | answer;
            self.lines[kept] = line;
            kept += usize::from(!goes_on & (matches != invert));
            self.carried = matches & goes_on;
        }
        self.lines.truncate(kept);
    }

    fn select_single(&mut self, batch: &Batch, invert: bool) {
        // Answers are unpredictable, so every line is written and only the count depends on them.
        self.lines.extend_from_slice(batch.keys);
        let mut kept = 0;
        for (&line, &matches) in batch.keys.iter().zip(&self.answers) {
            self.lines[kept] = line;
            kept += usize::from(matches != invert);
        }
        self.lines.truncate(kept);
    }

    pub fn add(&mut self, lines: &[Line]) {
        self.lines.extend_from_slice(lines);
        self.lines.sort_by_key(|line| line.start);
    }

    /// Makes the output of the selected lines.
    pub fn write(&mut self, batch: &Batch, marking: Marking) {
        self.output.clear();
        self.has_only_keys = marking.only_keys;
        let ending = if batch.ends_with_nul { 0 } else { b'\n' };
        if marking.only_keys {
            let answers = self.answers[..batch.hashes.len()].iter().enumerate();
            for (index, _) in answers.filter(|&(_, &answer)| answer != self.is_inverted) {
                marking.write_key(batch.as_written(index), &mut self.output);
                self.output.push(ending);
            }
            return;
        }
        match marking.has_colour && !self.is_inverted && !batch.spans.is_empty() {
            true => self.copy_marked_lines(batch, marking),
            false => self.copy_lines(batch.text),
        }
        // As in grep, a last line with no ending is given one.
        if self.lines.last().is_some_and(|last| last.end as usize == batch.text.len()) {
            self.output.push(ending);
        }
    }

    fn copy_marked_lines(&mut self, batch: &Batch, marking: Marking) {
        let selected = batch.spans.iter().zip(&self.answers).filter(|&(_, &answer)| answer);
        let mut spans = selected.map(|(span, _)| span).peekable();
        for line in &self.lines {
            let mut copied = line.start;
            while let Some(span) = spans.next_if(|span| span.end <= line.end) {
                if span.start >= copied && span.start < span.end {
                    self.output.extend(Line { start: copied, end: span.start }.of(batch.text));
                    marking.write_key(span.of(batch.text), &mut self.output);
                    copied = span.end;
                }
            }
            self.output.extend(&batch.text[copied as usize..line.after_ending(batch.text)]);
        }
    }

    fn copy_lines(&mut self, text: &[u8]) {
        let mut run = 0..0;
        for line in &self.lines {
            if line.start as usize != run.end {
                self.output.extend_from_slice(&text[run.clone()]);
                run.start = line.start as usize;
            }
            run.end = line.after_ending(text);
        }
        self.output.extend_from_slice(&text[run]);
    }
}

/// Writes each batch as soon as it is answered.
#[derive(Default)]
pub struct Printer {
    /// If that line ended with CR, the next batch may bring the LF that belongs to it.
    printed_last_line: bool,
    /// Tables with the same header are printed as one.
    header: Vec<u8>,
    /// The output has it already, from an earlier run.
    pub has_first_header: bool,
    pub is_closed: bool,
}

impl Printer {
    pub fn print(&mut self, selection: &mut Selection, batch: &Batch) -> Result<Flow> {
        if !selection.has_only_keys {
            self.add_header_and_ending(selection, batch);
        }
        let flow = print(&selection.output)?;
        self.is_closed = flow.is_break();
        Ok(flow)
    }

    fn add_header_and_ending(&mut self, selection: &mut Selection, batch: &Batch) {
        if batch.completes_crlf && self.printed_last_line {
            selection.output.insert(0, b'\n');
        }
        let ends_batch = |line: &Line| line.after_ending(batch.text) == batch.text.len();
        self.printed_last_line = selection.lines.last().is_some_and(ends_batch);
        if !batch.header.is_empty() && batch.header.trim_ascii_end() != self.header {
            self.header = batch.header.trim_ascii_end().to_vec();
            if std::mem::take(&mut self.has_first_header) {
                return;
            }
            selection.output = batch.header.to_vec();
            selection
                .output
                .extend((!matches!(batch.header, [.., b'\n' | b'\r'])).then_some(b'\n'));
            self.printed_last_line = true;
        }
    }
}
