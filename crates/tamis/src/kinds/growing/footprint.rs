//! The memory that it holds.

use super::Growing;
use super::copies::Copies;

impl Growing<'_> {
    /// With the room in its chunks that no segment has taken yet.
    pub(crate) fn memory_bytes(&self) -> u64 {
        let table = &self.table;
        let chunks: usize = table.store.chunks().iter().map(|chunk| chunk.len()).sum();
        let copies = table.copies.as_ref().map_or(0, Copies::len) * Copies::ENTRY_BYTES;
        (chunks + size_of_val(&*table.directory)) as u64 + copies + self.guard.file_bytes()
    }
}
