//! How often entries are held, where their slots cannot tell.
//!
//! An entry whose tail has bits left is held once for each slot that it has, plus its count here.
//! One whose tail is spent is held only as often as its count here says: every segment under its
//! prefix has one slot with no tail, a *marker*, for all such entries of its class.

use std::collections::HashMap;

use super::entry::Entry;
use crate::FormatError;
use crate::file::format::{Decoder, Encoder};

/// The order of the map never reaches a result.
#[derive(Clone, Debug, Default)]
pub(super) struct Copies(HashMap<u128, u64>);

impl Copies {
    pub const ENTRY_BYTES: u64 = 24;

    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn has(&self, entry: Entry) -> bool {
        self.0.contains_key(&entry.to_bits())
    }

    pub fn add(&mut self, entry: Entry, copies: u64) {
        if copies > 0 {
            let count = self.0.entry(entry.to_bits()).or_default();
            *count = count.saturating_add(copies);
        }
    }

    /// Takes one copy away, if there is one.
    pub fn take_one(&mut self, entry: Entry) -> bool {
        match self.0.get_mut(&entry.to_bits()) {
            None => return false,
            Some(count @ 2..) => *count -= 1,
            Some(_) => _ = self.take_all(entry),
        }
        true
    }

    pub fn take_all(&mut self, entry: Entry) -> u64 {
        self.0.remove(&entry.to_bits()).unwrap_or(0)
    }

    /// The longest entry here that is a prefix of `entry`, with at most `len` bits.
    pub fn longest_prefix(&self, entry: Entry, len: u32) -> Option<Entry> {
        (0..=len).rev().map(|len| entry.cut(len)).find(|&prefix| self.has(prefix))
    }

    pub fn sorted(&self) -> impl Iterator<Item = (Entry, u64)> {
        let mut entries: Vec<_> = self.0.iter().map(|(&bits, &count)| (bits, count)).collect();
        entries.sort_unstable();
        entries.into_iter().filter_map(|(bits, count)| Some((Entry::from_bits(bits)?, count)))
    }

    pub fn encode(&self, encoder: &mut Encoder<'_>) {
        let entries: Vec<_> = self.sorted().collect();
        encoder.parameter(entries.len() as u64);
        for (entry, count) in entries {
            let bits = entry.to_bits();
            [(bits >> 64) as u64, bits as u64, count]
                .into_iter()
                .for_each(|word| encoder.parameter(word));
        }
    }

    pub fn decode(decoder: &mut Decoder<'_>) -> Result<Self, FormatError> {
        let (mut copies, mut previous) = (Self::default(), 0);
        for _ in 0..decoder.parameter()? {
            let bits = u128::from(decoder.parameter()?) << 64 | u128::from(decoder.parameter()?);
            let count = decoder.parameter()?;
            let is_valid = bits > previous && count > 0 && Entry::from_bits(bits).is_some();
            FormatError::unless(is_valid, "its list of copies has an impossible entry")?;
            copies.0.insert(bits, count);
            previous = bits;
        }
        Ok(copies)
    }
}
