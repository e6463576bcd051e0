//! Vectors that can read the ends of short texts with no branch on their lengths.

use super::{Cpu, Words};

pub(crate) trait TextWords: Words {
    /// The first 16 bytes of each lane's text, or the last, as two little-endian words. Zeros follow
    /// a shorter head, and precede a shorter tail. A text of over 255 bytes may read as a shorter one.
    fn ends<'a, const TAIL: bool>(text: impl Fn(usize) -> &'a [u8]) -> [Self; 2];
}

/// An algorithm for any [`TextWords`].
pub(crate) trait TextWork {
    /// Must be `#[inline(always)]`, like all that it calls.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    fn run<W: TextWords>(self);
}

impl Cpu {
    /// Runs `work` and returns true, if the kernel has such vectors. It takes loads of single bytes
    /// of a vector, which only AVX-512 has.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn run_on_texts(self, work: impl TextWork) -> bool {
        #[cfg(target_arch = "x86_64")]
        if self.0 == crate::Kernel::Avx512 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            unsafe {
                crate::machine::simd::run_avx512(
                    #[inline(always)]
                    move |_| work.run::<super::x86::Eight>(),
                );
            }
            return true;
        }
        false
    }
}
