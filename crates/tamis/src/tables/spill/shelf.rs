//! Hashes in the temporary file.

use std::fs::File;
use std::io;
use std::sync::Arc;

use super::{HASH_BYTES, Spill};
use crate::KeyHash;
use crate::file::storage::CHUNK;

const SLOT_BYTES: usize = CHUNK * HASH_BYTES;

/// The most slots in one read or write.
const RUN: usize = 32;

/// Chunks of hashes on disk, in order.
pub(crate) struct Shelf {
    spill: Arc<Spill>,
    slots: Vec<u32>,
    /// A disk can lose a write without any call failing.
    checksums: Vec<u32>,
}

impl Shelf {
    pub fn new(spill: &Arc<Spill>) -> Self {
        Self { spill: Arc::clone(spill), slots: Vec::new(), checksums: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.slots.len() * CHUNK
    }

    pub fn store(&mut self, mut chunks: impl ExactSizeIterator<Item = [KeyHash; CHUNK]>) {
        let first = self.slots.len();
        let mut slots = self.spill.slots();
        for _ in 0..chunks.len() {
            let slot = slots.free.pop().unwrap_or_else(|| {
                slots.count = slots.count.checked_add(1).expect("a build holds less than 32 TiB");
                slots.count - 1
            });
            self.slots.push(slot);
        }
        drop(slots);
        let mut bytes = vec![0; chunks.len().min(RUN) * SLOT_BYTES];
        for (offset, count) in runs(&self.slots[first..]) {
            let bytes = &mut bytes[..count * SLOT_BYTES];
            for (slot, chunk) in bytes.chunks_mut(SLOT_BYTES).zip(&mut chunks) {
                let places = slot.as_chunks_mut().0.iter_mut();
                places.zip(&chunk).for_each(|(place, hash)| *place = to_bytes(*hash));
                self.checksums.push(checksum(slot));
            }
            self.spill.attempt(|file| write_at(file, bytes, offset));
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.slots.append(&mut other.slots);
        self.checksums.append(&mut other.checksums);
    }

    /// Calls `each` with every chunk.
    pub fn read(&self, mut each: impl FnMut(&[KeyHash; CHUNK])) {
        let mut bytes = vec![0; self.slots.len().min(RUN) * SLOT_BYTES];
        let mut chunk = [KeyHash::default(); CHUNK];
        let mut checksums = self.checksums.iter();
        for (offset, count) in runs(&self.slots) {
            let bytes = &mut bytes[..count * SLOT_BYTES];
            let read = |file: &File| {
                read_at(file, bytes, offset)?;
                let is_whole = |slot| Some(&checksum(slot)) == checksums.next();
                let is_whole = bytes.chunks(SLOT_BYTES).all(is_whole);
                is_whole.then_some(()).ok_or_else(|| io::Error::other("the disk lost a write"))
            };
            if !self.spill.attempt(read) {
                return;
            }
            for slot in bytes.chunks(SLOT_BYTES) {
                let places = chunk.iter_mut().zip(slot.as_chunks().0);
                places.for_each(|(hash, bytes)| *hash = from_bytes(bytes));
                each(&chunk);
            }
        }
    }

    /// Whether the hash is among those from `start` to before `end`. A build reads
    /// these again whole, which is when their checksums count.
    pub fn has_between(&self, mut start: usize, end: usize, hash: KeyHash) -> bool {
        let (mut bytes, wanted) = ([[0; HASH_BYTES]; CHUNK], to_bytes(hash));
        while start < end {
            let found = &mut bytes[..(CHUNK - start % CHUNK).min(end - start)];
            let offset = offset_of(self.slots[start / CHUNK]) + (start % CHUNK * HASH_BYTES) as u64;
            self.spill.attempt(|file| read_at(file, found.as_flattened_mut(), offset));
            if found.contains(&wanted) {
                return true;
            }
            start += found.len();
        }
        false
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        // Reversed, so that they are handed out again as runs.
        self.spill.slots().free.extend(self.slots.iter().rev());
    }
}

/// The offset and the length of each run of neighbouring slots.
fn runs(slots: &[u32]) -> impl Iterator<Item = (u64, usize)> {
    let runs = slots.chunk_by(|&slot, &next| slot + 1 == next).flat_map(|run| run.chunks(RUN));
    runs.map(|run| (offset_of(run[0]), run.len()))
}

fn checksum(slot: &[u8]) -> u32 {
    xxhash_rust::xxh3::xxh3_64(slot) as u32
}

fn offset_of(slot: u32) -> u64 {
    u64::from(slot) * SLOT_BYTES as u64
}

fn to_bytes(hash: KeyHash) -> [u8; HASH_BYTES] {
    hash.to_bits().rotate_left(64).to_le_bytes()
}

fn from_bytes(bytes: &[u8; HASH_BYTES]) -> KeyHash {
    KeyHash::from_bits(u128::from_le_bytes(*bytes).rotate_left(64))
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    at_offset(file, offset, |mut file| io::Read::read_exact(&mut file, bytes))
}

#[cfg(not(unix))]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    at_offset(file, offset, |mut file| io::Write::write_all(&mut file, bytes))
}

/// Threads share a file's cursor, so one uses it at a time.
#[cfg(not(unix))]
fn at_offset(
    mut file: &File,
    offset: u64,
    work: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = CURSOR.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    work(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_write_fails_the_build() {
        let spill = Spill::new(Some(0), std::env::temp_dir()).unwrap();
        let (mut shelf, chunk) = (Shelf::new(&spill), [KeyHash::from_bits(7); CHUNK]);
        shelf.store([chunk; 3].into_iter());
        let mut chunks = 0;
        shelf.read(|read| chunks += usize::from(*read == chunk));
        assert!(chunks == 3 && spill.check().is_ok());
        assert!(spill.attempt(|file| write_at(file, &[0; 4096], SLOT_BYTES as u64)));
        shelf.read(|_| ());
        assert!(spill.check().unwrap_err().to_string().contains("lost a write"));
    }
}
