//! Changing a filter.

use pyo3::prelude::*;
use tamis::prelude::*;
use tamis::{Ability, Additions, Error, Key, KeyHash, KeyRef, OnConflict};

use super::call::Call;
use super::{Filter, Inner};
use crate::errors::{FullError, OrRaise, UnsupportedError, exception};
use crate::keys::{self, Batch, Reader, Source, with_keys};
use crate::lists::Purpose;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Add,
    Remove,
    Exclude,
}

impl Change {
    fn purpose(self) -> Purpose {
        match self {
            Self::Add => Purpose::Add,
            Self::Remove => Purpose::Remove,
            Self::Exclude => Purpose::Exclude,
        }
    }

    /// Returns how many of the keys it applied to.
    fn to_many<K: Key>(self, inner: &mut Inner, keys: &[K]) -> tamis::Result<usize> {
        match self {
            Self::Add => inner.insert_many(keys).map(|()| keys.len()),
            Self::Remove => inner.remove_many(keys),
            Self::Exclude => inner.exclude_many(keys).map(|()| keys.len()),
        }
    }

    fn to_one(self, inner: &mut Inner, key: KeyRef) -> tamis::Result<usize> {
        match key {
            KeyRef::Hashed(hash) => self.to_many(inner, &[hash]),
            key => self.to_many(inner, &[key]),
        }
    }
}

/// Fails for a key that the filter excludes.
#[inline(never)]
fn add_hash(inner: &mut Inner, hash: KeyHash) -> tamis::Result<()> {
    match inner {
        // These exclude nothing, and take one key much faster than a batch of one.
        Inner::Bloom(kind) => kind.insert(hash),
        Inner::Counting(kind) => kind.insert(hash),
        Inner::Cuckoo(kind) => kind.insert(hash),
        Inner::Expiring(kind) => kind.insert(hash),
        _ => Additions::new(OnConflict::Error).insert_many(inner, &[hash], |_| ()).map(drop),
    }
}

impl Filter {
    /// Adds a plain key, unless there is a wait, an error or a warning. Then nothing changes.
    #[inline(always)]
    pub(super) fn add_plain(&self, key: &Bound<PyAny>) -> Option<()> {
        let hash = self.plain_hash(key).filter(|_| !self.room.is_spent())?;
        self.try_tick(key.py())?;
        let added = self.inner.try_poke(
            key.py(),
            #[inline(always)]
            |inner| match inner {
                Inner::Blocked(blocked) => blocked.insert(hash).ok(),
                other => add_hash(other, hash).ok(),
            },
        );
        added?.inspect(|()| _ = self.room.spend(1))
    }

    pub(super) fn apply(
        &self,
        change: Change,
        reader: &Reader,
        key: &Bound<PyAny>,
    ) -> PyResult<usize> {
        self.apply_with(change, reader, key, |inner, key| {
            change.to_one(inner, key).map_err(|error| failure(error, inner, 0))
        })
    }

    pub(super) fn apply_with(
        &self,
        change: Change,
        reader: &Reader,
        key: &Bound<PyAny>,
        mut apply: impl FnMut(&mut Inner, KeyRef) -> PyResult<usize> + Send,
    ) -> PyResult<usize> {
        let py = key.py();
        let applied = keys::with_cell(key, &reader.rules, |cell| {
            let (value, hash) =
                reader.read(cell).map_err(|fault| reader.refusal(fault, cell, None))?;
            self.warn_of_key(py, reader, cell, &value)?;
            let key = self.key_ref(&value, hash);
            self.inner.poke(py, |inner| apply(inner, key))
        })?;
        self.count_in(py, change, applied)
    }

    pub(super) fn apply_all(
        &self,
        change: Change,
        call: Call,
        source: &mut Source,
    ) -> PyResult<usize> {
        self.apply_batches(
            change,
            call,
            source,
            &mut |inner, batch| with_keys!(batch, keys => change.to_many(inner, keys)),
        )
    }

    /// `apply` returns how many keys of a batch it applied to.
    pub(super) fn apply_batches(
        &self,
        change: Change,
        call: Call,
        source: &mut Source,
        apply: &mut (dyn FnMut(&mut Inner, &Batch) -> tamis::Result<usize> + Send),
    ) -> PyResult<usize> {
        let (py, mut applied) = (source.py, 0);
        let read = self.inner.change(py, |writer| {
            // A kind that cannot do this says so before a key is taken from an iterator.
            py.detach(|| writer.write(|inner| change.to_many::<KeyHash>(inner, &[]))).or_raise()?;
            source.read(call.reader, change.purpose(), &mut |batch| {
                applied += writer.write(|inner| {
                    // An iterator may run for longer than the window.
                    inner.set_time(call.time()).or_raise()?;
                    apply(inner, batch).map_err(|error| {
                        let row = refused_row(&error, batch);
                        failure(error, inner, row)
                    })
                })?;
                Ok(())
            })
        });
        let counted = self.count_in(py, change, applied);
        self.warn_of(py, &read?.notices).and(counted)
    }

    /// Runs a change that may take long, while other threads run.
    pub(super) fn write<R: Send>(
        &self,
        py: Python<'_>,
        write: impl FnOnce(&mut Inner) -> R + Send,
    ) -> R {
        self.inner.change(py, |writer| py.detach(|| writer.write(write)))
    }

    #[inline]
    fn count_in(&self, py: Python<'_>, change: Change, applied: usize) -> PyResult<usize> {
        if change == Change::Add && self.room.spend(applied as u64) {
            self.check_room(py, 1)?;
        }
        Ok(applied)
    }

    /// Warns if the filter is overfull, at the Python frame that is `level` calls up.
    pub fn check_room(&self, py: Python<'_>, level: i32) -> PyResult<()> {
        if !self.kind.can(Ability::Insert) {
            return Ok(());
        }
        self.room.check(py, &self.description(py), level)
    }

    pub(super) fn combined(&self, py: Python<'_>, other: &Self, how: Combine) -> PyResult<Self> {
        let mut result = self.read(py, Inner::clone);
        other.read(py, |other| how(&mut result, other))?;
        Ok(result.into())
    }

    pub(super) fn combine(&self, py: Python<'_>, other: &Self, how: Combine) -> PyResult<()> {
        // A copy, since holding two locks would deadlock with `f |= f`, or with `g |= f` meanwhile.
        let other = other.read(py, Inner::clone);
        self.write(py, |inner| how(inner, &other))
    }
}

pub fn refused_row(error: &Error, batch: &Batch) -> usize {
    match *error {
        Error::Full { accepted, .. } => batch.row_of(accepted),
        _ => batch.first_row,
    }
}

/// A full filter's exception also gives its capacity, its real rate and the row that it refused.
#[cold]
pub fn failure(error: Error, inner: &Inner, row: usize) -> PyErr {
    let Error::Full { keys, reason, .. } = error else { return exception(error) };
    let info = inner.info();
    let (capacity, fpr) = (info.capacity.unwrap_or(0), info.expected_fpr);
    FullError::new_err((Error::OverCapacity { keys, capacity, fpr, reason }.to_string(), row))
}

type Combine = fn(&mut Inner, &Inner) -> PyResult<()>;

pub fn merge(ours: &mut Inner, theirs: &Inner) -> PyResult<()> {
    match [ours.kind(), theirs.kind()].into_iter().find(|kind| !kind.can(Ability::Merge)) {
        Some(kind) => Err(exception(Error::Unable { kind, ability: Ability::Merge })),
        None => ours.merge(theirs).or_raise(),
    }
}

pub fn intersect(ours: &mut Inner, theirs: &Inner) -> PyResult<()> {
    // A name and its subdomain would be in both sets, and yet have no bits in common.
    let is_plain = ours.takes_hashes() && theirs.takes_hashes();
    match (ours, theirs) {
        (Inner::Bloom(ours), Inner::Bloom(theirs)) if is_plain => ours.intersect(theirs).or_raise(),
        _ => Err(UnsupportedError::new_err(
            "only bloom filters without subdomains can be intersected",
        )),
    }
}

pub fn freeze(inner: &Inner) -> PyResult<Inner> {
    match inner {
        Inner::Autoscaling(counters) => counters.freeze().map(Inner::from).or_raise(),
        _ => Err(UnsupportedError::new_err(
            "only an autoscaling filter can be frozen: build it with min_tpr=",
        )),
    }
}
