//! One small cuckoo table, in bytes that others own.
//!
//! A bucket has the 16-bit heads of its slots, and then the rest of each, if the rate needs more.
//! Its taken slots come first. A *place* is a bit in a mask of two buckets: 8 times the side, plus
//! the slot.

use std::hint::select_unpredictable;

use super::entry::{SPENT, Slot, other_bucket};
use crate::machine::lanes::set_bits;
use crate::machine::simd::{Cpu, Heads};
use crate::model::GrowingModel;

const BUCKETS: usize = GrowingModel::BUCKETS;

/// The bytes that must follow a segment, since reads are wider than its fields.
pub(super) const PADDING: usize = 64;

/// The buckets that a search for room looks into.
const MAX_SEARCH: usize = 1024;

/// The slots of a key's first bucket that are tried for a move before any other.
pub(super) const FIRST_MOVES: usize = 4;

pub(super) struct Segment<B> {
    bytes: B,
    slots: usize,
    bucket_bytes: usize,
    rest_bits: usize,
}

impl Segment<Vec<u8>> {
    pub fn empty(model: GrowingModel, slots: u32) -> Self {
        Self::new(vec![0; model.segment_bytes(slots) as usize + PADDING], model, slots)
    }
}

#[inline(always)]
pub(super) fn heads_at(bytes: &[u8], start: usize) -> &Heads {
    bytes[start..start + 16].try_into().expect("16 bytes")
}

/// The places that two buckets of so many slots have.
#[inline(always)]
pub(super) fn places(slots: usize) -> u32 {
    0x101 * ((1 << (slots % 16)) - 1)
}

impl<B: AsRef<[u8]>> Segment<B> {
    #[inline(always)]
    pub fn new(bytes: B, model: GrowingModel, slots: u32) -> Self {
        Self::with_stride(bytes, model, slots, model.bucket_bytes(slots))
    }

    /// For a caller that knows the bytes of a bucket.
    #[inline(always)]
    pub fn with_stride(bytes: B, model: GrowingModel, slots: u32, bucket_bytes: usize) -> Self {
        Self { bytes, slots: slots as usize, bucket_bytes, rest_bits: model.rest_bits() as usize }
    }

    pub fn slots(&self) -> u32 {
        self.slots as u32
    }

    /// Without the padding.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes.as_ref()[..BUCKETS * self.bucket_bytes]
    }

    #[inline(always)]
    fn heads(&self, [first, second]: [usize; 2]) -> [&Heads; 2] {
        let bytes = self.bytes.as_ref();
        [heads_at(bytes, first * self.bucket_bytes), heads_at(bytes, second * self.bucket_bytes)]
    }

    #[inline(always)]
    fn head(&self, bucket: usize, slot: usize) -> u16 {
        let start = bucket * self.bucket_bytes + 2 * slot;
        u16::from_le_bytes(self.bytes.as_ref()[start..start + 2].try_into().expect("2 bytes"))
    }

    /// The byte at which the rest of a slot starts, and the bit in it.
    #[inline(always)]
    fn rest_start(&self, bucket: usize, slot: usize) -> (usize, usize) {
        let bit = slot * self.rest_bits;
        (bucket * self.bucket_bytes + 2 * self.slots + bit / 8, bit % 8)
    }

    #[inline(always)]
    fn word(&self, start: usize) -> u64 {
        u64::from_le_bytes(self.bytes.as_ref()[start..start + 8].try_into().expect("8 bytes"))
    }

    #[inline(always)]
    pub fn get(&self, bucket: usize, slot: usize) -> Slot {
        let head = self.head(bucket, slot);
        let mut tail = u64::from(head) << 55;
        if self.rest_bits > 0 && head % 2 == 1 {
            let (byte, bit) = self.rest_start(bucket, slot);
            tail = tail ^ 1 << 55 | (self.word(byte) >> bit) << (64 - self.rest_bits) >> 8;
        }
        // Only a damaged table has a taken slot with no end.
        Slot { tag: head >> 9, tail: if tail == 0 { SPENT } else { tail } }
    }

    #[inline(always)]
    pub fn at(&self, buckets: [usize; 2], place: usize) -> Slot {
        self.get(select_unpredictable(place < 8, buckets[0], buckets[1]), place % 8)
    }

    /// How many slots of each bucket are taken.
    #[inline(always)]
    pub fn taken(&self, cpu: Cpu, buckets: [usize; 2]) -> [usize; 2] {
        let free = cpu.heads_empty(self.heads(buckets)) | !places(self.slots);
        [(free | 1 << 8).trailing_zeros() as usize, (free >> 8).trailing_zeros() as usize]
    }

    /// The places whose slots cover `slot`, which must be a key's, and so have a whole tail.
    #[inline(always)]
    pub fn matching(&self, cpu: Cpu, buckets: [usize; 2], slot: Slot) -> u32 {
        let mut found = cpu.heads_matching(self.heads(buckets), slot.head()) & places(self.slots);
        if self.rest_bits > 0 {
            for place in set_bits(found.into()) {
                found ^= u32::from(!self.at(buckets, place).covers(slot)) << place;
            }
        }
        found
    }

    /// The places whose slots cover any `slot`, and those whose longer slots it covers.
    #[inline(always)]
    pub fn related(&self, cpu: Cpu, buckets: [usize; 2], slot: Slot) -> (u32, u32) {
        let (mut covering, mut covered) = (0, 0);
        for place in set_bits((!cpu.heads_empty(self.heads(buckets)) & places(self.slots)).into()) {
            if self.head(buckets[place / 8 % 2], place % 8) >> 9 == slot.tag {
                let held = self.at(buckets, place);
                covering |= u32::from(held.covers(slot)) << place;
                covered |= u32::from(slot.covers(held)) << place;
            }
        }
        (covering, covered & !covering)
    }

    /// The place with the longest tail. There must be one.
    pub fn longest(&self, buckets: [usize; 2], among: u32) -> usize {
        let len = |&place: &usize| self.at(buckets, place).len();
        set_bits(among.into()).max_by_key(len).expect("a place")
    }

    /// Calls `each` with the bucket, the index and the value of every taken slot.
    #[inline(always)]
    pub fn for_each(&self, cpu: Cpu, mut each: impl FnMut(usize, usize, Slot)) {
        for bucket in 0..BUCKETS {
            for slot in 0..self.taken(cpu, [bucket; 2])[0] {
                each(bucket, slot, self.get(bucket, slot));
            }
        }
    }

    /// The buckets that have more than so many taken slots.
    pub fn fuller_than(&self, slots: usize) -> Vec<usize> {
        let (mut buckets, mut count) = (vec![0; BUCKETS], 0);
        for bucket in 0..BUCKETS {
            buckets[count] = bucket;
            count += usize::from(self.head(bucket, slots) != 0);
        }
        buckets.truncate(count);
        buckets
    }

    /// The usual step of a split, without a branch for each slot: deals a bucket out to two halves,
    /// and says how many each got. It declines unless all three have eight slots that are only heads,
    /// and each tail has a bit to spare.
    #[inline(always)]
    pub fn deal_heads(
        &self,
        bucket: usize,
        halves: &mut [Segment<Vec<u8>>; 2],
    ) -> Option<[u16; 2]> {
        if self.bucket_bytes != 16 || self.rest_bits > 0 {
            return None;
        }
        let heads = heads_at(self.bytes.as_ref(), 16 * bucket).as_chunks().0;
        let heads: [u16; 8] = std::array::from_fn(|slot| u16::from_le_bytes(heads[slot]));
        if heads.iter().fold(false, |any, &head| any | ((head != 0) & (head % 128 == 0))) {
            return None;
        }
        let [low, high] = halves.each_mut().map(|half| {
            <&mut Heads>::try_from(&mut half.bytes[16 * bucket..][..16])
                .expect("16 bytes")
                .as_chunks_mut()
                .0
        });
        let mut taken = [0; 2];
        for head in heads {
            // Each half gets a zero where the head is not its own, which the next one overwrites.
            let (shifted, side) = (head & 0xfe00 | head << 1 & 0x1ff, head >> 8 & 1);
            low[usize::from(taken[0]) % 8] = (shifted & side.wrapping_sub(1)).to_le_bytes();
            high[usize::from(taken[1]) % 8] = (shifted & side.wrapping_neg()).to_le_bytes();
            taken = [taken[0] + (u16::from(head != 0) ^ side), taken[1] + side];
        }
        Some(taken)
    }

    /// Whether another slot matches all that this one does. Of equal ones, the first is not.
    #[inline(always)]
    pub fn is_redundant(&self, cpu: Cpu, bucket: usize, index: usize, slot: Slot) -> bool {
        let buckets = [bucket, other_bucket(bucket, slot.tag)];
        let alike = cpu.heads_matching(self.heads(buckets), slot.head()) & places(self.slots);
        set_bits((alike & !(1 << index)).into()).any(|place| {
            let (other, position) = (self.at(buckets, place), (buckets[place / 8 % 2], place % 8));
            other.covers(slot) && (other.tail != slot.tail || position < (bucket, index))
        })
    }

    #[inline(always)]
    fn has_room(&self, bucket: usize) -> bool {
        self.head(bucket, self.slots - 1) == 0
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Segment<B> {
    #[inline(always)]
    fn write(&mut self, bucket: usize, slot: usize, head: u16, tail: u64) {
        if self.rest_bits > 0 {
            let (byte, bit) = self.rest_start(bucket, slot);
            let (rest, mask) = (tail << 8 >> (64 - self.rest_bits), (1 << self.rest_bits) - 1);
            let word = self.word(byte) & !(mask << bit) | rest << bit;
            self.bytes.as_mut()[byte..byte + 8].copy_from_slice(&word.to_le_bytes());
        }
        let start = bucket * self.bucket_bytes + 2 * slot;
        self.bytes.as_mut()[start..start + 2].copy_from_slice(&head.to_le_bytes());
    }

    #[inline(always)]
    pub fn set(&mut self, bucket: usize, slot: usize, value: Slot) {
        self.write(bucket, slot, value.head(), value.tail);
    }

    /// Fills an empty segment with as many slots of each of another's buckets as it has room for.
    #[inline(always)]
    pub fn copy_buckets(&mut self, from: &Segment<impl AsRef<[u8]>>) {
        let slots = self.slots.min(from.slots);
        for bucket in 0..BUCKETS {
            // The zeros after the heads spill into what is written next.
            let heads =
                u128::from_le_bytes(*from.heads([bucket; 2])[0]) & u128::MAX >> (128 - 16 * slots);
            self.bytes.as_mut()[bucket * self.bucket_bytes..][..16]
                .copy_from_slice(&heads.to_le_bytes());
            let (source, target) = (from.rest_start(bucket, 0).0, self.rest_start(bucket, 0).0);
            for bit in (0..slots * self.rest_bits).step_by(64) {
                let unused = (bit + 64).saturating_sub(slots * self.rest_bits);
                let word = from.word(source + bit / 8) & u64::MAX >> unused;
                self.bytes.as_mut()[target + bit / 8..][..8].copy_from_slice(&word.to_le_bytes());
            }
        }
    }

    /// Empties a place. The last slot of its bucket moves there.
    pub fn take(&mut self, cpu: Cpu, buckets: [usize; 2], place: usize) {
        let (bucket, slot) = (buckets[place / 8 % 2], place % 8);
        let last = self.taken(cpu, [bucket; 2])[0].saturating_sub(1).max(slot);
        self.set(bucket, slot, self.get(bucket, last));
        self.write(bucket, last, 0, 0);
    }

    /// Adds a slot to the emptier of its buckets; or returns false, and changes nothing.
    #[inline(always)]
    pub fn add(&mut self, cpu: Cpu, buckets: [usize; 2], value: Slot) -> bool {
        let taken = self.taken(cpu, buckets);
        let is_second = taken[1] < taken[0];
        let bucket = select_unpredictable(is_second, buckets[1], buckets[0]);
        let slot = taken[0].min(taken[1]);
        if slot < self.slots {
            self.set(bucket, slot, value);
            return true;
        }
        let Self { slots, bucket_bytes, rest_bits, .. } = *self;
        // A copy, so that the usual path keeps these in registers.
        let mut same = Segment { bytes: self.bytes.as_mut(), slots, bucket_bytes, rest_bits };
        same.add_by_move(cpu, buckets[0], buckets[1], value)
    }

    /// One move is nearly always enough.
    #[inline(never)]
    fn add_by_move(&mut self, cpu: Cpu, first: usize, second: usize, value: Slot) -> bool {
        let buckets = [first, second];
        for bucket in buckets {
            // A few at a time, so that their loads overlap.
            for slots in [0..FIRST_MOVES, FIRST_MOVES..self.slots] {
                let other = |slot| other_bucket(bucket, self.head(bucket, slot) >> 9);
                let movable = (slots.start..slots.end.min(self.slots))
                    .fold(0, |mask, slot| mask | u64::from(self.has_room(other(slot))) << slot);
                if let Some(slot) = set_bits(movable).next() {
                    let other = other(slot);
                    self.set(other, self.taken(cpu, [other; 2])[0], self.get(bucket, slot));
                    self.set(bucket, slot, value);
                    return true;
                }
            }
        }
        self.add_by_search(cpu, buckets, value)
    }

    /// Looks breadth first for a chain of moves that frees a slot.
    #[cold]
    fn add_by_search(&mut self, cpu: Cpu, buckets: [usize; 2], value: Slot) -> bool {
        /// A full bucket, and the step and the slot from which something would move into it.
        type Step = (usize, Option<(usize, usize)>);
        let mut steps: Vec<Step> = Vec::with_capacity(64);
        steps.extend(buckets.map(|bucket| (bucket, None)));
        let mut next = 0;
        while let Some(&(bucket, _)) = steps.get(next) {
            for slot in 0..self.slots {
                let other = other_bucket(bucket, self.head(bucket, slot) >> 9);
                if !self.has_room(other) {
                    steps.extend((steps.len() < MAX_SEARCH).then_some((other, Some((next, slot)))));
                    continue;
                }
                let (mut hole, mut from) =
                    ((other, self.taken(cpu, [other; 2])[0]), Some((next, slot)));
                while let Some((step, slot)) = from {
                    self.set(hole.0, hole.1, self.get(steps[step].0, slot));
                    (hole, from) = ((steps[step].0, slot), steps[step].1);
                }
                self.set(hole.0, hole.1, value);
                return true;
            }
            next += 1;
        }
        false
    }
}
