//! The hash function, which is part of the file format.
//!
//! Every key becomes 128 bits. With 64, a filter of 500 million keys could not have a rate below
//! 3e-11, and an excluded key could be mistaken for a member.

use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::short_xxh3;
use crate::KeyHash;
use crate::base::{FIRST_FACTOR, GOLDEN, SECOND_FACTOR, mix};
use crate::machine::simd::Words;

/// [`mix`] of each lane. That one has its own copy of the formula, to be `const`.
#[inline(always)]
pub(crate) fn mix_words<W: Words>(words: W) -> W {
    let words = stir(words).times(W::splat(SECOND_FACTOR));
    words ^ (words >> 27)
}

/// The first of the two rounds of [`mix_words`].
#[inline(always)]
fn stir<W: Words>(words: W) -> W {
    let words = (words ^ (words >> 27)).times(W::splat(FIRST_FACTOR));
    words ^ (words >> 33)
}

/// The words of a [`KeyHash`], or of one in each lane of a vector.
#[derive(Clone, Copy)]
pub(crate) struct HashWords<W> {
    pub primary: W,
    pub secondary: W,
}

impl<W: Words> HashWords<W> {
    /// The hash of an integer, given its sum with the seed. Distinct integers never share a primary
    /// word. It needs no 128-bit product, so it suits a vector.
    #[inline(always)]
    pub fn of_seeded(seeded: W) -> Self {
        let stirred = stir(seeded);
        // Two second rounds side by side. Filters use the primary word from its top, where a
        // product is strongest, so only the other needs its halves folded.
        let product = stirred.times(W::splat(GOLDEN));
        Self {
            primary: stirred.times(W::splat(SECOND_FACTOR)),
            secondary: product ^ (product >> 32),
        }
    }
}

impl KeyHash {
    /// See [`HashWords::of_seeded`].
    #[inline(always)]
    pub(crate) fn of_seeded(seeded: u64) -> Self {
        let HashWords { primary, secondary } = HashWords::of_seeded(seeded);
        Self { primary, secondary }
    }

    /// The hash of the one integer that has this primary word, under any seed.
    #[inline(always)]
    pub(crate) fn of_integer_primary(primary: u64) -> Self {
        let product = primary.wrapping_mul(const { inverse(SECOND_FACTOR).wrapping_mul(GOLDEN) });
        Self { primary, secondary: product ^ (product >> 32) }
    }

    #[inline(always)]
    pub(crate) fn words(self) -> HashWords<u64> {
        HashWords { primary: self.primary, secondary: self.secondary }
    }
}

/// The seed, mixed so that near seeds do not merely shift a run of integers.
pub(super) const fn integer_seed(seed: u64) -> u64 {
    mix(seed.wrapping_add(GOLDEN))
}

/// The one integer that could have this hash, and whether it does.
#[inline(always)]
pub(super) fn to_integer(hash: KeyHash, integer_seed: u64) -> (u64, bool) {
    let stirred = hash.primary.wrapping_mul(const { inverse(SECOND_FACTOR) });
    let word = (stirred ^ (stirred >> 33)).wrapping_mul(const { inverse(FIRST_FACTOR) });
    let integer = (word ^ (word >> 27) ^ (word >> 54)).wrapping_sub(integer_seed);
    let product = stirred.wrapping_mul(GOLDEN);
    (integer, hash.secondary == product ^ (product >> 32))
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the correct bits.
const fn inverse(odd: u64) -> u64 {
    let mut inverse = odd;
    while odd.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

#[cfg_attr(not(tamis_small), inline(always))]
pub(super) fn of_bytes(bytes: &[u8], seed: u64) -> KeyHash {
    let usual = if crate::base::SMALL { None } else { short_xxh3::of_usual(bytes, seed) };
    let HashWords { primary, secondary } = usual.unwrap_or_else(|| of_any_length(bytes, seed));
    KeyHash { primary, secondary }
}

/// [`of_bytes`] as one call.
#[inline(never)]
pub(super) fn of_any_bytes(bytes: &[u8], seed: u64) -> KeyHash {
    of_bytes(bytes, seed)
}

#[inline(never)]
fn of_any_length(bytes: &[u8], seed: u64) -> HashWords<u64> {
    let ours = if crate::base::SMALL { None } else { short_xxh3::of_less_usual(bytes, seed) };
    ours.unwrap_or_else(|| {
        let hash = xxh3_128_with_seed(bytes, seed);
        HashWords { primary: hash as u64, secondary: (hash >> 64) as u64 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_agrees_with_the_crate() {
        for round in 0..300 {
            let bytes: Vec<u8> = (0..140).map(|index| mix(round << 8 | index) as u8).collect();
            for (bytes, seed) in (0..=140).map(|len| (&bytes[..len], mix(round))) {
                let expected = xxh3_128_with_seed(bytes, seed).rotate_left(64);
                assert_eq!(of_bytes(bytes, seed).to_bits(), expected, "{} bytes", bytes.len());
            }
        }
    }

    #[test]
    fn both_copies_of_the_mixer_agree() {
        assert!(
            (0..1000)
                .map(|index| GOLDEN.wrapping_mul(index))
                .all(|word| mix(word) == mix_words(word))
        );
    }
}
