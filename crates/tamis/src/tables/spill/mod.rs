//! The temporary file and the memory limit of a build that may not fit in memory.
//!
//! The file has no name, so it goes away however the process ends.

mod shelf;
mod table;

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) use shelf::Shelf;
pub(crate) use table::TableWriter;

use crate::{Error, KeyHash, Result};

const HASH_BYTES: usize = size_of::<KeyHash>();

/// Lower limits make sets spill sooner, but refuse no build that this one allows.
const LEAST_LIMIT: u64 = 64 << 20;

/// A hash in work is held twice, and the solvers add about as much again.
const WORK_BYTES: u64 = 3 * HASH_BYTES as u64;

/// An eighth of the limit goes to each set of hashes, a quarter to the shards in work, and a quarter
/// to each table. Sets are on disk by the time that tables are large.
#[derive(Debug)]
pub(crate) struct Spill {
    limit: u64,
    folder: PathBuf,
    file: File,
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
    pub fn new(limit: u64, folder: PathBuf) -> Result<Arc<Self>> {
        let (slots, fault) = Default::default();
        // A folder that takes no files should fail the build now, and not in an hour.
        match crate::file::temporary(&folder) {
            Ok(file) => Ok(Arc::new(Self { limit, folder, file, slots, fault })),
            Err(error) => Err(Error::Spill { folder, error }),
        }
    }

    /// The hashes that one set may keep in memory.
    pub fn share(&self) -> usize {
        usize::try_from(self.limit / 8 / HASH_BYTES as u64).unwrap_or(usize::MAX)
    }

    /// How many jobs of so many keys may run at once.
    pub fn jobs_at_once(&self, keys: usize) -> usize {
        (self.limit / 4 / (keys as u64 * WORK_BYTES).max(1)).clamp(1, 1 << 16) as usize
    }

    /// Whether a table that the build could do without may have this size.
    pub fn can_spare(&self, bytes: u64) -> bool {
        bytes <= self.limit / 8
    }

    /// Fails unless a job of so many keys fits beside `fixed` bytes that cannot go to disk.
    pub fn check_fits(&self, keys: usize, fixed: u64) -> Result<()> {
        let needed = fixed.saturating_add(keys as u64 * WORK_BYTES + LEAST_LIMIT / 4);
        if needed > self.limit.max(LEAST_LIMIT) {
            return Err(Error::MemoryLimit { limit: self.limit, needed });
        }
        Ok(())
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
        if self.fault.get().is_none()
            && let Err(error) = work(&self.file)
        {
            self.fault.get_or_init(|| (error.kind(), error.to_string()));
        }
        self.fault.get().is_none()
    }

    fn slots(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
