//! Filters from and to files and bytes.

use std::ffi::{c_char, c_int, c_void};
use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::thread::{self, Thread};

use tamis::{Error, Stored};

use crate::Filter;
use crate::arguments::{self, array, create, destroy, filled, given, report};
use crate::status::{Failure, status};

/// Maps a file into memory, and checks its checksum. While the filter is open the file may be
/// replaced by a rename, as tamis_save and the command do, but not overwritten or truncated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_open(
    path: *const c_char,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    create(filter, || Ok(Filter(Stored::open(unsafe { arguments::path(path) }?)?)))
}

/// Reads a file into memory of the filter's own. Anything may then happen to the file, and a large
/// filter answers faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_load(
    path: *const c_char,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    create(filter, || Ok(Filter(Stored::load(unsafe { arguments::path(path) }?)?)))
}

/// Opens the bytes of a file where they are. They must stay as they are until the filter is freed,
/// and all that were cloned or patched from it. Tamis never writes to them. Any alignment works, and
/// 64 is the fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_open_bytes(
    bytes: *const c_void,
    length: usize,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || {
        // SAFETY: the header's rules for pointers, and the promise above.
        let bytes = unsafe { array(bytes.cast(), length, "bytes") }?;
        Ok(Filter(Stored::from_bytes(bytes)?))
    })
}

/// Copies the bytes of a file, which may then be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_load_bytes(
    bytes: *const c_void,
    length: usize,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || {
        // SAFETY: the header's rules for pointers.
        let bytes = unsafe { array(bytes.cast(), length, "bytes") }?;
        Ok(Filter(Stored::load_bytes(bytes)?))
    })
}

/// Makes a filter that can change without changing the first.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_clone(
    filter: Option<&Filter>,
    clone: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(clone, || given(filter, "filter").cloned())
}

/// Makes a filter that is this one, brought up to date by the bytes of a patch from `tamis diff`. It
/// shares the table, so threads can go on asking the first meanwhile, and either may be freed first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_patch(
    filter: Option<&Filter>,
    patch: *const c_void,
    length: usize,
    patched: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(patched, || {
        // SAFETY: the header's rules for pointers.
        let patch = unsafe { array(patch.cast(), length, "patch") }?;
        Ok(Filter(given(filter, "filter")?.0.patched(patch)?))
    })
}

/// Frees a filter. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_free(filter: Option<Box<Filter>>) {
    destroy(filter);
}

/// A save names its temporary file at random, for which Rust makes a handle of the thread. That of
/// the main thread is never freed, and Valgrind calls it possibly lost unless a copy is in sight.
pub(crate) fn keep_thread_handle() {
    static HANDLE: OnceLock<Thread> = OnceLock::new();
    HANDLE.get_or_init(thread::current);
}

/// Writes the filter's file. After an error or a crash, the path holds the old file or the whole
/// new one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_save(filter: Option<&Filter>, path: *const c_char) -> c_int {
    status(|| {
        keep_thread_handle();
        // SAFETY: the header's rules for pointers.
        Ok(given(filter, "filter")?.0.save(unsafe { arguments::path(path) }?)?)
    })
}

/// Writes the filter's file into a buffer, and its size into *length, if that is not NULL. With a
/// NULL buffer and a capacity of 0 it gives only the size. Any other buffer that is too small is
/// TAMIS_ERROR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_to_bytes(
    filter: Option<&Filter>,
    buffer: *mut c_void,
    capacity: usize,
    length: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    status(|| {
        let (filter, mut size) = (&given(filter, "filter")?.0, Counter(0));
        filter.write_to(&mut size).map_err(Error::from)?;
        let Counter(size) = size;
        report(length, size);
        if buffer.is_null() && capacity == 0 {
            return Ok(());
        }
        if capacity < size {
            let message = format!("the filter has {size} bytes, and the buffer only {capacity}");
            return Err(Failure::argument(message));
        }
        // SAFETY: the header's rules for pointers, and the size is within the capacity.
        let buffer = unsafe { filled(buffer.cast(), size, 0_u8, "buffer") }?;
        Ok(filter.write_to(buffer).map_err(Error::from)?)
    })
}

struct Counter(usize);

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
