//! What `add`, `remove` and `exclude` share: a locked filter, changed by each batch of keys and then saved.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use tamis::lists::Form;
use tamis::prelude::*;
use tamis::{Filter, Info};
use tamis_input::{Batch, Flow, Reader, Source, Wanted};

use crate::input_flags::InputFlags;
use crate::report::{self, Progress, counted, show_path, show_rate};
use crate::threads::Threads;
use crate::{destination, filter_file};

#[derive(Args)]
pub struct Change {
    /// The filter file
    file: PathBuf,

    /// Lists of keys, one key a line; `-` or none is standard input
    keys: Vec<PathBuf>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    pub input: InputFlags,
}

/// How many keys were read, and how many of them changed the filter.
#[derive(Clone, Copy, Default)]
pub struct KeyCounts {
    pub read: u64,
    pub applied: u64,
}

/// A change that reads more than keys, or that acts only once it has seen them all.
pub trait Action: Send {
    /// Returns how many of the keys it applied.
    fn apply(&mut self, filter: &mut Filter<'static>, batch: &Batch) -> Result<usize>;

    /// Comes before the first key, with a way to read other lists for this filter.
    fn start(&mut self, _filter: &mut Filter<'static>, _reader: &dyn Fn() -> Reader) -> Result<()> {
        Ok(())
    }

    fn adapt(&self, reader: Reader, _input: &InputFlags) -> Reader {
        reader
    }

    /// Returns how many more keys it applied.
    fn finish(&mut self, _filter: &mut Filter<'static>) -> Result<usize> {
        Ok(0)
    }
}

impl Change {
    pub fn sources(&self) -> Vec<Source> {
        Source::named_or_stdin(&self.keys)
    }

    /// The file changes only if all goes well.
    pub fn run_action(
        &self,
        verb: &str,
        activity: &'static str,
        wanted: Wanted,
        action: &mut dyn Action,
    ) -> Result<KeyCounts> {
        if self.input.has_groups() {
            bail!("--group-column is for filters that never change: see `tamis build`");
        }
        let sources = self.sources();
        Source::check_all(&sources)?;
        let cannot_change = || format!("cannot change {}", show_path(&self.file));
        if !fs::metadata(&self.file).with_context(cannot_change)?.is_file() {
            bail!("{}: it is not a regular file", cannot_change());
        }
        if same_file::Handle::from_path(&self.file)
            .is_ok_and(|file| sources.iter().any(|source| source.is_file(&file)))
        {
            bail!("{} is the filter, and cannot also be a list of keys", show_path(&self.file));
        }
        destination::check(&self.file, [])?;
        let mut lock = filter_file::lock(&self.file)?;
        let mut filter = lock.load()?;
        let unchanged = || format!("{} is unchanged", show_path(&self.file));
        // A kind that cannot do this says so before anyone types a key.
        action.apply(&mut filter, &Batch::default()).with_context(unchanged)?;

        let progress = Progress::new();
        let hasher = filter.hasher();
        let new_reader = || self.input.reader(hasher, self.threads, &progress);
        action.start(&mut filter, &new_reader).with_context(unchanged)?;
        let reader = new_reader()
            .wanting(wanted)
            .storing(!filter.takes_hashes() && filter.kind().takes_hashes());
        let mut reader = action.adapt(reader, &self.input);
        let mut counts = KeyCounts::default();
        let read = reader.read_in_order(activity, &sources, |batch| {
            counts.read += batch.hashes.len() as u64;
            counts.applied += action.apply(&mut filter, batch)? as u64;
            Ok(Flow::Continue(()))
        });
        read.with_context(unchanged)?;
        counts.applied += action.finish(&mut filter).with_context(unchanged)? as u64;
        // The time that a window was told is a change too: a clock that went back would revive keys.
        if counts.applied > 0 || filter.window().is_some() {
            progress.start_working("writing");
            lock.save(&filter)?;
        }

        drop(progress);
        report::messages(&reader.messages());
        report::warn_if_suffix_matches(&filter);
        say_state(
            &self.file,
            &format!("{verb} {}", counted(counts.applied, "key")),
            &filter.info(),
        );
        Ok(counts)
    }
}

/// The line of the first entry that has such a form, to show in a message.
pub fn first_line(batch: &Batch, has_form: impl Fn(Form) -> bool) -> Option<String> {
    let index = batch.forms.iter().position(|&form| has_form(form))?;
    Some(report::show_key(batch.keys[index].of(batch.text)))
}

/// An expected count, with no more digits than it deserves.
pub fn show_estimate(count: f64) -> String {
    match count {
        ..0.95 => format!("{count:.2}"),
        _ => report::grouped(count.round() as u64),
    }
}

/// Says what was done to a filter, and how it stands now.
pub fn say_state(file: &std::path::Path, done: &str, info: &Info) {
    report::warn_if_overfull(info);
    let keys = info.known_keys().map_or("saturated".to_owned(), |keys| counted(keys, "key"));
    let rate = show_rate(info.expected_fpr);
    report::say(format_args!(
        "{}: {done}; now {keys}, false-positive rate {rate}",
        show_path(file)
    ));
}
