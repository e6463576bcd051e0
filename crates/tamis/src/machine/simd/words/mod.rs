//! Arithmetic on one word or on a vector of them, so that a formula is written once for both.
//!
//! The compiler vectorises a loop over a whole group well, but not the few lanes between two
//! visits to a table.

mod text;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

pub(crate) use text::{TextWords, TextWork};

use super::Cpu;
#[cfg(target_arch = "x86_64")]
use super::Kernel;

/// Some 64-bit lanes. Arithmetic wraps, and every shift must be by less than 64.
pub(crate) trait Words:
    Copy
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const LANES: usize;

    /// The same word in every lane.
    fn splat(word: u64) -> Self;

    fn from_fn(word: impl Fn(usize) -> u64) -> Self;

    /// [`LANES`](Self::LANES) words from `lane` on.
    fn load(words: &[u64], lane: usize) -> Self;

    fn store(self, words: &mut [u64], lane: usize);

    fn plus(self, other: Self) -> Self;

    fn minus(self, other: Self) -> Self;

    fn times(self, other: Self) -> Self;

    /// The product of the low halves, which is much cheaper in a vector.
    fn times_narrow(self, other: Self) -> Self;

    /// The product with a small factor, which is cheaper in some vectors.
    #[inline(always)]
    fn times_small(self, factor: u32) -> Self {
        self.times(Self::splat(factor.into()))
    }

    /// The low and the high word of the whole product.
    #[inline(always)]
    fn product(self, other: Self) -> (Self, Self) {
        let (self_high, other_high, low_half) = (self >> 32, other >> 32, Self::splat(0xffff_ffff));
        let low = self.times_narrow(other);
        let first = self_high.times_narrow(other).plus(low >> 32);
        let second = self.times_narrow(other_high).plus(first & low_half);
        let high = self_high.times_narrow(other_high).plus(first >> 32).plus(second >> 32);
        (second << 32 | low & low_half, high)
    }

    fn swap_bytes(self) -> Self;

    fn shift_left(self, counts: Self) -> Self;

    fn shift_right(self, counts: Self) -> Self;

    /// All ones in the lanes that are below zero as signed numbers, and zero in the others.
    fn signs(self) -> Self;

    /// A bit for each such lane.
    fn sign_bits(self) -> u64;

    /// The smaller of two signed numbers.
    fn least(self, other: Self) -> Self;

    /// The high word of the 128-bit product.
    #[inline(always)]
    fn scaled(self, range: u32) -> Self {
        let range = Self::splat(range.into());
        (self >> 32).times_narrow(range).plus(self.times_narrow(range) >> 32) >> 32
    }

    /// The first and the second words of the records that the lanes index. The table's length
    /// must be a power of two, and the indices are taken modulo that.
    fn look_up(self, table: &[[u64; 2]]) -> [Self; 2];
}

impl Words for u64 {
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(word: u64) -> Self {
        word
    }

    #[inline(always)]
    fn from_fn(word: impl Fn(usize) -> u64) -> Self {
        word(0)
    }

    #[inline(always)]
    fn load(words: &[u64], lane: usize) -> Self {
        words[lane]
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], lane: usize) {
        words[lane] = self;
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.wrapping_mul(other)
    }

    #[inline(always)]
    fn times_narrow(self, other: Self) -> Self {
        u64::from(self as u32) * u64::from(other as u32)
    }

    #[inline(always)]
    fn product(self, other: Self) -> (Self, Self) {
        crate::base::product(self, other)
    }

    #[inline(always)]
    fn swap_bytes(self) -> Self {
        u64::swap_bytes(self)
    }

    #[inline(always)]
    fn shift_left(self, counts: Self) -> Self {
        self << counts
    }

    #[inline(always)]
    fn shift_right(self, counts: Self) -> Self {
        self >> counts
    }

    #[inline(always)]
    fn signs(self) -> Self {
        (self as i64 >> 63) as u64
    }

    #[inline(always)]
    fn sign_bits(self) -> u64 {
        self >> 63
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        (self as i64).min(other as i64) as u64
    }

    // Elsewhere a product of 128 bits is a call.
    #[cfg(target_pointer_width = "64")]
    #[inline(always)]
    fn scaled(self, range: u32) -> Self {
        ((u128::from(self) * u128::from(range)) >> 64) as u64
    }

    #[inline(always)]
    fn look_up(self, table: &[[u64; 2]]) -> [Self; 2] {
        table[self as usize & table.len().wrapping_sub(1)]
    }
}

/// An algorithm for any [`Words`]. It is a trait because a closure cannot be generic.
pub(crate) trait VectorWork {
    /// Must be `#[inline(always)]`, like all that it calls.
    fn run<W: Words>(self, cpu: Cpu);
}

impl Cpu {
    /// Like [`run`](Self::run), with this kernel's widest vector. Nothing else names the vector
    /// types, so code that has one is on a processor that supports it.
    #[inline(always)]
    pub fn run_vectors(self, work: impl VectorWork) {
        macro_rules! with {
            ($words:ty) => {
                #[inline(always)]
                move |cpu| work.run::<$words>(cpu)
            };
        }
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { super::run_avx512(with!(x86::Eight)) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => unsafe { super::run_avx2(with!(x86::Four)) },
            #[cfg(target_arch = "x86_64")]
            _ => super::run_portable(with!(u64)),
            // NEON has no product of 64-bit lanes, and two lanes do not repay making one from parts.
            #[cfg(not(target_arch = "x86_64"))]
            _ => super::run_any(self, with!(u64)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    fn all_operations<W: Words>(a: W, b: W, table: &[[u64; 2]]) -> Vec<W> {
        let counts = b & W::splat(63);
        let mut results = vec![a & b, a | b, a ^ b, a << 5, a >> 37, a.plus(b), a.minus(b)];
        results.extend([a.times(b), a.times_narrow(b), a.signs(), a.least(b)]);
        results.extend([a.product(b).0, a.product(b).1, a.swap_bytes()]);
        results.extend([a.shift_left(counts), a.shift_right(counts)]);
        results.extend([1, 1000, u32::MAX].map(|range| a.scaled(range)));
        results.extend([0, 77, u32::MAX].map(|factor| a.times_small(factor)));
        results.push(W::from_fn(|lane| a.sign_bits() >> lane & 1));
        results.extend(a.look_up(table).into_iter().chain(a.look_up(&table[..1])));
        results
    }

    struct Check;

    impl VectorWork for Check {
        fn run<W: Words>(self, cpu: Cpu) {
            let edges = [0, 1, u32::MAX.into(), 1 << 32, (1 << 63) - 1, 1 << 63, u64::MAX];
            let word =
                |draw: u64| edges.get(mix(draw) as usize % 14).copied().unwrap_or(mix(!draw));
            let (a, b): (Vec<_>, Vec<_>) = (0..2000).map(|at| (word(at), word(at + 2000))).unzip();
            let table: Vec<_> = (0..64).map(|index| [mix(index), mix(!index)]).collect();
            for first in (0..a.len()).step_by(W::LANES) {
                let results = all_operations(W::load(&a, first), W::load(&b, first), &table);
                for (operation, result) in results.into_iter().enumerate() {
                    let mut lanes = vec![0; W::LANES];
                    result.store(&mut lanes, 0);
                    let single = |at: usize| all_operations(a[at], b[at], &table)[operation];
                    assert!(
                        (first..first + W::LANES).map(single).eq(lanes),
                        "{cpu:?}, {operation}"
                    );
                }
            }
        }
    }

    #[test]
    fn every_vector_agrees_with_single_words() {
        Cpu::all().for_each(|cpu| cpu.run_vectors(Check));
    }
}
