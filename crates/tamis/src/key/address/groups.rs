//! The usual text of an IPv6 address: groups of hexadecimal digits, and at most one `::`.
//!
//! The processor can guess neither the lengths of the groups nor the place of the gap, so this has no
//! branch on them. It finds them in a mask of the colons, and then reads all 32 digits at once.

use crate::machine::simd::{Cpu, GroupedText};

/// Its octets. `None` for any other text, and for less than 8 bytes.
#[inline]
pub(super) fn usual(text: &[u8]) -> Option<[u8; 16]> {
    read(Cpu::preferred(), text)
}

#[inline]
fn read(cpu: Cpu, text: &[u8]) -> Option<[u8; 16]> {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let (len, text) = (text.len(), GroupedText::new(text)?);
            let colons = cpu.colons(text);
            let (digits, gap) = (!colons & ((1 << len) - 1), colons & colons >> 1);
            let (starts, pairs) = (digits & !(digits << 1), digits & digits >> 1);
            let count = starts.count_ones();
            let has_long_group = pairs & pairs >> 2 & digits >> 4 != 0;
            let has_stray_colon = colons & !(gap | gap << 1) & (1 | 1 << (len - 1)) != 0;
            let is_whole = (gap == 0) & (count == 8) | gap.is_power_of_two() & (count < 8);
            if has_long_group | has_stray_colon | !is_whole {
                return None;
            }
            cpu.hex_groups(text, digits, (starts & gap.wrapping_sub(1)).count_ones())
        },
    )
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
        let expected = standard.as_ref().map(Ipv6Addr::octets).filter(|_| is_usual);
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
