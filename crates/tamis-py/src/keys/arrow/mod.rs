//! Arrays of pyarrow, Polars, pandas and others, through the Arrow PyCapsule interface.
//!
//! The interface is three small, frozen C structures, and keys use few of its types, so it is
//! read here directly and the wheel carries no Arrow library. The FFI types of arrow-rs 60.2
//! would cost this:
//!
//! - Its schema gives metadata only as UTF-8, and fails on any other bytes, which pyarrow allows.
//!   We would have to refuse such a table, or miss an extension type and hash what it stores.
//! - `arrow-schema` and `arrow-data` add 7 crates, and have no stream. With `arrow-array`, which
//!   has, there are 13. On their own they take 20 and 40 processor seconds to build for release.

mod abi;
mod format;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::KeyType;

use super::column::Column;
use abi::{Array, Schema, Stream};
use format::Format;

pub struct Chunks {
    format: Format,
    held: Vec<Array>,
    rest: Option<Stream>,
}

impl Chunks {
    pub fn of_stream(capsule: &Bound<PyAny>) -> PyResult<Self> {
        let mut stream = Stream::take(capsule)?;
        let format = Format::of(&capsule.py().detach(|| stream.schema())?)?;
        Ok(Self { format, held: Vec::new(), rest: Some(stream) })
    }

    pub fn of_array(capsules: &Bound<PyAny>) -> PyResult<Self> {
        let (schema, array) = capsules.extract()?;
        let format = Format::of(&Schema::take(&schema)?)?;
        Ok(Self { format, held: vec![Array::take(&array)?], rest: None })
    }

    pub fn key_type(&self) -> Option<KeyType> {
        self.format.key_type()
    }

    pub fn hold(&mut self, py: Python<'_>) -> PyResult<()> {
        while let Some(array) = self.next_array(py)? {
            self.held.push(array);
        }
        Ok(())
    }

    pub fn each(
        &mut self,
        py: Python<'_>,
        mut read: impl FnMut(Column) -> PyResult<()>,
    ) -> PyResult<()> {
        self.held.iter().try_for_each(|array| read(self.column(array)?))?;
        while let Some(array) = self.next_array(py)? {
            read(self.column(&array)?)?;
        }
        Ok(())
    }

    /// Without the GIL, since a producer's own threads may need it.
    fn next_array(&mut self, py: Python<'_>) -> PyResult<Option<Array>> {
        py.check_signals()?;
        let Some(stream) = &mut self.rest else { return Ok(None) };
        let array = py.detach(|| stream.next_array());
        // A signal may be why the producer failed.
        let array = py.check_signals().and(array)?;
        if array.is_none() {
            self.rest = None;
        }
        Ok(array)
    }

    fn column<'a>(&self, array: &'a Array) -> PyResult<Column<'a>> {
        // SAFETY: the format is that of the schema that came with the array.
        let column = unsafe { self.format.column(array) };
        column.ok_or_else(|| PyValueError::new_err("the Arrow array does not fit its schema"))
    }
}
