//! The answers of a call with many keys.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyList, PyTuple};

use crate::keys::Batch;

/// One for each row. Rows without a key do not match.
#[derive(Default)]
pub struct Answers {
    of_rows: Vec<bool>,
    of_keys: Vec<bool>,
}

impl Answers {
    /// `answer` writes one for each key of the batch.
    pub fn fill<R>(&mut self, batch: &Batch, answer: impl FnOnce(&mut [bool]) -> R) -> R {
        self.of_rows.resize(batch.first_row + batch.rows, false);
        let rows = &mut self.of_rows[batch.first_row..];
        let Some(places) = batch.places else { return answer(rows) };
        self.of_keys.resize(places.len(), false);
        let result = answer(&mut self.of_keys);
        places.iter().zip(&self.of_keys).for_each(|(&row, &answer)| rows[row as usize] = answer);
        result
    }

    pub fn truncate(&mut self, rows: usize) {
        self.of_rows.truncate(rows);
    }

    /// An array of this shape, or without one a list.
    pub fn into_python<'py>(
        self,
        py: Python<'py>,
        shape: Option<Bound<'py, PyTuple>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        static AS_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let Some(shape) = shape else { return Ok(PyList::new(py, self.of_rows)?.into_any()) };
        let bytes = PyByteArray::new_with(py, self.of_rows.len(), |bytes| {
            bytes.iter_mut().zip(&self.of_rows).for_each(|(byte, &answer)| *byte = answer.into());
            Ok(())
        })?;
        AS_ARRAY.import(py, "tamis._inputs", "boolean_array")?.call1((bytes, shape))
    }
}
