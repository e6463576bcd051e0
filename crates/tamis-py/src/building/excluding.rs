//! The excluded keys of a build.

use std::sync::Arc;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tamis::lists::Entry;
use tamis::{Builder, ExclusionBuilder, KeyHash, KeyHasher};
use tamis_input::Wanted;

use super::{Build, CALLER, Costs};
use crate::errors::{ListWarning, OrRaise, warn};
use crate::keys::{Batch, Cell, Keys, Shapes, Source, with_keys};
use crate::lists::{self, Files};

const MOST_EXAMPLES: usize = 3;

/// A few of the keys that are conflicts.
#[derive(Default)]
pub struct Examples(Vec<(KeyHash, String)>);

impl Examples {
    pub fn into_text(self) -> Vec<String> {
        self.0.into_iter().map(|example| example.1).collect()
    }

    pub fn offer_from(&mut self, batch: &Batch, key: usize, hasher: &KeyHasher) {
        let cell = match batch.keys {
            Keys::Integers(keys) => Cell::Integer(keys[key].into()),
            Keys::Text(keys) => Cell::Str(keys[key]),
            Keys::Hashes(_) => Cell::Other("key"),
        };
        self.offer(with_keys!(batch, keys => hasher.hash(keys[key])), cell);
    }

    pub fn offer(&mut self, hash: KeyHash, key: Cell) {
        if self.0.len() < MOST_EXAMPLES && self.0.iter().all(|seen| seen.0 != hash) {
            self.0.push((hash, key.to_string()));
        }
    }
}

impl Build<'_> {
    /// Also returns a few of the keys that are conflicts.
    pub(super) fn exclude(
        &self,
        members: Builder,
        excluded: Option<&mut Source>,
        costs: Costs,
        member_shapes: Shapes,
    ) -> PyResult<(ExclusionBuilder, Vec<String>)> {
        let (builder, examples, shapes) = match excluded {
            None => (self.excluding(members, 0)?, Examples::default(), Shapes::default()),
            Some(source) => match source.files() {
                Some(parts) => self.exclude_files(members, parts, costs)?,
                None => self.exclude_values(members, source, costs)?,
            },
        };
        if let Some(mismatch) = member_shapes.mismatch(shapes) {
            warn::<ListWarning>(self.py, &mismatch, CALLER)?;
        }
        Ok((builder, examples.into_text()))
    }

    fn excluding(&self, members: Builder, count: u64) -> PyResult<ExclusionBuilder> {
        self.interrupt.run(self.py, move || members.excluding(count))
    }

    fn exclude_values(
        &self,
        members: Builder,
        excluded: &mut Source,
        mut costs: Costs,
    ) -> PyResult<(ExclusionBuilder, Examples, Shapes)> {
        let keys_in = |entries: &[Entry]| -> u64 {
            entries.iter().map(|entry| entry.form.excluded_keys()).sum()
        };
        let (is_counted, mut counted, mut seen) = (members.needs_excluded_count(), 0, 0);
        if is_counted {
            excluded.hold()?;
            let reader = self.reader(self.takes_hashes)?;
            excluded.read_lines(reader, self.new_lines(), &mut |batch| {
                counted += batch.key_count() as u64 + keys_in(batch.entries.0);
                Ok(())
            })?;
        }
        let (mut builder, mut examples) = (self.excluding(members, counted)?, Examples::default());
        // A hash would be no use as an example.
        let (whole_keys, hasher) = (self.reader(false)?, self.hasher);
        let (tally, lines) = excluded.read_lines(whole_keys, self.new_lines(), &mut |batch| {
            let key_costs = costs.of_rows((0..batch.key_count()).map(|key| batch.row_of(key)))?;
            let on_conflict = |key| examples.offer_from(batch, key, &hasher);
            with_keys!(batch, keys => builder.exclude_many_with(keys, key_costs.as_deref(), on_conflict))
                .or_raise()?;

            let (entries, rows) = batch.entries;
            if is_counted {
                seen += batch.key_count() as u64 + keys_in(entries);
            }
            let costs = costs.of_rows(rows.iter().copied())?;
            let on_conflict = |entry: usize| {
                examples.offer(hasher.hash(entries[entry].text), Cell::Str(entries[entry].text));
            };
            builder.exclude_entries(entries, costs.as_deref(), on_conflict).or_raise()
        })?;
        if counted != seen {
            let problem =
                format!("exclude changed during the build, from {counted} keys to {seen}");
            return Err(PyRuntimeError::new_err(problem));
        }
        costs.check_end(tally.rows)?;
        self.warn_of("exclude", &tally, &lines).map(|()| (builder, examples, tally.notices.shapes))
    }

    fn exclude_files(
        &self,
        members: Builder,
        parts: &[Files],
        costs: Costs,
    ) -> PyResult<(ExclusionBuilder, Examples, Shapes)> {
        let (py, interrupt) = (self.py, &self.interrupt);
        let new_reader = |files: &Files, wanted| {
            let reader =
                files.with_digest(self.digest).exclusion_reader(self.hasher, self.threads)?;
            PyResult::Ok(reader.building(self.has_subdomains).wanting(wanted))
        };
        let (mut lists, mut count) = (Vec::<Arc<[_]>>::new(), 0);
        for files in parts {
            if !members.needs_excluded_count() {
                lists.push(files.sources().into());
                continue;
            }
            let sources: Arc<[_]> = tamis_input::Source::rereadable(files.sources()).into();
            let reader = new_reader(files, Wanted::Exclusions)?;
            (count, _) =
                lists::fold(py, interrupt, reader, sources.clone(), count, |count, batch| {
                    *count += batch.hashes.len() as u64;
                    Ok(())
                })?;
            lists.push(sources);
        }

        let mut state = (self.excluding(members, count)?, Examples::default(), costs);
        let takes_hashes = self.takes_hashes && !self.wants_addresses;
        let wanted = Wanted::Entries { takes_wide_ranges: state.0.takes_wide_ranges() };
        for (files, sources) in parts.iter().zip(lists) {
            let reader = new_reader(files, wanted)?;
            let messages;
            (state, messages) = lists::fold(
                py,
                interrupt,
                reader,
                sources,
                state,
                move |(builder, examples, costs), batch| {
                    let by_rank = costs.by_rank(batch.hashes.len());
                    let listed = Some(batch.costs).filter(|costs| !costs.is_empty());
                    let mut on_conflict =
                        |key: usize| examples.offer(batch.hashes[key], Cell::Str(batch.key(key)));
                    batch.exclude_from(
                        builder,
                        takes_hashes,
                        by_rank.as_deref().or(listed),
                        &mut on_conflict,
                    )
                },
            )?;
            lists::warn_of(py, &messages, CALLER)?;
        }
        Ok((state.0, state.1, self.shapes_of(parts)))
    }
}
