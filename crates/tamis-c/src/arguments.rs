//! C's pointers as Rust's values. Each `name` is that of a parameter in the header.

use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::path::Path;
use std::{ptr, slice};

use crate::status::{Failure, Result, status};

#[inline(always)]
pub fn given<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| null(name))
}

#[cold]
fn null(name: &str) -> Failure {
    Failure::argument(format!("{name} is NULL"))
}

/// Fails for what cannot be an array, such as a length of -1.
#[inline(always)]
pub fn check_array<T>(first: *const T, count: usize, name: &str) -> Result {
    if first.is_null() && count > 0 {
        Err(null(name))
    } else if count > isize::MAX as usize / size_of::<T>() {
        Err(Failure::argument(format!("{name} cannot have a length of {count}")))
    } else {
        Ok(())
    }
}

/// # Safety
///
/// `first` must be null, or point to `count` items that stay as they are for `'a`.
#[inline(always)]
pub unsafe fn array<'a, T>(first: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    check_array(first, count, name)?;
    // SAFETY: it is not null, and the caller promises the rest.
    Ok(if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } })
}

/// An array to write to, which is first filled with `value`, since C need not have initialised it.
///
/// # Safety
///
/// `first` must be null, or point to room for `count` items that nothing else uses for `'a`.
pub unsafe fn filled<'a, T: Copy>(
    first: *mut T,
    count: usize,
    value: T,
    name: &str,
) -> Result<&'a mut [T]> {
    check_array(first, count, name)?;
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: it is not null, the caller promises the room, and the first step initialises it.
    unsafe {
        slice::from_raw_parts_mut(first.cast(), count).fill(MaybeUninit::new(value));
        Ok(slice::from_raw_parts_mut(first, count))
    }
}

/// # Safety
///
/// `text` must be null, or a string that stays as it is for `'a`.
unsafe fn bytes_of<'a>(text: *const c_char, name: &str) -> Result<&'a [u8]> {
    // SAFETY: it is not null, and the caller promises the rest.
    given((!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes()), name)
}

/// # Safety
///
/// As for [`bytes_of`].
pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: the caller's promise.
    let bytes = unsafe { bytes_of(text, name) }?;
    str::from_utf8(bytes).map_err(|_| Failure::argument(format!("{name} is not UTF-8")))
}

/// # Safety
///
/// As for [`bytes_of`].
pub unsafe fn path<'a>(path: *const c_char) -> Result<&'a Path> {
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStrExt;
        // SAFETY: the caller's promise.
        Ok(std::ffi::OsStr::from_bytes(unsafe { bytes_of(path, "path") }?).as_ref())
    }
    #[cfg(not(unix))]
    // SAFETY: the caller's promise.
    unsafe { text(path, "path") }.map(Path::new)
}

/// Writes a result that the caller may not want.
pub fn report<T>(place: Option<&mut MaybeUninit<T>>, value: T) {
    if let Some(place) = place {
        place.write(value);
    }
}

/// The body of a function that makes an object. A failure leaves null in its place.
pub fn create<T>(
    place: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<T>,
) -> c_int {
    status(|| {
        let place = given(place, "the place for the result")?.write(ptr::null_mut());
        *place = Box::into_raw(Box::new(make()?));
        Ok(())
    })
}

/// The body of a function that frees an object.
pub fn destroy<T>(object: Option<Box<T>>) {
    status(|| {
        drop(object);
        Ok(())
    });
}
