//! Dot products over GF(2), eight columns of a ribbon at a time.

use super::Cpu;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
use super::Kernel;

/// One word from each of eight columns, little-endian.
pub(crate) type Columns = [u8; 64];

impl Cpu {
    /// Bit `j` is the parity of `first[j] & low` and `second[j] & high` together.
    #[inline(always)]
    pub fn parities(self, first: &Columns, low: u64, second: &Columns, high: u64) -> u8 {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { avx512::parities(first, low, second, high) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => unsafe { avx2::parities(first, low, second, high) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => unsafe { super::neon::parities(first, low, second, high) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 => super::simd128::parities(first, low, second, high),
            _ => (0..8).fold(0, |bits, column| {
                let terms = u64::from_le_bytes(first.as_chunks().0[column]) & low
                    ^ u64::from_le_bytes(second.as_chunks().0[column]) & high;
                bits | (terms.count_ones() as u8 & 1) << column
            }),
        }
    }

    /// Back-substitutes 64 rows, last to first, into eight columns.
    ///
    /// Each word of `state` holds a column's solution for the 64 slots after these rows, and ends
    /// up holding it for the rows themselves. Column `j` solves for bit `shift + j` of the values.
    #[inline(always)]
    pub fn substitute(
        self,
        state: &mut [u64; 8],
        rows: &[u64; 64],
        values: &[u64; 64],
        shift: u32,
    ) {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { avx512::substitute(state, rows, values, shift) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => unsafe { super::neon::substitute(state, rows, values, shift) },
            _ => {
                for (row, value) in rows.iter().zip(values).rev() {
                    let value = value >> shift;
                    for (column, word) in state.iter_mut().enumerate() {
                        let known = u64::from((*word << 1 & row).count_ones());
                        *word = *word << 1 | (known ^ value >> column) & 1;
                    }
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use super::Columns;

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512vpopcntdq")]
    pub fn parities(first: &Columns, low: u64, second: &Columns, high: u64) -> u8 {
        // SAFETY: each array has 64 bytes, and the loads need no alignment.
        let (first, second) = unsafe {
            (_mm512_loadu_si512(first.as_ptr().cast()), _mm512_loadu_si512(second.as_ptr().cast()))
        };
        let terms = _mm512_xor_si512(
            _mm512_and_si512(first, _mm512_set1_epi64(low as i64)),
            _mm512_and_si512(second, _mm512_set1_epi64(high as i64)),
        );
        _mm512_test_epi64_mask(_mm512_popcnt_epi64(terms), _mm512_set1_epi64(1))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512vpopcntdq")]
    pub fn substitute(state: &mut [u64; 8], rows: &[u64; 64], values: &[u64; 64], shift: u32) {
        let one = _mm512_set1_epi64(1);
        let columns = _mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0);
        let shifts = _mm512_add_epi64(columns, _mm512_set1_epi64(shift.into()));
        // SAFETY: the state has 64 bytes, and the load needs no alignment.
        let mut words = unsafe { _mm512_loadu_si512(state.as_ptr().cast()) };
        for (&row, &value) in rows.iter().zip(values).rev() {
            // Shifting the row instead of the state keeps that shift off the critical path.
            let terms = _mm512_and_si512(words, _mm512_set1_epi64((row >> 1) as i64));
            let wanted = _mm512_srlv_epi64(_mm512_set1_epi64(value as i64), shifts);
            let bit = _mm512_and_si512(_mm512_xor_si512(_mm512_popcnt_epi64(terms), wanted), one);
            words = _mm512_or_si512(_mm512_add_epi64(words, words), bit);
        }
        // SAFETY: as for the load.
        unsafe { _mm512_storeu_si512(state.as_mut_ptr().cast(), words) };
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::Columns;

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn parities(first: &Columns, low: u64, second: &Columns, high: u64) -> u8 {
        let terms = |half: usize| {
            // SAFETY: each array has two halves of 32 bytes, and the loads need no alignment.
            let (first, second) = unsafe {
                (
                    _mm256_loadu_si256(first.as_ptr().cast::<__m256i>().add(half)),
                    _mm256_loadu_si256(second.as_ptr().cast::<__m256i>().add(half)),
                )
            };
            _mm256_castsi256_ps(_mm256_xor_si256(
                _mm256_and_si256(first, _mm256_set1_epi64x(low as i64)),
                _mm256_and_si256(second, _mm256_set1_epi64x(high as i64)),
            ))
        };
        // With no vector population count, fold each column onto its sign bit.
        let (a, b) = (terms(0), terms(1));
        let halves = _mm256_xor_ps(
            _mm256_shuffle_ps::<0b10_00_10_00>(a, b),
            _mm256_shuffle_ps::<0b11_01_11_01>(a, b),
        );
        let mut folded = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(halves));
        folded = _mm256_xor_si256(folded, _mm256_slli_epi32::<1>(folded));
        folded = _mm256_xor_si256(folded, _mm256_slli_epi32::<2>(folded));
        // The top bit of each nibble now holds its parity, and the product sums those bits.
        folded = _mm256_and_si256(folded, _mm256_set1_epi8(0x88_u8 as i8));
        folded = _mm256_mullo_epi32(folded, _mm256_set1_epi8(0x11));
        _mm256_movemask_ps(_mm256_castsi256_ps(folded)) as u8
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::base::mix;

    fn naive_dot(a: u128, b: u128) -> u64 {
        (0..128).filter(|bit| a >> bit & b >> bit & 1 == 1).count() as u64 % 2
    }

    fn words<const N: usize>(round: u64, stream: u64) -> [u64; N] {
        from_fn(|index| mix(round << 20 | stream << 10 | index as u64))
    }

    fn columns(words: [u64; 8]) -> Columns {
        from_fn(|byte| words[byte / 8].to_le_bytes()[byte % 8])
    }

    fn joined(low: u64, high: u64) -> u128 {
        u128::from(low) | u128::from(high) << 64
    }

    #[test]
    fn every_kernel_gives_the_naive_parities() {
        for (cpu, round) in Cpu::all().flat_map(|cpu| (1..2000).map(move |round| (cpu, round))) {
            let (mut first, second, [mut low, mut high]) =
                (words::<8>(round, 0), words::<8>(round, 1), words(round, 2));
            if round % 4 == 0 {
                // Every nibble odd: the most carries in the AVX2 sum.
                (first[round as usize / 4 % 8], low, high) = (0x1111_1111, u64::MAX, 0);
            }
            let bits = cpu.parities(&columns(first), low, &columns(second), high);
            for column in 0..8 {
                let expected = naive_dot(joined(first[column], second[column]), joined(low, high));
                assert_eq!(u64::from(bits >> column & 1), expected, "{cpu:?}, round {round}");
            }
        }
    }

    #[test]
    fn every_kernel_satisfies_the_rows_that_it_substitutes() {
        for (cpu, round) in Cpu::all().flat_map(|cpu| (1..50).map(move |round| (cpu, round))) {
            let (after, values) = (words::<8>(round, 0), words::<64>(round, 1));
            let rows = words::<64>(round, 2).map(|row| row | 1);
            let shift = round as u32 % 8 * 8;
            let mut state = after;
            cpu.substitute(&mut state, &rows, &values, shift);
            for (slot, column) in (0..64).flat_map(|slot| (0..8).map(move |column| (slot, column)))
            {
                let solution = joined(state[column], after[column]) >> slot;
                let wanted = values[slot] >> (shift as usize + column) & 1;
                assert_eq!(naive_dot(solution, rows[slot].into()), wanted, "{cpu:?}");
            }
        }
    }
}
