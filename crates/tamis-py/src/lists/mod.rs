//! Files of keys, which `tamis-input` reads as it does for the command.

mod feed;
mod report;

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::{KeyHasher, KeyType};
use tamis_input::{
    Batch, Column, Delimiter, Digest, Encoding, Field, Flow, InputOptions, Message, Pattern,
    Reader, Source,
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
    key_type: Option<KeyType>,
}

impl<'py> FromPyObject<'_, 'py> for Files {
    type Error = PyErr;

    fn extract(part: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (paths, job): (_, Job) = part.extract()?;
        let mut columns = list(&job, "column", Column::parse)?.into_iter();
        let options = InputOptions {
            column: columns.next(),
            more_columns: columns.collect(),
            fields: list(&job, "field", Field::parse)?,
            regex: option(&job, "regex", Pattern::parse)?,
            find: job.flag("find")?,
            digest: job.digest()?,
            strict: job.flag("strict")?,
            cost_column: option(&job, "cost_column", Column::parse)?,
            group_column: option(&job, "group_column", Column::parse)?,
            delimiter: option(&job, "delimiter", Delimiter::parse)?,
            has_header: job.get("header")?,
            no_quotes: job.get("quotes")? == Some(false),
            plain: job.flag("plain")?,
            null: job.flag("null")?,
            encoding: option(&job, "encoding", Encoding::parse)?,
            skip_invalid: job.flag("skip_invalid")?,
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

fn list<T, E: ToString>(
    job: &Job,
    name: &str,
    parse: fn(&str) -> Result<T, E>,
) -> PyResult<Vec<T>> {
    job.get::<Vec<String>>(name)?.iter().flatten().map(|text| parsed(name, text, parse)).collect()
}

pub fn parsed<T, E: ToString>(
    name: &str,
    text: &str,
    parse: fn(&str) -> Result<T, E>,
) -> PyResult<T> {
    parse(text)
        .map_err(|why| PyValueError::new_err(format!("{name}={text:?}: {}", why.to_string())))
}

impl Files {
    pub fn sources(&self) -> Vec<Source> {
        self.paths.iter().cloned().map(Source::Path).collect()
    }

    /// The same files, whose keys go through this digest if one is given.
    pub fn with_digest(&self, digest: Option<Digest>) -> Self {
        let mut files = self.clone();
        files.options.digest = digest.or(files.options.digest);
        files
    }

    /// The key type that was given, or that the options call for.
    pub fn usual_key_type(&self) -> Option<KeyType> {
        self.key_type.or(self.options.digest.map(|_| KeyType::Hex))
    }

    /// The columns or fields that make one key.
    pub fn parts(&self) -> usize {
        self.options.fields.len().max(1 + self.options.more_columns.len())
    }

    pub fn has_groups(&self) -> bool {
        self.options.group_column.is_some()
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
        let InputOptions { column, more_columns, cost_column, fields, regex, find, .. } =
            self.options.clone();
        let reader = self.reader(hasher, threads)?;
        // The command has no flags for a log of exclusions, so that call would drop them.
        let is_log = !fields.is_empty() || regex.is_some() || find;
        Ok(if is_log {
            reader
        } else {
            reader.for_exclusions(column.into_iter().chain(more_columns), cost_column)
        })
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
