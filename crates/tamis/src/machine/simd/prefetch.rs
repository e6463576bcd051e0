//! Hints that a cache line will be needed.

use super::{Cpu, Kernel};

/// Tables above this size mostly miss the last-level cache.
const CACHED_BYTES: usize = 8 << 20;

/// A table up to this size is mostly in the second-level cache.
const SECOND_LEVEL_BYTES: usize = 2 << 20;

/// Which cache a line is fetched into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefetch {
    /// The first level, for lines that are already in some cache.
    Near,
    /// The second level, which can wait for more lines at once: on Zen 4 a line from memory then
    /// costs 6.5 ns instead of 10.
    Far,
}

impl Prefetch {
    #[inline(always)]
    pub fn for_table(bytes: usize) -> Self {
        if bytes > CACHED_BYTES { Self::Far } else { Self::Near }
    }

    /// Small reads from the second-level cache overlap by themselves, and a hint would only be one
    /// more instruction.
    #[inline(always)]
    pub fn for_words(bytes: usize) -> Option<Self> {
        (bytes > SECOND_LEVEL_BYTES).then_some(Self::for_table(bytes))
    }

    /// The same holds for whole lines if each is one vector. If not, too many instructions wait
    /// for each.
    #[inline(always)]
    pub fn for_lines(cpu: Cpu, bytes: usize) -> Option<Self> {
        if cpu.0 == Kernel::Avx512 { Self::for_words(bytes) } else { Some(Self::for_table(bytes)) }
    }

    /// Starts to load the line at `address`, which need not be valid.
    #[inline(always)]
    pub fn line<T>(self, address: *const T) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
            match self {
                Self::Near => _mm_prefetch::<_MM_HINT_T0>(address.cast()),
                Self::Far => _mm_prefetch::<_MM_HINT_T1>(address.cast()),
            }
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a prefetch never faults, and changes no register or memory.
        unsafe {
            use std::arch::asm;
            match self {
                Self::Near => {
                    asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly))
                }
                Self::Far => {
                    asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly))
                }
            }
        }
        let _ = address;
    }
}
