//! Opening and saving filter files.

use std::fs;
use std::path::Path;

use anyhow::{Result, anyhow};
use tamis::prelude::*;
use tamis::{Checksum, Error, FileLock, Filter};

use crate::report::show_path;

/// Reads the file if it fits in memory, and otherwise maps it.
pub fn open(path: &Path, skip_checksum: bool) -> Result<Filter<'static>> {
    let filter = if skip_checksum {
        Filter::open_with(path, Checksum::Skip)
    } else if fs::metadata(path).is_ok_and(|file| !tamis::is_worth_loading(file.len())) {
        Filter::open(path)
    } else {
        Filter::load(path).or_else(|error| match &error {
            Error::File { error, .. } if matches!(**error, Error::Memory { .. }) => {
                Filter::open(path)
            }
            _ => Err(error),
        })
    };
    filter.map_err(with_short_path)
}

/// Waits for any command that is changing the old file, whose save would undo this one.
pub fn save(filter: &Filter, path: &Path) -> Result<()> {
    // An old file that cannot be opened or locked can still be replaced.
    match path.is_file().then(|| lock(path)) {
        Some(Ok(mut lock)) => lock.save(filter),
        _ => filter.save(path).map_err(with_short_path),
    }
}

/// A [`FileLock`] with the command's messages. Read the file only through it: on some systems,
/// closing another handle of the file ends the lock.
pub struct Lock(FileLock);

impl Lock {
    pub fn file_exists(&self) -> bool {
        self.0.file_exists()
    }

    pub fn load(&self) -> Result<Filter<'static>> {
        self.0.load().map_err(with_short_path)
    }

    /// The lock is still held afterwards.
    pub fn save(&mut self, filter: &Filter) -> Result<()> {
        self.0.save(filter).map_err(with_short_path)
    }
}

/// Waits until no other command is changing the file, which need not exist.
pub fn lock(path: &Path) -> Result<Lock> {
    let locked = FileLock::acquire(path).map(Lock);
    locked.map_err(|error| anyhow!("cannot change {}", with_short_path(error)))
}

fn with_short_path(error: Error) -> anyhow::Error {
    match error {
        Error::File { path, error, .. }
            if matches!(*error, Error::Format(tamis::FormatError::Foreign)) =>
        {
            anyhow!("{}: {error}; `tamis import` reads those of other systems", show_path(&path))
        }
        Error::File { path, error, .. } => anyhow!("{}: {error}", show_path(&path)),
        other => other.into(),
    }
}
