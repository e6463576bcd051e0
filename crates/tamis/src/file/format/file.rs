//! Reads and maps filter files.

use std::fs::File;
use std::io::Read;

use super::header::{HEADER_LEN, Header};
use crate::Result;
use crate::file::storage::{Buffer, Table};

/// Maps the file, or reads it if it is a pipe or on a file system without maps.
pub(crate) fn map_file<'a>(file: File) -> Result<Table<'a>> {
    let mapped = file.metadata()?.is_file().then(|| Table::map(&file).ok()).flatten();
    mapped.map_or_else(|| read_file(file), Ok)
}

/// Memory grows with the bytes that arrive, never with what a header claims.
pub(crate) fn read_file<'a>(file: File) -> Result<Table<'a>> {
    let mut piece = Vec::new();
    (&file).take(HEADER_LEN as u64).read_to_end(&mut piece)?;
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
