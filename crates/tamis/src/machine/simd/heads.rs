//! Compares a key with the 16-bit heads of two buckets, where a head is a prefix of any length.
//!
//! The lowest set bit of a head ends it, and the bits above that must be the key's. No head ends
//! above [`SHORTEST_HEAD`], and zero is an empty slot.

use super::Cpu;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
use super::Kernel;

/// The end of a head that is only its tag of seven bits, which is never zero.
pub(super) const SHORTEST_HEAD: u16 = 1 << 8;

/// Eight little-endian heads.
pub(crate) type Heads = [u8; 16];

impl Cpu {
    /// A bit for each head that is a prefix of `key`: eight for each bucket, the first one's lowest.
    #[inline(always)]
    pub fn heads_matching(self, buckets: [&Heads; 2], key: u16) -> u32 {
        match self.0 {
            // SAFETY: every x86-64 processor has SSE2.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 | Kernel::Avx512 => unsafe { sse2::matching(buckets, key) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => unsafe { super::neon::heads_matching(buckets, key) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 => super::simd128::heads_matching(buckets, key),
            _ => mask(buckets, |head| {
                let ended = head | SHORTEST_HEAD;
                (head ^ key) & (ended ^ ended.wrapping_neg()) == 0
            }),
        }
    }

    /// A bit for each head that is zero.
    #[inline(always)]
    pub fn heads_empty(self, buckets: [&Heads; 2]) -> u32 {
        match self.0 {
            // SAFETY: every x86-64 processor has SSE2.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 | Kernel::Avx512 => unsafe { sse2::empty(buckets) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => unsafe { super::neon::heads_empty(buckets) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 => super::simd128::heads_empty(buckets),
            _ => mask(buckets, |head| head == 0),
        }
    }
}

/// Written as lanes and a sum, which the compiler turns into the vectors of any processor.
#[inline(always)]
fn mask(buckets: [&Heads; 2], test: impl Fn(u16) -> bool) -> u32 {
    let mut bits = [0u16; 8];
    for (side, heads) in buckets.into_iter().enumerate() {
        for (slot, (bit, &head)) in bits.iter_mut().zip(heads.as_chunks().0).enumerate() {
            *bit |=
                u16::from(test(u16::from_le_bytes(head))).wrapping_neg() & 1 << (8 * side + slot);
        }
    }
    bits.into_iter().fold(0, u16::wrapping_add).into()
}

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::x86_64::*;

    use super::{Heads, SHORTEST_HEAD};

    #[inline]
    #[target_feature(enable = "sse2")]
    fn load(heads: &Heads) -> __m128i {
        // SAFETY: the heads have 16 bytes, and the load needs no alignment.
        unsafe { _mm_loadu_si128(heads.as_ptr().cast()) }
    }

    #[inline]
    #[target_feature(enable = "sse2")]
    fn zeros(first: __m128i, second: __m128i) -> u32 {
        let zero = _mm_setzero_si128();
        // Saturation keeps every other number away from zero.
        _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_packs_epi16(first, second), zero)) as u32
    }

    #[inline]
    #[target_feature(enable = "sse2")]
    fn differences(heads: __m128i, key: __m128i) -> __m128i {
        let ended = _mm_or_si128(heads, _mm_set1_epi16(SHORTEST_HEAD as i16));
        let counted = _mm_xor_si128(ended, _mm_sub_epi16(_mm_setzero_si128(), ended));
        _mm_and_si128(_mm_xor_si128(heads, key), counted)
    }

    #[inline]
    #[target_feature(enable = "sse2")]
    pub fn matching([first, second]: [&Heads; 2], key: u16) -> u32 {
        let key = _mm_set1_epi16(key as i16);
        zeros(differences(load(first), key), differences(load(second), key))
    }

    #[inline]
    #[target_feature(enable = "sse2")]
    pub fn empty([first, second]: [&Heads; 2]) -> u32 {
        zeros(load(first), load(second))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    fn is_prefix(head: u16, key: u16) -> bool {
        let end = head.trailing_zeros().min(8);
        head >> (end + 1) == key >> (end + 1)
    }

    #[test]
    fn every_kernel_agrees_with_naive_prefixes() {
        for (cpu, round) in Cpu::all().flat_map(|cpu| (0..2000).map(move |round| (cpu, round))) {
            let key = mix(!round) as u16;
            let heads: [u16; 16] = std::array::from_fn(|slot| {
                let draw = mix(16 * round + slot as u64);
                let prefix = (key >> (draw % 9) | 1) << (draw % 9);
                [0, prefix, prefix ^ 1 << (draw >> 8 & 15), (draw >> 16) as u16]
                    [(draw >> 62) as usize]
            });
            let bytes = heads.map(u16::to_le_bytes);
            let buckets = bytes.as_flattened().as_chunks().0;
            let buckets = [&buckets[0], &buckets[1]];
            let bits = |test: &dyn Fn(u16) -> bool| {
                heads.iter().rfold(0, |bits, &head| bits << 1 | u32::from(test(head)))
            };
            let matching = bits(&|head| is_prefix(head, key));
            assert_eq!(cpu.heads_matching(buckets, key), matching, "{cpu:?}, round {round}");
            assert_eq!(cpu.heads_empty(buckets), bits(&|head| head == 0), "{cpu:?}, round {round}");
        }
    }
}
