//! IP addresses among other text. A token has letters, digits, dots and colons, so it may also hold
//! a label and a port, as `client:192.0.2.7:443` does.

use std::ops::Range;

use super::{Class, Recent, Syntax, classes, pieces};
use crate::lines::mask;

/// `0000:0000:0000:0000:0000:ffff:255.255.255.255`
const LONGEST: usize = 45;

#[derive(Default)]
pub struct Addresses {
    digits: Recent,
    dots: Recent,
    second_dots: Recent,
    colons: Recent,
    /// The second and the third colon of a chain.
    chains: [Recent; 2],
}

impl Syntax for Addresses {
    const CLASSES: &[Class; 256] = &classes(&[(b'.', Class::Dot), (b':', Class::Mark)], Class::Gap);

    /// The third dot among short numbers, `::`, and the fourth of colons that are close together. A
    /// version has fewer dots, and a time fewer colons.
    #[inline(always)]
    fn hints(&mut self, chunk: &[u8; 64]) -> u64 {
        self.digits.push(mask(chunk, b'0', b'9'));
        let digits = self.digits;
        let after_octet = |dots: Recent| {
            let longer = dots.back(3) | digits.back(3) & dots.back(4);
            digits.back(1) & (dots.back(2) | digits.back(2) & longer)
        };
        let dots = self.dots.push(mask(chunk, b'.', b'.'));
        self.second_dots.push(dots & after_octet(self.dots));
        let third_dots = dots & after_octet(self.second_dots);

        let after_group = |ends: Recent| ends.back(2) | ends.back(3) | ends.back(4) | ends.back(5);
        let colons = self.colons.push(mask(chunk, b':', b':'));
        self.chains[0].push(colons & after_group(self.colons));
        self.chains[1].push(colons & after_group(self.chains[0]));
        third_dots | colons & (self.colons.back(1) | after_group(self.chains[1]))
    }

    #[inline(always)]
    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool) {
        let written = &text[token.clone()];
        if is_dotted(written) {
            take(token);
        } else if written.contains(&b':') {
            with_colons(text, token, take);
        }
    }
}

/// Whether it is four numbers of up to three digits.
#[inline(always)]
fn is_dotted(piece: &[u8]) -> bool {
    let (mut dots, mut digits, mut fits) = (0, 0, piece.len() < 16);
    for &byte in piece.iter().take(16) {
        digits = if byte == b'.' { 0 } else { digits + 1 };
        dots += u32::from(byte == b'.');
        fits &= (byte <= b'9') & (digits < 4);
    }
    fits & (dots == 3)
}

/// Tries each run of pieces that could be groups of IPv6, and then each piece as IPv4.
#[inline(never)]
fn with_colons(text: &[u8], token: Range<usize>, take: &mut dyn FnMut(Range<usize>) -> bool) {
    let mut run = token.start..token.start;
    for piece in pieces(text, token, b':') {
        let digits = &text[piece.clone()];
        if digits.len() <= 4 && digits.iter().all(u8::is_ascii_hexdigit) {
            run.end = piece.end;
            continue;
        }
        let is_ipv4 = is_dotted(digits);
        if !(is_ipv4 && take_ipv6(text, run.start..piece.end, take)) {
            take_groups(text, run, take);
            _ = is_ipv4 && take(piece.clone());
        }
        run = piece.end + 1..piece.end;
    }
    take_groups(text, run, take);
}

/// As they are, or else without a port.
fn take_groups(text: &[u8], run: Range<usize>, take: &mut dyn FnMut(Range<usize>) -> bool) {
    if run.is_empty() || take_ipv6(text, run.clone(), take) {
        return;
    }
    let groups = text[run.clone()].strip_suffix(b":").unwrap_or(&text[run.clone()]);
    let port = groups.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    if port > 0 && groups[..groups.len() - port].ends_with(b":") {
        take_ipv6(text, run.start..run.start + groups.len() - port - 1, take);
    }
}

/// A colon at either end that is not half of `::` is punctuation.
fn take_ipv6(
    text: &[u8],
    mut run: Range<usize>,
    take: &mut dyn FnMut(Range<usize>) -> bool,
) -> bool {
    if let [b':', b'0'..=b'9' | b'A'.., ..] | [b':', b':', b':', ..] = text[run.clone()] {
        run.start += 1;
    }
    if let [.., b'0'..=b'9' | b'A'.., b':'] | [.., b':', b':', b':'] = text[run.clone()] {
        run.end -= 1;
    }
    let written = &text[run.clone()];
    (3..=LONGEST).contains(&written.len()) && written.contains(&b':') && take(run)
}
