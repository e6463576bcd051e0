//! What `add`, `remove` and `exclude` share: a locked filter, changed by each batch of keys and then saved.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use tamis::lists::Form;
use tamis::prelude::*;
use tamis::{Filter, Info};
use tamis_input::{Batch, Flow, Source, Wanted};

use crate::input_flags::InputFlags;
use crate::report::{self, Progress, counted, show_path, show_rate};
use crate::threads::Threads;
use crate::{destination, filter_file};

#[derive(Args)]
pub struct Change {
    /// The filter file
    file: PathBuf,

    /// Files of keys, one key a line; `-` or none is standard input
    keys: Vec<PathBuf>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,
}

/// How many keys were read, and how many of them changed the filter.
#[derive(Clone, Copy, Default)]
pub struct KeyCounts {
    pub read: u64,
    pub applied: u64,
}

impl Change {
    /// `apply` returns how many of the keys it applied. The file changes only if all goes well.
    pub fn run(
        &self,
        verb: &str,
        activity: &'static str,
        wanted: Wanted,
        mut apply: impl FnMut(&mut Filter<'static>, &Batch) -> Result<usize> + Send,
    ) -> Result<KeyCounts> {
        let sources = Source::named_or_stdin(&self.keys);
        Source::check_all(&sources)?;
        let lock = filter_file::lock(&self.file)?;
        let mut filter = filter_file::open(&self.file, false)?;
        let unchanged = || format!("{} is unchanged", show_path(&self.file));
        // A kind that cannot do this says so before anyone types a key.
        apply(&mut filter, &Batch::default()).with_context(unchanged)?;
        if same_file::Handle::from_path(&self.file)
            .is_ok_and(|file| sources.iter().any(|source| source.is_file(&file)))
        {
            anyhow::bail!(
                "{} is the filter, and cannot also be a list of keys",
                show_path(&self.file)
            );
        }
        destination::check(&self.file, [])?;

        let progress = Progress::new();
        let mut reader = self
            .input
            .reader(filter.hasher(), self.threads, &progress)
            .wanting(wanted)
            .storing(!filter.takes_hashes() && filter.kind().takes_hashes());
        let mut counts = KeyCounts::default();
        let read = reader.read_in_order(activity, &sources, |batch| {
            counts.read += batch.hashes.len() as u64;
            counts.applied += apply(&mut filter, batch)? as u64;
            Ok(Flow::Continue(()))
        });
        read.with_context(unchanged)?;
        if counts.applied > 0 {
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
