//! Files of keys, which `tamis-input` reads as it does for the command.

mod feed;
mod report;

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::{KeyHasher, KeyType};
use tamis_input::{
    Batch, Column, Delimiter, Encoding, Flow, InputOptions, Message, Reader, Source,
};

use crate::interrupt::Interrupt;
use crate::job::{Job, cores};
pub use feed::{Feed, KeyLists, Purpose};
pub use report::{read_error, warn_of};

/// Files that are read with the same options.
#[derive(Clone)]
pub struct Files {
    paths: Vec<PathBuf>,
    options: InputOptions,
    pub key_type: Option<KeyType>,
}

impl<'py> FromPyObject<'_, 'py> for Files {
    type Error = PyErr;

    fn extract(part: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (paths, job): (_, Job) = part.extract()?;
        let columns = job.get::<Vec<String>>("column")?.unwrap_or_default();
        let columns = columns.iter().map(|name| parsed("column", name, Column::parse));
        let mut columns = columns.collect::<PyResult<Vec<_>>>()?.into_iter();
        let options = InputOptions {
            column: columns.next(),
            cost_column: option(&job, "cost_column", Column::parse)?,
            delimiter: option(&job, "delimiter", Delimiter::parse)?,
            has_header: job.get("header")?,
            no_quotes: job.get("quotes")? == Some(false),
            plain: job.flag("plain")?,
            null: job.flag("null")?,
            encoding: option(&job, "encoding", Encoding::parse)?,
            skip_invalid: job.flag("skip_invalid")?,
            ..InputOptions::default()
        };
        Ok(Self { paths, options, key_type: job.choice("key_type")? })
    }
}

fn option<T, E: ToString>(
    job: &Job,
    name: &str,
    parse: fn(&str) -> Result<T, E>,
) -> PyResult<Option<T>> {
    job.get::<String>(name)?.map(|text| parsed(name, &text, parse)).transpose()
}

fn parsed<T, E: ToString>(name: &str, text: &str, parse: fn(&str) -> Result<T, E>) -> PyResult<T> {
    parse(text)
        .map_err(|why| PyValueError::new_err(format!("{name}={text:?}: {}", why.to_string())))
}

impl Files {
    pub fn sources(&self) -> Vec<Source> {
        self.paths.iter().cloned().map(Source::Path).collect()
    }

    pub fn has_costs(&self) -> bool {
        self.options.cost_column.is_some()
    }

    /// A reader of members, or of keys to ask or to change.
    pub fn reader(&self, hasher: KeyHasher, threads: Option<usize>) -> PyResult<Reader> {
        let key_type = hasher.key_type();
        if let Some(ours) = self.key_type.filter(|&ours| ours != key_type) {
            return Err(PyValueError::new_err(format!(
                "these files are read with key_type='{ours}', but the filter has '{key_type}'"
            )));
        }
        Ok(Reader::new(hasher, self.options.clone()).with_threads(threads.unwrap_or_else(cores)))
    }

    /// A reader of the keys that a build excludes.
    pub fn exclusion_reader(&self, hasher: KeyHasher, threads: Option<usize>) -> PyResult<Reader> {
        let InputOptions { column, cost_column, .. } = self.options.clone();
        Ok(self.reader(hasher, threads)?.for_exclusions(column, cost_column))
    }
}

/// Passes each batch to `step` without the GIL, and gives back its `state` with the reader's messages.
pub fn fold<S: Send + 'static>(
    py: Python<'_>,
    interrupt: &Interrupt,
    mut reader: Reader,
    sources: Arc<[Source]>,
    mut state: S,
    mut step: impl FnMut(&mut S, &Batch) -> tamis::Result<()> + Send + 'static,
) -> PyResult<(S, Vec<Message>)> {
    let watched = interrupt.clone();
    let read = interrupt.run(py, move || {
        let read = reader.read_in_order("reading keys", &sources, |batch| {
            step(&mut state, batch)?;
            Ok(if watched.has_come() { Flow::Break(()) } else { Flow::Continue(()) })
        });
        Ok(read.map(|()| (state, reader.messages())))
    })?;
    read.map_err(|error| read_error(py, error))
}

/// Fails now for a wrong option, or for a file that cannot be opened.
#[pyfunction]
pub fn check_files(py: Python<'_>, parts: Vec<Files>) -> PyResult<()> {
    parts.iter().flat_map(|files| &files.paths).try_for_each(|path| {
        Source::check_all([&Source::Path(path.clone())])
            .map_err(|error| report::open_error(py, error, path))
    })
}
