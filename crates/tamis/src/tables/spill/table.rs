//! Tables that may be too large for memory.

use std::fs::File;
use std::io::{ErrorKind, Write};

use super::Spill;
use crate::file::storage::{Buffer, Table};
use crate::{Error, Result};

/// A table that is written from front to back: to memory, or to a file if it is too large for that.
pub(crate) enum TableWriter<'s> {
    Memory(Buffer),
    Disk(File, &'s Spill),
}

impl<'s> TableWriter<'s> {
    pub fn new(expected_bytes: u64, spill: Option<&'s Spill>) -> Result<Self> {
        Ok(match spill {
            Some(spill) if !spill.limit.admits_table(expected_bytes) => {
                Self::Disk(spill.new_file()?, spill)
            }
            _ => Self::Memory(Buffer::with_capacity(expected_bytes)?),
        })
    }

    pub fn extend(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Memory(buffer) => buffer.extend(bytes),
            Self::Disk(file, spill) => file.write_all(bytes).map_err(|error| spill.failure(error)),
        }
    }

    pub fn finish(self) -> Result<Table<'static>> {
        match self {
            Self::Memory(buffer) => Ok(buffer.into()),
            // The sync reports any write that failed after its call had returned.
            Self::Disk(file, spill) => match file.sync_data().and_then(|()| Table::map(&file)) {
                Err(error) if error.kind() == ErrorKind::OutOfMemory => {
                    Err(Error::Memory { bytes: file.metadata()?.len() })
                }
                mapped => mapped.map_err(|error| spill.failure(error)),
            },
        }
    }
}
