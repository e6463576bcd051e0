//! A partition's hashes at rest, without the bits that can be worked out again.
//!
//! They share their top byte, which leaves 7 bytes of each primary word. An integer's secondary word
//! follows from its primary one, so a chunk of integers stores none. The hashes themselves show
//! whether that holds, so it does not matter in what form or company their keys came.

use crate::KeyHash;
use crate::file::storage::{Block, CHUNK, LINE, Slabs};
use crate::machine::lanes::GROUP;
use crate::machine::simd::Prefetch;

/// The bytes that are stored of a primary word, and their bits.
const STRIDE: usize = 7;
const STORED: u64 = u64::MAX >> (64 - 8 * STRIDE);

/// Words are read and written whole, so the last needs room after it.
const PRIMARY_BYTES: usize = STRIDE * CHUNK + 8;
const SECONDARY_BYTES: usize = 8 * CHUNK;

/// Up to [`CHUNK`] hashes with the same top byte.
pub(super) struct Chunk {
    len: usize,
    top: u64,
    primaries: Block<PRIMARY_BYTES>,
    secondaries: Option<Block<SECONDARY_BYTES>>,
}

/// The memory of chunks that have been emptied.
#[derive(Default)]
pub(super) struct Spares {
    primaries: Vec<Block<PRIMARY_BYTES>>,
    secondaries: Vec<Block<SECONDARY_BYTES>>,
}

impl Spares {
    pub fn take(&mut self, chunks: impl IntoIterator<Item = Chunk>) {
        for chunk in chunks {
            self.primaries.push(chunk.primaries);
            self.secondaries.extend(chunk.secondaries);
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.primaries.append(&mut other.primaries);
        self.secondaries.append(&mut other.secondaries);
    }
}

impl Chunk {
    /// An empty chunk for hashes with the top byte of this one.
    pub fn like(hash: KeyHash, spares: &mut Spares, slabs: &mut Slabs) -> Self {
        let primaries = spares.primaries.pop().unwrap_or_else(|| slabs.block());
        Self { len: 0, top: hash.primary & !STORED, primaries, secondaries: None }
    }

    /// Does nothing, and returns false, if the chunk is full or must first be [widened](Self::widen).
    #[inline(always)]
    pub fn try_push(&mut self, hash: KeyHash) -> bool {
        debug_assert!(hash.primary & !STORED == self.top);
        let index = self.len;
        if index >= CHUNK {
            return false;
        }
        match &mut self.secondaries {
            Some(words) => append_word(&mut words[..], 8 * index, hash.secondary),
            None if is_integer(hash) => {}
            None => return false,
        }
        append_word(&mut self.primaries[..], STRIDE * index, hash.primary);
        self.len = index + 1;
        true
    }

    pub fn is_full(&self) -> bool {
        self.len == CHUNK
    }

    /// Stores the secondary words from now on.
    pub fn widen(&mut self, spares: &mut Spares, slabs: &mut Slabs) {
        let mut words = spares.secondaries.pop().unwrap_or_else(|| slabs.block());
        let put = |index, hash: KeyHash| put_word(&mut words[..], 8 * index, hash.secondary);
        self.run().for_each_in(0, self.len, put);
        self.secondaries = Some(words);
    }

    #[inline(always)]
    pub fn run(&self) -> Run<'_> {
        let Self { len, top, primaries, secondaries } = self;
        let secondaries = secondaries.as_deref();
        Run::Packed(Packed { len: *len as u16, top: *top, primaries, secondaries })
    }

    /// The hashes of a full chunk.
    pub fn to_array(&self) -> [KeyHash; CHUNK] {
        let mut hashes = [KeyHash::default(); CHUNK];
        self.run().for_each_in(0, CHUNK, |index, hash| hashes[index] = hash);
        hashes
    }
}

#[inline(always)]
fn is_integer(hash: KeyHash) -> bool {
    hash == KeyHash::of_integer_primary(hash.primary)
}

#[inline(always)]
fn put_word(bytes: &mut [u8], offset: usize, word: u64) {
    bytes[offset..offset + 8].copy_from_slice(&word.to_le_bytes());
}

/// The processor does not follow the writes to 256 partitions, and a store that misses holds up all later ones.
#[inline(always)]
fn append_word(bytes: &mut [u8], offset: usize, word: u64) {
    Prefetch::Near.line(bytes.as_ptr().wrapping_add(offset + LINE));
    put_word(bytes, offset, word);
}

/// A view of a [`Chunk`].
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    len: u16,
    top: u64,
    primaries: &'a [u8; PRIMARY_BYTES],
    secondaries: Option<&'a [u8; SECONDARY_BYTES]>,
}

impl Packed<'_> {
    #[inline(always)]
    fn primary(self, index: usize) -> u64 {
        word_at(self.primaries, STRIDE * index) & STORED | self.top
    }
}

#[inline(always)]
fn word_at(bytes: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(bytes[offset..offset + 8].try_into().expect("8 bytes"))
}

/// Up to [`CHUNK`] hashes, read where they lie.
#[derive(Clone, Copy)]
pub(crate) enum Run<'a> {
    Packed(Packed<'a>),
    Plain(&'a [KeyHash]),
    /// Little-endian primary words of integers.
    Integers(&'a [[u8; 8]]),
    /// Little-endian pairs of a primary and a secondary word.
    Pairs(&'a [[u8; 16]]),
}

/// Evaluates `$body` once for each form of run, with a function from an index to its hash.
macro_rules! with_reader {
    ($run:expr, $read:ident => $body:expr) => {
        match $run {
            Run::Packed(packed @ Packed { secondaries: None, .. }) => {
                let $read = |index: usize| KeyHash::of_integer_primary(packed.primary(index));
                $body
            }
            Run::Packed(packed @ Packed { secondaries: Some(words), .. }) => {
                let $read = |index: usize| KeyHash {
                    primary: packed.primary(index),
                    secondary: word_at(words, 8 * index),
                };
                $body
            }
            Run::Plain(hashes) => {
                let $read = |index: usize| hashes[index];
                $body
            }
            Run::Integers(words) => {
                let $read = |index: usize| KeyHash::of_integer_primary(word_at(&words[index], 0));
                $body
            }
            Run::Pairs(pairs) => {
                let $read = |index: usize| KeyHash {
                    primary: word_at(&pairs[index], 0),
                    secondary: word_at(&pairs[index], 8),
                };
                $body
            }
        }
    };
}

impl Run<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Packed(packed) => usize::from(packed.len).min(CHUNK),
            Self::Plain(hashes) => hashes.len(),
            Self::Integers(words) => words.len(),
            Self::Pairs(pairs) => pairs.len(),
        }
    }

    /// Whether the primary words say all.
    pub fn has_only_integers(self) -> bool {
        match self {
            Self::Packed(packed) => packed.secondaries.is_none(),
            Self::Plain(hashes) => hashes.iter().copied().all(is_integer),
            Self::Integers(_) => true,
            Self::Pairs(_) => false,
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> KeyHash {
        with_reader!(self, read => read(index))
    }

    /// Calls `each` with `count` hashes from `first` on, numbered from 0.
    #[inline(always)]
    pub fn for_each_in(self, first: usize, count: usize, mut each: impl FnMut(usize, KeyHash)) {
        assert!(first <= self.len() && count <= self.len() - first);
        with_reader!(self, read => for number in 0..count {
            each(number, read(first + number));
        });
    }

    pub fn append_to(self, hashes: &mut Vec<KeyHash>) {
        with_reader!(self, read => hashes.extend((0..self.len()).map(read)));
    }

    /// Prefetches a group of hashes, which need not lie within the run.
    #[inline(always)]
    pub fn prefetch_group(self, first: usize) {
        self.prefetch::<GROUP>(Prefetch::Far, first);
    }

    /// Prefetches as many lines as `COUNT` hashes fill.
    #[inline(always)]
    pub fn prefetch<const COUNT: usize>(self, prefetch: Prefetch, first: usize) {
        #[inline(always)]
        fn lines(prefetch: Prefetch, start: *const u8, first: usize, count: usize, width: usize) {
            for line in 0..(count * width).div_ceil(LINE) {
                prefetch.line(start.wrapping_add(first * width + line * LINE));
            }
        }
        match self {
            Self::Packed(packed) => {
                lines(prefetch, packed.primaries.as_ptr(), first, COUNT, STRIDE);
                if let Some(words) = packed.secondaries {
                    lines(prefetch, words.as_ptr(), first, COUNT, 8);
                }
            }
            Self::Plain(hashes) => lines(prefetch, hashes.as_ptr().cast(), first, COUNT, 16),
            Self::Integers(words) => lines(prefetch, words.as_ptr().cast(), first, COUNT, 8),
            Self::Pairs(pairs) => lines(prefetch, pairs.as_ptr().cast(), first, COUNT, 16),
        }
    }

    /// The same run without secondary words to load, for a caller that looks at none.
    #[inline(always)]
    pub fn primaries_only(self) -> Self {
        match self {
            Self::Packed(packed) => Self::Packed(Packed { secondaries: None, ..packed }),
            other => other,
        }
    }
}
