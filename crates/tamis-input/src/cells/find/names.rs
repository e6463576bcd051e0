//! Domain names among other text: labels with at least one dot between them.

use std::ops::Range;

use super::{Class, Syntax, classes};
use crate::lines::mask;

pub struct Names;

impl Syntax for Names {
    const CLASSES: &[Class; 256] = &classes(
        &[(b'.', Class::Dot), (b'-', Class::Letter), (b'_', Class::Letter)],
        Class::Letter,
    );

    const MAY_START_LIKE_AN_ESCAPE: bool = true;

    #[inline(always)]
    fn hints(window: &[u8; 64]) -> u64 {
        mask(window, b'.', b'.')
    }

    #[inline(always)]
    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool) {
        match text[token.clone()].is_ascii() {
            true => take_name(text, token, take),
            false => international(text, token, take),
        }
    }
}

/// Cuts a token at quotation marks, dashes and the like, and at bytes that are not UTF-8.
#[inline(never)]
fn international(text: &[u8], token: Range<usize>, take: &mut dyn FnMut(Range<usize>) -> bool) {
    let mut offset = token.start;
    for chunk in text[token].utf8_chunks() {
        let mut start = offset;
        for (at, gap) in chunk.valid().match_indices(is_punctuation) {
            take_name(text, start..offset + at, take);
            start = offset + at + gap.len();
        }
        offset += chunk.valid().len();
        take_name(text, start..offset, take);
        offset += chunk.invalid().len();
    }
}

/// The blocks of Unicode's spaces, punctuation and symbols, without the joiners and letters that
/// names have.
pub fn is_punctuation(character: char) -> bool {
    matches!(
        character,
        '\u{80}'..='\u{b6}' | '\u{b8}'..='\u{bf}' | '×' | '÷' | '\u{60c}' | '\u{964}'
            | '\u{2000}'..='\u{200b}' | '\u{200e}'..='\u{2bff}' | '\u{2e00}'..='\u{2e7f}'
            | '\u{3000}'..='\u{3004}' | '\u{3008}'..='\u{3020}' | '\u{fe30}'..='\u{fe6f}'
            | '\u{feff}'..='\u{ff0f}' | '\u{ff1a}'..='\u{ff20}' | '\u{fffd}'
            | '\u{1f000}'..='\u{1faff}'
    )
}

#[inline(always)]
fn take_name(
    text: &[u8],
    Range { mut start, mut end }: Range<usize>,
    take: &mut (impl FnMut(Range<usize>) -> bool + ?Sized),
) {
    // What stands before the `@` of an e-mail address is a person.
    if matches!(text[end..], [b'@', next, ..] if next.is_ascii_alphabetic() || next >= 0x80) {
        return;
    }
    while start < end && matches!(text[start], b'-' | b'.') {
        start += 1;
    }
    while start < end && matches!(text[end - 1], b'-' | b'.') {
        end -= 1;
    }
    let name = &text[start..end];
    let Some(last_dot) = name.iter().rposition(|&byte| byte == b'.') else { return };
    // No top-level domain is a number, so this is a version or a time. But lists of names do have
    // IPv4 addresses.
    let is_number = name[last_dot + 1..].iter().all(u8::is_ascii_digit);
    let is_address = || {
        name.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'))
            && name.iter().filter(|&&byte| byte == b'.').count() == 3
    };
    if !is_number || is_address() {
        take(start..end);
    }
}
