//! NumPy arrays, through the buffer protocol, so that NumPy is never linked or imported.

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tamis::KeyType;

use super::column::{Column, Nulls, Values};
use super::layout::{Floats, Integers, Items, Strings};

pub struct NumpyArray {
    values: PyUntypedBuffer,
    mask: Option<PyUntypedBuffer>,
    /// `dtype.kind`, where `M` is for integers that count days.
    kind: char,
    swapped: bool,
}

impl NumpyArray {
    /// `parts` are a flat array, its mask if it has one, and its `kind`.
    pub fn new(parts: &Bound<PyAny>) -> PyResult<Self> {
        let (array, mask, kind): (Bound<PyAny>, Option<Bound<PyAny>>, char) = parts.extract()?;
        let dtype = array.getattr("dtype")?;
        let values = PyUntypedBuffer::get(&array)?;
        let mask = mask.as_ref().map(PyUntypedBuffer::get).transpose()?;

        let is_flat = |buffer: &PyUntypedBuffer| {
            buffer.dimensions() == 1
                && buffer.suboffsets().is_none()
                && buffer.shape() == values.shape()
        };
        let is_known = matches!(
            (kind, values.item_size()),
            ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 4 | 8) | ('M', 8) | ('S' | 'U' | 'V', _)
        );
        if !(is_known && is_flat(&values) && mask.iter().all(is_flat)) {
            return Err(PyTypeError::new_err(format!("cannot read keys from this {dtype} array")));
        }
        Ok(Self { values, mask, kind, swapped: !dtype.getattr("isnative")?.is_truthy()? })
    }

    pub fn key_type(&self) -> KeyType {
        if matches!(self.kind, 'i' | 'u' | 'f') { KeyType::U64 } else { KeyType::Text }
    }

    pub fn column(&self) -> Column<'_> {
        let (items, swapped) = (items_of(&self.values), self.swapped);
        let values = match self.kind {
            'S' => Values::Strings { strings: Strings::Padded(items), is_utf8: false },
            'V' => Values::Strings { strings: Strings::Fixed(items), is_utf8: false },
            'U' => Values::CodePoints { items, swapped },
            'f' => Values::Floats(Floats { items, swapped }),
            'M' => {
                Values::Dates { ticks: Integers { items, signed: true, swapped }, ticks_per_day: 1 }
            }
            kind => Values::Integers(Integers { items, signed: kind == 'i', swapped }),
        };
        let nulls = self.mask.iter().map(|mask| Nulls::Mask(items_of(mask))).collect();
        Column { rows: self.values.shape()[0], values, nulls }
    }
}

fn items_of(buffer: &PyUntypedBuffer) -> Items<'_> {
    let (rows, stride, width) = (buffer.shape()[0], buffer.strides()[0], buffer.item_size());
    if rows == 0 || width == 0 {
        return Items { bytes: &[], first: 0, stride: 0, width: 0 };
    }
    let reach = (rows - 1) * stride.unsigned_abs();
    let first = if stride < 0 { reach } else { 0 };
    // SAFETY: the items of a flat buffer lie in one allocation, which the export keeps alive. As
    // for NumPy's own loops, the caller must not write to the array from another thread meanwhile.
    let bytes = unsafe {
        std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>().sub(first), reach + width)
    };
    Items { bytes, first, stride, width }
}
