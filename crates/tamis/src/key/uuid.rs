//! The normal form of a UUID: its 16 bytes, in the order of its digits.

use super::hex::strip_prefix;
use crate::InvalidKey;

/// The value of each hexadecimal digit, and 0xff for any other byte.
const DIGITS: [u8; 256] = {
    let (mut values, mut value) = ([0xff; 256], 0);
    while value < 16 {
        values[b"0123456789abcdef"[value] as usize] = value as u8;
        values[b"0123456789ABCDEF"[value] as usize] = value as u8;
        value += 1;
    }
    values
};

#[inline]
pub(super) fn parse(text: &[u8]) -> Result<[u8; 16], InvalidKey> {
    usual(text).map_or_else(|| any_spelling(text.trim_ascii()), Ok)
}

/// As RFC 9562 writes it.
#[inline]
fn usual(text: &[u8]) -> Option<[u8; 16]> {
    const PAIRS: [usize; 16] = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
    let text: &[u8; 36] = text.try_into().ok()?;
    let mut seen = 0;
    let bytes = PAIRS.map(|at| {
        let [high, low] = [text[at], text[at + 1]].map(|digit| DIGITS[usize::from(digit)]);
        seen |= high | low;
        high << 4 | low
    });
    (seen < 16 && [8, 13, 18, 23].iter().all(|&at| text[at] == b'-')).then_some(bytes)
}

#[inline(never)]
fn any_spelling(text: &[u8]) -> Result<[u8; 16], InvalidKey> {
    let bits = match text {
        [] => return Err(InvalidKey::Empty),
        [b'{', .., b'}', b'}'] => initialiser(text),
        [b'{', inner @ .., b'}'] | [b'(', inner @ .., b')'] => grouped(inner),
        _ => match text.split_at_checked(9) {
            Some((urn, rest)) if urn.eq_ignore_ascii_case(b"urn:uuid:") => grouped(rest),
            _ => grouped(strip_prefix(text)),
        },
    };
    bits.map(u128::to_be_bytes).ok_or(InvalidKey::NotUuid)
}

/// 32 digits. As in PostgreSQL, a hyphen may follow any group of four.
fn grouped(text: &[u8]) -> Option<u128> {
    let groups = text.split(|&byte| byte == b'-');
    let are_whole = groups.clone().all(|group| !group.is_empty() && group.len() % 4 == 0);
    let digits = || groups.clone().flatten();
    (are_whole && digits().count() == 32).then(|| value(digits()))?
}

/// `{0x6f9619ff,0x8b86,0xd011,{0xb4,0x2d,...}}`, as C and .NET write it.
fn initialiser(text: &[u8]) -> Option<u128> {
    let mut fields = text.split(|byte| b"{}, ".contains(byte)).filter(|field| !field.is_empty());
    let bits = [8, 4, 4, 2, 2, 2, 2, 2, 2, 2, 2].into_iter().try_fold(0, |bits, width| {
        let field = fields.next()?;
        let digits = strip_prefix(field);
        let fits = digits.len() < field.len() && (1..=width).contains(&digits.len());
        Some(bits << (4 * width) | fits.then(|| value(digits.iter()))??)
    });
    bits.filter(|_| fields.next().is_none())
}

fn value<'a>(mut digits: impl Iterator<Item = &'a u8>) -> Option<u128> {
    digits.try_fold(0, |bits, &digit| Some(bits << 4 | u128::from(char::from(digit).to_digit(16)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_uuid_agree() {
        for text in [
            "6f9619ff-8b86-d011-b42d-00c04fc964ff",
            " 6F9619FF-8B86-D011-B42D-00C04FC964FF\t",
            "6f9619ff8b86d011b42d00c04fc964ff",
            "0x6F9619FF8B86D011B42D00C04FC964FF",
            "{6f9619ff-8b86-d011-b42d-00c04fc964ff}",
            "{6f9619ff8b86d011b42d00c04fc964ff}",
            "(6f9619ff-8b86-d011-b42d-00c04fc964ff)",
            "URN:uuid:6f9619ff-8b86-d011-b42d-00c04fc964ff",
            "6f96-19ff-8b86-d011-b42d-00c0-4fc9-64ff",
            "{0x6f9619ff, 0x8b86, 0xd011, {0xb4,0x2d,0x0,0xc0,0x4f,0xc9,0x64,0xff}}",
        ] {
            let expected = 0x6f9619ff_8b86_d011_b42d_00c04fc964ff_u128.to_be_bytes();
            assert_eq!(parse(text.as_bytes()), Ok(expected), "{text}");
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in [
            "6f9619ff-8b86-d011-b42d-00c04fc964f",
            "6f9619ff-8b86-d011-b42d-00c04fc964fff",
            "6f9619ff-8b86-d011-b42d-00c04fc964fg",
            "6f9619f-f8b86-d011-b42d-00c04fc964ff",
            "6f9619ff-8b86-d011-b42d-00c04fc964ff-",
            "{6f9619ff-8b86-d011-b42d-00c04fc964ff)",
            "0123456789abcdef",
            "{0x1,0x2,{0x3}}",
        ] {
            assert_eq!(parse(text.as_bytes()), Err(InvalidKey::NotUuid), "{text}");
        }
    }
}
