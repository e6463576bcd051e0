//! Compares a number with a cache line of others. The compiler would add up the lanes one by one.

use super::Cpu;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
use super::Kernel;

impl Cpu {
    /// How many of the bounds are below the number.
    #[inline(always)]
    pub fn count_below(self, bounds: &[u32; 16], number: u32) -> u32 {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { x86::avx512(bounds, number) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => unsafe { x86::avx2(bounds, number) },
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => unsafe { super::neon::count_below(bounds, number) },
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 => super::simd128::count_below(bounds, number),
            _ => bounds.iter().map(|&bound| u32::from(bound < number)).sum(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    #[inline]
    #[target_feature(enable = "avx512f,popcnt")]
    pub fn avx512(bounds: &[u32; 16], number: u32) -> u32 {
        // SAFETY: the array has the 64 bytes, and the load needs no alignment.
        let bounds = unsafe { _mm512_loadu_si512(bounds.as_ptr().cast()) };
        _mm512_cmplt_epu32_mask(bounds, _mm512_set1_epi32(number as i32)).count_ones()
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    pub fn avx2(bounds: &[u32; 16], number: u32) -> u32 {
        let number = _mm256_set1_epi32(number as i32);
        // AVX2 has no unsigned comparison, but it has a maximum.
        let are_not_below = |half: &[u32]| {
            // SAFETY: each half has the 32 bytes, and the load needs no alignment.
            let half = unsafe { _mm256_loadu_si256(half.as_ptr().cast()) };
            _mm256_cmpeq_epi32(_mm256_max_epu32(half, number), half)
        };
        let both = _mm256_packs_epi32(are_not_below(&bounds[..8]), are_not_below(&bounds[8..]));
        _mm256_movemask_epi8(both).count_zeros() / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_counts_as_unsigned() {
        let bounds: [u32; 16] = std::array::from_fn(|lane| lane as u32 * 0x1111_1111);
        let around = |bound: u32| [bound.wrapping_sub(1), bound, bound.wrapping_add(1)];
        for (cpu, number) in Cpu::all()
            .flat_map(|cpu| bounds.into_iter().flat_map(around).map(move |number| (cpu, number)))
        {
            let expected = bounds.iter().filter(|&&bound| bound < number).count();
            assert_eq!(cpu.count_below(&bounds, number) as usize, expected, "{cpu:?} {number}");
        }
    }
}
