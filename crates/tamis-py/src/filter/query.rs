//! Asking a filter.

use pyo3::prelude::*;
use tamis::{KeyHash, KeyRef, Query};

use super::groups::Grouping;
use super::{Filter, Inner};
use crate::answers::Answers;
use crate::errors::{self, InvalidKeyWarning};
use crate::keys::{self, Fault, Reader, Source, Value, digest_advice, with_keys};
use crate::lists::Purpose;

impl Filter {
    /// The answer for the keys that most programs ask, with nothing to check or to allocate.
    #[inline(always)]
    pub(super) fn answer_plain(&self, key: &Bound<PyAny>) -> Option<bool> {
        let hash = self.plain_hash(key)?;
        self.try_tick(key.py())?;
        Some(self.inner.peek(
            key.py(),
            #[inline(always)]
            |inner| match inner {
                Inner::Blocked(blocked) => blocked.contains(hash),
                other => has_hash(other, hash),
            },
        ))
    }

    pub(super) fn answer(
        &self,
        reader: &Reader,
        key: &Bound<PyAny>,
        grouping: Option<Grouping>,
    ) -> PyResult<bool> {
        let py = key.py();
        keys::with_cell(key, &reader.rules, |cell| match reader.read(cell) {
            Ok((value, hash)) => {
                self.warn_of_key(py, reader, cell, &value)?;
                self.inner.peek(py, |inner| match (self.key_ref(&value, hash), grouping) {
                    (key, Some(grouping)) => grouping.answer(inner, key),
                    (KeyRef::Hashed(hash), None) => Ok(has_hash(inner, hash)),
                    (key, None) => Ok(inner.contains(key)),
                })
            }
            Err(Fault::WrongType) => Err(reader.refusal(Fault::WrongType, cell, None)),
            // Python remembers the text of every warning, so this one leaves the key out.
            Err(fault) => {
                let (value, key_type) = (cell.type_name(), self.key_type());
                let advice = digest_advice(&reader.hasher);
                let message = format!(
                    "this {value} is no key of type {key_type}, and does not match: {fault}{advice}"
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

    pub(super) fn answer_all<'py>(
        &self,
        reader: Reader,
        mut source: Source<'py>,
        grouping: Option<Grouping>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, mut answers) = (source.py, Answers::default());
        let tally = source.read(reader, Purpose::Ask, &mut |batch| {
            answers.fill(batch, |of_keys| {
                self.inner.read(|inner| {
                    let Some(grouping) = &grouping else {
                        with_keys!(batch, keys => inner.contains_into(keys, of_keys));
                        // The file cannot tell whether it holds these as text or, as one that 0.1.0
                        // built from such a column does, as bytes.
                        let raw = Vec::from_iter(batch.raw_uuids.iter().map(|(_, raw)| raw));
                        for ((key, _), matches) in
                            batch.raw_uuids.iter().zip(inner.contains_many(&raw))
                        {
                            of_keys[*key] |= matches;
                        }
                        return Ok(());
                    };
                    grouping.answer_batch(inner, batch, of_keys)
                })
            })
        })?;
        grouping.map_or(Ok(()), |grouping| grouping.check_end(tally.rows))?;
        self.warn_of(py, &tally.notices)?;
        if let Some(example) = tally.example {
            let (skipped, rows, key_type) = (tally.skipped, tally.rows, self.key_type());
            let message = format!(
                "{skipped} of {rows} values are no keys of type {key_type}, and do not match; \
                 the first is {example}{}",
                digest_advice(&reader.hasher),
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
