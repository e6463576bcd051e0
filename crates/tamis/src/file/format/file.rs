//! Reads and maps filter files.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{Read, Seek};

use super::header::{HEADER_LEN, Header};
use crate::file::memory::Room;
use crate::file::storage::{Buffer, Table};
use crate::{Error, Result};

/// Maps the file, or reads it if it is a pipe or on a file system without maps.
pub(crate) fn map_file<'a>(file: File) -> Result<Table<'a>> {
    let mapped = file.metadata()?.is_file().then(|| Table::map(&file).ok()).flatten();
    mapped.map_or_else(|| read_file(file), Ok)
}

/// Whether a file of so many bytes had better be [loaded](crate::Stored::load) than
/// [mapped](crate::Stored::open): it has at most 2 GiB, and half of the memory that the system and
/// the process's limits leave. A map gives wrong answers if someone copies a new filter over it.
pub fn is_worth_loading(bytes: u64) -> bool {
    const SMALL: u64 = 1 << 20;
    bytes <= SMALL || bytes <= 2 << 30 && bytes <= Room::now().available() / 2
}

/// Reads a regular file from its start if it fits in memory, and otherwise maps it.
pub(crate) fn read_or_map_file<'a>(mut file: &File) -> Result<Table<'a>> {
    if !is_worth_loading(file.metadata()?.len())
        && let Ok(mapped) = Table::map(file)
    {
        return Ok(mapped);
    }
    file.rewind()?;
    match read_file(file) {
        Err(error @ Error::Memory { .. }) => Table::map(file).or(Err(error)),
        read => read,
    }
}

/// Memory grows with the bytes that arrive, never with what a header claims.
pub(crate) fn read_file<'a>(file: impl Borrow<File>) -> Result<Table<'a>> {
    let file = file.borrow();
    let mut piece = Vec::new();
    file.take(HEADER_LEN as u64).read_to_end(&mut piece)?;
    let claimed = Header::parse(&piece)?.file_len;
    let mut bytes = Buffer::with_capacity(file.metadata()?.len().min(claimed))?;
    // One byte more than the header claims shows a file that is too long.
    let mut rest = file.take(claimed - HEADER_LEN as u64 + 1);
    while !piece.is_empty() {
        bytes.extend(&piece)?;
        piece.clear();
        (&mut rest).take(1 << 18).read_to_end(&mut piece)?;
    }
    Ok(Table::shared(bytes))
}
