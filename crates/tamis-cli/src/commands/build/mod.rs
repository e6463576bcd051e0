//! `tamis build`

mod changing;
mod flags;
mod streamed;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tamis::prelude::*;
use tamis::{Ability, Filter, KeyHash, KeySet};

use super::{Outcome, change};
use crate::filter_file;
use crate::input::{Flow, OnInvalid, Reader, Source};
use crate::report::{Progress, show_path};
pub use flags::Build;

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let options = self.options()?;
        let planner = self.planner(&options)?;
        let removes = planner.kinds()?.iter().all(|kind| kind.can(Ability::Remove));
        self.check_exclusions(removes)?;
        self.refuse_stray_lists()?;
        let members = Source::named_or_stdin(&self.members);
        let excluded = Source::named(&self.exclude);
        Source::check_all(members.iter().chain(&excluded))?;
        filter_file::check_destination(&self.output, members.iter().chain(&excluded))?;

        let progress = Progress::new();
        let options = options.on_progress(progress.steps());
        let mut reader = Reader::new(options.hasher(), self.threads, OnInvalid::Stop, &progress);
        let (filter, conflicts) = if removes && (self.capacity.is_none() || !excluded.is_empty()) {
            self.build_changing(
                (&planner, &options),
                (&members, &excluded),
                &mut reader,
                &progress,
            )?
        } else if let Some(capacity) = self.capacity {
            let kind = planner.plan(capacity, 0)?.pick;
            let mut filter = Filter::with_capacity(kind, capacity, &options)?;
            read_members(&mut reader, &members, |hashes| {
                change::insert(&mut filter, hashes).map(drop)
            })?;
            (filter, None)
        } else {
            let mut set = KeySet::new(&options)?;
            read_members(&mut reader, &members, |hashes| {
                set.add_many(hashes);
                Ok(())
            })?;
            progress.start_working("building");
            if excluded.is_empty() && self.universe.is_none() {
                let kind = planner.plan(set.count() as u64, 0)?.pick;
                (Filter::from_set(kind, set)?, None)
            } else {
                let (filter, conflicts) =
                    self.build_streamed((&planner, &options), &mut reader, set, &progress)?;
                (filter, Some(conflicts))
            }
        };
        let info = filter.info();
        self.job.check_size(&info, self.capacity)?;
        progress.start_working("writing");
        filter_file::save(&filter, &self.output)?;

        let notes = reader.notes;
        drop(progress);
        notes.warn();
        notes.note_padded_keys();
        summary::say(&self.output, &info, conflicts.as_ref());
        Ok(Outcome::Yes)
    }

    /// The shell turns `block.txt --exclude allow*.txt` into arguments that would make members of
    /// every excluded list but the first.
    fn refuse_stray_lists(&self) -> Result<()> {
        let arguments: Vec<PathBuf> = std::env::args_os().map(PathBuf::from).collect();
        for three in arguments.windows(3).filter(|three| three[0] == Path::new("--exclude")) {
            if self.members.iter().skip(1).any(|member| *member == three[2]) {
                bail!(
                    "{} follows --exclude and its file, so it would be read as members; \
                     repeat --exclude for each file, or name all members first",
                    show_path(&three[2]),
                );
            }
        }
        Ok(())
    }
}

/// One thread adds at a time while the others read and hash. A set for each thread would hold a
/// repeated key once for each, and atomic inserts measured several times dearer for each key.
fn read_members(
    reader: &mut Reader,
    members: &[Source],
    mut add: impl FnMut(&[KeyHash]) -> Result<()> + Send,
) -> Result<()> {
    reader.read_in_order("reading members", members, |batch| {
        add(batch.hashes)?;
        Ok(Flow::Continue(()))
    })
}
