//! A cuckoo table whose fingerprints have stamps. It knows nothing of time.

use super::shape::{Place, SLOTS, STAMP_BITS, STAMP_MASK, Shape};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::tables::packed;
use crate::{FormatError, KeyHash, Result};

/// The buckets that a search for room looks into.
const MAX_SEARCH: usize = 4096;

/// A count for each stamp.
pub(super) type Counts = [u64; 1 << STAMP_BITS];

#[derive(Clone, Debug)]
pub(super) struct StampTable<'a> {
    pub shape: Shape,
    pub bytes: Table<'a>,
    /// A damaged file may have these wrong, so no index rests on them.
    pub counts: Counts,
    pub filled: u64,
}

impl<'a> StampTable<'a> {
    pub const PARAMETERS: u64 = 1 << STAMP_BITS;

    pub fn new(shape: Shape) -> Result<Self> {
        let bytes = Table::zeroed(packed::bytes_for(shape.bits()))?;
        Ok(Self { shape, bytes, counts: Counts::default(), filled: 0 })
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.counts.into_iter().for_each(|count| encoder.parameter(count));
        encoder.section(&self.bytes);
    }

    pub fn decode(shape: Shape, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let mut counts = Counts::default();
        for count in &mut counts {
            *count = decoder.parameter()?;
        }
        let filled = counts.into_iter().fold(0, u64::saturating_add);
        FormatError::unless(filled <= SLOTS * shape.buckets, "it counts too many slots")?;
        Ok(Self {
            shape,
            bytes: decoder.section(packed::bytes_for(shape.bits()), 1)?,
            counts,
            filled,
        })
    }

    /// Copies the bytes of a file. Every change needs this first.
    #[inline(always)]
    pub fn own(&mut self) -> Result<()> {
        self.bytes.to_mut().map(drop)
    }

    #[inline(always)]
    fn bytes_mut(&mut self) -> &mut [u8] {
        self.bytes.to_mut().expect("the table owns its bytes")
    }

    #[inline(always)]
    pub fn place(&self, hash: KeyHash) -> Place {
        self.shape.place(hash.words())
    }

    /// How many slots of a bucket have the pattern's fingerprint, and the first bit of one of them.
    #[inline(always)]
    fn scan(&self, bucket: u64, pattern: u64) -> (u32, u64) {
        let Shape { parts, part_bits, width, .. } = self.shape;
        let (mut count, mut found, mut start) = (0, 0, self.shape.start(bucket));
        for _ in 0..parts {
            let equal = self.shape.equal(packed::read(&self.bytes, start), pattern);
            let first = start + u64::from(equal.trailing_zeros() + 1 - width);
            found = std::hint::select_unpredictable(equal != 0, first, found);
            (count, start) = (count + equal.count_ones(), start + u64::from(part_bits));
        }
        (count, found)
    }

    /// The first bit of the slot that has a key's fingerprint.
    #[inline(always)]
    pub fn find(&self, Place { buckets, fingerprint }: Place) -> Option<u64> {
        let pattern = self.shape.pattern(fingerprint);
        let (first, second) = (self.scan(buckets[0], pattern), self.scan(buckets[1], pattern));
        (first.0 + second.0 > 0).then_some(if first.0 > 0 { first.1 } else { second.1 })
    }

    #[inline(always)]
    pub fn contains(&self, hash: KeyHash) -> bool {
        let Place { buckets, fingerprint } = self.place(hash);
        let (pattern, starts) =
            (self.shape.pattern(fingerprint), buckets.map(|bucket| self.shape.start(bucket)));
        let equal = |part: u32| {
            let read = |start: u64| {
                packed::read(&self.bytes, start + u64::from(part * self.shape.part_bits))
            };
            self.shape.equal(read(starts[0]), pattern) | self.shape.equal(read(starts[1]), pattern)
        };
        match self.shape.parts {
            1 => equal(0) != 0,
            2 => equal(0) | equal(1) != 0,
            _ => equal(0) | equal(1) | equal(2) | equal(3) != 0,
        }
    }

    #[inline(always)]
    pub fn slot(&self, bit: u64) -> u64 {
        packed::read(&self.bytes, bit) & ((1 << self.shape.width) - 1)
    }

    #[inline(always)]
    fn put(&mut self, bit: u64, slot: u64) {
        let flips = self.slot(bit) ^ slot;
        packed::toggle(self.bytes_mut(), bit, flips);
    }

    #[inline(always)]
    fn count_in(&mut self, stamp: u64) {
        self.counts[(stamp & STAMP_MASK) as usize] += 1;
        self.filled += 1;
    }

    #[inline(always)]
    fn count_out(&mut self, slot: u64) {
        let count = &mut self.counts[(slot & STAMP_MASK) as usize];
        self.filled -= u64::from(*count > 0);
        *count = count.saturating_sub(1);
    }

    #[inline(always)]
    pub fn restamp(&mut self, bit: u64, stamp: u64) {
        let slot = self.slot(bit);
        self.put(bit, slot & !STAMP_MASK | stamp);
        self.count_out(slot);
        self.count_in(stamp);
    }

    pub fn take(&mut self, bit: u64) {
        self.count_out(self.slot(bit));
        self.put(bit, 0);
    }

    /// Adds a fingerprint to the emptier of its buckets; or returns false, and changes nothing.
    #[inline(always)]
    pub fn add(&mut self, Place { buckets, fingerprint }: Place, stamp: u64) -> bool {
        let (first, second) = (self.scan(buckets[0], 0), self.scan(buckets[1], 0));
        let free = match first.0 + second.0 {
            0 => self.make_room(buckets),
            _ => Some(std::hint::select_unpredictable(second.0 > first.0, second.1, first.1)),
        };
        let Some(bit) = free else { return false };
        self.put(bit, fingerprint << STAMP_BITS | stamp);
        self.count_in(stamp);
        true
    }

    /// Frees a slot in one of two full buckets, by the shortest chain of moves.
    #[inline(never)]
    fn make_room(&mut self, buckets: [u64; 2]) -> Option<u64> {
        // After the two buckets, step 2 + 4 n + j is the one to which slot j of step n could move.
        let mut steps = Vec::with_capacity(16);
        let shape = self.shape;
        let slot_start =
            |bucket, slot: usize| shape.start(bucket) + slot as u64 * u64::from(shape.width);
        steps.extend(buckets);
        for next in 0..MAX_SEARCH / SLOTS as usize {
            let bucket = steps[next];
            let others: [u64; SLOTS as usize] = std::array::from_fn(|slot| {
                shape.other(bucket, self.slot(slot_start(bucket, slot)) >> STAMP_BITS)
            });
            let rooms = others.map(|other| self.scan(other, 0));
            let Some(slot) = rooms.iter().position(|room| room.0 > 0) else {
                steps.extend(others);
                continue;
            };
            let (mut hole, mut from) = (rooms[slot].1, Some((next, slot)));
            while let Some((step, slot)) = from {
                let bit = slot_start(steps[step], slot);
                self.put(hole, self.slot(bit));
                let before = step.checked_sub(2);
                (hole, from) =
                    (bit, before.map(|place| (place / SLOTS as usize, place % SLOTS as usize)));
            }
            return Some(hole);
        }
        None
    }

    /// Empties the slots that have this stamp.
    pub fn drop_stamp(&mut self, stamp: u64) {
        let (shape, count) = (self.shape, std::mem::take(&mut self.counts[stamp as usize]));
        self.filled -= count;
        if count > 0 {
            self.sweep(|part| part & (shape.stamped(part, stamp) * ((1 << shape.width) - 1)));
        }
    }

    /// Gives another stamp to the slots that have `old`, which must not be zero.
    pub fn replace_stamp(&mut self, old: u64, new: u64) {
        let (shape, count) = (self.shape, std::mem::take(&mut self.counts[old as usize]));
        self.counts[new as usize] += count;
        if count > 0 {
            self.sweep(|part| shape.stamped(part, old) * (old ^ new));
        }
    }

    fn sweep(&mut self, flips_of: impl Fn(u64) -> u64) {
        let (shape, bytes) = (self.shape, self.bytes_mut());
        let step = u64::from(shape.part_bits);
        // Neighbours share a word, and its load would wait for the store before it. So the even
        // parts of a stretch go first, and then the odd ones.
        for stretch in (0..shape.bits()).step_by(64 * step as usize) {
            let end = shape.bits().min(stretch + 64 * step);
            for first in [stretch, stretch + step] {
                for bit in (first..end).step_by(2 * step as usize) {
                    packed::toggle(bytes, bit, flips_of(packed::read(bytes, bit)));
                }
            }
        }
    }
}
