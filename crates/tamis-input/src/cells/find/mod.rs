//! Finds the keys that stand anywhere in a text.
//!
//! Masks of 64 bytes give *hints*: at least one place in each token that has a key, and few others.
//! Only a token with a hint is looked at, and only once, so the time is linear for any text.

mod addresses;
mod digests;
mod naive;
mod names;

use std::ops::Range;

use tamis::{KeyHasher, KeyShape, KeyType};

pub use naive::naive_keys;

/// Passes on, in order, the place of everything that is written as a key of the hasher's type.
/// `take` says whether that is indeed a key, since a token may have a second reading.
#[inline(always)]
pub fn find_keys(text: &[u8], hasher: &KeyHasher, take: impl FnMut(Range<usize>) -> bool) {
    match hasher.key_type() {
        KeyType::Ip => scan(text, addresses::Addresses, take),
        KeyType::Domain => scan(text, names::Names, take),
        KeyType::Hex => scan(text, digests::Digests { digits: known_digits(hasher) }, take),
        KeyType::Uuid => scan(text, digests::Uuids, take),
        _ => {}
    }
}

fn known_digits(hasher: &KeyHasher) -> Option<usize> {
    if let Some(KeyShape::Digits(digits)) = hasher.shape() { Some(digits) } else { None }
}

/// How the keys of one type are written among other text.
trait Syntax {
    const CLASSES: &[Class; 256];

    /// Whether a key can start as `\n` or `#012` ends, so that both readings are tried.
    const MAY_START_LIKE_AN_ESCAPE: bool = false;

    /// A hint may depend on the [`OVERLAP`] bytes before it.
    fn hints(window: &[u8; 64]) -> u64;

    /// The token around a hint, if it is plainly one key. This is only a shortcut.
    #[inline(always)]
    fn usual_key(_text: &[u8], _hint: usize) -> Option<Range<usize>> {
        None
    }

    /// Bytes around a hint that are surely in its token. This is only a shortcut too.
    #[inline(always)]
    fn sure_part(_text: &[u8], hint: usize) -> Range<usize> {
        hint..hint + 1
    }

    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Gap,
    /// It is in a token only between two letters, as a full stop is not.
    Dot,
    /// It is in a token.
    Mark,
    /// It is in a token, and so is a dot between two.
    Letter,
}

/// ASCII letters and digits, and these bytes.
const fn classes(others: &[(u8, Class)], beyond_ascii: Class) -> [Class; 256] {
    let (mut classes, mut at) = ([beyond_ascii; 256], 0);
    while at < 128 {
        classes[at] = if (at as u8).is_ascii_alphanumeric() { Class::Letter } else { Class::Gap };
        at += 1;
    }
    at = 0;
    while at < others.len() {
        classes[others[at].0 as usize] = others[at].1;
        at += 1;
    }
    classes
}

/// The bytes at the start of a window that the one before it has covered.
const OVERLAP: usize = 16;

#[inline(always)]
fn scan<S: Syntax>(text: &[u8], syntax: S, mut take: impl FnMut(Range<usize>) -> bool) {
    let (mut done, mut is_new) = (0, u64::MAX);
    let mut padded_tail = [b' '; 64];
    for offset in (0..text.len()).step_by(64 - OVERLAP) {
        let window = text[offset..].first_chunk().unwrap_or_else(|| {
            padded_tail = [b' '; 64];
            padded_tail[..text.len() - offset].copy_from_slice(&text[offset..]);
            &padded_tail
        });
        let mut hints = S::hints(window) & is_new;
        is_new = u64::MAX << OVERLAP;
        while hints != 0 {
            let at = offset + hints.trailing_zeros() as usize;
            hints &= hints - 1;
            if at < done {
                continue;
            }
            if let Some(key) = S::usual_key(text, at) {
                done = key.end;
                take(key);
            } else if is_in_token::<S>(text, at) {
                done = read_token(text, at, &syntax, &mut take);
            }
        }
    }
}

#[inline(always)]
fn is_in_token<S: Syntax>(text: &[u8], at: usize) -> bool {
    let class = |at: usize| text.get(at).map_or(Class::Gap, |&byte| S::CLASSES[usize::from(byte)]);
    match class(at) {
        Class::Dot => class(at.wrapping_sub(1)) == Class::Letter && class(at + 1) == Class::Letter,
        class => class != Class::Gap,
    }
}

/// Returns where the token around this place ends.
#[inline(always)]
fn read_token<S: Syntax>(
    text: &[u8],
    at: usize,
    syntax: &S,
    take: &mut impl FnMut(Range<usize>) -> bool,
) -> usize {
    let Range { mut start, mut end } = S::sure_part(text, at);
    while is_in_token::<S>(text, start.wrapping_sub(1)) {
        start -= 1;
    }
    while is_in_token::<S>(text, end) {
        end += 1;
    }
    let escaped = match text[..start].last() {
        Some(b'%' | b'\\' | b'#' | b'[' | b';') => escape_len(&text[..start], &text[start..end]),
        _ => 0,
    };
    if S::MAY_START_LIKE_AN_ESCAPE && escaped > 0 && matches!(text[start - 1], b'\\' | b'#') {
        syntax.keys(text, start..end, take);
    }
    syntax.keys(text, start + escaped..end, take);
    end
}

/// The longest parameters of a terminal's colour: `1;38;2;255;255;255;48;2;255;255;255`.
const COLOUR_BYTES: usize = 40;

/// How much of the token only ends an escape: `%2F` or `%252F` of a URL, `\n`, `\x22` or `\u003c` of
/// a string, `#012` of syslog, or `ESC[31m` of a coloured log.
#[inline(never)]
fn escape_len(before: &[u8], token: &[u8]) -> usize {
    let are_hex = |digits: Range<usize>| {
        token.get(digits).is_some_and(|all| all.iter().all(u8::is_ascii_hexdigit))
    };
    match (before, token) {
        ([.., b'%'], [b'2', b'5', ..]) if are_hex(2..4) => 4,
        ([.., b'%'], _) if are_hex(0..2) => 2,
        ([.., b'\\'], [b'n' | b'r' | b't', ..]) => 1,
        ([.., b'\\'], [b'x', ..]) if are_hex(1..3) => 3,
        ([.., b'\\'], [b'u', ..]) if are_hex(1..5) => 5,
        ([.., b'#'], [b'0', b'0'..=b'3', b'0'..=b'7', ..]) => 3,
        ([.., b'[' | b';'], _) => {
            let is_parameter = |byte: &&u8| matches!(byte, b'0'..=b'9' | b';');
            let parameters =
                before.iter().rev().take(COLOUR_BYTES).take_while(is_parameter).count();
            let digits = token.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let is_colour = before[..before.len() - parameters].ends_with(b"\x1b[")
                && matches!(token.get(digits), Some(b'm' | b'K'));
            if is_colour { digits + 1 } else { 0 }
        }
        _ => 0,
    }
}

/// The pieces of a token between these separators.
#[inline(always)]
fn pieces(
    text: &[u8],
    token: Range<usize>,
    separator: u8,
) -> impl Iterator<Item = Range<usize>> + Clone {
    text[token.clone()].split(move |&byte| byte == separator).scan(token.start, |start, piece| {
        let place = *start..*start + piece.len();
        *start = place.end + 1;
        Some(place)
    })
}
