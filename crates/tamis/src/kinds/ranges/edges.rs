//! The addresses at which a set starts or stops, as the file has them.
//!
//! Each is stored as its distance from the one before. Prefixes make those distances round, so one
//! byte counts the zeros at the low end, and the bits above the lowest one follow only if there are any.

use super::pieces::Pieces;
use crate::FormatError;

/// In a first byte: the distance is no power of two. In a later one: more bytes follow.
const MORE: u8 = 0x80;

/// Whether address 0 is in the set, and the edges after it.
pub(super) fn encode(pieces: &Pieces) -> (bool, Vec<u8>) {
    let mut edges: Vec<u128> = Vec::new();
    for piece in pieces.iter() {
        if edges.pop_if(|end| *end == piece.first).is_none() {
            edges.push(piece.first);
        }
        edges.extend(piece.last.checked_add(1));
    }
    let (mut bytes, mut before) = (Vec::new(), 0);
    for &edge in edges.iter().filter(|&&edge| edge > 0) {
        let distance = edge - std::mem::replace(&mut before, edge);
        let (mut low, mut rest) = (distance.trailing_zeros() as u8, distance);
        rest = rest >> low >> 1;
        while rest > 0 {
            bytes.push(low | MORE);
            (low, rest) = (rest as u8 & !MORE, rest >> 7);
        }
        bytes.push(low);
    }
    (edges.first() == Some(&0), bytes)
}

pub(super) fn decode(mut bytes: &[u8]) -> impl Iterator<Item = Result<u128, FormatError>> {
    let mut edge = 0u128;
    std::iter::from_fn(move || {
        let first = *bytes.split_off_first()?;
        let next = distance(first, &mut bytes).and_then(|distance| edge.checked_add(distance));
        edge = next.unwrap_or(u128::MAX);
        Some(next.ok_or(FormatError::Damaged("a range runs past the last address")))
    })
}

fn distance(first: u8, bytes: &mut &[u8]) -> Option<u128> {
    let zeros = u32::from(first & !MORE);
    let (mut distance, mut shift, mut byte) = (1 << zeros, zeros + 1, first);
    while byte & MORE != 0 {
        byte = *bytes.split_off_first()?;
        let bits = u128::from(byte & !MORE);
        distance |= bits.checked_shl(shift).filter(|shifted| shifted >> shift == bits)?;
        shift += 7;
    }
    Some(distance)
}

/// The bytes of a distance of up to about this size, whose low bits are random.
pub(super) fn bytes_for(distance: u128) -> u64 {
    1 + u64::from(distance.max(1).ilog2().div_ceil(7))
}
