//! Asking a filter whose keys are in groups.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tamis::{Exact, KeyRef};

use super::{Filter, Inner, Keyword};
use crate::errors::UnknownGroupError;
use crate::keys::{Batch, Groups, Source, with_keys};

/// The groups of a query.
pub struct Grouping {
    groups: Groups,
    /// The answer in a group that a closed universe does not know. Without one, that is an error.
    unknown: Option<bool>,
}

pub fn has_groups(inner: &Inner) -> bool {
    matches!(inner, Inner::Exact(exact) if exact.groups().is_some())
}

impl Filter {
    /// Fails unless groups are given just if the filter has them. `keys` are absent for a single key.
    #[inline]
    pub(super) fn grouping(
        &self,
        keys: Option<&Source>,
        group: Keyword,
        groups: Keyword,
        unknown: Option<bool>,
    ) -> PyResult<Option<Grouping>> {
        let refuse = |problem| Err(PyTypeError::new_err(problem));
        let of_keys = keys.map(|keys| Groups::of(keys, groups)).transpose()?.flatten();
        let groups = match (group, of_keys) {
            (Some(_), Some(_)) => return refuse("give either group, or one for each key"),
            (Some(group), None) => Some(Groups::Same(Groups::name_of(group)?)),
            (None, groups) => groups,
        };
        match (groups, self.has_groups) {
            (Some(groups), true) => Ok(Some(Grouping { groups, unknown })),
            (None, false) if unknown.is_none() => Ok(None),
            (_, false) => refuse("this filter was built without groups"),
            (None, true) => refuse(
                "this filter's keys are in groups: ask it with contains(key, group=...) or contains_many(keys, groups=...)",
            ),
        }
    }
}

impl Grouping {
    pub fn answer(&self, inner: &Inner, key: KeyRef) -> PyResult<bool> {
        let Groups::Same(name) = &self.groups else { unreachable!("one key has one group") };
        exact(inner)
            .contains_in(&name[..], key)
            .or(self.unknown)
            .ok_or_else(|| unknown_group(name, None))
    }

    pub fn answer_batch(&self, inner: &Inner, batch: &Batch, answers: &mut [bool]) -> PyResult<()> {
        let (groups, mut known) = (self.groups.of_batch(batch)?, vec![None; answers.len()]);
        with_keys!(batch, keys => exact(inner).contains_in_into(&groups, keys, &mut known));
        for (key, (answer, known)) in answers.iter_mut().zip(known).enumerate() {
            *answer = known
                .or(self.unknown)
                .ok_or_else(|| unknown_group(groups[key], Some(batch.row_of(key))))?;
        }
        Ok(())
    }

    pub fn check_end(&self, rows: usize) -> PyResult<()> {
        self.groups.check_end(rows)
    }
}

fn exact(inner: &Inner) -> &Exact<'static> {
    let Inner::Exact(exact) = inner else { unreachable!("only that kind has groups") };
    exact
}

#[cold]
fn unknown_group(name: &[u8], row: Option<usize>) -> PyErr {
    let (name, place) = (crate::keys::Cell::Str(name), row.map(|row| format!(" (at index {row})")));
    UnknownGroupError::new_err(format!(
        "the group {name}{} was on neither list, so nothing is known of its keys; unknown=True or unknown=False gives them an answer",
        place.unwrap_or_default(),
    ))
}
