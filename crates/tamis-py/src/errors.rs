//! The library's errors as the exceptions of `tamis._errors`.

use std::ffi::CString;
use std::io;
use std::path::PathBuf;

use pyo3::PyTypeInfo;
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use tamis::{Error, Interface};

pyo3::import_exception!(tamis._errors, CapacityWarning);
pyo3::import_exception!(tamis._errors, ConflictError);
pyo3::import_exception!(tamis._errors, ConflictWarning);
pyo3::import_exception!(tamis._errors, FormatError);
pyo3::import_exception!(tamis._errors, FullError);
pyo3::import_exception!(tamis._errors, InputError);
pyo3::import_exception!(tamis._errors, InvalidKeyError);
pyo3::import_exception!(tamis._errors, InvalidKeyWarning);
pyo3::import_exception!(tamis._errors, ListWarning);
pyo3::import_exception!(tamis._errors, PatchError);
pyo3::import_exception!(tamis._errors, UnknownGroupError);
pyo3::import_exception!(tamis._errors, UnsupportedError);

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for tamis::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

/// This needs no GIL: the exception is made when it is raised.
pub fn exception(error: Error) -> PyErr {
    let message = error.message_for(Interface::Python);
    let (cause, path) = match error {
        Error::File { path, error, .. } => (*error, Some(path)),
        other => (other, None),
    };
    match cause {
        Error::Spill { folder, error, .. } => os_error(&error, Some(folder), message),
        Error::Io(error) => os_error(&error, path, message),
        Error::Format(_) | Error::Import { .. } => FormatError::new_err(message),
        Error::Memory { .. } | Error::MemoryLimit { .. } => PyMemoryError::new_err(message),
        Error::Key { .. } | Error::Line { .. } | Error::TooWide { .. } => {
            InvalidKeyError::new_err(message)
        }
        Error::Conflict { .. } => ConflictError::new_err(message),
        Error::Full { .. } | Error::OverCapacity { .. } => FullError::new_err(message),
        Error::Unable { .. } | Error::ImportOnly { .. } | Error::Frozen => {
            UnsupportedError::new_err(message)
        }
        Error::WrongBase { .. } | Error::WrongList { .. } => PatchError::new_err(message),
        Error::Stopped => PyKeyboardInterrupt::new_err(()),
        _ => PyValueError::new_err(message),
    }
}

pub fn os_error(error: &io::Error, path: Option<PathBuf>, message: String) -> PyErr {
    match (error.raw_os_error(), path) {
        // From these arguments Python picks the subclass, and sets `errno` and `filename`.
        (Some(errno), Some(path)) if cfg!(unix) => {
            let reason = error.to_string().replace(&format!(" (os error {errno})"), "");
            PyOSError::new_err((errno, reason, path.into_os_string()))
        }
        _ => io::Error::new(error.kind(), message).into(),
    }
}

/// Warns at the Python frame that is `level` calls up. It fails if warnings are set to be errors.
pub fn warn<Category: PyTypeInfo>(py: Python<'_>, message: &str, level: i32) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<Category>(), &CString::new(message)?, level)
}
