//! Seeded random words, and sets of random keys that take no memory.

use super::{LIMBS, low_bits};
use crate::base::{GOLDEN, mix};

/// A counter through a mixer, so any part of the stream can be made without the rest.
#[derive(Clone, Copy)]
pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed ^ GOLDEN))
    }

    pub fn skipping(self, words: u64) -> Self {
        Self(self.0.wrapping_add(words.wrapping_mul(GOLDEN)))
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0)
    }

    /// Fills `keys` with keys of `key_bits` bits.
    #[inline(always)]
    pub fn fill(&mut self, keys: &mut [u64], key_bits: u32) {
        let (limbs, top) = (key_bits.div_ceil(64) as usize, low_bits((key_bits - 1) % 64 + 1));
        let mask = if limbs == 1 { top } else { u64::MAX };
        let mut stream = *self;
        for limb in keys.iter_mut() {
            *limb = stream.word() & mask;
        }
        *self = stream;
        if limbs > 1 {
            keys.chunks_exact_mut(limbs).for_each(|key| key[limbs - 1] &= top);
        }
    }
}

/// Distinct random keys. The lowest word of each is its index under a Feistel permutation, whose
/// inverse tells whether a key is among them.
pub(crate) struct RandomMembers {
    count: u64,
    key_bits: u32,
    round_keys: Vec<u64>,
    upper_limbs: Random,
}

impl RandomMembers {
    pub fn new(count: u64, key_bits: u32, random: &mut Random) -> Self {
        // Narrow halves need more rounds to look random.
        let rounds = if key_bits < 32 { 24 } else { 6 };
        let round_keys = (0..rounds).map(|_| random.word()).collect();
        Self { count, key_bits, round_keys, upper_limbs: Random::new(random.word()) }
    }

    pub fn write(&self, index: u64, key: &mut [u64]) {
        key[0] = self.permute(index, 0..self.round_keys.len());
        if self.key_bits > 64 {
            let mut random = self.upper_limbs.skipping(index.wrapping_mul(LIMBS as u64));
            random.fill(&mut key[1..], self.key_bits - 64);
        }
    }

    pub fn has(&self, key: &[u64]) -> bool {
        let index = self.permute(key[0], (0..self.round_keys.len()).rev());
        index < self.count && {
            let member = &mut [0; LIMBS][..key.len()];
            self.write(index, member);
            member == key
        }
    }

    /// Each round changes one half by a function of the other, and so is its own inverse.
    fn permute(&self, word: u64, rounds: impl Iterator<Item = usize>) -> u64 {
        let low = low_bits(self.key_bits.min(64) / 2);
        let halves = [low, low_bits(self.key_bits) ^ low];
        rounds.fold(word, |word, round| {
            let changed = halves[round % 2];
            word ^ (mix((word & !changed) ^ self.round_keys[round]) & changed)
        })
    }
}
