//! The 128 bits that stand for a key, and the arithmetic that draws more words from them.

/// 2^64 divided by the golden ratio.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) const FIRST_FACTOR: u64 = 0x3c79_ac49_2ba7_b653;
pub(crate) const SECOND_FACTOR: u64 = 0x1c69_b3f7_4ac4_ae35;

/// A bijection whose output bits each depend on all input bits: Pelle Evensen's Moremur.
#[inline(always)]
pub(crate) const fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 27)).wrapping_mul(FIRST_FACTOR);
    let word = (word ^ (word >> 33)).wrapping_mul(SECOND_FACTOR);
    word ^ (word >> 27)
}

/// The multiplier of Knuth's MMIX generator.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;

/// The next word of the sequence that gives a key its positions.
#[inline(always)]
pub(crate) fn advance(state: u64, increment: u64) -> u64 {
    state.wrapping_mul(MULTIPLIER).wrapping_add(increment)
}

/// A key after hashing. It stands for the key in any filter with the same key type, text rules and
/// seed, if that filter [takes hashes](crate::Filter::takes_hashes).
///
/// A hash or digest from elsewhere is an ordinary key: an integer, raw bytes in a
/// [`Text`](crate::KeyType::Text) filter, or digits in a [`Hex`](crate::KeyType::Hex) one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KeyHash {
    /// Decides where the key goes; its top bits pick the shard.
    pub(crate) primary: u64,
    /// Decides what is stored there.
    pub(crate) secondary: u64,
}

impl KeyHash {
    /// The hash as a number, to store or send. Its top bits are the ones that pick a shard.
    pub const fn to_bits(self) -> u128 {
        (self.primary as u128) << 64 | self.secondary as u128
    }

    /// The hash whose [`to_bits`](Self::to_bits) is `bits`. The rate holds only for bits that
    /// came from there.
    pub const fn from_bits(bits: u128) -> Self {
        Self { primary: (bits >> 64) as u64, secondary: bits as u64 }
    }

    /// Two fresh words from all 128 bits. Distinct hashes give distinct pairs under every salt.
    #[inline(always)]
    pub(crate) fn remix(self, salt: u64) -> (u64, u64) {
        let first = mix(self.primary ^ mix(salt));
        (first, mix(self.secondary.wrapping_add(first)))
    }

    /// Maps the primary word evenly, and in order, onto `0..count`.
    #[inline(always)]
    pub(crate) fn index_below(self, count: usize) -> usize {
        super::product(self.primary, count as u64).1 as usize
    }
}
