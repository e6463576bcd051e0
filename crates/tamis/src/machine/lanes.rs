//! Arrays with one value for each key of a group. Loops over them vectorise, and need no bounds
//! checks.

use crate::KeyHash;

/// Keys in a group: about as many cache misses as a core can have under way.
pub(crate) const GROUP: usize = 64;

pub(crate) type Lanes<T> = [T; GROUP];

/// The hashes of a group. Lanes beyond the last key hold some earlier hash, or zero.
#[repr(align(64))]
pub(crate) struct Hashes {
    pub primary: Lanes<u64>,
    pub secondary: Lanes<u64>,
}

impl Hashes {
    #[inline(always)]
    pub fn new() -> Self {
        Self { primary: [0; GROUP], secondary: [0; GROUP] }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> KeyHash {
        KeyHash { primary: self.primary[lane], secondary: self.secondary[lane] }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, hash: KeyHash) {
        (self.primary[lane], self.secondary[lane]) = (hash.primary, hash.secondary);
    }
}

/// One bit for each lane that is true.
#[inline(always)]
pub(crate) fn bit_mask(lanes: &[bool]) -> u64 {
    let mut bytes = [0; GROUP];
    bytes.iter_mut().zip(lanes).for_each(|(byte, &lane)| *byte = u8::from(lane));
    // The product gathers the low bit of each byte in its top byte.
    let eight =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes.as_chunks().0.iter().rfold(0, |mask, bytes| mask << 8 | eight(bytes))
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = std::num::NonZero::new(mask)?.trailing_zeros();
        mask &= mask - 1;
        Some(bit as usize)
    })
}
