//! A key as the number that the hardware sees.

use crate::base::LIMBS;
use crate::key::Normal;
use crate::{Error, InvalidKey, KeyHasher, KeyRef, KeyType, Result};

/// An integer or IPv4 address is its value, and hexadecimal digits the number that they spell. The
/// bytes of anything else are a big-endian number, as in a Verilog string.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeyBits {
    /// The lowest 512 bits.
    pub limbs: [u64; LIMBS],
    /// The position of the highest bit that is set, plus one.
    pub width: u64,
}

impl KeyBits {
    /// Reads a key, unless it is already hashed.
    #[inline(always)]
    pub fn of(hasher: &KeyHasher, key: KeyRef) -> Option<Self> {
        match key {
            KeyRef::Unsigned(integer) if hasher.key_type().is_numeric() => {
                Some(Self::of_integer(integer))
            }
            key => hasher.with_normal(key, |normal| Self::of_normal(hasher.key_type(), normal)),
        }
    }

    /// Reads a key that must have at most `key_bits` bits, after so many `accepted` ones.
    #[inline(always)]
    pub fn of_member(
        hasher: &KeyHasher,
        key: KeyRef,
        key_bits: u32,
        accepted: usize,
    ) -> Result<Self> {
        match Self::of(hasher, key) {
            Some(bits) if bits.width <= key_bits.into() => Ok(bits),
            Some(bits) => Err(Error::refused(key, bits.too_wide_for(key_bits), accepted)),
            None => Err(Error::NeedsKeys),
        }
    }

    #[inline]
    pub fn too_wide_for(&self, most: u32) -> InvalidKey {
        InvalidKey::TooWide { bits: self.width.try_into().unwrap_or(u32::MAX), most }
    }

    #[inline]
    pub fn of_normal(key_type: KeyType, normal: Normal) -> Self {
        match normal {
            Normal::Integer(integer) => Self::of_integer(integer),
            Normal::Bytes(digits)
                if key_type == KeyType::Hex && digits.iter().all(u8::is_ascii_hexdigit) =>
            {
                Self::of_digits::<4>(digits, |digit| (digit & 15) + 9 * (digit >> 6))
            }
            // An IPv6 address has all its bits, even if it starts with zeros.
            Normal::Bytes(octets) if key_type == KeyType::Ip && octets.len() == 16 => {
                Self { width: 128, ..Self::of_digits::<8>(octets, |byte| byte) }
            }
            Normal::Bytes(bytes) => Self::of_digits::<8>(bytes, |byte| byte),
        }
    }

    #[inline(always)]
    fn of_integer(integer: u64) -> Self {
        let mut limbs = [0; LIMBS];
        limbs[0] = integer;
        Self { limbs, width: (u64::BITS - integer.leading_zeros()).into() }
    }

    #[inline(always)]
    fn of_digits<const BITS: usize>(digits: &[u8], value: impl Fn(u8) -> u8) -> Self {
        let mut limbs = [0; LIMBS];
        for (limb, digits) in limbs.iter_mut().zip(digits.rchunks(64 / BITS)) {
            *limb = digits.iter().fold(0, |limb, &digit| limb << BITS | u64::from(value(digit)));
        }
        let width = digits.iter().position(|&digit| value(digit) != 0).map_or(0, |first| {
            ((digits.len() - first - 1) * BITS) as u64 + u64::from(value(digits[first]).ilog2()) + 1
        });
        Self { limbs, width }
    }
}
