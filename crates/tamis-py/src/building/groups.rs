//! The build of keys that come in groups.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::{GroupedBuilder, Kind, Options};
use tamis_input::{Batch, Wanted};

use super::excluding::Examples;
use super::{Build, CALLER};
use crate::errors::{ListWarning, OrRaise, warn};
use crate::job::Job;
use crate::keys::{Cell, Groups, Source, with_keys};
use crate::lists::{self, Purpose};

/// The members and the excluded keys, each with their groups.
pub type Lists<'a, 'py> = [(&'a mut Source<'py>, Groups); 2];

/// Gives nothing for a build without groups. `kinds` are those that suit the rest of the job.
pub fn lists_of<'a, 'py>(
    job: &Job,
    kinds: &[Kind],
    members: &'a mut Source<'py>,
    excluded: Option<&'a mut Source<'py>>,
) -> PyResult<Option<Lists<'a, 'py>>> {
    let of = |keys: &Source, name| Groups::of(keys, job.get::<Bound<PyAny>>(name)?.as_ref());
    let ours = of(members, "groups")?;
    let theirs = excluded.as_deref().map(|keys| of(keys, "exclude_groups")).transpose()?.flatten();
    let refuse = |problem| Err(PyValueError::new_err(problem));
    match (ours, excluded.zip(theirs)) {
        (None, None) if !job.has("exclude_groups")? => Ok(None),
        (Some(_), Some(_))
            if !kinds.contains(&Kind::Exact)
                || job.flag("subdomains")?
                || job.has("universe")? =>
        {
            refuse(
                "groups are for kind exact; leave out any other kind and its settings, capacity, deletes, subdomains and universe",
            )
        }
        (Some(ours), Some((excluded, theirs))) => Ok(Some([(members, ours), (excluded, theirs)])),
        _ => refuse(
            "both lists need groups: give groups, exclude and exclude_groups, or for paths group_column",
        ),
    }
}

impl Build<'_> {
    /// Also returns a few of the keys that are conflicts.
    pub(super) fn fill_groups(
        &self,
        options: &Options,
        lists: Lists,
    ) -> PyResult<(GroupedBuilder, Vec<String>)> {
        let mut state = (GroupedBuilder::new(options).or_raise()?, Examples::default());
        for ((source, groups), is_excluded) in lists.into_iter().zip([false, true]) {
            let Some(parts) = source.files() else {
                self.fill_with_values(&mut state, source, &groups, is_excluded)?;
                continue;
            };
            for files in parts {
                let files = files.with_digest(self.digest);
                let reader = match is_excluded {
                    true => files
                        .exclusion_reader(self.hasher, self.threads)?
                        .wanting(Wanted::Exclusions),
                    false => files.reader(self.hasher, self.threads)?,
                };
                let step = move |(builder, examples): &mut (GroupedBuilder, Examples),
                                 batch: &Batch| {
                    let groups: Vec<_> =
                        (0..batch.hashes.len()).map(|key| batch.group(key)).collect();
                    let on_conflict =
                        |key: usize| examples.offer(batch.hashes[key], Cell::Str(batch.key(key)));
                    match is_excluded {
                        true => builder.exclude_many_with(&groups, batch.hashes, on_conflict),
                        false => builder.insert_many(&groups, batch.hashes),
                    }
                };
                let (reader, sources) = (reader.building(false), files.sources().into());
                let messages;
                (state, messages) =
                    lists::fold(self.py, &self.interrupt, reader, sources, state, step)?;
                lists::warn_of(self.py, &messages, CALLER)?;
            }
        }
        Ok((state.0, state.1.into_text()))
    }

    fn fill_with_values(
        &self,
        (builder, examples): &mut (GroupedBuilder, Examples),
        source: &mut Source,
        groups: &Groups,
        is_excluded: bool,
    ) -> PyResult<()> {
        // A hash would be no use as an example.
        let (reader, hasher) = (self.reader(!is_excluded)?, self.hasher);
        let tally = source.read(reader, Purpose::Add, &mut |batch| {
            let groups = groups.of_batch(batch)?;
            let on_conflict = |key| examples.offer_from(batch, key, &hasher);
            with_keys!(batch, keys => match is_excluded {
                true => builder.exclude_many_with(&groups, keys, on_conflict),
                false => builder.insert_many(&groups, keys),
            })
            .or_raise()
        })?;
        groups.check_end(tally.rows)?;
        tally
            .notices
            .newlines
            .warning()
            .map_or(Ok(()), |text| warn::<ListWarning>(self.py, &text, CALLER))
    }
}
