//! Which slots a key has. The peeler and the query share these rules, and the file format fixes
//! them.
//!
//! The low half of the secondary word is the fingerprint. No slot depends on it, so an unknown key
//! matches at exactly 2^-width whatever the table holds.

use crate::KeyHash;
use crate::base::mix;
use crate::key::HashWords;
use crate::machine::simd::Words;

/// The most slots that a key has.
pub(super) const MAX_HASHES: usize = 4;

/// How a table places keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One slot in each third of the shard.
    Partitioned,
    /// Three slots anywhere in the shard. Two that coincide cancel.
    Shared,
    /// One slot in each of 3 or 4 consecutive segments.
    Fuse { hashes: u32, segment_len: u32 },
}

impl Shape {
    /// The places that a key's first slot can have in a shard of so many slots, if that is a size
    /// that a shard can have.
    fn span(self, slots: u32) -> Option<u32> {
        let (unit, span) = match self {
            Self::Partitioned => (3 * 8, slots / 3),
            Self::Shared => (3 * 8, slots),
            Self::Fuse { hashes, segment_len } => {
                (segment_len, slots.saturating_sub((hashes - 1) * segment_len))
            }
        };
        (span > 0 && slots.is_multiple_of(unit)).then_some(span)
    }
}

/// The bits of a shard's size. The rest of a word says where it starts.
const SPAN_BITS: u32 = 25;

/// A shard under one seed, in two words so that a lookup is one load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement<W = u64> {
    pub factor: W,
    extent: W,
}

impl Placement {
    /// The placement of a shard, if that is a size and a start that a shard can have.
    pub fn new(shape: Shape, factor: u64, first_slot: u64, slots: u32) -> Option<Self> {
        let extent = first_slot << SPAN_BITS | u64::from(shape.span(slots)?);
        let fits = slots < 1 << SPAN_BITS && first_slot < 1 << (64 - SPAN_BITS);
        fits.then_some(Self { factor, extent })
    }

    /// Seed 0 only shifts out the shard's bits, so slots keep the order that a key set is in.
    pub fn factor(seed: u32, shard_bits: u32) -> u64 {
        if seed == 0 { 1 << shard_bits } else { mix(seed.into()) | 1 }
    }

    pub fn to_words(self) -> [u64; 2] {
        [self.factor, self.extent]
    }
}

impl<W: Words> Placement<W> {
    #[inline(always)]
    pub fn of_words([factor, extent]: [W; 2]) -> Self {
        Self { factor, extent }
    }

    /// The same shard, which the compiler can now see starts the table.
    #[inline(always)]
    pub fn as_first(self) -> Self {
        Self { extent: self.span(), ..self }
    }

    #[inline(always)]
    pub fn span(self) -> W {
        self.extent & W::splat((1 << SPAN_BITS) - 1)
    }

    /// The slot at a fraction of 2^32 along the span.
    #[inline(always)]
    pub fn at(self, fraction: W) -> W {
        (self.extent >> SPAN_BITS).plus(fraction.times_narrow(self.span()) >> 32)
    }
}

/// A [`Shape`] as a type, so that loops are compiled for each.
pub(super) trait Edges: Copy {
    const HASHES: usize;

    fn of(shape: Shape) -> Self;

    /// The key's slots. Only the first [`HASHES`](Self::HASHES) count.
    fn slots<W: Words>(self, shard: Placement<W>, hash: HashWords<W>) -> [W; MAX_HASHES];
}

#[derive(Clone, Copy)]
pub(super) struct XorEdges<const PARTITIONED: bool>;

impl<const PARTITIONED: bool> Edges for XorEdges<PARTITIONED> {
    const HASHES: usize = 3;

    #[inline(always)]
    fn of(_: Shape) -> Self {
        Self
    }

    #[inline(always)]
    fn slots<W: Words>(self, shard: Placement<W>, hash: HashWords<W>) -> [W; MAX_HASHES] {
        let seeded = hash.primary.times(shard.factor);
        let step = if PARTITIONED { shard.span() } else { W::splat(0) };
        let third = shard.at((seeded ^ hash.secondary) >> 32).plus(step << 1);
        [shard.at(seeded >> 32), shard.at(seeded).plus(step), third, W::splat(0)]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FuseEdges<const HASHES: usize> {
    segment_len: u64,
}

impl<const HASHES: usize> Edges for FuseEdges<HASHES> {
    const HASHES: usize = HASHES;

    #[inline(always)]
    fn of(shape: Shape) -> Self {
        let Shape::Fuse { segment_len, .. } = shape else { unreachable!("it has no segments") };
        Self { segment_len: segment_len.into() }
    }

    #[inline(always)]
    fn slots<W: Words>(self, shard: Placement<W>, hash: HashWords<W>) -> [W; MAX_HASHES] {
        let (fraction, [second, third]) = fuse_draws(shard.factor, hash);
        let first = shard.at(fraction);
        let (len, mask) = (self.segment_len, W::splat(self.segment_len - 1));
        [
            first,
            first.plus(W::splat(len)) ^ (second & mask),
            first.plus(W::splat(2 * len)) ^ (third & mask),
            // For integer keys, the primary word's lowest bits would give the fingerprint away.
            first.plus(W::splat(3 * len)) ^ (hash.primary >> 20 & mask),
        ]
    }
}

/// How far along its shard a key's first slot is, in 32 bits, and what moves the next two within
/// their segments.
#[inline(always)]
pub(super) fn fuse_draws<W: Words>(factor: W, hash: HashWords<W>) -> (W, [W; 2]) {
    (hash.primary.times(factor) >> 32, [hash.secondary >> 32, hash.secondary >> 48])
}

/// Runs an expression with a name for the [`Edges`] type of a shape.
macro_rules! with_edges {
    ($shape:expr, $edges:ident => $body:expr) => {{
        use $crate::tables::peeling::edges::{FuseEdges, Shape, XorEdges};
        match $shape {
            Shape::Partitioned => {
                type $edges = XorEdges<true>;
                $body
            }
            Shape::Shared => {
                type $edges = XorEdges<false>;
                $body
            }
            Shape::Fuse { hashes: 3, .. } => {
                type $edges = FuseEdges<3>;
                $body
            }
            Shape::Fuse { .. } => {
                type $edges = FuseEdges<4>;
                $body
            }
        }
    }};
}
pub(super) use with_edges;

/// A fresh hash from all 128 bits, for keys whose hashes are not random. Distinct ones stay so.
#[inline(always)]
pub(super) fn rehash(hash: KeyHash, salt: u64) -> KeyHash {
    let (first, secondary) = hash.remix(salt);
    KeyHash { primary: mix(first ^ secondary), secondary }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_beyond_32_bits_cover_their_shard_evenly() {
        let fuse = |hashes| Shape::Fuse { hashes, segment_len: 1 << 12 };
        for shape in [Shape::Partitioned, Shape::Shared, fuse(3), fuse(4)] {
            let (first_slot, slots) = (1 << 35, 3 << 19);
            let shard = Placement::new(shape, Placement::factor(1, 14), first_slot, slots).unwrap();
            let (mut by_place, mut by_low_bits) = ([0u32; 8], [0u32; 8]);
            for key in 0..80_000 {
                let hash = KeyHash { primary: mix(key) >> 14, secondary: mix(!key) };
                for slot in &with_edges!(shape, E => E::of(shape).slots(shard, hash.words()))[..3] {
                    by_place[((slot - first_slot) * 8 / u64::from(slots)) as usize] += 1;
                    by_low_bits[*slot as usize % 8] += 1;
                }
            }
            let is_even = |count: &u32| count.abs_diff(30_000) < 1500;
            assert!(by_place.iter().chain(&by_low_bits).all(is_even), "{shape:?}");
        }
    }
}
