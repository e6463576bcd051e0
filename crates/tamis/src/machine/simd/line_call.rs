//! The line operations for one key at a time.
//!
//! Such a call is about 30 instructions, and their number decides how many cache misses the
//! processor can overlap. So the dispatch is done once, and the commonest case is not even a call.

use super::line::{Line, line_picks};
use super::{Cpu, Kernel};
use crate::KeyHash;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LineCalls {
    has: unsafe fn(&Line, KeyHash) -> bool,
    set: unsafe fn(&mut Line, KeyHash),
    /// Whether this is AVX-512 with eight lanes.
    #[cfg(target_arch = "x86_64")]
    inline: bool,
}

impl LineCalls {
    pub fn new<const K: usize>(cpu: Cpu) -> Self {
        macro_rules! calls {
            ($kernel:ident $(, $features:literal)?) => {{
                $(#[target_feature(enable = $features)])?
                fn has<const K: usize>(line: &Line, hash: KeyHash) -> bool {
                    Cpu(Kernel::$kernel).line_lacks::<K>(line, &line_picks(hash)) == 0
                }
                $(#[target_feature(enable = $features)])?
                fn set<const K: usize>(line: &mut Line, hash: KeyHash) {
                    Cpu(Kernel::$kernel).line_set::<K>(line, &line_picks(hash));
                }
                Self {
                    has: has::<K>,
                    set: set::<K>,
                    #[cfg(target_arch = "x86_64")]
                    inline: K == 8 && cpu.0 == Kernel::Avx512,
                }
            }};
        }
        match cpu.0 {
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => calls!(Avx512, "avx512f,avx512bw,avx512dq,bmi2"),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => calls!(Avx2, "avx2,bmi2"),
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => calls!(Neon, "neon"),
            #[cfg(target_feature = "simd128")]
            Kernel::Simd128 => calls!(Simd128),
            _ => calls!(Portable),
        }
    }

    /// Whether the key's bits are set in its line of `table`, which is a whole number of lines.
    #[inline(always)]
    pub fn has(self, table: &[u8], hash: KeyHash) -> bool {
        // SAFETY: `line_offset` leaves a whole line in the table, and a `Line` has no alignment.
        let line = unsafe { &*table.as_ptr().add(line_offset(table, hash)).cast() };
        #[cfg(target_arch = "x86_64")]
        if self.inline {
            // SAFETY: `new` saw that the processor has AVX-512.
            return unsafe { inline::has(line, hash.secondary) };
        }
        // SAFETY: `new` chose the function for a kernel that the processor supports.
        unsafe { (self.has)(line, hash) }
    }

    /// Sets the key's bits in its line of `table`.
    #[inline(always)]
    pub fn set(self, table: &mut [u8], hash: KeyHash) {
        let offset = line_offset(table, hash);
        // SAFETY: as in `has`.
        let line = unsafe { &mut *table.as_mut_ptr().add(offset).cast() };
        #[cfg(target_arch = "x86_64")]
        if self.inline {
            // SAFETY: as in `has`.
            return unsafe { inline::set(line, hash.secondary) };
        }
        // SAFETY: as in `has`.
        unsafe { (self.set)(line, hash) }
    }
}

/// The start of the key's line: a multiple of 64 below the length of the table's whole lines.
#[inline(always)]
fn line_offset(table: &[u8], hash: KeyHash) -> usize {
    let whole = table.len() & !63;
    assert!(whole > 0, "a table has at least one line");
    hash.index_below(whole) & !63
}

/// Intrinsics cannot be inlined into a caller that is compiled without AVX-512, but assembly can.
/// Registers from zmm16 up do not overlap those of SSE, so they need no `vzeroupper`.
#[cfg(target_arch = "x86_64")]
mod inline {
    use std::arch::asm;

    use super::Line;

    #[repr(C, align(64))]
    struct Ones([u64; 8]);

    static ONES: Ones = Ones([1; 8]);

    /// # Safety
    ///
    /// The processor must have AVX-512 F and DQ.
    #[inline(always)]
    pub unsafe fn has(line: &Line, picks: u64) -> bool {
        let lacking: u32;
        // SAFETY: it reads the 64 bytes of `line` and of `ONES`, and declares what it overwrites.
        unsafe {
            asm!(
                "vmovq xmm16, {picks}",
                "vpmovzxbq zmm16, xmm16",
                "vmovdqa64 zmm17, [{ones}]",
                "vprolvq zmm16, zmm17, zmm16",
                "vptestnmq k1, zmm16, [{line}]",
                "kmovb {lacking:e}, k1",
                picks = in(reg) picks,
                ones = in(reg) &raw const ONES,
                line = in(reg) line.as_ptr(),
                lacking = lateout(reg) lacking,
                out("zmm16") _, out("zmm17") _, out("k1") _,
                // Not `pure`, which would let the compiler run it before the caller's check.
                options(readonly, nostack, preserves_flags),
            );
        }
        lacking == 0
    }

    /// # Safety
    ///
    /// The processor must have AVX-512 F.
    #[inline(always)]
    pub unsafe fn set(line: &mut Line, picks: u64) {
        // SAFETY: it reads `ONES`, writes only the 64 bytes of `line`, and declares its registers.
        unsafe {
            asm!(
                "vmovq xmm16, {picks}",
                "vpmovzxbq zmm16, xmm16",
                "vmovdqa64 zmm17, [{ones}]",
                "vprolvq zmm16, zmm17, zmm16",
                "vporq zmm16, zmm16, [{line}]",
                "vmovdqu64 [{line}], zmm16",
                picks = in(reg) picks,
                ones = in(reg) &raw const ONES,
                line = in(reg) line.as_mut_ptr(),
                out("zmm16") _, out("zmm17") _,
                options(nostack, preserves_flags),
            );
        }
    }
}
