//! IP addresses among other text. A token has letters, digits, dots and colons, so it may also hold
//! a label and a port, as `client:192.0.2.7:443` does.

use std::ops::Range;

use super::{Class, Syntax, classes, pieces};
use crate::lines::{mask, within};

/// `0000:0000:0000:0000:0000:ffff:255.255.255.255`
const LONGEST: usize = 45;

/// What tcpdump writes between the two ends of a packet. Only there does a port follow a dot.
const ARROW: &[u8] = b" > ";

pub struct Addresses;

impl Syntax for Addresses {
    const CLASSES: &[Class; 256] = &classes(&[(b'.', Class::Dot), (b':', Class::Mark)], Class::Gap);

    /// The third of dots that are close together, the fourth of such colons, and `::`. A version has
    /// fewer dots, and a time fewer colons.
    #[inline(always)]
    fn hints(window: &[u8; 64]) -> u64 {
        let (dots, colons) = (mask(window, b'.', b'.'), mask(window, b':', b':'));
        let next_dots = |ends: u64| dots & (ends | ends << 1 | ends << 2) << 2;
        let next_colons = |ends: u64| {
            let pairs = ends | ends << 1;
            colons & (pairs | pairs << 2) << 2
        };
        next_dots(next_dots(dots))
            | colons & colons << 1
            | next_colons(next_colons(next_colons(colons)))
    }

    /// IPv4 between gaps. The processor cannot guess the lengths of the numbers, so this has no loop.
    #[inline(always)]
    fn usual_key(text: &[u8], third_dot: usize) -> Option<Range<usize>> {
        const DOT: u32 = 12;
        let offset = third_dot.checked_sub(DOT as usize)?;
        let around: &[u8; 17] = text[offset..].first_chunk()?;
        let bytes = *around.first_chunk()?;
        let (digits, dots) = (within(bytes, b'0', b'9'), within(bytes, b'.', b'.'));
        let (mut is_usual, mut start) = (true, DOT + 1);
        for _ in 0..3 {
            let end = start.saturating_sub(1);
            let length = ((u64::from(digits) << 32 >> end) as u32).leading_ones();
            is_usual &= (dots >> end & 1 == 1) & (length.wrapping_sub(1) < 3);
            start = end - length;
        }
        let end = DOT + 1 + (digits >> (DOT + 1)).trailing_ones();
        let [before, after] = [start.saturating_sub(1), end].map(|at| around[at as usize]);
        let is_gap = |byte: u8| Self::CLASSES[usize::from(byte)] == Class::Gap;
        is_usual &=
            (end > DOT + 1) & is_gap(before) & (before != b'%') & (before != b'#') & is_gap(after);
        is_usual.then_some(offset + start as usize..offset + end as usize)
    }

    /// The groups of IPv6, whose hint is at most four groups from their start.
    #[inline(always)]
    fn sure_part(text: &[u8], hint: usize) -> Range<usize> {
        const BEFORE: usize = 24;
        let window = hint.checked_sub(BEFORE).and_then(|offset| text[offset..].first_chunk());
        let Some(window) = window else { return hint..hint + 1 };
        // The colon follows the digits in ASCII.
        let inside = mask(window, b'0', b':') | mask(window, b'a', b'f');
        let (before, after) = (inside << (64 - BEFORE), inside >> (BEFORE + 1));
        hint - before.leading_ones() as usize..hint + 1 + after.trailing_ones() as usize
    }

    #[inline(always)]
    fn keys(&self, text: &[u8], token: Range<usize>, take: &mut impl FnMut(Range<usize>) -> bool) {
        let written = &text[token.clone()];
        let is_endpoint =
            text[token.end..].starts_with(ARROW) || text[..token.start].ends_with(ARROW);
        if is_endpoint
            && before_port(written).is_some_and(|len| take(token.start..token.start + len))
        {
            return;
        }
        if is_grouped(written) && take(token.clone()) {
            return;
        }
        if is_dotted(written) {
            take(token);
        } else if written.contains(&b':') {
            with_colons(text, token, take);
        }
    }
}

/// The length of what could be an address before the last dot.
#[cold]
fn before_port(endpoint: &[u8]) -> Option<usize> {
    let endpoint = endpoint.strip_suffix(b":").unwrap_or(endpoint);
    let (host, port) = endpoint.split_at(endpoint.iter().rposition(|&byte| byte == b'.')?);
    let is_host = is_dotted(host) || host.len() <= LONGEST && host.contains(&b':');
    (is_host && !port.contains(&b':')).then_some(host.len())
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

/// Whether it is worth trying as one IPv6 address, which most tokens with so many colons are.
#[inline(always)]
fn is_grouped(token: &[u8]) -> bool {
    let has =
        |bytes: &[u8; 8], mark: u8| bytes.iter().fold(false, |has, &byte| has | (byte == mark));
    token.len() <= LONGEST
        && token.first_chunk().is_some_and(|head| has(head, b':'))
        && token.last_chunk().is_some_and(|tail| !has(tail, b'.'))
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
