//! The operations of the kernel `neon`, for little-endian 64-bit ARM.

use std::arch::aarch64::*;

use super::heads::{Heads, SHORTEST_HEAD};
use super::line::{Line, fields_of_quarter};
use super::parity::Columns;

#[inline]
#[target_feature(enable = "neon")]
fn load(bytes: &[u8; 16]) -> uint8x16_t {
    // SAFETY: the array has the 16 bytes, and the load needs no alignment.
    unsafe { vld1q_u8(bytes.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn load_quarter(line: &Line, quarter: usize) -> uint8x16_t {
    load(&line.as_chunks().0[quarter])
}

#[inline]
#[target_feature(enable = "neon")]
fn pair(low: u64, high: u64) -> uint8x16_t {
    vcombine_u8(vcreate_u8(low), vcreate_u8(high))
}

#[inline]
#[target_feature(enable = "neon")]
fn splat(word: u64) -> uint8x16_t {
    vreinterpretq_u8_u64(vdupq_n_u64(word))
}

/// The picked bits in one quarter of the line.
#[inline]
#[target_feature(enable = "neon")]
fn picked_bits<const K: usize>(picks: &[u64; 4], quarter: usize) -> uint8x16_t {
    let first = quarter * K / 64 * 2;
    let counts = vandq_u8(pair(picks[first], picks[first + 1]), vdupq_n_u8((512 / K - 1) as u8));
    // A shift reads only the low byte of each count, so the copies above it do no harm.
    let counts = vqtbl1q_u8(counts, load(&fields_of_quarter::<K>(quarter)));
    match K {
        8 => vreinterpretq_u8_u64(vshlq_u64(vdupq_n_u64(1), vreinterpretq_s64_u8(counts))),
        16 => vreinterpretq_u8_u32(vshlq_u32(vdupq_n_u32(1), vreinterpretq_s32_u8(counts))),
        _ => vreinterpretq_u8_u16(vshlq_u16(vdupq_n_u16(1), vreinterpretq_s16_u8(counts))),
    }
}

#[inline]
#[target_feature(enable = "neon")]
pub fn line_lacks<const K: usize>(line: &Line, picks: &[u64; 4]) -> u8 {
    let mut missing = vdupq_n_u8(0);
    for quarter in 0..4 {
        let bits = picked_bits::<K>(picks, quarter);
        missing = vorrq_u8(missing, vbicq_u8(bits, load_quarter(line, quarter)));
    }
    u8::from(vmaxvq_u32(vreinterpretq_u32_u8(missing)) != 0)
}

#[inline]
#[target_feature(enable = "neon")]
pub fn line_set<const K: usize>(line: &mut Line, picks: &[u64; 4]) {
    for (quarter, bytes) in line.as_chunks_mut().0.iter_mut().enumerate() {
        let joined = vorrq_u8(load(bytes), picked_bits::<K>(picks, quarter));
        // SAFETY: the array has the 16 bytes, and the store needs no alignment.
        unsafe { vst1q_u8(bytes.as_mut_ptr(), joined) };
    }
}

/// Byte `j` is the number of bits that are set in word `j`. The upper half repeats the lower.
#[inline]
#[target_feature(enable = "neon")]
fn bit_counts([a, b, c, d]: [uint8x16_t; 4]) -> uint8x16_t {
    let halves =
        vpaddq_u8(vpaddq_u8(vcntq_u8(a), vcntq_u8(b)), vpaddq_u8(vcntq_u8(c), vcntq_u8(d)));
    vpaddq_u8(halves, halves)
}

/// Byte `j` holds `j`.
const COLUMN_NUMBERS: u64 = 0x0706_0504_0302_0100;

#[inline]
#[target_feature(enable = "neon")]
pub fn parities(first: &Columns, low: u64, second: &Columns, high: u64) -> u8 {
    let terms = |quarter: usize| {
        veorq_u8(
            vandq_u8(load_quarter(first, quarter), splat(low)),
            vandq_u8(load_quarter(second, quarter), splat(high)),
        )
    };
    let counts = vget_low_u8(bit_counts([terms(0), terms(1), terms(2), terms(3)]));
    vaddv_u8(vshl_u8(vand_u8(counts, vdup_n_u8(1)), vcreate_s8(COLUMN_NUMBERS)))
}

#[inline]
#[target_feature(enable = "neon")]
pub fn substitute(state: &mut [u64; 8], rows: &[u64; 64], values: &[u64; 64], shift: u32) {
    let columns = |first: usize| pair(state[first], state[first + 1]);
    let mut words = [columns(0), columns(2), columns(4), columns(6)];
    // A negative count shifts to the right.
    let to_low_bit = vnegq_s8(vreinterpretq_s8_u8(splat(COLUMN_NUMBERS)));
    for (&row, &value) in rows.iter().zip(values).rev() {
        // Shifting the row instead of the state keeps that shift off the critical path.
        let terms = |quarter: usize| vandq_u8(words[quarter], splat(row >> 1));
        let known = bit_counts([terms(0), terms(1), terms(2), terms(3)]);
        let bits = veorq_u8(known, vshlq_u8(vdupq_n_u8((value >> shift) as u8), to_low_bit));
        for (first, two) in [0, 2, 4, 6].into_iter().zip(&mut words) {
            let bits = vreinterpretq_u64_u8(vqtbl1q_u8(bits, pair(first, first + 1)));
            // Of `bits`, this keeps only the lowest of each word.
            *two = vreinterpretq_u8_u64(vsliq_n_u64::<1>(bits, vreinterpretq_u64_u8(*two)));
        }
    }
    for (stored, two) in state.as_chunks_mut().0.iter_mut().zip(words) {
        let two = vreinterpretq_u64_u8(two);
        *stored = [vgetq_lane_u64::<0>(two), vgetq_lane_u64::<1>(two)];
    }
}

#[inline]
#[target_feature(enable = "neon")]
pub fn count_below(bounds: &[u32; 16], number: u32) -> u32 {
    let mut counts = vdupq_n_u32(0);
    for four in bounds.as_chunks::<4>().0 {
        // SAFETY: the array has the four numbers.
        let four = unsafe { vld1q_u32(four.as_ptr()) };
        // A lane that is true is minus one.
        counts = vsubq_u32(counts, vcltq_u32(four, vdupq_n_u32(number)));
    }
    vaddvq_u32(counts)
}

#[inline]
#[target_feature(enable = "neon")]
fn load_heads(heads: &Heads) -> uint16x8_t {
    vreinterpretq_u16_u8(load(heads))
}

/// A bit for each lane that is zero. NEON cannot gather bits, so this adds up their weights.
#[inline]
#[target_feature(enable = "neon")]
fn zeros(first: uint16x8_t, second: uint16x8_t) -> u32 {
    let weights =
        vreinterpretq_u16_u8(load(&[1, 1, 2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 128, 128]));
    let both = vsliq_n_u16::<8>(vceqzq_u16(first), vceqzq_u16(second));
    vaddvq_u16(vandq_u16(both, weights)).into()
}

#[inline]
#[target_feature(enable = "neon")]
pub fn heads_matching([first, second]: [&Heads; 2], key: u16) -> u32 {
    let differences = |heads: uint16x8_t| {
        let ended = vorrq_u16(heads, vdupq_n_u16(SHORTEST_HEAD));
        let counted = veorq_u16(ended, vsubq_u16(vdupq_n_u16(0), ended));
        vandq_u16(veorq_u16(heads, vdupq_n_u16(key)), counted)
    };
    zeros(differences(load_heads(first)), differences(load_heads(second)))
}

#[inline]
#[target_feature(enable = "neon")]
pub fn heads_empty([first, second]: [&Heads; 2]) -> u32 {
    zeros(load_heads(first), load_heads(second))
}
