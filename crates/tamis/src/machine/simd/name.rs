//! Tests the bytes of a domain name, lowers its capitals and finds its dots, many bytes at a time.

use super::Cpu;
#[cfg(target_arch = "x86_64")]
use super::Kernel;
use crate::machine::lanes::bit_mask;

/// What some bytes of a name hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Marks {
    /// A bit for each dot.
    pub dots: u64,
    pub has_capitals: bool,
    /// There are only letters, digits, `-`, `_` and dots.
    pub is_plain: bool,
}

type Pieces = [[u8; 8]; 4];

impl Cpu {
    /// Reads at most 64 bytes, and copies them in lower case to the start of `lower`. The rest of
    /// that may change too.
    #[inline(always)]
    pub fn read_name(self, text: &[u8], lower: &mut [u8; 64]) -> Marks {
        assert!(text.len() <= 64);
        #[cfg(target_arch = "x86_64")]
        if self.0 == Kernel::Avx512 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            return unsafe { avx512(text, lower) };
        }
        match text.len() {
            8..=32 => self.read_window(text, lower),
            len @ ..8 => {
                let mut padded = [b'a'; 8];
                padded[..len].copy_from_slice(text);
                self.read_window(&padded, lower)
            }
            len => {
                let head = self.read_window(&text[..32], lower);
                let tail = self.read_window(&text[len - 32..], &mut lower[len - 32..]);
                Marks {
                    dots: head.dots | tail.dots << (len - 32),
                    has_capitals: head.has_capitals | tail.has_capitals,
                    is_plain: head.is_plain & tail.is_plain,
                }
            }
        }
    }

    /// The same for 8 to 32 bytes. A piece that would pass their end moves back, so there is no loop
    /// whose length the processor must guess.
    #[inline(always)]
    fn read_window(self, text: &[u8], lower: &mut [u8]) -> Marks {
        let last = text.len() - 8;
        let starts = [0, last.min(8), last.min(16), last];
        let piece = |index: usize| *text[starts[index]..].first_chunk().expect("it moved back");
        let mut pieces = [piece(0), piece(1), piece(2), piece(3)];
        let marks = match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => unsafe { avx2(&mut pieces) },
            _ => lower_pieces(&mut pieces),
        };
        for (start, piece) in starts.into_iter().zip(pieces) {
            lower[start..start + 8].copy_from_slice(&piece);
        }
        Marks { dots: marks.dots & ((1 << last) - 1) | marks.dots >> 24 << last, ..marks }
    }
}

/// Written as lanes, which the compiler turns into the vectors of any processor.
#[inline(always)]
fn lower_pieces(pieces: &mut Pieces) -> Marks {
    let (mut dots, mut has_capitals, mut is_plain) = ([false; 32], false, true);
    for (byte, is_dot) in pieces.as_flattened_mut().iter_mut().zip(&mut dots) {
        has_capitals |= byte.is_ascii_uppercase();
        byte.make_ascii_lowercase();
        *is_dot = *byte == b'.';
        let is_mark = *is_dot | (*byte == b'-') | (*byte == b'_');
        is_plain &= byte.is_ascii_lowercase() | byte.is_ascii_digit() | is_mark;
    }
    Marks { dots: bit_mask(&dots), has_capitals, is_plain }
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn avx2(pieces: &mut Pieces) -> Marks {
    use std::arch::x86_64::*;

    let word = |index: usize| i64::from_le_bytes(pieces[index]);
    let bytes = _mm256_setr_epi64x(word(0), word(1), word(2), word(3));
    let splat = |byte: u8| _mm256_set1_epi8(byte as i8);
    let within = |first: u8, last: u8| {
        let above = _mm256_sub_epi8(bytes, splat(first));
        _mm256_cmpeq_epi8(_mm256_min_epu8(above, splat(last - first)), above)
    };
    let (capitals, or) = (within(b'A', b'Z'), |a, b| _mm256_or_si256(a, b));
    let marks = or(within(b'-', b'.'), _mm256_cmpeq_epi8(bytes, splat(b'_')));
    let plain = or(or(capitals, within(b'a', b'z')), or(within(b'0', b'9'), marks));
    let lower = or(bytes, _mm256_and_si256(capitals, splat(0x20)));
    // SAFETY: the pieces have 32 bytes, and the store needs no alignment.
    unsafe { _mm256_storeu_si256(pieces.as_mut_ptr().cast(), lower) };
    Marks {
        dots: (_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, splat(b'.'))) as u32).into(),
        has_capitals: _mm256_movemask_epi8(capitals) != 0,
        is_plain: _mm256_movemask_epi8(plain) == -1,
    }
}

/// A byte is plain if the entries for its low half and its high half share a bit.
#[cfg(target_arch = "x86_64")]
const HALVES: [[u8; 16]; 2] = {
    let (mut halves, mut byte) = ([[0; 16]; 2], 0u8);
    while byte < 128 {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.') {
            halves[0][byte as usize % 16] |= 1 << (byte / 16);
            halves[1][byte as usize / 16] = 1 << (byte / 16);
        }
        byte += 1;
    }
    halves
};

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi2")]
fn avx512(text: &[u8], lower: &mut [u8; 64]) -> Marks {
    use std::arch::x86_64::*;

    let (bytes, inside) = load_up_to_64(text);
    let splat = |byte: u8| _mm512_set1_epi8(byte as i8);
    let look_up = |table: [u8; 16], halves| {
        // SAFETY: the table has 16 bytes, and the load needs no alignment.
        let table = unsafe { _mm_loadu_si128(table.as_ptr().cast()) };
        _mm512_shuffle_epi8(_mm512_broadcast_i32x4(table), halves)
    };
    let high_halves = _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), splat(15));
    let (by_low, by_high) = (look_up(HALVES[0], bytes), look_up(HALVES[1], high_halves));
    let capitals = _mm512_cmplt_epu8_mask(_mm512_sub_epi8(bytes, splat(b'A')), splat(26));
    let lowered = _mm512_mask_add_epi8(bytes, capitals, bytes, splat(0x20));
    // SAFETY: the array has 64 bytes, and the store needs no alignment.
    unsafe { _mm512_storeu_si512(lower.as_mut_ptr().cast(), lowered) };
    Marks {
        dots: _mm512_cmpeq_epi8_mask(bytes, splat(b'.')),
        has_capitals: capitals != 0,
        is_plain: _mm512_test_epi8_mask(by_low, by_high) == inside,
    }
}

/// The first bytes with zeros after them, and a bit for each of those bytes.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi2")]
pub(super) fn load_up_to_64(text: &[u8]) -> (std::arch::x86_64::__m512i, u64) {
    use std::arch::x86_64::*;

    let inside = _bzhi_u64(u64::MAX, text.len().min(64) as u32);
    // SAFETY: the mask has a bit only for bytes of the text, and no other byte is read.
    let bytes = unsafe { _mm512_maskz_loadu_epi8(inside, text.as_ptr().cast()) };
    (bytes, inside)
}

/// Whether the pieces have only small letters, digits, `-`, `_` and dots, and none has two dots
/// together.
#[inline(always)]
pub(crate) fn are_plain_labels(pieces: [[u8; 8]; 4]) -> bool {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2.
    return unsafe { sse2(pieces) };
    #[cfg(not(target_arch = "x86_64"))]
    portable(pieces)
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "sse2")]
fn sse2([a, b, c, d]: [[u8; 8]; 4]) -> bool {
    use std::arch::x86_64::*;

    let plain = |low: [u8; 8], high: [u8; 8]| {
        let bytes = _mm_set_epi64x(i64::from_le_bytes(high), i64::from_le_bytes(low));
        let equal = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
        // The sum moves the range to the lowest signed values, so one comparison tests both ends.
        let within = |first: u8, last: u8| {
            let moved = _mm_add_epi8(bytes, _mm_set1_epi8(0x80_u8.wrapping_sub(first) as i8));
            _mm_cmplt_epi8(moved, _mm_set1_epi8((0x80 + last.wrapping_sub(first) + 1) as i8))
        };
        let lone_dots = _mm_andnot_si128(_mm_slli_epi64::<8>(equal(b'.')), equal(b'.'));
        let marks = _mm_or_si128(_mm_or_si128(equal(b'-'), equal(b'_')), lone_dots);
        _mm_or_si128(_mm_or_si128(within(b'a', b'z'), within(b'0', b'9')), marks)
    };
    _mm_movemask_epi8(_mm_and_si128(plain(a, b), plain(c, d))) == 0xffff
}

/// Written without a branch, so that it vectorises.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable(pieces: [[u8; 8]; 4]) -> bool {
    let before = pieces.map(|piece| (u64::from_le_bytes(piece) << 8).to_le_bytes());
    pieces.as_flattened().iter().zip(before.as_flattened()).fold(true, |all, (&byte, &before)| {
        let is_mark = (byte == b'-') | (byte == b'_') | (byte == b'.') & (before != b'.');
        all & (byte.is_ascii_lowercase() | byte.is_ascii_digit() | is_mark)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_reads_every_byte_in_every_place_as_a_loop_does() {
        // What follows the text must not count.
        let around = b"a.0-_z.9x".repeat(8);
        for (len, byte) in (1..=64).flat_map(|len| (0..=u8::MAX).map(move |byte| (len, byte))) {
            for at in 0..len {
                let mut bytes = around.clone();
                (bytes[at], bytes[len], bytes[len + 1]) = (byte, b'.', b'A');
                let text = &bytes[..len];
                let expected = Marks {
                    dots: text.iter().rfold(0, |dots, &byte| dots << 1 | u64::from(byte == b'.')),
                    has_capitals: byte.is_ascii_uppercase(),
                    is_plain: byte.is_ascii_alphanumeric() || b"-_.".contains(&byte),
                };
                for cpu in Cpu::all() {
                    let mut lower = [0; 64];
                    assert_eq!(cpu.read_name(text, &mut lower), expected, "{cpu:?}, {text:?}");
                    assert_eq!(lower[..len], text.to_ascii_lowercase(), "{cpu:?}");
                }
            }
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn both_forms_agree_on_every_byte_in_every_place() {
        for (at, byte) in (0..32).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let mut pieces = [*b"a.0-_z.9"; 4];
            pieces.as_flattened_mut()[at] = byte;
            assert_eq!(are_plain_labels(pieces), portable(pieces), "{byte} at {at}");
        }
    }
}
