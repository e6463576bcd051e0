//! A reader's errors and messages, as exceptions and warnings that name keywords and not flags.

use std::io;
use std::path::Path;

use pyo3::exceptions::PyIsADirectoryError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use tamis_input::Message;

use crate::errors::{InputError, ListWarning, exception, os_error, warn};

fn with_keywords(py: Python<'_>, message: &str) -> PyResult<String> {
    static WITH_KEYWORDS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    WITH_KEYWORDS.import(py, "tamis._reading", "with_keywords")?.call1((message,))?.extract()
}

/// Warns at the Python frame that is `level` calls up.
pub fn warn_of(py: Python<'_>, messages: &[Message], level: i32) -> PyResult<()> {
    messages
        .iter()
        .try_for_each(|message| warn::<ListWarning>(py, &with_keywords(py, &message.text)?, level))
}

pub fn read_error(py: Python<'_>, error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    let error = match error.downcast::<tamis::Error>() {
        Ok(error) => return exception(error),
        Err(error) => error,
    };
    // The reader also gives damaged content as an `io::Error`, but with no number.
    match error.downcast_ref::<io::Error>().filter(|cause| cause.raw_os_error().is_some()) {
        Some(cause) => os_error(cause, None, message),
        None => with_keywords(py, &message).map_or_else(|failure| failure, InputError::new_err),
    }
}

pub(super) fn open_error(py: Python<'_>, error: anyhow::Error, path: &Path) -> PyErr {
    match error.downcast_ref::<io::Error>() {
        Some(cause) => os_error(cause, Some(path.into()), format!("{error:#}")),
        None if path.is_dir() => PyIsADirectoryError::new_err(format!("{error:#}")),
        None => read_error(py, error),
    }
}
