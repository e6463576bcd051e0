//! Maps hashes to buckets, and searches a bucket a word at a time, over plain bytes.

use std::hint::select_unpredictable;

use crate::KeyHash;
use crate::key::HashWords;
use crate::machine::simd::{Prefetch, Words};
use crate::model::CuckooModel;
use crate::tables::packed;

/// Where a key belongs. Keys with the same place are the same to the filter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    /// The even bucket and the odd one.
    pub buckets: [u64; 2],
    /// Never zero, which marks an empty slot.
    pub fingerprint: u32,
}

impl Place {
    /// The place as one number.
    #[inline(always)]
    pub fn class(self) -> u64 {
        (self.buckets[0] / 2) << 32 | u64::from(self.fingerprint)
    }
}

/// A shape, with the constants that its searches need.
///
/// A bucket is read in equal parts, each as many slots as one unaligned word holds. Methods with
/// the parameter `WHOLE` may be told that there is [only one](Self::is_whole), and then have no loop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Buckets {
    pairs: u32,
    pub size: u32,
    pub width: u32,
    /// The largest fingerprint.
    mask: u32,
    pub bucket_bits: u32,
    pub part_bits: u32,
    /// The lowest and the highest bit of every slot in a part.
    lows: u64,
    highs: u64,
}

impl Buckets {
    pub fn new(shape: CuckooModel) -> Self {
        let (size, width) = (shape.bucket_size(), shape.fingerprint_bits());
        // Parts start at multiples of their length, which limits how far into a byte that can be.
        let fits = |bits: u32| bits + 8 - (1 << bits.trailing_zeros().min(3)) <= 64;
        let slots = [8, 4, 2].into_iter().find(|&slots| slots <= size && fits(slots * width));
        let slots = slots.unwrap_or(1);
        let lows = (0..slots).map(|slot| 1 << (slot * width)).sum();
        Self {
            pairs: (shape.buckets() / 2) as u32,
            size,
            width,
            mask: u32::MAX >> (32 - width),
            bucket_bits: size * width,
            part_bits: slots * width,
            lows,
            highs: lows << (width - 1),
        }
    }

    /// Whether one word holds a bucket, as it does 4 slots of up to 16 bits.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.part_bits == self.bucket_bits
    }

    /// Prefetches the bucket that starts in this byte.
    #[inline(always)]
    pub fn prefetch(&self, prefetch: Prefetch, first: *const u8) {
        prefetch.line(first);
        // One read in nine runs into the next line, which is worth a hint only if it is far.
        if prefetch == Prefetch::Far {
            let last = (self.bucket_bits - self.part_bits).div_ceil(8) as usize + 7;
            prefetch.line(first.wrapping_add(last));
        }
    }

    #[inline(always)]
    pub fn place(&self, hash: KeyHash) -> Place {
        let (buckets, fingerprint) = self.places(hash.words());
        Place { buckets, fingerprint: fingerprint as u32 }
    }

    /// The buckets and the fingerprint of each lane's [`Place`].
    #[inline(always)]
    pub fn places<W: Words>(&self, hash: HashWords<W>) -> ([W; 2], W) {
        let scaled = hash.secondary.times_narrow(W::splat(self.mask.into())) >> 32;
        let (even, fingerprint) = (hash.primary.scaled(self.pairs) << 1, scaled.plus(W::splat(1)));
        ([even, self.others(even, fingerprint)], fingerprint)
    }

    /// The place of a fingerprint that lies in this bucket.
    #[inline(always)]
    pub fn place_of(&self, bucket: u64, fingerprint: u32) -> Place {
        let other = self.other(bucket, fingerprint);
        let buckets = if bucket.is_multiple_of(2) { [bucket, other] } else { [other, bucket] };
        Place { buckets, fingerprint }
    }

    /// The place with this [`class`](Place::class), if the table has one.
    pub fn place_of_class(&self, class: u64) -> Option<Place> {
        let (pair, fingerprint) = (class >> 32, class as u32);
        (pair < self.pairs.into() && (1..=self.mask).contains(&fingerprint))
            .then(|| self.place_of(2 * pair, fingerprint))
    }

    /// The other bucket of a fingerprint. The two add up to an odd number that it picks, modulo
    /// the number of buckets: unlike an XOR this works for any even number, and they never coincide.
    #[inline(always)]
    pub fn other(&self, bucket: u64, fingerprint: u32) -> u64 {
        self.others(bucket, fingerprint.into())
    }

    #[inline(always)]
    fn others<W: Words>(&self, bucket: W, fingerprint: W) -> W {
        // One product alone would space the sums evenly, and keys could then move only locally.
        let mixed = fingerprint.times_narrow(W::splat(0x9e37_79b9)) & W::splat(0xffff_ffff);
        let mixed = (mixed ^ (mixed >> 15)).times_narrow(W::splat(0x2ba7_b653));
        let pairs = W::splat(self.pairs.into());
        let difference = (mixed.times_narrow(pairs) >> 31 | W::splat(1)).minus(bucket);
        difference.plus(pairs << 1 & difference.signs())
    }

    /// The first bit of a bucket.
    #[inline(always)]
    pub fn start<W: Words>(&self, bucket: W) -> W {
        bucket.times_small(self.bucket_bits)
    }

    /// The first bit of a slot.
    #[inline(always)]
    pub fn slot_start(&self, bucket: u64, slot: u32) -> u64 {
        self.start(bucket) + u64::from(slot * self.width)
    }

    /// The fingerprint in the slot that starts at `bit`, or zero.
    #[inline(always)]
    pub fn read(&self, bytes: &[u8], bit: u64) -> u32 {
        packed::read(bytes, bit) as u32 & self.mask
    }

    /// The fingerprints of a bucket, whose size must be `SIZE`.
    #[inline(always)]
    pub fn read_all<const WHOLE: bool, const SIZE: usize>(
        &self,
        bytes: &[u8],
        bucket: u64,
    ) -> [u32; SIZE] {
        let (mut fingerprints, mut word) = ([0; SIZE], packed::read(bytes, self.start(bucket)));
        for (slot, fingerprint) in (0..).zip(&mut fingerprints) {
            *fingerprint = match WHOLE {
                true => word as u32 & self.mask,
                false => self.read(bytes, self.slot_start(bucket, slot)),
            };
            word >>= self.width;
        }
        fingerprints
    }

    /// A part with this fingerprint in every slot.
    #[inline(always)]
    pub fn pattern(&self, fingerprint: u32) -> u64 {
        self.patterns(fingerprint.into())
    }

    #[inline(always)]
    pub fn patterns<W: Words>(&self, fingerprints: W) -> W {
        fingerprints.times(W::splat(self.lows))
    }

    /// Zero if no slot of `part` is as in `pattern`. Otherwise its lowest set bit is the top bit
    /// of the first such slot; a borrow can set false ones above it.
    #[inline(always)]
    pub fn equal_slots(&self, part: u64, pattern: u64) -> u64 {
        let difference = part ^ pattern;
        difference.wrapping_sub(self.lows) & !difference & self.highs
    }

    /// Whether either bucket of the place has its fingerprint.
    #[inline(always)]
    pub fn holds<const WHOLE: bool>(&self, bytes: &[u8], place: Place) -> bool {
        let pattern = self.pattern(place.fingerprint);
        let [even, odd] = place.buckets;
        self.matches::<WHOLE>(bytes, self.start(even), pattern)
            | self.matches::<WHOLE>(bytes, self.start(odd), pattern)
            != 0
    }

    /// Zero unless the bucket that begins at bit `start` has a slot as in `pattern`.
    #[inline(always)]
    pub fn matches<const WHOLE: bool>(&self, bytes: &[u8], start: u64, pattern: u64) -> u64 {
        let (mut found, mut offset) = (0, 0);
        loop {
            found |= self.equal_slots(packed::read(bytes, start + u64::from(offset)), pattern);
            offset += self.part_bits;
            if WHOLE || offset == self.bucket_bits {
                return found;
            }
        }
    }

    /// How many bits into a bucket the first slot as in `pattern` has its top bit: `bucket_bits`
    /// or more if there is none. With a pattern of zero, the smaller figure marks the emptier bucket.
    #[inline(always)]
    pub fn find<const WHOLE: bool>(&self, bytes: &[u8], bucket: u64, pattern: u64) -> u32 {
        let start = self.start(bucket);
        if WHOLE {
            return self.equal_slots(packed::read(bytes, start), pattern).trailing_zeros();
        }
        let (mut first, mut offset) = (self.bucket_bits, self.bucket_bits);
        while offset > 0 {
            offset -= self.part_bits;
            let found = self.equal_slots(packed::read(bytes, start + u64::from(offset)), pattern);
            first = select_unpredictable(found == 0, first, offset + found.trailing_zeros());
        }
        first
    }

    /// The first bit of the slot that [`find`](Self::find) gave for a bucket.
    #[inline(always)]
    pub fn found_start(&self, bucket: u64, found: u32) -> u64 {
        self.start(bucket) + u64::from(found + 1 - self.width)
    }

    /// XORs the place's fingerprint into the first slot as in `pattern`, in whichever bucket has
    /// one sooner. That fills an empty slot, or empties one with the fingerprint.
    #[inline(always)]
    pub fn toggle_first<const WHOLE: bool>(
        &self,
        bytes: &mut [u8],
        place: Place,
        pattern: u64,
    ) -> bool {
        let ([even, odd], fingerprint) = (place.buckets, u64::from(place.fingerprint));
        let in_even = self.find::<WHOLE>(bytes, even, pattern);
        let in_odd = self.find::<WHOLE>(bytes, odd, pattern);
        let found = in_even.min(in_odd);
        if found >= self.bucket_bits {
            return false;
        }
        if WHOLE {
            // Both are written, because a store whose address waits for memory holds up the
            // reads of the next key.
            let change = fingerprint << (found + 1 - self.width);
            let in_odd = select_unpredictable(in_odd < in_even, change, 0);
            packed::toggle(bytes, self.start(even), change ^ in_odd);
            packed::toggle(bytes, self.start(odd), in_odd);
        } else {
            let bucket = select_unpredictable(in_odd < in_even, odd, even);
            packed::toggle(bytes, self.found_start(bucket, found), fingerprint);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn places_cover_huge_tables_evenly() {
        // With 32 bits to a bucket: 2^35 bits, 3 x 2^29 bits, and the largest table.
        for count in [1 << 30, 3 << 24, 2 * u64::from(u32::MAX)] {
            let buckets = Buckets::new(CuckooModel::new(count, 8, 4).unwrap());
            let mut tallies = [[0u32; 32]; 2];
            for draw in 0..160_000 {
                let hash = KeyHash { primary: mix(draw), secondary: mix(!draw) };
                let place = buckets.place(hash);
                for bucket in place.buckets {
                    assert_eq!(buckets.place_of(bucket, place.fingerprint).buckets, place.buckets);
                    tallies[0][(buckets.start(bucket) / count) as usize] += 1;
                    tallies[1][bucket as usize % 32] += 1;
                }
            }
            assert!(tallies.as_flattened().iter().all(|tally| tally.abs_diff(10_000) < 500));
        }
    }
}
