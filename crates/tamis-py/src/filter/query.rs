//! Asking a filter.

use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;
use tamis::{KeyHash, KeyRef, Query};

use super::{Filter, Inner};
use crate::answers::Answers;
use crate::errors::{self, InvalidKeyWarning, ListWarning};
use crate::keys::{self, Cell, Fault, Newlines, Source, Value};
use crate::lists::Purpose;

impl Filter {
    #[inline(always)]
    pub(super) fn plain_hash(&self, key: &Bound<PyAny>) -> Option<KeyHash> {
        keys::plain_hash(&self.reader, key, || self.accepts_newlines.load(Relaxed))
    }

    /// From now on, a key that ends in a newline draws no warning.
    pub fn accept_newlines(&self) {
        self.accepts_newlines.store(true, Relaxed);
    }

    pub(super) fn notice_newline(&self, py: Python<'_>, cell: Cell) -> PyResult<()> {
        let mut newlines = Newlines::default();
        if self.reader.keeps_newlines && !self.accepts_newlines.load(Relaxed) {
            newlines.notice(cell, 0);
        }
        self.warn_of_newlines(py, &newlines)
    }

    /// Once for each filter, since a program may well keep the endings in all its keys.
    pub(super) fn warn_of_newlines(&self, py: Python<'_>, newlines: &Newlines) -> PyResult<()> {
        let warning = newlines.warning().filter(|_| !self.accepts_newlines.load(Relaxed));
        let Some(warning) = warning else { return Ok(()) };
        errors::warn::<ListWarning>(py, &warning, 1).map(|()| self.accept_newlines())
    }

    /// The answer for the keys that most programs ask, with nothing to check or to allocate.
    #[inline(always)]
    pub(super) fn answer_plain(&self, key: &Bound<PyAny>) -> Option<bool> {
        let hash = self.plain_hash(key)?;
        Some(self.inner.peek(
            key.py(),
            #[inline(always)]
            |inner| match inner {
                Inner::Blocked(blocked) => blocked.contains(hash),
                other => has_hash(other, hash),
            },
        ))
    }

    pub(super) fn answer(&self, key: &Bound<PyAny>) -> PyResult<bool> {
        let py = key.py();
        keys::with_cell(key, |cell| match self.reader.read(cell) {
            Ok((value, hash)) => {
                self.notice_newline(py, cell)?;
                Ok(self.inner.peek(py, |inner| match self.key_ref(&value, hash) {
                    KeyRef::Hashed(hash) => has_hash(inner, hash),
                    key => inner.contains(key),
                }))
            }
            Err(Fault::WrongType) => Err(self.reader.refusal(Fault::WrongType, cell, None)),
            // Python remembers the text of every warning, so this one leaves the key out.
            Err(fault) => {
                let (value, key_type) = (cell.type_name(), self.key_type());
                let message = format!(
                    "this {value} is no key of type {key_type}, and does not match: {fault}"
                );
                errors::warn::<InvalidKeyWarning>(py, &message, 1).map(|()| false)
            }
        })
    }

    pub(super) fn key_ref<'a>(&self, value: &'a Value, hash: KeyHash) -> KeyRef<'a> {
        match value {
            _ if self.reader.takes_hashes => KeyRef::Hashed(hash),
            Value::Integer(integer) => KeyRef::Unsigned(*integer),
            Value::Text(text) => KeyRef::Bytes(text),
        }
    }

    pub(super) fn answer_all<'py>(&self, keys: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, mut source, mut answers) = (keys.py(), Source::new(keys)?, Answers::default());
        let tally = source.read(self.reader, Purpose::Ask, &mut |batch| {
            self.inner.read(|inner| answers.ask(inner, batch));
            Ok(())
        })?;
        self.warn_of_newlines(py, &tally.newlines)?;
        if let Some(example) = tally.example {
            let (skipped, rows, key_type) = (tally.skipped, tally.rows, self.key_type());
            let message = format!(
                "{skipped} of {rows} values are no keys of type {key_type}, and do not match; \
                 the first is {example}"
            );
            errors::warn::<InvalidKeyWarning>(py, &message, 1)?;
        }
        answers.into_python(py, source.shape)
    }
}

/// Out of line, since the queries of all kinds need many more registers than that of one.
#[inline(never)]
fn has_hash(inner: &Inner, hash: KeyHash) -> bool {
    inner.contains(hash)
}
