//! Checks a file, and hands out its parameters and views of its sections.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::header::{HEADER_LEN, Header};
use super::{CHECKSUM_LEN, Checksum};
use crate::FormatError;
use crate::file::storage::{LINE, Table};

pub(crate) struct Decoder<'a> {
    file: Table<'a>,
    /// The bytes of the parameters not yet read.
    parameters: Range<usize>,
    /// The bytes from the end of the last section read to the checksum.
    sections: Range<usize>,
    check: Checksum,
}

impl<'a> Decoder<'a> {
    pub fn open(file: Table<'a>, check: Checksum) -> Result<(Header, Self), FormatError> {
        let header = Header::parse(&file)?;
        let (expected, found) = (header.file_len, file.len() as u64);
        if found < expected {
            return Err(FormatError::Truncated { expected, found });
        }
        FormatError::unless(found == expected, "it is longer than its header says")?;

        let body_end = file.len() - CHECKSUM_LEN;
        if check == Checksum::Verify {
            let (stored, computed) = (word_at(&file, body_end), xxh3_64(&file[..body_end]));
            if stored != computed {
                return Err(FormatError::Checksum { stored, computed });
            }
        }

        let split = HEADER_LEN + 8 * header.parameters as usize;
        let (parameters, sections) = (HEADER_LEN..split, split..body_end);
        Ok((header, Self { file, parameters, sections, check }))
    }

    /// Succeeds if everything has been read.
    pub fn finish(self) -> Result<(), FormatError> {
        let is_finished = self.parameters.is_empty() && self.sections.is_empty();
        FormatError::unless(is_finished, "it holds more than its parameters describe")
    }

    pub fn parameter(&mut self) -> Result<u64, FormatError> {
        FormatError::unless(!self.parameters.is_empty(), "a parameter is missing")?;
        self.parameters.start += 8;
        Ok(word_at(&self.file, self.parameters.start - 8))
    }

    /// A parameter of flags, of which this release has only the `known` ones.
    pub fn flags(&mut self, known: u64) -> Result<u64, FormatError> {
        let flags = self.parameter()?;
        match flags & !known {
            0 => Ok(flags),
            others => {
                Err(FormatError::Unknown { what: "flag bit", code: others.trailing_zeros().into() })
            }
        }
    }

    /// The low and the high half of one parameter.
    pub fn pair(&mut self) -> Result<(u32, u32), FormatError> {
        self.parameter().map(|value| (value as u32, (value >> 32) as u32))
    }

    /// The next section, of `count` items that have `size` bytes each.
    pub fn section(&mut self, count: u64, size: usize) -> Result<Table<'a>, FormatError> {
        let start = self.sections.start.next_multiple_of(LINE);
        let end = start as u128 + u128::from(count) * size as u128;
        FormatError::unless(end <= self.sections.end as u128, "a table runs past its end")?;
        let is_blank = self.file[self.sections.start..start].iter().all(|&byte| byte == 0);
        FormatError::unless(is_blank, "the padding before a table is not zero")?;
        self.sections.start = end as usize;
        Ok(self.file.part(start..self.sections.start))
    }

    /// Whether the whole file has been read anyway, so that a check may read a table too.
    pub fn may_read_tables(&self) -> bool {
        self.check == Checksum::Verify
    }
}

fn word_at(bytes: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|index| bytes[offset + index]))
}
