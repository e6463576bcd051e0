//! The temporary file and the memory limit of a build that may not fit in memory.
//!
//! The file has no name, so it goes away however the process ends.

mod limit;
mod shelf;
mod table;

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) use limit::Limit;
pub(crate) use shelf::Shelf;
pub(crate) use table::TableWriter;

use crate::{Error, KeyHash, Options, Result};

const HASH_BYTES: usize = size_of::<KeyHash>();

#[derive(Debug)]
pub(crate) struct Spill {
    pub limit: Limit,
    folder: PathBuf,
    /// Made when it is first needed, unless a limit was asked for.
    file: OnceLock<io::Result<File>>,
    slots: Mutex<Slots>,
    /// After a failure, hashes are missing from the sets, and the build must not end well.
    fault: OnceLock<(io::ErrorKind, String)>,
}

/// The file is an array of slots of one chunk each.
#[derive(Debug, Default)]
struct Slots {
    count: u32,
    free: Vec<u32>,
}

impl Spill {
    /// `None` if the build has no limit, and no way to reach a disk by itself.
    pub fn of(options: &Options) -> Result<Option<Arc<Self>>> {
        let is_wanted = cfg!(feature = "files") || options.max_memory.is_some();
        is_wanted.then(|| Self::new(options.max_memory, options.temp_folder())).transpose()
    }

    pub fn new(limit: Option<u64>, folder: PathBuf) -> Result<Arc<Self>> {
        let (file, slots, fault) = Default::default();
        let spill = Self { limit: Limit::new(limit), folder, file, slots, fault };
        if limit.is_some() {
            // A folder that takes no files should fail the build now, and not in an hour.
            let file = spill.new_file()?;
            spill.file.get_or_init(|| Ok(file));
        }
        Ok(Arc::new(spill))
    }

    /// Fails the build if the folder is itself in memory, which has no room for these hashes.
    pub fn check_room_for(&self, hashes: usize) {
        let bytes = 2 * (hashes * HASH_BYTES) as u64;
        if !self.limit.was_asked_for()
            && crate::file::is_in_memory(&self.folder)
            && !Limit::admits_files_in_memory(bytes)
        {
            let cause = "that folder is itself in memory, which has run out";
            self.fault.get_or_init(|| (io::ErrorKind::OutOfMemory, cause.to_owned()));
        }
    }

    /// See [`Limit::can_spare`].
    pub fn can_spare(&self, bytes: u64) -> bool {
        self.limit.can_spare(bytes)
    }

    /// Fails if any read or write has.
    pub fn check(&self) -> Result<()> {
        match self.fault.get() {
            Some((kind, cause)) => Err(self.failure(io::Error::new(*kind, cause.clone()))),
            None => Ok(()),
        }
    }

    fn new_file(&self) -> Result<File> {
        crate::file::temporary(&self.folder).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: io::Error) -> Error {
        Error::Spill { folder: self.folder.clone(), error }
    }

    /// Does nothing after a failure, and returns whether all is well.
    fn attempt(&self, work: impl FnOnce(&File) -> io::Result<()>) -> bool {
        let fail = |error: &io::Error| _ = self.fault.set((error.kind(), error.to_string()));
        if self.fault.get().is_none() {
            match self.file.get_or_init(|| crate::file::temporary(&self.folder)) {
                Ok(file) => work(file).unwrap_or_else(|error| fail(&error)),
                Err(error) => fail(error),
            }
        }
        self.fault.get().is_none()
    }

    fn slots(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
