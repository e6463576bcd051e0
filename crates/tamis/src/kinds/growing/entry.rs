//! What is stored of a key: its class, and a prefix of its path.
//!
//! A string of bits of any length is held from the top of a word, and ended by a one and zeros.

use crate::KeyHash;
use crate::key::{HashWords, mix_words};
use crate::machine::simd::Words;
use crate::model::GrowingModel;

const BUCKET_BITS: u32 = GrowingModel::BUCKETS.ilog2();

/// The tail of no bits.
pub(super) const SPENT: u64 = 1 << 63;

/// A key, or all the keys of one class whose paths start alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// Either of its two.
    pub bucket: usize,
    pub tag: u16,
    /// Its first bits pick the segment, and the next ones are the tail of a slot.
    pub path: u128,
}

/// An entry as a segment holds it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub tag: u16,
    pub tail: u64,
}

/// The words of keys' entries, in a vector.
pub(super) struct EntryWords<W> {
    pub bucket: W,
    pub tag: W,
    pub path: [W; 2],
}

impl<W: Words> EntryWords<W> {
    /// The path is not the primary word, by which sets are sorted and split: keys that came in
    /// the order of their paths would all fall into one segment.
    #[inline(always)]
    pub fn of(hash: HashWords<W>) -> Self {
        let drawn = mix_words(hash.primary);
        let tag = ((drawn >> 32) & W::splat((1 << 22) - 1))
            .times_narrow(W::splat(GrowingModel::TAGS.into()));
        Self {
            bucket: drawn >> (64 - BUCKET_BITS),
            tag: (tag >> 22).plus(W::splat(1)),
            path: [hash.secondary, drawn << 32 | W::splat(1 << 31)],
        }
    }
}

impl From<EntryWords<u64>> for Entry {
    #[inline(always)]
    fn from(EntryWords { bucket, tag, path: [high, low] }: EntryWords<u64>) -> Self {
        let path = u128::from(high) << 64 | u128::from(low);
        Self { bucket: bucket as usize, tag: tag as u16, path }
    }
}

/// The second bucket of a tag, given either. It never changes, however short the tail gets.
#[inline(always)]
pub(super) fn other_bucket(bucket: usize, tag: u16) -> usize {
    other_buckets(bucket as u64, tag.into()) as usize
}

#[inline(always)]
pub(super) fn other_buckets<W: Words>(bucket: W, tag: W) -> W {
    (bucket ^ tag.times_narrow(W::splat(0x26b))) & W::splat(GrowingModel::BUCKETS as u64 - 1)
}

impl Entry {
    #[inline(always)]
    pub fn of(hash: KeyHash) -> Self {
        EntryWords::of(hash.words()).into()
    }

    /// The entry of a slot in the segment whose paths start with `depth` bits of `prefix`.
    pub fn of_slot(bucket: usize, slot: Slot, prefix: u32, depth: u32) -> Self {
        let path = u128::from(prefix) << 96 | (u128::from(slot.tail) << 64) >> depth;
        Self { bucket, tag: slot.tag, path }
    }

    #[inline(always)]
    pub fn buckets(self) -> [usize; 2] {
        [self.bucket, other_bucket(self.bucket, self.tag)]
    }

    /// The bits of its path.
    pub fn len(self) -> u32 {
        127u32.saturating_sub(self.path.trailing_zeros())
    }

    /// The first 32 bits of the lowest path that it stands for.
    #[inline(always)]
    pub fn prefix(self) -> u32 {
        ((self.path & self.path.wrapping_sub(1)) >> 96) as u32
    }

    /// The same, for a key, whose path is longer than that.
    #[inline(always)]
    pub fn key_prefix(self) -> u32 {
        (self.path >> 96) as u32
    }

    /// With only the first `len` bits of its path.
    pub fn cut(self, len: u32) -> Self {
        let end = 1 << (127 - len);
        Self { path: (self.path | end) & !(end - 1), ..self }
    }

    /// What a segment of this depth, which must not exceed its length, keeps of it.
    #[inline(always)]
    pub fn slot(self, depth: u32, tail_bits: u32) -> Slot {
        let rest = self.path << (depth % 32);
        let (tail, end) = ((rest >> 64) as u64, SPENT >> tail_bits);
        let is_longer = tail & (end - 1) != 0 || rest as u64 != 0;
        Slot { tag: self.tag, tail: if is_longer { (tail | end) & !(end - 1) } else { tail } }
    }

    /// The same for a key, whose path is longer than any slot needs.
    #[inline(always)]
    pub fn key_slot(self, depth: u32, tail_bits: u32) -> Slot {
        let (tail, end) = ((self.path << (depth % 32) >> 64) as u64, SPENT >> tail_bits);
        Slot { tag: self.tag, tail: (tail | end) & end.wrapping_neg() }
    }

    /// One number for it, whichever of its buckets it was found in.
    pub fn to_bits(self) -> u128 {
        let [first, second] = self.buckets();
        self.path | (first.min(second) << 7 | usize::from(self.tag)) as u128
    }

    pub fn from_bits(bits: u128) -> Option<Self> {
        let (class, path) = (bits as usize % (128 << BUCKET_BITS), bits >> 32 << 32);
        let entry = Self { bucket: class >> 7, tag: class as u16 % 128, path };
        (path != 0 && entry.tag != 0 && entry.to_bits() == bits).then_some(entry)
    }
}

impl Slot {
    /// Its first 16 bits. If the tail goes on beyond them, they end as if it stopped there.
    #[inline(always)]
    pub fn head(self) -> u16 {
        self.tag << 9 | (self.tail >> 55) as u16 | u16::from(self.tail << 9 != 0)
    }

    /// The bits of its tail.
    #[inline(always)]
    pub fn len(self) -> u32 {
        63u32.saturating_sub(self.tail.trailing_zeros())
    }

    /// Whether it stands for all that `other`, of the same buckets, stands for.
    #[inline(always)]
    pub fn covers(self, other: Self) -> bool {
        let counted = self.tail ^ self.tail.wrapping_neg();
        self.tag == other.tag
            && (self.tail ^ other.tail) & counted == 0
            && self.len() <= other.len()
    }
}
