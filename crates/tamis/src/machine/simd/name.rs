//! Tests the bytes of a domain name, 32 at a time.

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

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn both_forms_agree_on_every_byte_in_every_place() {
        for (at, byte) in (0..32).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let mut pieces = [*b"a.0-_z.9"; 4];
            pieces.as_flattened_mut()[at] = byte;
            assert_eq!(are_plain_labels(pieces), portable(pieces), "{byte} at {at}");
        }
    }
}
