//! The vectors of AVX2 and AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

use super::{TextWords, Words};

#[derive(Clone, Copy)]
pub(super) struct Four(__m256i);

#[derive(Clone, Copy)]
pub(super) struct Eight(__m512i);

/// The shuffle that reverses the bytes of each of two words.
const REVERSED: [u64; 2] = [0x0001_0203_0405_0607, 0x0809_0a0b_0c0d_0e0f];

/// Wraps the result of instructions that belong to the type's kernel.
macro_rules! vector {
    ($instructions:expr) => {
        // SAFETY: `run_vectors` names this type only on a processor that has its instructions.
        Self(unsafe { $instructions })
    };
}

/// Methods that are one instruction on two vectors.
macro_rules! binary {
    ($($method:ident: $instruction:ident),+) => {
        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            vector!($instruction(self.0, other.0))
        })+
    };
}

macro_rules! operators {
    ($type:ty, $($trait:ident::$method:ident: $instruction:ident),+) => {
        $(impl $trait for $type {
            type Output = Self;
            binary!($method: $instruction);
        })+
        operators!(@shifts $type, Shl::shl: shift_left, Shr::shr: shift_right);
    };
    (@shifts $type:ty, $($trait:ident::$method:ident: $by_lane:ident),+) => {
        $(impl $trait<u32> for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, count: u32) -> Self {
                self.$by_lane(Self::splat(count.into()))
            }
        })+
    };
}

operators!(Four, BitAnd::bitand: _mm256_and_si256, BitOr::bitor: _mm256_or_si256, BitXor::bitxor: _mm256_xor_si256);
operators!(Eight, BitAnd::bitand: _mm512_and_si512, BitOr::bitor: _mm512_or_si512, BitXor::bitxor: _mm512_xor_si512);

macro_rules! memory {
    () => {
        #[inline(always)]
        fn load(words: &[u64], lane: usize) -> Self {
            let words = &words[lane..lane + Self::LANES];
            // SAFETY: the slice has the vector's size, and any bits are a valid vector.
            Self(unsafe { std::ptr::read_unaligned(words.as_ptr().cast()) })
        }

        #[inline(always)]
        fn store(self, words: &mut [u64], lane: usize) {
            let words = &mut words[lane..lane + Self::LANES];
            // SAFETY: the slice has the vector's size.
            unsafe { std::ptr::write_unaligned(words.as_mut_ptr().cast(), self.0) }
        }
    };
}

impl Words for Four {
    const LANES: usize = 4;

    memory!();
    binary!(plus: _mm256_add_epi64, minus: _mm256_sub_epi64, times_narrow: low_products_256);
    binary!(shift_left: _mm256_sllv_epi64, shift_right: _mm256_srlv_epi64);

    #[inline(always)]
    fn splat(word: u64) -> Self {
        vector!(_mm256_set1_epi64x(word as i64))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let crossed = (self >> 32).times_narrow(other).plus(self.times_narrow(other >> 32));
        self.times_narrow(other).plus(crossed << 32)
    }

    #[inline(always)]
    fn times_small(self, factor: u32) -> Self {
        let factor = Self::splat(factor.into());
        self.times_narrow(factor).plus((self >> 32).times_narrow(factor) << 32)
    }

    #[inline(always)]
    fn swap_bytes(self) -> Self {
        vector!(_mm256_shuffle_epi8(self.0, Self::from_fn(|lane| REVERSED[lane % 2]).0))
    }

    #[inline(always)]
    fn signs(self) -> Self {
        vector!(_mm256_cmpgt_epi64(_mm256_setzero_si256(), self.0))
    }

    #[inline(always)]
    fn sign_bits(self) -> u64 {
        // SAFETY: as in `vector`.
        unsafe { _mm256_movemask_pd(_mm256_castsi256_pd(self.0)) as u64 }
    }

    #[inline(always)]
    fn from_fn(word: impl Fn(usize) -> u64) -> Self {
        let [a, b, c, d] = [word(0), word(1), word(2), word(3)];
        vector!(_mm256_setr_epi64x(a as i64, b as i64, c as i64, d as i64))
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        vector!(_mm256_blendv_epi8(self.0, other.0, _mm256_cmpgt_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn look_up(self, table: &[[u64; 2]]) -> [Self; 2] {
        let records: [_; 4] = records(self, table);
        let [even, odd] = [Self::of(records[0], records[2]), Self::of(records[1], records[3])];
        [
            vector!(_mm256_unpacklo_epi64(even.0, odd.0)),
            vector!(_mm256_unpackhi_epi64(even.0, odd.0)),
        ]
    }
}

impl Four {
    #[inline(always)]
    fn of(low: &[u64; 2], high: &[u64; 2]) -> Self {
        vector!(_mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast()))
    }
}

impl Words for Eight {
    const LANES: usize = 8;

    memory!();
    binary!(plus: _mm512_add_epi64, minus: _mm512_sub_epi64, least: _mm512_min_epi64);
    binary!(times: _mm512_mullo_epi64, times_narrow: low_products_512);
    binary!(shift_left: _mm512_sllv_epi64, shift_right: _mm512_srlv_epi64);

    #[inline(always)]
    fn splat(word: u64) -> Self {
        vector!(_mm512_set1_epi64(word as i64))
    }

    #[inline(always)]
    fn swap_bytes(self) -> Self {
        vector!(_mm512_shuffle_epi8(self.0, Self::from_fn(|lane| REVERSED[lane % 2]).0))
    }

    #[inline(always)]
    fn signs(self) -> Self {
        vector!(_mm512_srai_epi64::<63>(self.0))
    }

    #[inline(always)]
    fn sign_bits(self) -> u64 {
        // SAFETY: as in `vector`.
        unsafe { _mm512_movepi64_mask(self.0).into() }
    }

    #[inline(always)]
    fn from_fn(word: impl Fn(usize) -> u64) -> Self {
        Self::of(Four::from_fn(&word), Four::from_fn(|lane| word(4 + lane)))
    }

    #[inline(always)]
    fn look_up(self, table: &[[u64; 2]]) -> [Self; 2] {
        let [a, b, c, d, e, f, g, h] = records(self, table);
        let [even, odd] =
            [Self::of(Four::of(a, c), Four::of(e, g)), Self::of(Four::of(b, d), Four::of(f, h))];
        [
            vector!(_mm512_unpacklo_epi64(even.0, odd.0)),
            vector!(_mm512_unpackhi_epi64(even.0, odd.0)),
        ]
    }
}

impl Eight {
    #[inline(always)]
    fn of(low: Four, high: Four) -> Self {
        vector!(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(low.0), high.0))
    }
}

/// For each length, the bytes of a head and of a tail that lie in the text.
static END_MASKS: [[u16; 2]; 256] = {
    let (mut masks, mut len) = ([[u16::MAX; 2]; 256], 0);
    while len < 16 {
        masks[len] = [(1 << len) - 1, !(u16::MAX >> len)];
        len += 1;
    }
    masks
};

impl TextWords for Eight {
    #[inline(always)]
    fn ends<'a, const TAIL: bool>(text: impl Fn(usize) -> &'a [u8]) -> [Self; 2] {
        let even = Self::four_ends::<TAIL>([text(0), text(2), text(4), text(6)]);
        let odd = Self::four_ends::<TAIL>([text(1), text(3), text(5), text(7)]);
        [
            vector!(_mm512_unpacklo_epi64(even.0, odd.0)),
            vector!(_mm512_unpackhi_epi64(even.0, odd.0)),
        ]
    }
}

impl Eight {
    #[inline(always)]
    fn four_ends<const TAIL: bool>([a, b, c, d]: [&[u8]; 4]) -> Self {
        let first = vector!(_mm512_castsi128_si512(Self::end::<TAIL>(a)));
        let two = vector!(_mm512_inserti32x4::<1>(first.0, Self::end::<TAIL>(b)));
        let three = vector!(_mm512_inserti32x4::<2>(two.0, Self::end::<TAIL>(c)));
        vector!(_mm512_inserti32x4::<3>(three.0, Self::end::<TAIL>(d)))
    }

    #[inline(always)]
    fn end<const TAIL: bool>(text: &[u8]) -> __m128i {
        let mask = END_MASKS[text.len() % 256][usize::from(TAIL)];
        let start = if TAIL { text.as_ptr_range().end.wrapping_sub(16) } else { text.as_ptr() };
        // SAFETY: as in `vector`. The mask leaves only bytes of the text, and no other is accessed.
        unsafe { _mm_maskz_loadu_epi8(mask, start.cast()) }
    }
}

/// The intrinsic is a mask and a full product. In a loop the compiler loses sight of the mask, and
/// then spends three multiplications on it.
macro_rules! low_products {
    ($name:ident, $feature:literal, $vector:ty, $register:ident) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(a: $vector, b: $vector) -> $vector {
            let products;
            // SAFETY: the instruction belongs to the feature, and writes only its result.
            unsafe {
                asm!(
                    "vpmuludq {}, {}, {}",
                    lateout($register) products, in($register) a, in($register) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            products
        }
    };
}

low_products!(low_products_256, "avx2", __m256i, ymm_reg);
low_products!(low_products_512, "avx512f", __m512i, zmm_reg);

/// The records that the lanes index. Gathers would be slower on AMD, and fetch half as much.
#[inline(always)]
fn records<W: Words, const LANES: usize>(indices: W, table: &[[u64; 2]]) -> [&[u64; 2]; LANES] {
    let (mut records, mut offsets) = ([&table[0]; LANES], [0; LANES]);
    ((indices & W::splat(table.len() as u64 - 1)) << 4).store(&mut offsets, 0);
    for (record, offset) in records.iter_mut().zip(&offsets) {
        // SAFETY: the mask keeps each index in the table, whose records have 16 bytes. The read is
        // volatile because a load costs less than taking a word out of a vector.
        *record = unsafe { &*table.as_ptr().byte_add(std::ptr::read_volatile(offset) as usize) };
    }
    records
}
