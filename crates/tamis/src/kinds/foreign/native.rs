//! Reads the fields of another system's file. None has a checksum, so every length is checked.

use std::fmt::Display;
use std::io::{self, Write};

use crate::file::storage::{Buffer, Table};
use crate::model::BloomModel;
use crate::{Error, Kind, Layout, Result};

pub(super) struct Fields<'a> {
    kind: Kind,
    file_len: usize,
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub fn new(kind: Kind, file: &'a [u8]) -> Result<Self> {
        let fields = Self { kind, file_len: file.len(), rest: file };
        match file {
            [0x1f, 0x8b, ..] => Err(fields.fault("it is compressed with gzip; unpack it first")),
            [0x89, b'T', b'A', b'M', ..] => Err(fields.fault("it is a Tamis file already")),
            [b'P', b'A', b'R', b'1', ..] => Err(fields.fault("it is a whole Parquet file")),
            _ => Ok(fields),
        }
    }

    pub fn fault(&self, fault: impl Display) -> Error {
        Error::Import { kind: self.kind, fault: fault.to_string(), needed: None }
    }

    pub fn offset(&self) -> usize {
        self.file_len - self.rest.len()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn bytes(&mut self, len: u64) -> Result<&'a [u8]> {
        usize::try_from(len).ok().and_then(|len| self.rest.split_off(..len)).ok_or_else(|| {
            let (found, needed) = (self.file_len, len.saturating_add(self.offset() as u64));
            let fault = format!("it is truncated: it has {found} bytes and needs {needed}");
            Error::Import { kind: self.kind, fault, needed: Some(needed) }
        })
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes(N as u64).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    pub fn end(&self) -> Result<()> {
        if self.rest.is_empty() {
            return Ok(());
        }
        let len = self.offset();
        Err(self.fault(format_args!("it is longer than the {len} bytes that its header describes")))
    }

    /// The shape of an array, unless no producer would make it.
    pub fn shape(&self, bits: u64, hashes: u64) -> Result<BloomModel> {
        let most = BloomModel::MAX_HASHES;
        if !(1..=most.into()).contains(&hashes) {
            return Err(self.fault(format_args!("it claims {hashes} hashes, and not 1 to {most}")));
        }
        BloomModel::new(bits, hashes as u32, Layout::Shared)
            .map_err(|_| self.fault("it has no bits"))
    }

    /// The `long[]` that ends a file from Java, with its length, as a shape and a little-endian table.
    pub fn java_longs(&mut self, hashes: u64) -> Result<(BloomModel, Table<'static>)> {
        let count = u32::from_be_bytes(self.array()?);
        let shape = self.shape(64 * u64::from(count), hashes)?;
        let longs = self.bytes(8 * u64::from(count))?;
        self.end()?;
        let mut table = Buffer::copy_of(longs)?;
        swap_words(&mut table);
        Ok((shape, table.into()))
    }
}

/// The most bits that a Java array of longs can hold.
pub(super) const MAX_JAVA_BITS: u64 = 64 * i32::MAX as u64;

pub(super) fn write_java_longs(table: &[u8], writer: &mut dyn Write) -> io::Result<()> {
    let count = i32::try_from(table.len() / 8).map_err(io::Error::other)?;
    writer.write_all(&count.to_be_bytes())?;
    table.chunks(1 << 16).try_for_each(|piece| {
        let mut piece = piece.to_vec();
        swap_words(&mut piece);
        writer.write_all(&piece)
    })
}

fn swap_words(bytes: &mut [u8]) {
    for word in bytes.as_chunks_mut().0 {
        *word = u64::from_be_bytes(*word).to_le_bytes();
    }
}
