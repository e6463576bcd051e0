//! How often entries are held, where their slots cannot tell.
//!
//! An entry whose tail has bits left is held once for each slot that it has, plus its count here.
//! One whose tail is spent is held only as often as its count here says: every segment under its
//! prefix has one slot with no tail, a *marker*, for all such entries of its class.

mod count;

use std::collections::HashMap;

use super::entry::Entry;
use crate::FormatError;
use crate::file::format::{Decoder, Encoder};

/// Several maps, so that none stalls an insert or doubles the memory when it grows. Each has a
/// range of the keys, so they are also sorted one at a time.
const MAPS: usize = 64;

/// The order of a map never reaches a result.
#[derive(Clone, Debug, Default)]
pub(super) struct Copies {
    /// None until the first entry.
    maps: Vec<HashMap<[u64; 2], u64>>,
    len: u64,
}

/// An entry's map, and its key there. Two words need less padding than one `u128`.
fn locate(entry: Entry) -> (usize, [u64; 2]) {
    let bits = entry.to_bits();
    ((bits >> (128 - MAPS.ilog2())) as usize, [(bits >> 64) as u64, bits as u64])
}

fn entry_of([high, low]: [u64; 2]) -> Option<Entry> {
    Entry::from_bits(u128::from(high) << 64 | u128::from(low))
}

impl Copies {
    pub const ENTRY_BYTES: u64 = 24;

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn has(&self, entry: Entry) -> bool {
        let (map, key) = locate(entry);
        self.maps.get(map).is_some_and(|map| map.contains_key(&key))
    }

    pub fn add(&mut self, entry: Entry, copies: u64) {
        if copies > 0 {
            let (map, key) = locate(entry);
            self.maps.resize_with(MAPS, HashMap::new);
            let count = self.maps[map].entry(key).or_default();
            self.len += u64::from(*count == 0);
            *count = count.saturating_add(copies);
        }
    }

    /// Takes one copy away, if there is one.
    pub fn take_one(&mut self, entry: Entry) -> bool {
        let (map, key) = locate(entry);
        match self.maps.get_mut(map).and_then(|map| map.get_mut(&key)) {
            None => return false,
            Some(count @ 2..) => *count -= 1,
            Some(_) => _ = self.take_all(entry),
        }
        true
    }

    pub fn take_all(&mut self, entry: Entry) -> u64 {
        let (map, key) = locate(entry);
        let count = self.maps.get_mut(map).and_then(|map| map.remove(&key));
        self.len -= u64::from(count.is_some());
        count.unwrap_or(0)
    }

    /// The longest entry here that is a prefix of `entry`, with at most `len` bits.
    pub fn longest_prefix(&self, entry: Entry, len: u32) -> Option<Entry> {
        (0..=len).rev().map(|len| entry.cut(len)).find(|&prefix| self.has(prefix))
    }

    pub fn sorted(&self) -> impl Iterator<Item = (Entry, u64)> {
        let entries = self.maps.iter().flat_map(|map| {
            let mut entries: Vec<_> = map.iter().collect();
            entries.sort_unstable();
            entries
        });
        entries.filter_map(|(&key, &count)| Some((entry_of(key)?, count)))
    }

    pub fn encode(&self, encoder: &mut Encoder<'_>) {
        encoder.parameter(self.len);
        for (entry, count) in self.sorted() {
            locate(entry).1.into_iter().chain([count]).for_each(|word| encoder.parameter(word));
        }
    }

    pub fn decode(decoder: &mut Decoder<'_>) -> Result<Self, FormatError> {
        let (mut copies, mut previous) = (Self::default(), [0; 2]);
        for _ in 0..decoder.parameter()? {
            let (key, count) = ([decoder.parameter()?, decoder.parameter()?], decoder.parameter()?);
            let entry = entry_of(key).filter(|_| key > previous && count > 0);
            copies.add(
                entry.ok_or(FormatError::Damaged("its list of copies has an impossible entry"))?,
                count,
            );
            previous = key;
        }
        Ok(copies)
    }
}
