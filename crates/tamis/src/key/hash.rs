//! The hash function, which is part of the file format.
//!
//! Every key becomes 128 bits. With 64, a filter of 500 million keys could not have a rate below
//! 3e-11, and an excluded key could be mistaken for a member.

use std::net::IpAddr;

use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::key_type::parse_u64;
use super::{InvalidKey, Key, KeyRef, KeyType, address, domain};
use crate::{Error, Result};

/// 2^64 divided by the golden ratio.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

const SECOND_FACTOR: u64 = 0x1c69_b3f7_4ac4_ae35;

/// A bijection whose output bits each depend on all input bits: Pelle Evensen's Moremur.
#[inline(always)]
pub(crate) const fn mix(word: u64) -> u64 {
    let word = stir(word).wrapping_mul(SECOND_FACTOR);
    word ^ (word >> 27)
}

/// The first of the two rounds of [`mix`].
#[inline(always)]
const fn stir(word: u64) -> u64 {
    let word = (word ^ (word >> 27)).wrapping_mul(0x3c79_ac49_2ba7_b653);
    word ^ (word >> 33)
}

/// [`KeyHash::index_below`], from 32-bit products so that a loop over it vectorises.
#[inline(always)]
pub(crate) fn index_in_lane(primary: u64, count: u32) -> u64 {
    let count = u64::from(count);
    ((primary >> 32) * count + (((primary & 0xffff_ffff) * count) >> 32)) >> 32
}

/// A key after hashing. It stands for the key in any filter with the same key type and seed.
///
/// A hash or digest from elsewhere is an ordinary key: pass it as an integer or as bytes.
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
        ((u128::from(self.primary) * count as u128) >> 64) as usize
    }
}

/// Reads keys as a [`KeyType`] and hashes them under a seed.
///
/// The hash is not cryptographic: someone who knows the seed can search for false positives.
///
/// ```
/// use tamis::{KeyHasher, KeyType};
///
/// let hasher = KeyHasher::new(KeyType::Domain, 0);
/// assert_eq!(hasher.hash("Example.ORG."), hasher.hash("example.org"));
/// assert!(hasher.try_hash(b"not a name").is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyHasher {
    key_type: KeyType,
    seed: u64,
    /// The seed, mixed so that near seeds do not merely shift a run of integers.
    integer_seed: u64,
}

impl KeyHasher {
    /// The hash function of filters with this key type and seed.
    pub const fn new(key_type: KeyType, seed: u64) -> Self {
        Self { key_type, seed, integer_seed: mix(seed.wrapping_add(GOLDEN)) }
    }

    /// How keys are read.
    pub const fn key_type(&self) -> KeyType {
        self.key_type
    }

    /// The seed.
    pub const fn seed(&self) -> u64 {
        self.seed
    }

    /// Hashes a key. Text that is not of the key type is hashed as its exact bytes, so it can
    /// still be added and found.
    #[inline(always)]
    pub fn hash(&self, key: impl Key) -> KeyHash {
        match (key.key(), self.key_type) {
            (KeyRef::Hashed(hash), _) => hash,
            (KeyRef::Bytes(bytes), KeyType::Text) => self.hash_bytes(bytes),
            (KeyRef::Bytes(text), _) => self.hash_parsed(text),
            (KeyRef::Unsigned(integer), KeyType::U64 | KeyType::Ip) => self.hash_integer(integer),
            (KeyRef::Signed(integer), KeyType::U64 | KeyType::Ip) => {
                self.hash_integer(integer as u64)
            }
            (KeyRef::Address(address), KeyType::Ip) => self.hash_address(address),
            (KeyRef::Unsigned(integer), _) => self.hash_spelling(integer),
            (KeyRef::Signed(integer), _) => self.hash_spelling(integer),
            (KeyRef::Address(address), _) => self.hash_spelling(address),
        }
    }

    /// Hashes the text of a key, or says why it is not of the key type.
    #[inline(always)]
    pub fn try_hash(&self, text: &[u8]) -> Result<KeyHash, InvalidKey> {
        match self.key_type {
            KeyType::Text => Ok(self.hash_bytes(text)),
            KeyType::U64 => parse_u64(text).map(|integer| self.hash_integer(integer)),
            KeyType::Domain => domain::normalise(text, |name| self.hash_bytes(name)),
            KeyType::Ip => address::parse(text).map(|address| self.hash_address(address)),
        }
    }

    /// Succeeds if both give every key the same hash.
    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        Error::unless_equal("key type", self.key_type, other.key_type)?;
        Error::unless_equal("seed", self.seed, other.seed)
    }

    /// A copy whose key type the compiler can see, so that a loop over it has no branch.
    #[inline(always)]
    pub(crate) fn known_as(self, key_type: KeyType) -> Self {
        debug_assert_eq!(self.key_type, key_type);
        Self { key_type, ..self }
    }

    /// Distinct integers never share a primary word. Only 64-bit multiplies, so it vectorises.
    #[inline(always)]
    pub(crate) fn hash_integer(&self, integer: u64) -> KeyHash {
        let stirred = stir(integer.wrapping_add(self.integer_seed));
        // Two second rounds side by side. Filters use the primary word from its top, where a
        // product is strongest, so only the other needs its halves folded.
        let (primary, product) =
            (stirred.wrapping_mul(SECOND_FACTOR), stirred.wrapping_mul(GOLDEN));
        KeyHash { primary, secondary: product ^ (product >> 32) }
    }

    #[inline(always)]
    fn hash_bytes(&self, bytes: &[u8]) -> KeyHash {
        let hash = xxh3_128_with_seed(bytes, self.seed);
        KeyHash { primary: hash as u64, secondary: (hash >> 64) as u64 }
    }

    #[inline]
    fn hash_address(&self, address: IpAddr) -> KeyHash {
        match address.to_canonical() {
            IpAddr::V4(address) => self.hash_integer(address.to_bits().into()),
            IpAddr::V6(address) => self.hash_bytes(&address.octets()),
        }
    }

    fn hash_parsed(&self, text: &[u8]) -> KeyHash {
        self.try_hash(text).unwrap_or_else(|_| {
            // As text, a negative number is the same key as the signed integer.
            let signed = str::from_utf8(text).ok().and_then(|text| text.trim().parse::<i64>().ok());
            match signed.map(|integer| integer as u64).or_else(|| parse_u64(text).ok()) {
                Some(integer) if self.key_type.is_numeric() => self.hash_integer(integer),
                _ => self.hash_bytes(text),
            }
        })
    }

    #[cold]
    fn hash_spelling(&self, value: impl ToString) -> KeyHash {
        self.hash_parsed(value.to_string().as_bytes())
    }
}
