//! Adding keys to a filter that may have been told to exclude them.

use pyo3::prelude::*;
use tamis::{Additions, Error, OnConflict};

use super::Filter;
use super::call::Call;
use super::change::{Change, failure, refused_row};
use crate::answers::Answers;
use crate::errors::{ConflictError, ConflictWarning, OrRaise, warn};
use crate::keys::{Batch, Source, with_keys};
use crate::lists::Purpose;

/// The conflicts of one call.
pub struct Adding {
    /// Without one, a conflict is added with a warning.
    policy: Option<OnConflict>,
    additions: Additions,
}

impl Adding {
    pub fn new(on_conflict: Option<&str>) -> PyResult<Self> {
        let policy = on_conflict.map(str::parse).transpose().or_raise()?;
        Ok(Self { policy, additions: Additions::new(policy.unwrap_or_default()) })
    }

    /// Has `add` take the batch's keys up to an end. After a conflict that is an error, as after any
    /// other, those before it are in. `first` gets the row of the call's first conflict.
    fn in_order<R>(
        &mut self,
        batch: &Batch,
        first: &mut Option<usize>,
        mut add: impl FnMut(&mut Additions, usize, &mut dyn FnMut(usize)) -> tamis::Result<R>,
    ) -> tamis::Result<R> {
        let mut conflict = None;
        let added =
            add(&mut self.additions, batch.key_count(), &mut |key| _ = conflict.get_or_insert(key));
        *first = first.or(conflict.map(|key| batch.row_of(key)));
        if let (Err(Error::Conflict { .. }), Some(key)) = (&added, conflict) {
            add(&mut self.additions, key, &mut |_| ())?;
        }
        added
    }

    fn conclude(
        &self,
        py: Python<'_>,
        added: PyResult<usize>,
        first: Option<usize>,
    ) -> PyResult<()> {
        match added {
            Err(error) if !error.is_instance_of::<ConflictError>(py) => Err(error),
            added => self.report(py, first).and(added.map(drop)),
        }
    }

    /// `row` is the place of the first conflict among many keys.
    fn report(&self, py: Python<'_>, row: Option<usize>) -> PyResult<()> {
        let outcome = match self.policy {
            _ if self.additions.conflicts() == 0 => return Ok(()),
            None if self.additions.is_beyond_chance() => {
                "added all the same (on_conflict='exclude' leaves such a key out)"
            }
            Some(OnConflict::Exclude) => "left out",
            Some(OnConflict::Error) => "refused",
            _ => return Ok(()),
        };
        let (count, chance) = (self.additions.conflicts(), self.additions.by_chance());
        let mut message = match row {
            None => format!("the filter excludes this key, which was {outcome}"),
            Some(row) if count == 1 => {
                format!("the filter excludes the key at index {row}, which was {outcome}")
            }
            Some(row) => format!(
                "the filter excludes {count} keys, the first at index {row}, which were {outcome}"
            ),
        };
        if chance >= 0.01 {
            message += &format!(
                "; about {chance:.2} of so many keys are taken for excluded ones by chance, unless add_many gets the build's list as excluded="
            );
        }
        match self.policy {
            Some(OnConflict::Error) => Err(ConflictError::new_err(message)),
            _ => warn::<ConflictWarning>(py, &message, 1),
        }
    }
}

impl Filter {
    pub(super) fn add_one(
        &self,
        call: Call,
        key: &Bound<PyAny>,
        mut adding: Adding,
    ) -> PyResult<()> {
        let added = self.apply_with(Change::Add, &call.reader, key, |inner, key| {
            adding
                .additions
                .insert_many(inner, &[key], |_| ())
                .map_err(|error| failure(error, inner, 0))
        });
        adding.report(key.py(), None).and(added.map(drop))
    }

    /// `excluded` are the keys that the build excluded.
    pub(super) fn add_all(
        &self,
        call: Call,
        keys: &Bound<PyAny>,
        mut adding: Adding,
        excluded: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        let (py, mut source, additions) = (keys.py(), Source::new(keys)?, &mut adding.additions);
        if let Some(excluded) = excluded {
            self.read(py, |inner| additions.know_excluded::<&str>(inner, &[]));
            Source::new(excluded)?.read(call.reader, Purpose::Exclude, &mut |batch| {
                self.inner
                    .read(|inner| with_keys!(batch, keys => additions.know_excluded(inner, keys)));
                Ok(())
            })?;
        }
        let mut first = None;
        let added = self.apply_batches(Change::Add, call, &mut source, &mut |inner, batch| {
            with_keys!(batch, keys => adding.in_order(batch, &mut first, |additions, end, on_conflict| {
                additions.insert_many(inner, &keys[..end], on_conflict)
            }))
        });
        adding.conclude(py, added, first)
    }

    pub(super) fn add_one_new(
        &self,
        call: Call,
        key: &Bound<PyAny>,
        mut adding: Adding,
    ) -> PyResult<bool> {
        let added = self.apply_with(Change::Add, &call.reader, key, |inner, key| {
            let mut is_new = [false];
            let added = adding.additions.insert_new_into(inner, &[key], &mut is_new, |_| ());
            added.map(|()| is_new[0].into()).map_err(|error| failure(error, inner, 0))
        });
        adding.report(key.py(), None).and(added.map(|added| added == 1))
    }

    /// An exception gets the `answers` for the keys that went in, which are new no longer.
    pub(super) fn add_all_new<'py>(
        &self,
        call: Call,
        keys: &Bound<'py, PyAny>,
        mut adding: Adding,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, mut source, mut answers, mut first) =
            (keys.py(), Source::new(keys)?, Answers::default(), None);
        let added = self.apply_batches(Change::Add, call, &mut source, &mut |inner, batch| {
            let added = answers.fill(batch, |is_new| {
                with_keys!(batch, keys => adding.in_order(batch, &mut first, |additions, end, on_conflict| {
                    additions.insert_new_into(inner, &keys[..end], &mut is_new[..end], on_conflict)
                }))?;
                Ok(is_new.iter().filter(|&&is_new| is_new).count())
            });
            added.inspect_err(|error| match (error, first) {
                (Error::Conflict { .. }, Some(row)) => answers.truncate(row),
                _ => answers.truncate(refused_row(error, batch)),
            })
        });
        match adding.conclude(py, added, first) {
            Ok(()) => answers.into_python(py, source.shape),
            Err(error) => {
                error.value(py).setattr("answers", answers.into_python(py, None)?)?;
                Err(error)
            }
        }
    }
}
