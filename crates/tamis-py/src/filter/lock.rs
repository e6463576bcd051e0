//! The command's lock of a filter's file. `_editing.py` waits for it.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::{FileLock, Stored};

use super::{Filter, Inner, Public};
use crate::errors::OrRaise;

#[pyclass(frozen, module = "tamis._native")]
pub struct Lock(Mutex<Option<FileLock>>);

impl Lock {
    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut FileLock) -> tamis::Result<R> + Send,
    ) -> PyResult<R> {
        py.detach(|| match &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(lock) => work(lock).or_raise(),
            None => Err(PyValueError::new_err("the edit of this file has ended")),
        })
    }
}

#[pymethods]
impl Lock {
    /// Gives nothing if somebody else holds it.
    #[staticmethod]
    fn try_acquire(py: Python<'_>, path: PathBuf) -> PyResult<Option<Self>> {
        let lock = py.detach(|| FileLock::try_acquire(path)).or_raise()?;
        Ok(lock.map(|lock| Self(Mutex::new(Some(lock)))))
    }

    fn file_exists(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, |lock| Ok(lock.file_exists()))
    }

    fn load(&self, py: Python<'_>) -> PyResult<Public> {
        self.with(py, |lock| lock.load::<Inner>()).map(Public::from)
    }

    fn save(&self, py: Python<'_>, filter: &Filter) -> PyResult<()> {
        self.with(py, |lock| filter.inner.read(|inner| lock.save(inner)))
    }

    fn release(&self, py: Python<'_>) {
        py.detach(|| drop(self.0.lock().unwrap_or_else(PoisonError::into_inner).take()));
    }
}

#[pyfunction]
pub fn save_unlocked(py: Python<'_>, filter: &Filter, path: PathBuf) -> PyResult<()> {
    filter.read(py, |inner| inner.save(path)).or_raise()
}
