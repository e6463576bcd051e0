//! Sets and tests one bit in each of the `K` equal lanes of a cache line.
//!
//! Lane `i` takes its bit from field `i` of the `picks`, modulo the lane's width. A field is one
//! byte, or two where a lane is wider than 64 bits (`K` is 1, 2 or 4).

use super::Cpu;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
use super::Kernel;
use crate::KeyHash;
use crate::base::mix;

pub(crate) type Line = [u8; 64];

/// The fields that pick a key's bits. Up to 8 hashes use only the first word.
#[inline(always)]
pub(crate) fn line_picks(hash: KeyHash) -> [u64; 4] {
    let more = |word: u64| mix(hash.primary.wrapping_add(word)) ^ hash.secondary;
    [hash.secondary, more(1), more(2), more(3)]
}

/// For each byte in a quarter of the line, the place of its lane's field among 16 fields.
#[cfg(any(target_arch = "aarch64", target_feature = "simd128"))]
#[inline(always)]
pub(super) fn fields_of_quarter<const K: usize>(quarter: usize) -> [u8; 16] {
    let fields = const {
        let (mut fields, mut byte) = ([0; 64], 0);
        while byte < 64 {
            fields[byte] = (byte * K / 64 % 16) as u8;
            byte += 1;
        }
        fields
    };
    fields.as_chunks().0[quarter]
}

impl Cpu {
    /// Zero if all `K` picked bits are set. A byte, since that can be stored with no test.
    #[inline(always)]
    pub fn line_lacks<const K: usize>(self, line: &Line, picks: &[u64; 4]) -> u8 {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 if K >= 8 => unsafe { avx512::lacks::<K>(line, picks) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 if K >= 8 => unsafe { avx2::lacks::<K>(line, picks) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon if K >= 8 => unsafe { super::neon::line_lacks::<K>(line, picks) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 if K >= 8 => super::simd128::line_lacks::<K>(line, picks),
            _ => {
                let words = line.as_chunks().0;
                let bit = |(word, bit): (usize, u32)| u64::from_le_bytes(words[word]) >> bit;
                (0..K).fold(1, |all, lane| all & bit(Self::line_bit::<K>(picks, lane))) as u8 ^ 1
            }
        }
    }

    /// Sets the `K` picked bits.
    #[inline(always)]
    pub fn line_set<const K: usize>(self, line: &mut Line, picks: &[u64; 4]) {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 if K >= 8 => unsafe { avx512::set::<K>(line, picks) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 if K >= 8 => unsafe { avx2::set::<K>(line, picks) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon if K >= 8 => unsafe { super::neon::line_set::<K>(line, picks) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 if K >= 8 => super::simd128::line_set::<K>(line, picks),
            _ => {
                let words = line.as_chunks_mut().0;
                for lane in 0..K {
                    let (word, bit) = Self::line_bit::<K>(picks, lane);
                    words[word] = (u64::from_le_bytes(words[word]) | 1 << bit).to_le_bytes();
                }
            }
        }
    }

    /// The word of the line, and the bit in that word, that `picks` gives to a lane.
    #[inline(always)]
    fn line_bit<const K: usize>(picks: &[u64; 4], lane: usize) -> (usize, u32) {
        let field = if K < 8 { picks[0] >> (16 * lane) } else { picks[lane / 8] >> (lane % 8 * 8) };
        let bit = lane * (512 / K) + field as usize % (512 / K);
        (bit / 64, bit as u32 % 64)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use super::Line;

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    fn picked_bits<const K: usize>(picks: &[u64; 4]) -> __m512i {
        // Without LTO, `array::map` is not inlined into a function with target features.
        let [a, b, c, d] = [picks[0] as i64, picks[1] as i64, picks[2] as i64, picks[3] as i64];
        // A rotation takes its count modulo the lane's width, which saves a mask.
        match K {
            8 => {
                _mm512_rolv_epi64(_mm512_set1_epi64(1), _mm512_cvtepu8_epi64(_mm_cvtsi64_si128(a)))
            }
            16 => {
                _mm512_rolv_epi32(_mm512_set1_epi32(1), _mm512_cvtepu8_epi32(_mm_set_epi64x(b, a)))
            }
            _ => {
                let counts = _mm256_and_si256(_mm256_set_epi64x(d, c, b, a), _mm256_set1_epi8(15));
                _mm512_sllv_epi16(_mm512_set1_epi16(1), _mm512_cvtepu8_epi16(counts))
            }
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn lacks<const K: usize>(line: &Line, picks: &[u64; 4]) -> u8 {
        // SAFETY: the line has 64 bytes, and the load needs no alignment.
        let line = unsafe { _mm512_loadu_si512(line.as_ptr().cast()) };
        let bits = picked_bits::<K>(picks);
        match K {
            8 => _mm512_testn_epi64_mask(line, bits),
            16 => u8::from(_mm512_testn_epi32_mask(line, bits) != 0),
            _ => u8::from(_mm512_testn_epi16_mask(line, bits) != 0),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn set<const K: usize>(line: &mut Line, picks: &[u64; 4]) {
        let line = line.as_mut_ptr().cast();
        // SAFETY: the line has 64 bytes, and neither the load nor the store needs alignment.
        unsafe {
            let joined = _mm512_or_si512(_mm512_loadu_si512(line), picked_bits::<K>(picks));
            _mm512_storeu_si512(line, joined);
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::Line;

    /// The picks of the four words in one half of the line, each modulo 64.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn word_counts(picks: u64, half: usize) -> __m256i {
        let counts = _mm256_and_si256(_mm256_set1_epi64x(picks as i64), _mm256_set1_epi8(63));
        // The negative bytes of a shuffle give zeros.
        let first = -256 + 4 * half as i64;
        _mm256_shuffle_epi8(counts, _mm256_set_epi64x(first + 3, first + 2, first + 1, first))
    }

    /// The picked bits in one half of the line.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn picked_bits<const K: usize>(picks: &[u64; 4], half: usize) -> __m256i {
        let counts = |pick: u64| (pick & (0x0101_0101_0101_0101 * (512 / K as u64 - 1))) as i64;
        match K {
            8 => _mm256_sllv_epi64(_mm256_set1_epi64x(1), word_counts(picks[0], half)),
            16 => {
                let counts = _mm_cvtsi64_si128(counts(picks[half]));
                _mm256_sllv_epi32(_mm256_set1_epi32(1), _mm256_cvtepu8_epi32(counts))
            }
            _ => {
                // AVX2 cannot shift 16-bit lanes, so each 32-bit lane gets two bits.
                let counts = _mm_set_epi64x(counts(picks[2 * half + 1]), counts(picks[2 * half]));
                let pairs = _mm256_cvtepu16_epi32(counts);
                let (even, odd) =
                    (_mm256_and_si256(pairs, _mm256_set1_epi32(15)), _mm256_srli_epi32::<8>(pairs));
                _mm256_or_si256(
                    _mm256_sllv_epi32(_mm256_set1_epi32(1), even),
                    _mm256_sllv_epi32(_mm256_set1_epi32(1 << 16), odd),
                )
            }
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn lacks<const K: usize>(line: &Line, picks: &[u64; 4]) -> u8 {
        let halves = line.as_ptr().cast::<__m256i>();
        // SAFETY: the line has two halves of 32 bytes, and the loads need no alignment.
        let (low, high) =
            unsafe { (_mm256_loadu_si256(halves), _mm256_loadu_si256(halves.add(1))) };
        if K == 8 {
            // Shifting each picked bit to the top of its word needs no test, only the signs.
            let low = _mm256_sllv_epi64(low, word_counts(!picks[0], 0));
            let high = _mm256_sllv_epi64(high, word_counts(!picks[0], 1));
            return _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_and_si256(low, high))) as u8 ^ 15;
        }
        let missing = _mm256_or_si256(
            _mm256_andnot_si256(low, picked_bits::<K>(picks, 0)),
            _mm256_andnot_si256(high, picked_bits::<K>(picks, 1)),
        );
        u8::from(_mm256_testz_si256(missing, missing) == 0)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn set<const K: usize>(line: &mut Line, picks: &[u64; 4]) {
        let halves = line.as_mut_ptr().cast::<__m256i>();
        for half in 0..2 {
            // SAFETY: the line has two halves of 32 bytes, and neither access needs alignment.
            unsafe {
                let old = _mm256_loadu_si256(halves.add(half));
                let joined = _mm256_or_si256(old, picked_bits::<K>(picks, half));
                _mm256_storeu_si256(halves.add(half), joined);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn naive_bits(lanes: usize, picks: &[u64; 4]) -> Vec<usize> {
        let bytes: Vec<u8> = picks.iter().flat_map(|pick| pick.to_le_bytes()).collect();
        let field = |lane: usize| match lanes {
            1 | 2 | 4 => usize::from(bytes[2 * lane]) + 256 * usize::from(bytes[2 * lane + 1]),
            _ => usize::from(bytes[lane]),
        };
        let width = 512 / lanes;
        (0..lanes).map(|lane| lane * width + field(lane) % width).collect()
    }

    fn check<const K: usize>(cpu: Cpu) {
        for round in 0..500 {
            let picks = [1, 2, 3, 4].map(|word| mix(4 * round + word));
            let bits = naive_bits(K, &picks);
            let mut expected = [0; 64];
            bits.iter().for_each(|bit| expected[bit / 8] |= 1 << (bit % 8));

            let mut line = [0; 64];
            cpu.line_set::<K>(&mut line, &picks);
            assert_eq!(line, expected, "{cpu:?}, {K} lanes");
            assert_eq!(cpu.line_lacks::<K>(&line, &picks), 0);
            for bit in bits {
                let mut line = [0xff; 64];
                line[bit / 8] ^= 1 << (bit % 8);
                assert_ne!(cpu.line_lacks::<K>(&line, &picks), 0, "{cpu:?}, {K} lanes, bit {bit}");
                cpu.line_set::<K>(&mut line, &picks);
                assert_eq!(line, [0xff; 64]);
            }
        }
    }

    #[test]
    fn every_kernel_agrees_with_a_naive_line() {
        for cpu in Cpu::all() {
            for check in [check::<1>, check::<2>, check::<4>, check::<8>, check::<16>, check::<32>]
            {
                check(cpu);
            }
        }
    }
}
