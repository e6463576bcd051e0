//! The text of an IP address.

mod groups;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::InvalidKey;
use crate::base::SMALL;
use crate::machine::simd::places_of;

/// Reads an address as a filter of [`KeyType::Ip`](crate::KeyType::Ip) does: as `std::net` does, or
/// in any other spelling that has only one meaning.
#[inline(always)]
pub fn parse_address(text: &[u8]) -> Result<IpAddr, InvalidKey> {
    if let Some(bits) = usual_dotted(text) {
        return Ok(Ipv4Addr::from_bits(bits).into());
    }
    match if SMALL { None } else { groups::usual(text) } {
        Some(octets) => Ok(Ipv6Addr::from(octets).into()),
        None => any_spelling(text),
    }
}

/// Four plain octets in 8 bytes or more. The processor cannot guess their lengths, so this has no
/// branch on them: the first 8 bytes hold two octets, and the last 8 the other two.
#[inline(always)]
fn usual_dotted(text: &[u8]) -> Option<u32> {
    if text.len() > "255.255.255.255".len() {
        return None;
    }
    let (head, tail) = (text.first_chunk::<8>()?, text.last_chunk::<8>()?);
    // The tail is reversed, so that in both the outer octet comes first.
    let (head, tail) = (u64::from_le_bytes(*head), u64::from_be_bytes(*tail));
    let ([first, second], [fourth, third]) = (two_fields(head), two_fields(tail));
    let fields = [first, second, third, fourth];
    let mut is_valid = fields.iter().map(|field| field.1 as usize).sum::<usize>() + 3 == text.len();
    let mut bits = 0;
    for (index, (bytes, len)) in fields.into_iter().enumerate() {
        // The digits' values, with the last in the top byte and zeros before the first.
        let digits = (bytes ^ 0x3030_3030).wrapping_shl(32u32.wrapping_sub(8 * len));
        let digits = match index {
            0 | 1 => digits,
            _ => digits.wrapping_shr(32u32.wrapping_sub(8 * len)).swap_bytes(),
        };
        let value = (digits >> 8 & 0xff) * 100 + (digits >> 16 & 0xff) * 10 + (digits >> 24);
        let least = [u32::MAX, 0, 10, 100][len as usize & 3];
        let are_digits = (digits.wrapping_add(0x7676_7676) | digits) & 0x8080_8080 == 0;
        is_valid &= are_digits & (len < 4) & (least <= value) & (value < 256);
        bits = bits << 8 | value & 0xff;
    }
    is_valid.then_some(bits)
}

/// The first bytes and the length of what stands before each of the word's first two dots.
#[inline(always)]
fn two_fields(word: u64) -> [(u32, u32); 2] {
    let dots = places_of(b'.', word);
    let first = dots.trailing_zeros() / 8;
    let second = (dots & dots.wrapping_sub(1)).trailing_zeros() / 8;
    // Without a second dot, the second field is too long to be an octet.
    [
        (word as u32, first),
        (word.wrapping_shr(8 * first + 8) as u32, (second - first).wrapping_sub(1) & 15),
    ]
}

#[inline(never)]
fn any_spelling(text: &[u8]) -> Result<IpAddr, InvalidKey> {
    let text = str::from_utf8(text.trim_ascii()).map_err(|_| InvalidKey::NotAnAddress)?;
    text.parse().or_else(|_| match text.split_once(['/', '-']) {
        _ if text.is_empty() => Err(InvalidKey::Empty),
        Some((start, _)) if start.trim_end().parse::<IpAddr>().is_ok() => {
            Err(InvalidKey::AddressRange)
        }
        _ => other_spelling(text).ok_or(InvalidKey::NotAnAddress),
    })
}

fn other_spelling(text: &str) -> Option<IpAddr> {
    let bits = match text.as_bytes() {
        [b'[', .., b']'] => return text[1..text.len() - 1].parse().map(IpAddr::V6).ok(),
        [b'0', b'x' | b'X', digits @ ..] if digits.iter().all(u8::is_ascii_hexdigit) => {
            u32::from_str_radix(&text[2..], 16).ok()?
        }
        _ if text.split('.').count() == 4 => text.split('.').try_fold(0, |bits, octet| {
            Some(bits << 8 | decimal(octet).filter(|&octet| octet < 256)?)
        })?,
        _ => decimal(text)?,
    };
    Some(Ipv4Addr::from_bits(bits).into())
}

/// Some programs read a leading zero as octal, so it is allowed only where that changes nothing.
pub(super) fn decimal(digits: &str) -> Option<u32> {
    let value = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    (value < 8 || !digits.starts_with('0')).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_address_agree() {
        for text in ["192.000.002.001", "3221225985", "0xC0000201", "[::ffff:c000:201]"] {
            assert_eq!(
                parse_address(text.as_bytes()).unwrap().to_canonical(),
                Ipv4Addr::new(192, 0, 2, 1)
            );
        }
    }

    #[test]
    fn the_quick_reading_agrees_with_the_standard_library() {
        let fields =
            ["", "0", "7", "00", "08", "10", "99", "100", "255", "256", "012", "1000", "1/"];
        let check = |text: &[u8]| {
            let standard = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
            let expected = standard.map(Ipv4Addr::to_bits).filter(|_| text.len() >= 8);
            assert_eq!(usual_dotted(text), expected, "{}", text.escape_ascii());
        };
        for count in 3..=5 {
            for choice in 0..fields.len().pow(count) {
                let field = |place| fields[choice / fields.len().pow(place) % fields.len()];
                check((0..count).map(field).collect::<Vec<_>>().join(".").as_bytes());
            }
        }
        for address in ["1.2.3.44", "198.51.100.7", "255.255.255.255"] {
            for (at, byte) in (0..address.len()).flat_map(|at| (0..=255).map(move |b| (at, b))) {
                let mut text = address.as_bytes().to_vec();
                text[at] = byte;
                check(&text);
            }
        }
    }

    #[test]
    fn other_text_names_its_fault() {
        let fault = |text: &str| parse_address(text.as_bytes()).unwrap_err();
        for text in ["10.0.0.0/8", "10.0.0.1/32", "2001:db8::/32", "10.0.0.1 - 10.0.0.9"] {
            assert_eq!(fault(text), InvalidKey::AddressRange, "{text:?}");
        }
        let short_or_long = ["1.2.3", "1.2.3.256", "4294967296", "-1", "a.example/x", "é"];
        let decorated =
            ["010.0.0.1", "010", "1.2.3.4:80", "[::1]:80", "0x", "0x+1", "fe80::1%eth0", "+1"];
        for text in short_or_long.into_iter().chain(decorated) {
            assert_eq!(fault(text), InvalidKey::NotAnAddress, "{text:?}");
        }
        assert_eq!(fault(" "), InvalidKey::Empty);
    }
}
