//! The whole hashes of the excluded keys that the layers would match.

use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::{FormatError, KeyHash, Result};

/// With fewer bits, a member could be taken for an entry and be missed.
pub(super) const ENTRY_BYTES: usize = 16;

/// Entries in ascending order.
#[derive(Clone, Debug)]
pub(super) struct Checklist<'a>(Table<'a>);

impl<'a> Checklist<'a> {
    pub fn of(mut hashes: Vec<KeyHash>) -> Result<Self> {
        hashes.sort_unstable();
        let mut table = Table::zeroed((ENTRY_BYTES * hashes.len()) as u64)?;
        for (entry, hash) in table.to_mut()?.as_chunks_mut().0.iter_mut().zip(hashes) {
            *entry = hash.to_bits().to_le_bytes();
        }
        Ok(Self(table))
    }

    pub fn len(&self) -> u64 {
        (self.0.len() / ENTRY_BYTES) as u64
    }

    pub fn hashes(&self) -> impl Iterator<Item = KeyHash> {
        self.0.as_chunks().0.iter().map(|&entry| KeyHash::from_bits(u128::from_le_bytes(entry)))
    }

    #[inline]
    pub fn has(&self, hash: KeyHash) -> bool {
        let (entries, bits) = (self.0.as_chunks().0, hash.to_bits());
        let place = entries.partition_point(|&entry| u128::from_le_bytes(entry) < bits);
        entries.get(place) == Some(&bits.to_le_bytes())
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.len());
        encoder.section(&self.0);
    }

    pub fn decode(decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let entries = decoder.parameter()?;
        let list = Self(decoder.section(entries, ENTRY_BYTES)?);
        let is_usable = !decoder.may_read_tables() || list.hashes().is_sorted();
        FormatError::unless(is_usable, "its checklist is out of order")?;
        Ok(list)
    }
}
