//! `tamis build`

mod flags;
mod summary;

use anyhow::{Result, bail};
use tamis::prelude::*;
use tamis::{Blocked, Exact, Filter, KeySet, OnConflict, Options};

use super::Outcome;
use crate::filter_file;
use crate::input::{Batch, Flow, OnInvalid, Reader, Source};
use crate::report::{Examples, Progress};
pub use flags::Build;
use summary::Conflicts;

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let kind = self.kind()?;
        let options = self.options()?;
        let members = Source::named_or_stdin(&self.members);
        let excluded = Source::named(&self.exclude);
        Source::check_all(members.iter().chain(&excluded))?;
        filter_file::check_destination(&self.output, members.iter().chain(&excluded))?;

        let progress = Progress::new();
        let options = options.on_progress(progress.steps());
        let mut reader = Reader::new(options.hasher(), self.threads, OnInvalid::Stop, &progress);
        let (filter, conflicts) = if let Some(capacity) = self.capacity {
            (stream(&mut reader, &members, capacity, &options)?, None)
        } else {
            let members = collect(&mut reader, &members, &options)?;
            progress.start_working("building");
            if excluded.is_empty() {
                (Filter::from_set(kind, members)?, None)
            } else {
                let (filter, conflicts) =
                    self.exclude(&mut reader, members, &excluded, &progress)?;
                (filter, Some(conflicts))
            }
        };
        progress.start_working("writing");
        filter_file::save(&filter, &self.output)?;

        let notes = reader.notes;
        drop(progress);
        notes.warn();
        notes.note_padded_keys();
        summary::say(&self.output, &filter.info(), conflicts.as_ref());
        Ok(Outcome::Yes)
    }

    fn exclude(
        &self,
        reader: &mut Reader,
        members: KeySet,
        excluded: &[Source],
        progress: &Progress,
    ) -> Result<(Filter<'static>, Conflicts)> {
        let mut builder = Exact::builder(members)?;
        let mut examples = Examples::default();
        reader.read_in_order("reading exclusions", excluded, |batch| {
            builder.exclude_many_with(batch.hashes, |index| {
                examples.offer(batch.hashes[index], batch.key(index));
            })?;
            Ok(Flow::Continue(()))
        })?;
        progress.start_working("building");
        let conflicts =
            Conflicts { count: builder.conflicts(), examples, policy: self.conflict_policy() };
        if conflicts.count > 0 && conflicts.policy == OnConflict::Error {
            bail!("{conflicts}");
        }
        Ok((builder.finish()?.into(), conflicts))
    }
}

/// Hashes the members, into one set for each thread.
fn collect(reader: &mut Reader, members: &[Source], options: &Options) -> Result<KeySet> {
    let new_set = || Ok(KeySet::new(options)?);
    let add = |set: &mut KeySet, batch: &Batch| {
        set.add_many(batch.hashes);
        Ok(())
    };
    let mut all = new_set()?;
    for set in reader.read_in_parallel("reading members", members, new_set, add)? {
        all.append(set)?;
    }
    Ok(all)
}

/// Inserts the members as they are read, so that memory is the filter's own size.
fn stream(
    reader: &mut Reader,
    members: &[Source],
    capacity: u64,
    options: &Options,
) -> Result<Filter<'static>> {
    let mut filter = Blocked::with_capacity(capacity, options)?;
    let shared = filter.shared()?;
    let insert = |(): &mut (), batch: &Batch| {
        shared.insert_many(batch.hashes);
        Ok(())
    };
    reader.read_in_parallel("reading members", members, || Ok(()), insert)?;
    drop(shared);
    Ok(filter.into())
}
