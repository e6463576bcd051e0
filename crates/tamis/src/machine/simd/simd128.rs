//! The operations of the kernel `simd128`, for WebAssembly that is compiled with that feature.

use std::arch::wasm32::*;

use super::heads::{Heads, SHORTEST_HEAD};
use super::line::{Line, fields_of_quarter};
use super::parity::Columns;

#[inline(always)]
fn load(bytes: &[u8; 16]) -> v128 {
    // SAFETY: the array has the 16 bytes, and the load needs no alignment.
    unsafe { v128_load(bytes.as_ptr().cast()) }
}

#[inline(always)]
fn load_quarter(line: &Line, quarter: usize) -> v128 {
    load(&line.as_chunks().0[quarter])
}

/// The picked bits in one quarter of the line. No shift takes a count for each lane, so each byte
/// looks up its part of the lane.
#[inline(always)]
fn picked_bits<const K: usize>(picks: &[u64; 4], quarter: usize) -> v128 {
    let first = quarter * K / 64 * 2;
    let counts = v128_and(u64x2(picks[first], picks[first + 1]), u8x16_splat((512 / K - 1) as u8));
    let counts = u8x16_swizzle(counts, load(&fields_of_quarter::<K>(quarter)));
    let first_bits = match K {
        8 => u64x2_splat(0x3830_2820_1810_0800),
        16 => u32x4_splat(0x1810_0800),
        _ => u16x8_splat(0x0800),
    };
    // A bit that is in another byte gives an index of 8 or more, and so zero.
    u8x16_swizzle(u64x2(0x8040_2010_0804_0201, 0), u8x16_sub(counts, first_bits))
}

#[inline(always)]
pub fn line_lacks<const K: usize>(line: &Line, picks: &[u64; 4]) -> u8 {
    let missing = |at: usize| v128_andnot(picked_bits::<K>(picks, at), load_quarter(line, at));
    let all = v128_or(v128_or(missing(0), missing(1)), v128_or(missing(2), missing(3)));
    u8::from(v128_any_true(all))
}

#[inline(always)]
pub fn line_set<const K: usize>(line: &mut Line, picks: &[u64; 4]) {
    for (quarter, bytes) in line.as_chunks_mut().0.iter_mut().enumerate() {
        let joined = v128_or(load(bytes), picked_bits::<K>(picks, quarter));
        // SAFETY: the array has the 16 bytes, and the store needs no alignment.
        unsafe { v128_store(bytes.as_mut_ptr().cast(), joined) };
    }
}

#[inline(always)]
pub fn parities(first: &Columns, low: u64, second: &Columns, high: u64) -> u8 {
    let terms = |quarter: usize| {
        v128_xor(
            v128_and(load_quarter(first, quarter), u64x2_splat(low)),
            v128_and(load_quarter(second, quarter), u64x2_splat(high)),
        )
    };
    // Each column is folded in halves, down to the sign of a 16-bit lane.
    let four = |a: v128, b: v128| {
        let words = v128_xor(u32x4_shuffle::<0, 2, 4, 6>(a, b), u32x4_shuffle::<1, 3, 5, 7>(a, b));
        u32x4_shr(v128_xor(words, u32x4_shl(words, 16)), 16)
    };
    let mut folded = u16x8_narrow_i32x4(four(terms(0), terms(1)), four(terms(2), terms(3)));
    for distance in [8, 4, 2, 1] {
        folded = v128_xor(folded, u16x8_shl(folded, distance));
    }
    u16x8_bitmask(folded)
}

#[inline(always)]
pub fn count_below(bounds: &[u32; 16], number: u32) -> u32 {
    let below = |quarter: usize| {
        let [a, b, c, d] = bounds.as_chunks().0[quarter];
        u32x4_lt(u32x4(a, b, c, d), u32x4_splat(number))
    };
    let (low, high) =
        (i16x8_narrow_i32x4(below(0), below(1)), i16x8_narrow_i32x4(below(2), below(3)));
    u8x16_bitmask(i8x16_narrow_i16x8(low, high)).count_ones()
}

/// A bit for each 16-bit lane that is zero.
#[inline(always)]
fn zeros(first: v128, second: v128) -> u32 {
    // Saturation keeps every other number away from zero.
    u8x16_bitmask(u8x16_eq(i8x16_narrow_i16x8(first, second), u8x16_splat(0))).into()
}

#[inline(always)]
pub fn heads_matching([first, second]: [&Heads; 2], key: u16) -> u32 {
    let differences = |heads: v128| {
        let ended = v128_or(heads, u16x8_splat(SHORTEST_HEAD));
        v128_and(v128_xor(heads, u16x8_splat(key)), v128_xor(ended, i16x8_neg(ended)))
    };
    zeros(differences(load(first)), differences(load(second)))
}

#[inline(always)]
pub fn heads_empty([first, second]: [&Heads; 2]) -> u32 {
    zeros(load(first), load(second))
}
