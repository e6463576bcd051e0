//! A value as a header and the pieces of its file, for `SCANDUMP`, snapshots and the AOF.
//!
//! The header is `TAMISRD1` and seven little-endian numbers of 64 bits: the length of the file, and
//! the fields of the [`Profile`] in order.

use std::io::{self, Write};
use std::ops::Range;

use tamis::prelude::*;

use super::{Family, Limit, Profile, Shared, Value};
use crate::refusal::{Refusal, Result, require};

const MAGIC: [u8; 8] = *b"TAMISRD1";
const SAVED_PIECE: usize = 1 << 20;

/// A filter whose file has not all arrived.
#[derive(Clone)]
pub struct Partial {
    pub profile: Profile,
    file_bytes: u64,
    pub(super) received: Vec<u8>,
}

impl Partial {
    pub fn start(header: &[u8]) -> Result<Self> {
        let bad = || Refusal::of("ERR received bad data");
        let ([MAGIC, words @ ..], []) = header.as_chunks() else { return Err(bad()) };
        let words: [[u8; 8]; 7] = words.try_into().map_err(|_| bad())?;
        let [file_bytes, family, capacity, expansion, bucket_size, max_iterations, deleted] =
            words.map(u64::from_le_bytes);
        let families = [Family::Bloom, Family::Cuckoo, Family::Tamis];
        let family = families.into_iter().find(|&known| known as u64 == family);
        let family = family.filter(|_| file_bytes > 0 && bucket_size > 0).ok_or_else(bad)?;
        let profile = Profile { family, capacity, expansion, bucket_size, max_iterations, deleted };
        Ok(Self { profile, file_bytes, received: Vec::new() })
    }

    pub fn within(self, limit: Limit) -> Result<Self> {
        limit.check(self.file_bytes).map(|()| self)
    }
}

impl Value {
    pub fn header(&self) -> Vec<u8> {
        let file_bytes = match self {
            Self::Whole(shared) => shared.filter.file_bytes(),
            Self::Partial(partial) => partial.file_bytes,
        };
        let Profile { family, capacity, expansion, bucket_size, max_iterations, deleted } =
            *self.profile();
        let words =
            [file_bytes, family as u64, capacity, expansion, bucket_size, max_iterations, deleted];
        [MAGIC].into_iter().chain(words.map(u64::to_le_bytes)).flatten().collect()
    }

    /// The bytes of its file that it has.
    pub fn len(&self) -> u64 {
        match self {
            Self::Whole(shared) => shared.filter.file_bytes(),
            Self::Partial(partial) => partial.received.len() as u64,
        }
    }

    /// Calls `each` with the end and the bytes of every piece, and makes no copy of the whole.
    pub fn for_each_piece(&self, each: impl FnMut(u64, &[u8])) -> Result {
        let mut pieces = Pieces { each, end: 0, piece: Vec::new() };
        let written = match self {
            Self::Whole(shared) => shared.filter.write_to(&mut pieces),
            Self::Partial(partial) => pieces.write_all(&partial.received),
        };
        pieces.finish_piece();
        written.map_err(Refusal::because)
    }

    /// Takes the next piece, and becomes a filter with the last. An error changes nothing.
    pub fn take_piece(&mut self, offset: u64, piece: &[u8], limit: Limit) -> Result {
        let Self::Partial(Partial { profile, file_bytes, received }) = self else {
            return Err(Refusal::EXISTS);
        };
        let had = received.len();
        let fits = !piece.is_empty() && piece.len() as u64 <= *file_bytes - had as u64;
        require(offset == had as u64 && fits, "ERR this is not the next chunk of the filter")?;
        received.try_reserve(piece.len()).map_err(Refusal::because)?;
        received.extend_from_slice(piece);
        if received.len() as u64 == *file_bytes {
            let loaded = Shared::load(received, Some(*profile), limit);
            received.truncate(had);
            *self = Self::Whole(loaded?);
        }
        Ok(())
    }
}

impl Shared {
    /// What its file has in this range.
    pub fn file_part(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let len = range.end.min(self.filter.file_bytes()).saturating_sub(range.start) as usize;
        let mut part = Part { to_skip: range.start, len, bytes: Vec::new() };
        part.bytes.try_reserve_exact(len).map_err(Refusal::because)?;
        // The writer fails once it has its part.
        let _ = (len > 0).then(|| self.filter.write_to(&mut part));
        require(part.bytes.len() == len, "ERR cannot write the filter")?;
        Ok(part.bytes)
    }
}

/// Cuts what is written into pieces of one size.
struct Pieces<F> {
    each: F,
    end: u64,
    piece: Vec<u8>,
}

impl<F: FnMut(u64, &[u8])> Pieces<F> {
    fn finish_piece(&mut self) {
        if !self.piece.is_empty() {
            self.end += self.piece.len() as u64;
            (self.each)(self.end, &self.piece);
            self.piece.clear();
        }
    }
}

impl<F: FnMut(u64, &[u8])> Write for Pieces<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(SAVED_PIECE - self.piece.len());
        self.piece.extend_from_slice(&bytes[..len]);
        if self.piece.len() == SAVED_PIECE {
            self.finish_piece();
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps one part of what is written.
struct Part {
    to_skip: u64,
    len: usize,
    bytes: Vec<u8>,
}

impl Write for Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let skipped = self.to_skip.min(bytes.len() as u64) as usize;
        let kept = (bytes.len() - skipped).min(self.len - self.bytes.len());
        self.to_skip -= skipped as u64;
        self.bytes.extend_from_slice(&bytes[skipped..][..kept]);
        Ok(skipped + kept)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
