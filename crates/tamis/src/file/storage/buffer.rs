//! Zeroed memory aligned to a cache line, on huge pages when it is large.

use std::ops::{Deref, DerefMut};

#[cfg(feature = "files")]
use memmap2::MmapMut;

use super::LINE;
use crate::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Its bytes stay in place when it is moved.
pub(crate) struct Buffer {
    memory: Memory,
    /// Where the aligned part of `memory` starts.
    start: usize,
    len: usize,
}

enum Memory {
    Heap(Vec<u8>),
    #[cfg(feature = "files")]
    Pages(MmapMut),
}

impl Buffer {
    pub fn zeroed(bytes: u64) -> Result<Self> {
        let allocated = usize::try_from(bytes).ok().and_then(Self::allocate);
        allocated.ok_or(Error::Memory { bytes })
    }

    /// Like [`zeroed`](Self::zeroed), for one of many that come and go. The heap would keep their
    /// memory after they are freed, so all but the smallest get pages of their own.
    pub fn returnable(bytes: u64) -> Result<Self> {
        #[cfg(all(feature = "files", any(unix, windows)))]
        if (64 << 10..HUGE_PAGE as u64 / 2).contains(&bytes) {
            let pages = MmapMut::map_anon(bytes as usize).map_err(|_| Error::Memory { bytes })?;
            return Ok(Self { memory: Memory::Pages(pages), start: 0, len: bytes as usize });
        }
        Self::zeroed(bytes)
    }

    /// An empty buffer. Room that is never filled costs address space, but no memory.
    pub fn with_capacity(bytes: u64) -> Result<Self> {
        Ok(Self { len: 0, ..Self::zeroed(bytes)? })
    }

    pub fn copy_of(bytes: &[u8]) -> Result<Self> {
        let mut copy = Self::zeroed(bytes.len() as u64)?;
        copy.copy_from_slice(bytes);
        Ok(copy)
    }

    pub fn extend(&mut self, bytes: &[u8]) -> Result<()> {
        let (old, new) = (self.len, self.len + bytes.len());
        if self.start + new > self.memory.len() {
            let mut larger = Self::with_capacity(2 * new as u64)?;
            larger.extend(self)?;
            *self = larger;
        }
        self.len = new;
        self[old..].copy_from_slice(bytes);
        Ok(())
    }

    fn allocate(len: usize) -> Option<Self> {
        let (memory, alignment) = match len {
            // A random probe into small pages misses the TLB too, which doubles its cost.
            #[cfg(all(feature = "files", any(unix, windows)))]
            _ if len >= HUGE_PAGE / 2 => {
                let padded = len.checked_next_multiple_of(HUGE_PAGE)?.checked_add(HUGE_PAGE)?;
                let pages = MmapMut::map_anon(padded).ok()?;
                // Only a hint: small pages give the same answers.
                #[cfg(target_os = "linux")]
                let _ = pages.advise(memmap2::Advice::HugePage);
                (Memory::Pages(pages), HUGE_PAGE)
            }
            _ => {
                // `vec!` would end the process if the memory is not there.
                let (mut bytes, padded) = (Vec::new(), len.checked_add(LINE)?);
                bytes.try_reserve_exact(padded).ok()?;
                bytes.resize(padded, 0);
                (Memory::Heap(bytes), LINE)
            }
        };
        let start = memory.as_ptr().addr().wrapping_neg() % alignment;
        Some(Self { memory, start, len })
    }
}

impl Deref for Memory {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Heap(bytes) => bytes,
            #[cfg(feature = "files")]
            Self::Pages(pages) => pages,
        }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.memory[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.memory {
            Memory::Heap(bytes) => &mut bytes[self.start..][..self.len],
            #[cfg(feature = "files")]
            Memory::Pages(pages) => &mut pages[self.start..][..self.len],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growth_keeps_the_bytes_and_the_alignment() {
        let mut buffer = Buffer::with_capacity(10).unwrap();
        let mut expected = Vec::new();
        for round in 0..22 {
            let more = vec![round as u8; 1 << round];
            buffer.extend(&more).unwrap();
            expected.extend(more);
            assert!(*buffer == expected);
            assert_eq!(buffer.as_ptr().addr() % LINE, 0);
        }
    }

    #[test]
    fn an_impossible_size_is_an_error() {
        for bytes in [1 << 60, u64::MAX] {
            assert!(matches!(Buffer::zeroed(bytes), Err(Error::Memory { .. })));
        }
    }
}
