//! The structures of the Arrow C data and stream interfaces, and who releases them.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr};

use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

#[repr(C)]
pub struct Schema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const u8,
    flags: i64,
    n_children: i64,
    children: *const *const Schema,
    dictionary: *const Schema,
    release: Option<unsafe extern "C" fn(*mut Schema)>,
    private_data: *mut c_void,
}

#[repr(C)]
pub struct Array {
    pub length: i64,
    pub null_count: i64,
    pub offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *const *const u8,
    children: *const *const Array,
    dictionary: *const Array,
    release: Option<unsafe extern "C" fn(*mut Array)>,
    private_data: *mut c_void,
}

#[repr(C)]
pub struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut Schema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut Array) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

macro_rules! owned {
    ($($type:ident in $name:literal),+) => {$(
        impl $type {
            fn released() -> Self {
                // SAFETY: all zeros are null pointers and no callbacks, which marks it as released.
                unsafe { mem::zeroed() }
            }

            /// Moves the structure out of its capsule, whose destructor then has nothing to do.
            pub fn take(capsule: &Bound<PyAny>) -> PyResult<Self> {
                let pointer = capsule.cast::<PyCapsule>()?.pointer_checked(Some($name))?;
                // SAFETY: a capsule of this name holds this structure, and consumers may move it.
                let taken = unsafe { pointer.cast::<Self>().replace(Self::released()) };
                match taken.release {
                    Some(_) => Ok(taken),
                    None => Err(PyValueError::new_err("the Arrow data has already been consumed")),
                }
            }
        }

        impl Drop for $type {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: we own it. Children are only ever borrowed, so they are not dropped.
                    unsafe { release(self) }
                }
            }
        }

        // SAFETY: the interface ties no structure to a thread, and we use each from one at a time.
        unsafe impl Send for $type {}
    )+};
}

owned!(Schema in c"arrow_schema", Array in c"arrow_array", Stream in c"arrow_array_stream");

/// # Safety
///
/// Unless `start` is null or `len` is not positive, it points to `len` items that live for `'a`.
unsafe fn slice<'a, T>(start: *const T, len: i64) -> &'a [T] {
    match usize::try_from(len) {
        // SAFETY: the caller's promise.
        Ok(len @ 1..) if !start.is_null() => unsafe { std::slice::from_raw_parts(start, len) },
        _ => &[],
    }
}

impl Schema {
    pub fn format(&self) -> &str {
        // SAFETY: the format of a live schema is a C string.
        unsafe { CStr::from_ptr(self.format) }.to_str().unwrap_or_default()
    }

    pub fn children(&self) -> Vec<&Self> {
        // SAFETY: there are `n_children` pointers to schemas, which live as long as their parent.
        unsafe { slice(self.children, self.n_children).iter().map(|&child| &*child).collect() }
    }

    pub fn dictionary(&self) -> Option<&Self> {
        // SAFETY: it is null, or a schema that lives as long as this one.
        unsafe { self.dictionary.as_ref() }
    }

    /// The name of the extension type that this schema stores, if there is one.
    pub fn extension(&self) -> Option<&[u8]> {
        if self.metadata.is_null() {
            return None;
        }
        // SAFETY: metadata is a count of pairs and then their keys and values, each after its
        // length. The count and the lengths are 32-bit integers with no alignment.
        unsafe {
            let mut next = self.metadata.add(4);
            let mut string = || {
                let string = slice(next.add(4), next.cast::<i32>().read_unaligned().into());
                next = next.add(4 + string.len());
                string
            };
            let pairs = self.metadata.cast::<i32>().read_unaligned();
            let mut pairs = (0..pairs).map(|_| (string(), string()));
            pairs.find(|(key, _)| key == b"ARROW:extension:name").map(|(_, name)| name)
        }
    }
}

impl Array {
    pub fn buffer_count(&self) -> usize {
        usize::try_from(self.n_buffers).unwrap_or(0)
    }

    /// The first `len` bytes of a buffer, or nothing if it is absent.
    ///
    /// # Safety
    ///
    /// The array's format must give the buffer at least that many bytes.
    pub unsafe fn buffer(&self, index: usize, len: usize) -> Option<&[u8]> {
        // SAFETY: there are `n_buffers` pointers, and the caller vouches for the length.
        let bytes = unsafe { slice(*slice(self.buffers, self.n_buffers).get(index)?, len as i64) };
        (bytes.len() == len).then_some(bytes)
    }

    pub fn child(&self, index: usize) -> Option<&Self> {
        // SAFETY: there are `n_children` pointers to arrays, which live as long as their parent.
        unsafe { slice(self.children, self.n_children).get(index)?.as_ref() }
    }

    pub fn dictionary(&self) -> Option<&Self> {
        // SAFETY: it is null, or an array that lives as long as this one.
        unsafe { self.dictionary.as_ref() }
    }
}

impl Stream {
    pub fn schema(&mut self) -> PyResult<Schema> {
        let schema = self.call(self.get_schema, Schema::released())?;
        schema.release.is_some().then_some(schema).ok_or_else(|| failure("it has no schema"))
    }

    pub fn next_array(&mut self) -> PyResult<Option<Array>> {
        let array = self.call(self.get_next, Array::released())?;
        Ok(array.release.is_some().then_some(array))
    }

    fn call<T>(
        &mut self,
        callback: Option<unsafe extern "C" fn(*mut Self, *mut T) -> c_int>,
        mut output: T,
    ) -> PyResult<T> {
        let callback = callback.ok_or_else(|| failure("it lacks a callback"))?;
        // SAFETY: the stream is live, and the callback fills in the structure.
        let code = unsafe { callback(self, &mut output) };
        if code == 0 {
            return Ok(output);
        }
        // What a failed call leaves in its output is not ours to release.
        mem::forget(output);
        // SAFETY: after a failure this gives null, or a C string that lasts until the next call.
        let message = unsafe {
            let message = self.get_last_error.map_or(ptr::null(), |describe| describe(self));
            (!message.is_null()).then(|| CStr::from_ptr(message).to_string_lossy().into_owned())
        };
        Err(failure(&message.unwrap_or_else(|| format!("error {code}"))))
    }
}

fn failure(cause: &str) -> PyErr {
    // A producer in Python gets the Ctrl-C, and the interface passes on only its traceback or name.
    let is_interrupt = |line: &str| {
        line.starts_with("KeyboardInterrupt") || line.ends_with("exception: KeyboardInterrupt")
    };
    if cause.lines().any(is_interrupt) {
        return PyKeyboardInterrupt::new_err(());
    }
    PyValueError::new_err(format!("cannot read the Arrow stream: {cause}"))
}
