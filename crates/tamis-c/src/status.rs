//! Errors and panics, as a code and a message.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};

use tamis::Error;

/// The call succeeded.
pub const TAMIS_OK: c_int = 0;
/// An argument or an option is missing, unknown or out of range, or two do not go together.
pub const TAMIS_ERROR_ARGUMENT: c_int = 1;
/// A file or its folder does not exist.
pub const TAMIS_ERROR_NOT_FOUND: c_int = 2;
/// Reading or writing failed in another way.
pub const TAMIS_ERROR_IO: c_int = 3;
/// The bytes are damaged, are no filter, or are from a later release.
pub const TAMIS_ERROR_FORMAT: c_int = 4;
/// The system, or the option max_memory, does not allow the memory.
pub const TAMIS_ERROR_MEMORY: c_int = 5;
/// A key or a line of a list is not of the filter's key type.
pub const TAMIS_ERROR_KEY: c_int = 6;
/// The filter has no room for a key.
pub const TAMIS_ERROR_FULL: c_int = 7;
/// The filter's kind cannot do this.
pub const TAMIS_ERROR_UNSUPPORTED: c_int = 8;
/// A key is both a member and excluded, under on_conflict=error.
pub const TAMIS_ERROR_CONFLICT: c_int = 9;
/// Somebody else holds the lock.
pub const TAMIS_ERROR_BUSY: c_int = 10;
/// A bug in Tamis. Free whatever the call was changing, and do not save it.
pub const TAMIS_ERROR_INTERNAL: c_int = 11;
/// The patch was made for another filter.
pub const TAMIS_ERROR_WRONG_BASE: c_int = 12;

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub(crate) struct Failure {
    pub code: c_int,
    pub message: String,
}

impl Failure {
    #[cold]
    pub fn argument(message: impl Into<String>) -> Self {
        Self { code: TAMIS_ERROR_ARGUMENT, message: message.into() }
    }

    #[cold]
    fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref().copied()).unwrap_or("a panic");
        Self { code: TAMIS_ERROR_INTERNAL, message: format!("a bug in Tamis: {cause}") }
    }

    /// Keeps the message for `tamis_last_error`.
    #[cold]
    fn record(self) -> c_int {
        let message = CString::new(self.message.replace('\0', "\\0")).unwrap_or_default();
        // A call from a destructor of the thread may find the place gone.
        let _ = LAST_ERROR.try_with(|last| last.replace(message));
        self.code
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { code: code_of(&error), message: error.message_for(tamis::Interface::C) }
    }
}

fn code_of(error: &Error) -> c_int {
    match error {
        Error::File { error, .. } => code_of(error),
        Error::Io(error) if error.kind() == ErrorKind::NotFound => TAMIS_ERROR_NOT_FOUND,
        Error::Io(_) | Error::Spill { .. } => TAMIS_ERROR_IO,
        Error::Format(_) | Error::Import { .. } => TAMIS_ERROR_FORMAT,
        Error::Memory { .. } | Error::MemoryLimit { .. } => TAMIS_ERROR_MEMORY,
        Error::Key { .. } | Error::Line { .. } | Error::TooWide { .. } => TAMIS_ERROR_KEY,
        Error::Full { .. } | Error::OverCapacity { .. } => TAMIS_ERROR_FULL,
        Error::Unable { .. } | Error::ImportOnly { .. } | Error::Frozen | Error::NoDeletes => {
            TAMIS_ERROR_UNSUPPORTED
        }
        Error::Conflict { .. } => TAMIS_ERROR_CONFLICT,
        Error::WrongBase { .. } => TAMIS_ERROR_WRONG_BASE,
        _ => TAMIS_ERROR_ARGUMENT,
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The boundary, which the body of every function goes through. An error comes out as its code.
#[inline(always)]
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> std::result::Result<T, c_int> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    outcome.unwrap_or_else(|payload| Err(Failure::of_panic(payload))).map_err(Failure::record)
}

#[inline(always)]
pub(crate) fn status(work: impl FnOnce() -> Result) -> c_int {
    guarded(work).err().unwrap_or(TAMIS_OK)
}

/// Why the last call that failed on this thread did so, in one line of UTF-8. It is "" if none has.
/// The text lasts until another call fails on this thread, or the thread ends.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The release of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn tamis_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_of_its_own_thread() {
        let last = || LAST_ERROR.with_borrow(|last| last.to_str().unwrap().to_owned());
        assert_eq!(status(|| panic!("plain")), TAMIS_ERROR_INTERNAL);
        assert_eq!(last(), "a bug in Tamis: plain");
        assert_eq!(status(|| panic!("{}\0", last().len())), TAMIS_ERROR_INTERNAL);
        assert_eq!(last(), "a bug in Tamis: 21\\0");
        assert_eq!(std::thread::spawn(last).join().unwrap(), "");
    }
}
