//! Holds many keys without an allocation for each.

/// Keys as they were written, end to end in one buffer.
#[derive(Default)]
pub struct WrittenKeys {
    pub(super) bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl WrittenKeys {
    /// Adds a key at the end.
    #[inline]
    pub fn push(&mut self, key: &[u8]) {
        self.bytes.extend_from_slice(key);
        self.end_key();
    }

    /// Makes a key of what was added to `bytes` since the last.
    #[inline]
    pub(super) fn end_key(&mut self) {
        self.ends.push(self.bytes.len());
    }

    pub(super) fn truncate(&mut self, keys: usize) {
        self.ends.truncate(keys);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no key.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Panics if there is no such key.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// Each key, in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
