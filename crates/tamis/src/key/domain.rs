//! The normal form of a domain name: ASCII, lower case, no trailing dot.

use super::InvalidKey;
use super::text::unicode;
use crate::machine::simd::{self, Cpu};
use crate::{KeyHasher, KeyType};

/// The longest name that DNS can carry (RFC 1035: 255 bytes on the wire).
const MAX_LEN: usize = 253;

const UPPER: u8 = 1;
const DOT: u8 = 2;
const FOREIGN: u8 = 4;
const EMPTY_LABEL: u8 = 8;

/// Underscores are not legal in host names, but real lists and DNS itself have them.
const CLASSES: [u8; 256] = {
    let mut classes = [FOREIGN; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte] = match byte as u8 {
            b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' => 0,
            b'A'..=b'Z' => UPPER,
            b'.' => DOT,
            _ => FOREIGN,
        };
        byte += 1;
    }
    classes
};

/// Passes the name's normal form to `then`, copying it only if it has capitals.
#[inline]
pub(super) fn normalise<R>(text: &[u8], then: impl Fn(&[u8]) -> R) -> Result<R, InvalidKey> {
    if is_normal(text) {
        return Ok(then(text));
    }
    let text = text.trim_ascii();
    if text.is_empty() {
        return Err(InvalidKey::Empty);
    }
    normalise_ascii(text, &then).or_else(|fault| match fault {
        InvalidKey::NotInternational => normalise_ascii(&punycode(text)?, &then),
        fault => Err(fault),
    })
}

/// Whether a name of 8 bytes or more is already in its normal form, as nearly all are.
#[inline(always)]
pub(super) fn is_normal(name: &[u8]) -> bool {
    let (Some(first), Some(last)) = (name.first_chunk::<8>(), name.last_chunk::<8>()) else {
        return false;
    };
    // Pieces overlap, so that every two neighbours lie together in one. Up to 29 bytes take four
    // pieces and no loop, whose length the processor could not guess.
    let piece = |start: usize| *name[start.min(name.len() - 8)..].first_chunk().unwrap_or(last);
    let are_plain = |start: usize| {
        simd::are_plain_labels([
            piece(start),
            piece(start + 7),
            piece(start + 14),
            piece(start + 21),
        ])
    };
    let (mut is_clean, mut start) = (are_plain(0), 28);
    while start + 1 < name.len() && is_clean {
        (is_clean, start) = (are_plain(start), start + 28);
    }
    is_clean & (first[0] != b'.') & (last[7] != b'.') & (name.len() <= MAX_LEN)
}

/// The longest [`Short`] name.
pub(super) const SHORT: usize = 64;

/// A name whose bytes fit one vector, and its dots one word. All but a few in a hundred do.
#[derive(Clone, Copy)]
pub(super) struct Short<'a> {
    /// Without the last dot, but with any capitals.
    pub text: &'a [u8],
}

/// The labels of a [`Short`] name.
#[derive(Clone, Copy)]
pub(super) struct Labels {
    /// A bit for the first byte of each.
    pub starts: u64,
    pub has_capitals: bool,
}

impl<'a> Short<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8]) -> Option<Self> {
        let text = &text[..text.len() - usize::from(*text.last()? == b'.')];
        (1..=SHORT).contains(&text.len()).then_some(Self { text })
    }

    /// Writes the normal form at the start of `normal`. `None` leaves the name to [`normalise`].
    #[inline(always)]
    pub fn read(self, cpu: Cpu, normal: &mut [u8; SHORT]) -> Option<Labels> {
        let marks = cpu.read_name(self.text, normal);
        let starts = marks.dots << 1 | 1;
        let has_empty_label = marks.dots & (starts | 1 << (self.text.len() - 1)) != 0;
        (marks.is_plain & !has_empty_label)
            .then_some(Labels { starts, has_capitals: marks.has_capitals })
    }
}

impl KeyHasher {
    /// A quick test that each line of the text is empty or a domain name that
    /// [`try_hash`](Self::try_hash) takes. False is no verdict: lines that are long, padded or
    /// international give it too.
    pub fn has_only_names(&self, lines: &[u8]) -> bool {
        let is_unrestricted = self.key_bits().is_none() && self.value_type().is_none();
        self.key_type() == KeyType::Domain
            && is_unrestricted
            && are_plain_lines(Cpu::preferred(), lines)
    }
}

/// Written without a branch on a byte, so that it vectorises.
fn are_plain_lines(cpu: Cpu, lines: &[u8]) -> bool {
    let Some((&first, rest)) = lines.split_first() else { return true };
    let is_ending = |byte: u8| (byte == b'\n') | (byte == b'\r');
    let may_follow = |before: u8, byte: u8| {
        let is_letter = (byte | 0x20).wrapping_sub(b'a') < 26;
        let is_in_label = is_letter | byte.is_ascii_digit() | (byte == b'-') | (byte == b'_');
        is_in_label | is_ending(byte) | (byte == b'.') & (before != b'.') & !is_ending(before)
    };
    cpu.run(
        #[inline(always)]
        |_| {
            let mut faults = u8::from(!may_follow(b'\n', first));
            for (&before, &byte) in lines.iter().zip(rest) {
                faults |= u8::from(!may_follow(before, byte));
            }
            // A line that is too long covers two whole pieces or more.
            let mut unended = 0;
            for piece in lines.as_chunks::<SHORT>().0 {
                let endings = piece.iter().fold(0, |any, &byte| any | u8::from(is_ending(byte)));
                unended = if endings == 0 { unended + 1 } else { 0 };
                faults |= u8::from(unended > 1);
            }
            faults == 0
        },
    )
}

/// As browsers map it: UTS #46 without the transitional rules.
#[cold]
#[cfg(feature = "unicode")]
fn punycode(text: &[u8]) -> Result<Vec<u8>, InvalidKey> {
    // The mapping drops some characters, but the time of punycode is quadratic.
    if text.len() > 8 * MAX_LEN {
        return Err(InvalidKey::TooLong);
    }
    let text = str::from_utf8(text).ok().filter(|text| text.chars().all(unicode::is_assigned));
    let text = unicode::trim(text.ok_or(InvalidKey::NotInternational)?);
    let name = idna::domain_to_ascii_cow(text.as_bytes(), idna::AsciiDenyList::EMPTY);
    name.map(|name| name.into_owned().into_bytes()).map_err(|_| InvalidKey::NotInternational)
}

#[cfg(not(feature = "unicode"))]
fn punycode(_text: &[u8]) -> Result<Vec<u8>, InvalidKey> {
    Err(InvalidKey::NeedsUnicode)
}

#[inline]
fn normalise_ascii<R>(text: &[u8], then: impl Fn(&[u8]) -> R) -> Result<R, InvalidKey> {
    let name = text.strip_suffix(b".").unwrap_or(text);
    let (mut seen, mut previous) = (0, DOT);
    for &byte in name {
        let class = CLASSES[usize::from(byte)];
        seen |= class | ((class & previous & DOT) * (EMPTY_LABEL / DOT));
        previous = class;
    }
    if seen & (FOREIGN | EMPTY_LABEL) != 0 || previous == DOT || name.len() > MAX_LEN {
        return Err(fault(name));
    }
    Ok(if seen & UPPER == 0 { then(name) } else { super::with_lower_case(name, then) })
}

#[cold]
fn fault(name: &[u8]) -> InvalidKey {
    match name.iter().find(|&&byte| CLASSES[usize::from(byte)] == FOREIGN) {
        Some(byte) if byte.is_ascii() => InvalidKey::Character(char::from(*byte)),
        Some(_) => InvalidKey::NotInternational,
        None if name.len() > MAX_LEN => InvalidKey::TooLong,
        None => InvalidKey::EmptyLabel,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(text: &str) -> Result<Vec<u8>, InvalidKey> {
        normalise(text.as_bytes(), <[u8]>::to_vec)
    }

    #[test]
    fn spellings_of_one_name_agree() {
        for text in ["_a-1.example", "_A-1.Example", "_a-1.example.", " _a-1.EXAMPLE.\t"] {
            assert_eq!(normal(text).unwrap(), b"_a-1.example", "{text:?}");
        }
        assert_eq!(normal(&"A".repeat(253)).unwrap(), [b'a'; 253]);
        for text in ["_x.bücher.example", "_X.BU\u{308}CHER\u{3002}example.\u{a0}"] {
            assert_eq!(normal(text).unwrap(), b"_x.xn--bcher-kva.example", "{text:?}");
        }
        assert_eq!(normal("faß.example").unwrap(), b"xn--fa-hia.example");
    }

    #[test]
    fn the_quick_test_passes_exactly_the_names_that_need_no_change() {
        let check = |name: &[u8]| {
            let is_unchanged = normalise_ascii(name, |normal| normal == name) == Ok(true);
            assert_eq!(is_normal(name), is_unchanged && name.len() >= 8, "{}", name.escape_ascii());
        };
        for len in (1..70).chain(250..260) {
            for at in 0..len {
                let mut name = vec![b'a'; len];
                for byte in 0..=u8::MAX {
                    name[at] = byte;
                    check(&name);
                }
                name[at.saturating_sub(1)..=at].fill(b'.');
                check(&name);
            }
        }
    }

    #[test]
    fn the_quick_test_of_lines_passes_only_names() {
        let check = |text: &[u8]| {
            let mut lines = text.split(|byte| b"\r\n".contains(byte));
            let are_names =
                lines.all(|line| line.is_empty() || normalise_ascii(line, |_| ()).is_ok());
            for cpu in Cpu::all() {
                assert_eq!(are_plain_lines(cpu, text), are_names, "{}", text.escape_ascii());
            }
        };
        let lines = b"a.Example\n_x-1.z9.\r\n\nb\r".repeat(12);
        for (at, byte) in (0..lines.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut text = lines.clone();
            text[at] = byte;
            check(&text);
        }
        for (before, len) in (0..130).flat_map(|before| [127, 254].map(|len| (before, len))) {
            check(&[b"\n".repeat(before), b"a".repeat(len)].concat());
        }
    }

    #[test]
    fn other_text_names_its_fault() {
        for (text, fault) in [
            ("", InvalidKey::Empty),
            (".", InvalidKey::EmptyLabel),
            (".example", InvalidKey::EmptyLabel),
            ("a..example", InvalidKey::EmptyLabel),
            ("example..", InvalidKey::EmptyLabel),
            ("0.0.0.0 a.example", InvalidKey::Character(' ')),
            ("||a.example^", InvalidKey::Character('|')),
            ("*.example", InvalidKey::Character('*')),
            ("\u{301}a.example", InvalidKey::NotInternational),
            ("a\u{1ade}.example", InvalidKey::NotInternational),
            ("bü cher.example", InvalidKey::Character(' ')),
            (&"a".repeat(254), InvalidKey::TooLong),
        ] {
            assert_eq!(normal(text), Err(fault), "{text:?}");
        }
    }
}
