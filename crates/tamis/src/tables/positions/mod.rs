//! The k positions of a key in an array of bits or counters.
//!
//! They are the top bits of a linear congruential sequence that starts at the hash's primary word
//! and has its secondary word as the increment. Double hashing is the same with a multiplier of 1,
//! and there two keys that share two positions tend to share them all: the rate cannot fall below
//! about n/m^2. A large multiplier brings fresh bits of the hash to the top at every step.

pub(crate) mod sweep;

use crate::base::advance;
use crate::machine::simd::{BitCalls, Cpu};
use crate::model::BloomModel;
use crate::{KeyHash, Layout};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Positions {
    hashes: u32,
    /// The places that one hash ranges over.
    range: u64,
    /// From the first place of one hash to that of the next: zero if they share the array.
    stride: u64,
}

impl Positions {
    pub fn new(shape: BloomModel) -> Self {
        let range = shape.part_bits();
        let stride = if shape.layout() == Layout::Shared { 0 } else { range };
        Self { hashes: shape.hashes(), range, stride }
    }

    /// The key's positions. In a shared array some may coincide.
    #[inline(always)]
    pub fn of(self, hash: KeyHash) -> impl Iterator<Item = u64> {
        let (mut state, mut start) = (hash.primary, 0);
        (0..self.hashes).map(move |_| {
            let position = start + scale(state, self.range);
            (state, start) = (advance(state, hash.secondary), start + self.stride);
            position
        })
    }

    /// Calls `visit` with each of the key's positions.
    #[inline(always)]
    pub fn for_each(self, hash: KeyHash, visit: impl FnMut(u64)) {
        // A stride that is known to be zero saves two instructions for each position.
        match self.stride {
            0 => Self { stride: 0, ..self }.of(hash).for_each(visit),
            _ => self.of(hash).for_each(visit),
        }
    }

    /// Position `index` of eight keys, whose `states` then move on to the next.
    #[inline(always)]
    fn step(self, index: u32, states: &mut [u64; 8], increments: [u64; 8]) -> [u64; 8] {
        let (mut positions, start) = (*states, u64::from(index) * self.stride);
        for lane in 0..8 {
            states[lane] = advance(positions[lane], increments[lane]);
        }
        match u32::try_from(self.range) {
            Ok(range) => positions.iter_mut().for_each(|at| *at = start + scale_narrow(*at, range)),
            Err(_) => positions.iter_mut().for_each(|at| *at = start + scale(*at, self.range)),
        }
        positions
    }
}

/// The unrolled calls for one key, which a shared array of a common shape has.
pub(crate) fn bit_calls(cpu: Cpu, shape: BloomModel) -> Option<BitCalls> {
    BitCalls::new(cpu, shape.bits(), shape.hashes()).filter(|_| shape.layout() == Layout::Shared)
}

/// Maps a word evenly onto `0..range`.
#[inline(always)]
fn scale(word: u64, range: u64) -> u64 {
    ((u128::from(word) * u128::from(range)) >> 64) as u64
}

/// [`scale`] from 32-bit products, for a loop that the compiler is left to vectorise.
#[inline(always)]
pub(crate) fn scale_narrow(word: u64, range: u32) -> u64 {
    let range = u64::from(range);
    ((word >> 32) * range + (((word & 0xffff_ffff) * range) >> 32)) >> 32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{KeyHasher, KeyType};

    const HUGE: [u64; 5] = [3 << 29, u32::MAX as u64, 1 << 32, 1 << 35, 1 << 48];

    fn hash(key: usize) -> KeyHash {
        KeyHasher::new(KeyType::U64, 0).hash(key)
    }

    #[test]
    fn every_position_covers_a_huge_table_evenly() {
        for bits in HUGE {
            let positions = Positions::new(BloomModel::new(bits, 4, Layout::Shared).unwrap());
            let mut counts = [[[0u32; 32]; 2]; 4];
            for key in 0..320_000 {
                for (position, [by_top, by_low]) in positions.of(hash(key)).zip(&mut counts) {
                    by_top[(position * 32 / bits) as usize] += 1;
                    by_low[(position % 32) as usize] += 1;
                }
            }
            // Five standard deviations of 100.
            let mut counts = counts.as_flattened().as_flattened().iter();
            assert!(counts.all(|count| count.abs_diff(10_000) < 500), "{bits}");
        }
    }

    #[test]
    fn groups_get_the_positions_of_single_keys() {
        for (bits, &layout) in HUGE.iter().flat_map(|&m| Layout::ALL.iter().map(move |l| (m, l))) {
            let positions = Positions::new(BloomModel::new(bits, 5, layout).unwrap());
            let mut states = std::array::from_fn(|key| hash(key).primary);
            let increments = std::array::from_fn(|key| hash(key).secondary);
            for index in 0..5 {
                let single = |key| positions.of(hash(key)).nth(index as usize).unwrap();
                let expected: [u64; 8] = std::array::from_fn(single);
                assert_eq!(positions.step(index, &mut states, increments), expected);
            }
        }
    }
}
