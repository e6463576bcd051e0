//! Finds the colons of an IPv6 address, and reads all its digits at once.

use super::Cpu;
#[cfg(target_arch = "x86_64")]
use super::Kernel;

const LONGEST: usize = "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff".len();

const ZEROS: u32 = u32::from_ne_bytes([b'0'; 4]);

/// From 8 bytes up to the length of eight full groups.
#[derive(Clone, Copy)]
pub(crate) struct GroupedText<'a>(&'a [u8]);

impl<'a> GroupedText<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8]) -> Option<Self> {
        (8..=LONGEST).contains(&text.len()).then_some(Self(text))
    }
}

impl Cpu {
    /// A bit for each colon.
    #[inline(always)]
    pub fn colons(self, GroupedText(text): GroupedText) -> u64 {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { avx512::colons(text) },
            _ => colons(text),
        }
    }

    /// Reads each run of bits in `digits` as a group, of which there must be at most eight, of at most
    /// four bytes. Zeros fill the gap after `before_gap` groups. `None` unless all are hexadecimal.
    #[inline(always)]
    pub fn hex_groups(self, text: GroupedText, digits: u64, before_gap: u32) -> Option<[u8; 16]> {
        let missing = 8 - (digits & !(digits << 1)).count_ones();
        #[cfg(target_arch = "x86_64")]
        if self.0 == Kernel::Avx512 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            return unsafe { avx512::hex_groups(text.0, digits, before_gap, missing) };
        }
        let bits = value(padded_groups(text.0, digits))?;
        let after = bits & u128::MAX.wrapping_shr(16 * before_gap);
        Some((bits ^ after | after.wrapping_shr(16 * missing)).to_be_bytes())
    }
}

/// The top bit of each byte of the word that is this one.
#[inline(always)]
pub(crate) fn places_of(byte: u8, word: u64) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let others = word ^ u64::from_ne_bytes([byte; 8]);
    !((others & LOW_BITS).wrapping_add(LOW_BITS) | others | LOW_BITS)
}

#[inline(always)]
fn colons(text: &[u8]) -> u64 {
    let mut colons = 0;
    for piece in 0..LONGEST.div_ceil(8) {
        let start = (8 * piece).min(text.len() - 8);
        let word = u64::from_le_bytes(*text[start..].first_chunk().expect("it moved back"));
        // The product gathers the top bit of each byte in its top byte.
        colons |= (places_of(b':', word).wrapping_mul(0x0002_0408_1020_4081) >> 56) << start;
    }
    colons
}

/// Four digits for each group, with zeros before them. Groups that the text lacks come last.
#[inline(always)]
fn padded_groups(text: &[u8], digits: u64) -> [[u8; 4]; 8] {
    let (mut starts, mut ends) = (digits & !(digits << 1), !digits & digits << 1);
    let mut groups = [[0; 4]; 8];
    for group in &mut groups {
        let (start, end) = (starts.trailing_zeros(), ends.trailing_zeros());
        let last = (end as usize).min(text.len()).max(4);
        let word = u32::from_be_bytes(*text[..last].last_chunk().expect("there are four")) ^ ZEROS;
        let word = u64::from(word).wrapping_shr(8 * 4u32.saturating_sub(end));
        let own = word & 1u64.wrapping_shl(8 * (end - start)).wrapping_sub(1);
        *group = (own as u32 ^ ZEROS).to_be_bytes();
        (starts, ends) = (starts & starts.wrapping_sub(1), ends & ends.wrapping_sub(1));
    }
    groups
}

/// Written as lanes, which the compiler turns into the vectors of any processor.
#[inline(always)]
fn value(groups: [[u8; 4]; 8]) -> Option<u128> {
    let (mut nibbles, mut are_digits) = ([0; 32], true);
    for (nibble, &byte) in nibbles.iter_mut().zip(groups.as_flattened()) {
        let (decimal, letter) = (byte.wrapping_sub(b'0'), (byte | 0x20).wrapping_sub(b'a'));
        are_digits &= (decimal < 10) | (letter < 6);
        *nibble = decimal.min(letter.wrapping_add(10));
    }
    let mut octets = [0; 16];
    for (octet, &pair) in octets.iter_mut().zip(nibbles.as_chunks().0) {
        let pair = u16::from_le_bytes(pair);
        *octet = (pair << 4 | pair >> 8) as u8;
    }
    are_digits.then_some(u128::from_be_bytes(octets))
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use crate::machine::simd::name::load_up_to_64;

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,bmi2")]
    pub fn colons(text: &[u8]) -> u64 {
        _mm512_cmpeq_epi8_mask(load_up_to_64(text).0, _mm512_set1_epi8(b':' as i8))
    }

    /// Packs the digits together, and spreads them out again with zeros where a group is short.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi2")]
    pub fn hex_groups(text: &[u8], digits: u64, before_gap: u32, missing: u32) -> Option<[u8; 16]> {
        let (bytes, splat) = (load_up_to_64(text).0, |byte: u8| _mm512_set1_epi8(byte as i8));
        let decimals = _mm512_sub_epi8(bytes, splat(b'0'));
        let letters = _mm512_sub_epi8(_mm512_or_si512(bytes, splat(0x20)), splat(b'a'));
        let are_letters = _mm512_cmplt_epu8_mask(letters, splat(6));
        let are_digits = are_letters | _mm512_cmplt_epu8_mask(decimals, splat(10));
        let nibbles = _mm512_mask_add_epi8(decimals, are_letters, letters, splat(10));
        let packed = _mm512_castsi512_si256(_mm512_maskz_compress_epi8(digits, nibbles));

        // The first of the four places of each group that the text has.
        let groups = 0x1111_1111 & !(((1 << (4 * missing)) - 1) << (4 * before_gap));
        let (lasts, mut runs, mut places) = (digits & !(digits >> 1), digits, groups);
        for _ in 1..4 {
            runs &= runs << 1;
            places = places << 1 | _pdep_u64(_pext_u64(runs, lasts), groups);
        }
        let spread = _mm256_maskz_expand_epi8(places as u32, packed);
        let octets = _mm256_cvtepi16_epi8(_mm256_maddubs_epi16(spread, _mm256_set1_epi16(0x0110)));
        // SAFETY: both types have 16 bytes, and any bits are valid in both.
        (are_digits == digits)
            .then_some(unsafe { std::mem::transmute::<__m128i, [u8; 16]>(octets) })
    }
}
