//! Digests and UUIDs among other text: whole words of hexadecimal digits.

use std::ops::{Range, RangeInclusive};

use tamis::KeyShape;

use super::{Class, Recent, Syntax, classes, hex_digits, pieces};

/// Shorter words of hexadecimal digits are mostly numbers, and words such as `added`.
pub const USUAL_DIGITS: RangeInclusive<usize> = 8..=128;

/// The masks of the last digit of 1, 2, 4 and 8 in a row.
#[derive(Default)]
struct Runs([Recent; 4]);

impl Runs {
    /// The eighth digit of each run.
    #[inline(always)]
    fn hints(&mut self, chunk: &[u8; 64]) -> u64 {
        let mut ends = hex_digits(chunk);
        for (step, recent) in self.0[..3].iter_mut().enumerate() {
            ends = recent.push(ends) & recent.back(1 << step);
        }
        self.0[3].push(ends) & !self.0[3].back(1)
    }
}

pub struct Digests {
    runs: Runs,
    /// Those of the filter's members, if it knows.
    digits: Option<usize>,
}

impl Digests {
    pub fn new(digits: Option<usize>) -> Self {
        Self { runs: Runs::default(), digits }
    }
}

impl Syntax for Digests {
    const CLASSES: &[Class; 256] = &classes(&[], Class::Gap);

    #[inline(always)]
    fn hints(&mut self, chunk: &[u8; 64]) -> u64 {
        self.runs.hints(chunk)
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

#[derive(Default)]
pub struct Uuids(Runs);

impl Syntax for Uuids {
    const CLASSES: &[Class; 256] = &classes(&[(b'-', Class::Mark)], Class::Gap);

    #[inline(always)]
    fn hints(&mut self, chunk: &[u8; 64]) -> u64 {
        self.0.hints(chunk)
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
