//! `tamis dedup`

mod flags;
mod state;

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail};
use tamis::lists::Form;
use tamis::prelude::*;
use tamis::{Error, Filter, KeyHash};
use tamis_input::{Batch, Flow, Line, Source, Wanted};

use super::Outcome;
use crate::report::{self, Printer, Selection, grouped};
use crate::{destination, filter_file};
pub use flags::Dedup;
use state::{Printed, Seen, StateFile};

impl Dedup {
    pub fn run(self) -> Result<Outcome> {
        if self.input.has_groups() {
            bail!("dedup has no groups; repeat --column for a key of several columns");
        }
        let sources = Source::named_or_stdin(&self.keys);
        Source::check_all(&sources)?;
        let progress = report::progress_beside_lines(&sources)?;
        let (mut filter, file) = self.open(&sources)?;
        self.clock.tell(&mut filter)?;
        let mut reader = (self.input.clone().never_refusing_tables())
            .reader(filter.hasher(), self.threads, &progress)
            .wanting(Wanted::Rules)
            .live(true)
            .with_whole_rows(true);
        let seen = Seen::new(filter, file)?;

        let (mut printer, marking) = (Printer::default(), self.marking.settle());
        printer.has_first_header = self.state.is_some() && state::is_appending();
        let print_new = |selection: &mut Selection, batch: &Batch| {
            let mut refusal = None;
            let flow = seen.change(|filter| {
                self.clock.tell(filter)?;
                refusal = self.select_new(filter, selection, batch)?;
                selection.write(batch, marking);
                let flow = printer.print(selection, batch)?;
                Ok(Printed { flow, is_whole: flow.is_continue() && !batch.is_unfinished })
            })?;
            refusal.filter(|_| flow == Flow::Continue(())).map_or(Ok(flow), Err)
        };
        let read =
            reader.read("reading", &sources, || Ok(Selection::default()), |_, _| Ok(()), print_new);
        // After bad input, the lines before it have been printed all the same.
        let saved = seen.finish();
        let info = read.and(saved)?;

        drop(progress);
        if !printer.is_closed {
            report::messages(&reader.messages());
            report::warn_if_overfull(&info);
        }
        Ok(Outcome::Yes)
    }

    fn open(&self, sources: &[Source]) -> Result<(Filter<'static>, Option<StateFile>)> {
        let Some(path) = &self.state else { return Ok((self.new_filter()?, None)) };
        destination::check_for("the state", "--state", path, sources)?;
        let lock = filter_file::lock(path)?;
        let filter =
            if lock.file_exists() { self.resumed(lock.load()?, path)? } else { self.new_filter()? };
        state::end_cut_line(self.input.line_ending())?;
        Ok((filter, Some(StateFile::new(lock, self.save_every))))
    }

    /// Adds the keys, and selects the lines of the new ones. If the filter is full, it selects those
    /// before the key that is refused, and gives the error that must follow them.
    fn select_new(
        &self,
        filter: &mut Filter<'static>,
        selection: &mut Selection,
        batch: &Batch,
    ) -> Result<Option<anyhow::Error>> {
        selection.answers.resize(batch.hashes.len(), false);
        let (mut end, mut refusal) = (batch.text.len(), None);
        match filter.insert_new_into(&identities(batch), &mut selection.answers) {
            Err(Error::Full { accepted, keys, .. }) => {
                selection.answers[accepted..].fill(false);
                (end, refusal) =
                    (batch.keys[accepted].start as usize, Some(self.full(filter, keys)));
            }
            inserted => inserted?,
        }
        selection.select(batch, false);

        // A blank line is no key, but it is a line.
        let hasher = filter.hasher();
        let is_blank = |line: &&Line| match line.of(batch.text) {
            text if hasher.text_rules().trim => {
                str::from_utf8(text).is_ok_and(|text| text.trim().is_empty())
            }
            text => text.is_empty(),
        };
        if (batch.shares_lines || batch.lines.len() > batch.keys.len())
            && !self.input.is_log()
            && let Some(&blank) = batch.lines.iter().find(is_blank)
            && (blank.start as usize) < end
            && filter.insert_new(hasher.hash("")).unwrap_or(true)
        {
            selection.add(&[blank]);
        }
        Ok(refusal)
    }

    fn full(&self, filter: &Filter, lines: u64) -> anyhow::Error {
        let lines = grouped(lines);
        match filter.window() {
            Some(_) => anyhow!(
                "the window has had {lines} distinct lines, and the output stops there; start \
                 again with a larger --capacity, and any --state anew"
            ),
            None => anyhow!(
                "the memory limit of {} bytes is reached after {lines} distinct lines, and the \
                 output stops there; raise --max-memory or --fpr",
                grouped(self.max_memory),
            ),
        }
    }
}

/// A hash for each entry, which differs between two that say different things of one key.
fn identities<'a>(batch: &Batch<'a>) -> Cow<'a, [KeyHash]> {
    if batch.forms.iter().all(|&form| form == Form::Key) {
        return batch.hashes.into();
    }
    batch.hashes.iter().zip(batch.forms).map(|(&hash, form)| form.identity(hash)).collect()
}
