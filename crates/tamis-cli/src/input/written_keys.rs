//! Keys as they were written, end to end in one buffer.

#[derive(Default)]
pub struct WrittenKeys {
    pub(super) bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl WrittenKeys {
    pub fn push(&mut self, key: &[u8]) {
        self.bytes.extend_from_slice(key);
        self.end_key();
    }

    /// Makes a key of what was added to `bytes` since the last.
    pub(super) fn end_key(&mut self) {
        self.ends.push(self.bytes.len());
    }

    pub(super) fn truncate(&mut self, keys: usize) {
        self.ends.truncate(keys);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
