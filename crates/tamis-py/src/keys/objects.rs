//! Keys that are Python objects.

use std::ffi::c_ulong;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyIterator, PyList, PyString, PyTuple, PyType};
use pyo3::{ffi, intern};
use tamis::{CompoundKey, KeyHash, KeyType, TextRules};

use super::spelling::push_part;
use super::stage::Stage;
use super::{Cell, Reader, Sink};

/// Other threads get a turn after so many batches, which take a few milliseconds.
const BATCHES_PER_TURN: usize = 128;

/// The hash of the keys that most programs have, which need no check and no allocation. Text
/// that ends in a newline is such a key only if `accepts_newline` says so.
#[inline(always)]
pub fn plain_hash(
    reader: &Reader,
    object: &Bound<PyAny>,
    accepts_newline: impl FnOnce() -> bool,
) -> Option<KeyHash> {
    let hasher = &reader.hasher;
    if reader.takes_plain_integers {
        return plain_integer(object).map(|integer| hasher.hash(integer));
    }
    let text = reader.takes_plain_text.then(|| plain_text(object))??;
    (text.last() != Some(&b'\n') || accepts_newline()).then(|| hasher.hash(text))
}

/// The value of an exact `int` that is not negative, and below `c_ulong::MAX`.
#[inline(always)]
fn plain_integer(object: &Bound<PyAny>) -> Option<u64> {
    if !object.is_exact_instance_of::<PyInt>() {
        return None;
    }
    // SAFETY: the object is a live `int`. This call loops over its digits, where the one for
    // `long long` that PyO3 uses goes through an array of bytes.
    match unsafe { ffi::PyLong_AsUnsignedLong(object.as_ptr()) } {
        c_ulong::MAX => cleared(object.py()),
        #[allow(clippy::useless_conversion, reason = "a long has 32 bits on Windows")]
        integer => Some(integer.into()),
    }
}

/// The bytes of an exact `str` or `bytes`. An ASCII `str` is read in place, and any other keeps
/// the UTF-8 that it is asked for.
#[inline(always)]
fn plain_text<'a>(object: &'a Bound<PyAny>) -> Option<&'a [u8]> {
    if !object.is_exact_instance_of::<PyString>() {
        return object.cast_exact::<PyBytes>().ok().map(|bytes| bytes.as_bytes());
    }
    let mut len = 0;
    // SAFETY: the object is a live `str`. The call gives null, or `len` bytes that live as long.
    unsafe {
        match ffi::PyUnicode_AsUTF8AndSize(object.as_ptr(), &mut len) {
            start if start.is_null() => cleared(object.py()),
            start => Some(std::slice::from_raw_parts(start.cast(), len as usize)),
        }
    }
}

/// Forgets why a shortcut failed: the long way will find it again.
#[cold]
fn cleared<T>(_attached: Python<'_>) -> Option<T> {
    // SAFETY: the thread is attached.
    unsafe { ffi::PyErr_Clear() };
    None
}

/// `rules` are those of the filter, which apply to each part of a tuple.
pub fn with_cell<R>(
    object: &Bound<PyAny>,
    rules: &TextRules,
    then: impl FnOnce(Cell) -> PyResult<R>,
) -> PyResult<R> {
    let Ok(tuple) = object.cast::<PyTuple>() else { return with_single(object, then) };
    match tuple.len() {
        0 => return then(Cell::Other("an empty tuple")),
        1 => return with_part(&tuple.get_item(0)?, then),
        _ => {}
    }
    let mut key = CompoundKey::default();
    for part in tuple {
        if !with_part(&part, |cell| Ok(push_part(&mut key, cell, rules).is_ok()))? {
            return with_part(&part, |cell| {
                then(push_part(&mut key, cell, rules).err().unwrap_or(cell))
            });
        }
    }
    then(Cell::Parts(&key))
}

/// A tuple is often the row of a table, so its floats are read as those of an array.
fn with_part<R>(object: &Bound<PyAny>, then: impl FnOnce(Cell) -> PyResult<R>) -> PyResult<R> {
    match object.cast::<PyFloat>() {
        Ok(float) => then(Cell::of_float(float.value(), f64::MANTISSA_DIGITS)),
        Err(_) => with_single(object, then),
    }
}

#[inline]
fn with_single<R>(object: &Bound<PyAny>, then: impl FnOnce(Cell) -> PyResult<R>) -> PyResult<R> {
    let unusual;
    then(if let Some(text) = plain_text(object) {
        if object.is_exact_instance_of::<PyString>() { Cell::Str(text) } else { Cell::Bytes(text) }
    } else if let Some(integer) = plain_integer(object) {
        Cell::Integer(integer.into())
    } else if let Ok(Ok(integer)) = object.cast_exact::<PyInt>().map(|int| int.extract::<i64>()) {
        Cell::Integer(integer.into())
    } else if object.is_none() {
        Cell::Null
    } else if let Some(cell) = uuid_or_date(object)? {
        cell
    } else {
        unusual = simplify(object)?;
        cell_of(&unusual)?
    })
}

/// Lists of these are common enough to skip `simplify`, which takes their subclasses.
fn uuid_or_date(object: &Bound<PyAny>) -> PyResult<Option<Cell<'static>>> {
    static UUID: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static DATE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    const ORDINAL_OF_1970: i64 = 719_163;
    let (py, class) = (object.py(), object.get_type());
    Ok(if class.is(UUID.import(py, "uuid", "UUID")?) {
        Some(Cell::Uuid(object.getattr(intern!(py, "int"))?.extract::<u128>()?.to_be_bytes()))
    } else if class.is(DATE.import(py, "datetime", "date")?) {
        Some(Cell::Date(
            object.call_method0(intern!(py, "toordinal"))?.extract::<i64>()? - ORDINAL_OF_1970,
        ))
    } else {
        None
    })
}

/// A tag and a plain value, from the rules in `_inputs.py`.
#[cold]
fn simplify<'py>(
    object: &Bound<'py, PyAny>,
) -> PyResult<(Bound<'py, PyString>, Bound<'py, PyAny>)> {
    static SIMPLIFY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    SIMPLIFY.import(object.py(), "tamis._inputs", "simplify")?.call1((object,))?.extract()
}

fn cell_of<'a>((tag, value): &'a (Bound<PyString>, Bound<PyAny>)) -> PyResult<Cell<'a>> {
    let bytes = || plain_text(value).unwrap_or_default();
    Ok(match tag.to_str()? {
        "null" => Cell::Null,
        "int" => Cell::Integer(value.extract().unwrap_or(i128::MAX)),
        "str" => Cell::Str(bytes()),
        "broken str" => Cell::BrokenStr,
        "bytes" => Cell::Bytes(bytes()),
        "uuid" => Cell::Uuid(value.extract::<u128>()?.to_be_bytes()),
        "date" => Cell::Date(value.extract()?),
        "time" => Cell::Time,
        "network" => Cell::Network(bytes()),
        "address" => Cell::Address(bytes()),
        _ => Cell::Other(str::from_utf8(bytes()).unwrap_or_default()),
    })
}

pub struct Objects<'py> {
    iterable: Bound<'py, PyAny>,
    /// The reading that is under way, and what has been taken from it to find the key type.
    started: Option<Bound<'py, PyIterator>>,
    peeked: Vec<Bound<'py, PyAny>>,
}

impl<'py> Objects<'py> {
    pub fn new(iterable: &Bound<'py, PyAny>) -> PyResult<Self> {
        let started = Some(iterable.try_iter()?);
        Ok(Self { iterable: iterable.clone(), started, peeked: Vec::new() })
    }

    pub fn key_type(&mut self) -> PyResult<Option<KeyType>> {
        for object in self.started.iter_mut().flatten() {
            let object = object?;
            let key_type = with_cell(&object, &TextRules::default(), |cell| Ok(cell.key_type()))?;
            self.peeked.push(object);
            if key_type.is_some() {
                return Ok(key_type);
            }
        }
        Ok(None)
    }

    pub fn hold(&mut self) -> PyResult<()> {
        static IS_REPEATABLE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let py = self.iterable.py();
        let is_repeatable = IS_REPEATABLE.import(py, "tamis._inputs", "is_repeatable")?;
        if !is_repeatable.call1((&self.iterable,))?.is_truthy()? {
            let held = PyList::empty(py);
            for object in self.objects()? {
                held.append(object?)?;
                py.check_signals()?;
            }
            self.iterable = held.into_any();
        }
        Ok(())
    }

    fn objects(
        &mut self,
    ) -> PyResult<impl Iterator<Item = PyResult<Bound<'py, PyAny>>> + use<'py>> {
        let rest = self.started.take().map_or_else(|| self.iterable.try_iter(), Ok)?;
        Ok(std::mem::take(&mut self.peeked).into_iter().map(Ok).chain(rest))
    }

    pub fn read(&mut self, stage: &mut Stage, sink: &mut Sink) -> PyResult<()> {
        let (py, reader, mut batches) = (self.iterable.py(), stage.reader, 0);
        let read = self.objects()?.try_for_each(|object| {
            let object = object?;
            let plain =
                || plain_hash(&reader, &object, || stage.tally.notices.newlines.are_found());
            match (!stage.sees_every_value()).then(plain).flatten() {
                Some(hash) => stage.push_hash(hash),
                None => with_cell(&object, &reader.rules, |cell| stage.push(cell))?,
            }
            if stage.is_full() {
                stage.flush(sink)?;
                py.check_signals()?;
                batches += 1;
                if batches % BATCHES_PER_TURN == 0 {
                    py.detach(|| ());
                }
            }
            Ok(())
        });
        stage.flush(sink).and(read)
    }
}
