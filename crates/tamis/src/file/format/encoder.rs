//! Writes a file from a filter's parameters and sections, without copying the sections.

use std::io::{self, Write};

use xxhash_rust::xxh3::Xxh3Default;

use super::CHECKSUM_LEN;
use super::header::{HEADER_LEN, Header};
use crate::file::storage::{LINE, Table};

pub(crate) struct Encoder<'a> {
    header: Header,
    parameters: Vec<u8>,
    sections: Vec<(&'a [u8], Option<&'a Table<'a>>)>,
}

/// The size of a file with so many parameters and sections of these sizes, or `u64::MAX`.
pub(crate) fn file_len(parameters: u64, sections: impl IntoIterator<Item = u64>) -> u64 {
    let after = |end: u128, section: u64| end.next_multiple_of(LINE as u128) + u128::from(section);
    let end = sections.into_iter().fold(HEADER_LEN as u128 + 8 * u128::from(parameters), after);
    (end + CHECKSUM_LEN as u128).try_into().unwrap_or(u64::MAX)
}

impl<'a> Encoder<'a> {
    /// It fills in the header's number of parameters and length.
    pub fn new(header: Header) -> Self {
        Self { header, parameters: Vec::new(), sections: Vec::new() }
    }

    pub fn parameter(&mut self, value: u64) {
        self.parameters.extend(value.to_le_bytes());
        self.header.parameters += 1;
    }

    /// Two values in one parameter, the first in the low half.
    pub fn pair(&mut self, low: u32, high: u32) {
        self.parameter(u64::from(low) | u64::from(high) << 32);
    }

    /// Its length is not stored: the reader must be able to work it out from the parameters.
    pub fn section(&mut self, bytes: &'a [u8]) {
        self.sections.push((bytes, None));
    }

    /// A section that may be a mapped file larger than memory.
    pub fn table(&mut self, table: &'a Table<'a>) {
        self.sections.push((table, Some(table)));
    }

    pub fn file_len(&self) -> usize {
        let sections = self.sections.iter().map(|section| section.0.len() as u64);
        file_len(self.header.parameters.into(), sections) as usize
    }

    pub fn write_to(&self, mut writer: impl Write) -> io::Result<()> {
        let mut checksum = Xxh3Default::new();
        let mut put = |bytes: &[u8]| {
            // In pieces, so that each is still cached when it is written.
            bytes.chunks(1 << 18).try_for_each(|piece| {
                checksum.update(piece);
                writer.write_all(piece)
            })
        };
        put(&Header { file_len: self.file_len() as u64, ..self.header }.to_bytes())?;
        put(&self.parameters)?;
        let mut end = HEADER_LEN + self.parameters.len();
        for (section, table) in &self.sections {
            let start = end.next_multiple_of(LINE);
            put(&[0; LINE][..start - end])?;
            for piece in section.chunks(1 << 22) {
                put(piece)?;
                table.inspect(|table| table.release(piece));
            }
            end = start + section.len();
        }
        writer.write_all(&checksum.digest().to_le_bytes())?;
        writer.flush()
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.file_len());
        self.write_to(&mut bytes).expect("writing to memory cannot fail");
        bytes
    }
}
