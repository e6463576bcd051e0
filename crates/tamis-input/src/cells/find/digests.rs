//! Digests and UUIDs among other text: whole words of hexadecimal digits.

use std::ops::{Range, RangeInclusive};

use tamis::KeyShape;

use super::{Class, Syntax, classes, pieces};
use crate::lines::mask;

/// Shorter words of hexadecimal digits are mostly numbers, and words such as `added`.
pub const USUAL_DIGITS: RangeInclusive<usize> = 8..=128;

/// The eighth of each run of hexadecimal digits.
#[inline(always)]
fn eighth_digits(window: &[u8; 64]) -> u64 {
    let digits = mask(window, b'0', b'9') | mask(window, b'a', b'f') | mask(window, b'A', b'F');
    [1, 2, 4].into_iter().fold(digits, |ends, length| ends & ends << length) & !(digits << 8)
}

pub struct Digests {
    /// Those of the filter's members, if it knows.
    pub digits: Option<usize>,
}

impl Syntax for Digests {
    const CLASSES: &[Class; 256] = &classes(&[], Class::Gap);

    #[inline(always)]
    fn hints(window: &[u8; 64]) -> u64 {
        eighth_digits(window)
    }

    /// Other digests than those of the build may have been added since.
    #[inline(always)]
    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool) {
        let KeyShape::Digits(digits) = KeyShape::of_hex(&text[token.clone()]) else { return };
        let is_digest = |known| digits == known || KeyShape::DIGEST_LENGTHS.contains(&digits);
        if self.digits.map_or(USUAL_DIGITS.contains(&digits), is_digest) {
            take(token);
        }
    }
}

pub struct Uuids;

impl Syntax for Uuids {
    const CLASSES: &[Class; 256] = &classes(&[(b'-', Class::Mark)], Class::Gap);

    #[inline(always)]
    fn hints(window: &[u8; 64]) -> u64 {
        eighth_digits(window)
    }

    /// Hyphens also join a UUID to other words, as in `req-6f9619ff-…`.
    #[inline(always)]
    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool) {
        let mut words = pieces(text, token, b'-');
        while let Some(word) = words.next() {
            let later = || words.clone().take(4).map(|word| word.len());
            match word.len() {
                32 | 34 => _ = take(word),
                8 if later().eq([4, 4, 4, 12]) => _ = take(word.start..word.start + 36),
                _ => {}
            }
        }
    }
}
