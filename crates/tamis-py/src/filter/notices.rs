//! Warnings about keys that are most likely not what their caller meant.

use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;
use tamis::{KeyHash, KeyShape};

use super::Filter;
use crate::errors::{InvalidKeyWarning, ListWarning, warn};
use crate::keys::{self, Cell, Notices, Reader, Value};

impl Filter {
    /// The hash of a key that needs no check and draws no warning.
    #[inline(always)]
    pub(super) fn plain_hash(&self, key: &Bound<PyAny>) -> Option<KeyHash> {
        keys::plain_hash(&self.reader, key, || self.accepts_newlines.load(Relaxed))
    }

    /// From now on, a key that ends in a newline draws no warning.
    pub fn accept_newlines(&self) {
        self.accepts_newlines.store(true, Relaxed);
    }

    pub(super) fn warn_of_key(
        &self,
        py: Python<'_>,
        reader: &Reader,
        cell: Cell,
        value: &Value,
    ) -> PyResult<()> {
        let mut notices = Notices::default();
        if reader.keeps_newlines && !self.accepts_newlines.load(Relaxed) {
            notices.newlines.notice(cell, 0);
        }
        if reader.hasher.shape().is_some() || matches!(cell, Cell::Parts(_)) {
            reader.shape_of(cell, value).into_iter().for_each(|shape| notices.shapes.note(shape));
        }
        self.warn_of(py, &notices)
    }

    pub(super) fn warn_of(&self, py: Python<'_>, notices: &Notices) -> PyResult<()> {
        if let Some(misfit) = notices.shapes.misfit(&self.reader.hasher) {
            warn::<InvalidKeyWarning>(py, &misfit, 1)?;
        }
        // Any other filter may have got its keys of several columns after its build.
        let is_plain = self.kind.is_static() && !self.has_groups && self.hasher().shape().is_none();
        if is_plain && notices.shapes.iter().any(|shape| matches!(shape, KeyShape::Columns(2..))) {
            let problem = "this call has a key of several columns, but the filter does not seem to be built from such keys; pick one column";
            warn::<InvalidKeyWarning>(py, problem, 1)?;
        }
        // Once for each filter, since a program may well keep the endings in all its keys.
        let warning = notices.newlines.warning().filter(|_| !self.accepts_newlines.load(Relaxed));
        let Some(warning) = warning else { return Ok(()) };
        warn::<ListWarning>(py, &warning, 1).map(|()| self.accept_newlines())
    }
}
