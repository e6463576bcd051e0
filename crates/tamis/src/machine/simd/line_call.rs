//! The line operations for one key at a time.
//!
//! Such a call is about 30 instructions, and their number decides how many cache misses the
//! processor can overlap. So the dispatch is done once, and the commonest case is not even a call.

use super::line::{Line, line_picks};
use super::{Cpu, Kernel};
use crate::{KeyHash, KeyType};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LineCalls {
    has: unsafe fn(&Line, KeyHash) -> bool,
    set: unsafe fn(&mut Line, KeyHash),
    /// Whether this is AVX-512 with eight lanes.
    #[cfg(target_arch = "x86_64")]
    inline: bool,
    /// The bits of a length that count whole lines, if it is, and integers are hashed by value.
    #[cfg(target_arch = "x86_64")]
    integer_lines: usize,
}

impl LineCalls {
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn new<const K: usize>(cpu: Cpu, key_type: KeyType) -> Self {
        #[cfg(target_arch = "x86_64")]
        let inline = K == 8 && cpu.0 == Kernel::Avx512;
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
                    inline,
                    #[cfg(target_arch = "x86_64")]
                    integer_lines: if inline && key_type.is_numeric() { !63 } else { 0 },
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
    pub fn has(&self, table: &[u8], hash: KeyHash) -> bool {
        let offset = line_offset(table, hash);
        #[cfg(target_arch = "x86_64")]
        if self.inline {
            // SAFETY: `new` saw that the processor has AVX-512, and `line_offset` leaves a whole line.
            return unsafe { inline::has(table, offset, hash.secondary) };
        }
        // SAFETY: `new` chose the function for a kernel that the processor supports. The line is in
        // the table, and a `Line` has no alignment.
        unsafe { (self.has)(&*table.as_ptr().add(offset).cast(), hash) }
    }

    /// Sets the key's bits in its line of `table`.
    #[inline(always)]
    pub fn set(&self, table: &mut [u8], hash: KeyHash) {
        let offset = line_offset(table, hash);
        #[cfg(target_arch = "x86_64")]
        if self.inline {
            // SAFETY: as in `has`.
            return unsafe { inline::set(table, offset, hash.secondary) };
        }
        // SAFETY: as in `has`.
        unsafe { (self.set)(&mut *table.as_mut_ptr().add(offset).cast(), hash) }
    }

    /// Does [`has`](Self::has) for an integer, if that needs no call, the filter hashes integers by
    /// value, and `table` is not empty. One test tells all three.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn has_integer(&self, table: &[u8], hash: KeyHash) -> Option<bool> {
        #[cfg(target_arch = "x86_64")]
        if let whole @ 1.. = table.len() & self.integer_lines {
            // SAFETY: `new` saw that the processor has AVX-512. `whole` is a multiple of 64 within
            // the table, and the offset is a lower one.
            return Some(unsafe {
                inline::has(table, hash.index_below(whole) & !63, hash.secondary)
            });
        }
        None
    }

    /// Does [`set`](Self::set) on the same terms, and returns whether it did.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn set_integer(&self, table: &mut [u8], hash: KeyHash) -> bool {
        #[cfg(target_arch = "x86_64")]
        if let whole @ 1.. = table.len() & self.integer_lines {
            // SAFETY: as in `has_integer`.
            unsafe { inline::set(table, hash.index_below(whole) & !63, hash.secondary) };
            return true;
        }
        false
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

    #[repr(C, align(64))]
    struct Ones([u64; 8]);

    static ONES: Ones = Ones([1; 8]);

    /// # Safety
    ///
    /// The processor must have AVX-512 F and DQ, and the table 64 bytes from `offset` on.
    #[inline(always)]
    pub unsafe fn has(table: &[u8], offset: usize, picks: u64) -> bool {
        let found: u8;
        // SAFETY: it reads the 64 bytes of the line and of `ONES`, and declares what it overwrites.
        unsafe {
            asm!(
                "vmovq xmm16, {picks}",
                "vpmovzxbq zmm16, xmm16",
                "vmovdqa64 zmm17, [{ones}]",
                "vprolvq zmm16, zmm17, zmm16",
                "vptestnmq k1, zmm16, [{table} + {offset}]",
                "kortestb k1, k1",
                "sete {found}",
                picks = in(reg) picks,
                ones = in(reg) &raw const ONES,
                table = in(reg) table.as_ptr(),
                offset = in(reg) offset,
                found = lateout(reg_byte) found,
                out("zmm16") _, out("zmm17") _, out("k1") _,
                // Not `pure`, which would let the compiler run it before the caller's check.
                options(readonly, nostack),
            );
            // `sete` gives 0 or 1.
            std::hint::assert_unchecked(found <= 1);
        }
        found != 0
    }

    /// # Safety
    ///
    /// The processor must have AVX-512 F, and the table 64 bytes from `offset` on.
    #[inline(always)]
    pub unsafe fn set(table: &mut [u8], offset: usize, picks: u64) {
        // SAFETY: it reads `ONES`, writes only the 64 bytes of the line, and declares its registers.
        unsafe {
            asm!(
                "vmovq xmm16, {picks}",
                "vpmovzxbq zmm16, xmm16",
                "vmovdqa64 zmm17, [{ones}]",
                "vprolvq zmm16, zmm17, zmm16",
                "vporq zmm16, zmm16, [{table} + {offset}]",
                "vmovdqu64 [{table} + {offset}], zmm16",
                picks = in(reg) picks,
                ones = in(reg) &raw const ONES,
                table = in(reg) table.as_mut_ptr(),
                offset = in(reg) offset,
                out("zmm16") _, out("zmm17") _,
                options(nostack, preserves_flags),
            );
        }
    }
}
