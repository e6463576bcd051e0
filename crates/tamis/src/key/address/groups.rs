//! The usual text of an IPv6 address: groups of hexadecimal digits, and at most one `::`.
//!
//! The processor can guess neither the lengths of the groups nor the place of the gap, so this has no
//! branch on them. It finds them in a mask of the colons, and then reads all 32 digits at once.

use super::places_of;
use crate::machine::simd::Cpu;

const LONGEST: usize = "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff".len();

const ZEROS: u32 = u32::from_ne_bytes([b'0'; 4]);

/// `None` for any other text, and for less than 8 bytes.
#[inline]
pub(super) fn usual(text: &[u8]) -> Option<u128> {
    read(Cpu::preferred(), text)
}

#[inline(never)]
fn read(cpu: Cpu, text: &[u8]) -> Option<u128> {
    cpu.run(
        #[inline(always)]
        move |_| {
            let len = text.len();
            if !(8..=LONGEST).contains(&len) {
                return None;
            }
            let colons = colons(text);
            let (digits, gap) = (!colons & ((1 << len) - 1), colons & colons >> 1);
            let (starts, ends) = (digits & !(digits << 1), !digits & digits << 1);
            let (count, pairs) = (starts.count_ones(), digits & digits >> 1);
            let has_long_group = pairs & pairs >> 2 & digits >> 4 != 0;
            let has_stray_colon = colons & !(gap | gap << 1) & (1 | 1 << (len - 1)) != 0;
            let is_whole = (gap == 0) & (count == 8) | gap.is_power_of_two() & (count < 8);
            if has_long_group | has_stray_colon | !is_whole {
                return None;
            }
            let bits = value(padded_groups(text, starts, ends))?;
            // What follows the gap belongs at the end.
            let before_gap = (starts & gap.wrapping_sub(1)).count_ones();
            let after = bits & u128::MAX.wrapping_shr(16 * before_gap);
            Some(bits ^ after | after.wrapping_shr(16 * (8 - count)))
        },
    )
}

/// A bit for each colon.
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
fn padded_groups(text: &[u8], mut starts: u64, mut ends: u64) -> [[u8; 4]; 8] {
    let mut groups = [[0; 4]; 8];
    for group in &mut groups {
        let (start, end) = (starts.trailing_zeros(), ends.trailing_zeros());
        let last = (end as usize).clamp(4, text.len());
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

#[cfg(test)]
mod tests {
    use std::net::Ipv6Addr;

    use super::*;
    use crate::base::mix;

    /// Returns whether it is an address.
    fn check(text: &[u8]) -> bool {
        let standard = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
        let is_usual = text.len() >= 8 && !text.contains(&b'.');
        let expected = standard.map(Ipv6Addr::to_bits).filter(|_| is_usual);
        for cpu in Cpu::all() {
            assert_eq!(read(cpu, text), expected, "{cpu:?}, {}", text.escape_ascii());
        }
        expected.is_some()
    }

    #[test]
    fn any_arrangement_of_colons_reads_as_in_the_standard_library() {
        for len in 0..=18 {
            for colons in 0..1u32 << len {
                let byte = |at: usize| [b"123456789abcdefABC"[at], b':'][colons as usize >> at & 1];
                check(&Vec::from_iter((0..len).map(byte)));
            }
        }
    }

    #[test]
    fn groups_of_any_length_read_as_in_the_standard_library() {
        let spelling = |round: u64| {
            let group = |place: u64| {
                let draw = mix(round << 4 | place);
                let len = [0, 1, 2, 3, 4, 4, 4, 4, 4, 4, 4, 5][draw as usize % 12];
                format!("{:016x}", mix(draw))[..len].to_owned()
            };
            Vec::from_iter((0..3 + mix(!round) % 8).map(group)).join(":")
        };
        let addresses = (0..100_000).filter(|&round| check(spelling(round).as_bytes())).count();
        assert!(addresses > 10_000, "{addresses}");
    }

    #[test]
    fn any_byte_in_any_place_reads_as_in_the_standard_library() {
        let full = "2001:0DB8:85a3:ffff:0000:8a2e:0370:7334";
        for address in [full, "1:2:3:4:5:6:7::", "::2:3:4:5:6:7:8", "fe80::1:a", "::ffff:1.2.3.4"] {
            for (at, byte) in (0..address.len()).flat_map(|at| (0..=255).map(move |b| (at, b))) {
                let mut text = address.as_bytes().to_vec();
                text[at] = byte;
                check(&text);
            }
        }
    }
}
