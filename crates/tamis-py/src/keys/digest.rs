//! Whether the bytes of a `hex` key are a raw digest or its spelling.

use super::layout::unpadded;
use super::{Cell, Reader};

/// The chance that so many bytes of a digest all look like hexadecimal digits is below 1e-15.
const SHORTEST_DIGEST: usize = 16;

/// The chance that so many bytes of a digest are all printable is 1e-10. For the 16 of MD5 and the
/// 20 of SHA-1 it is so high that large lists have such digests.
const SHORTEST_TEXT: usize = 24;

/// The chance that a digest ends in so many zeros is 2e-10.
const SHORTEST_PADDING: usize = 4;

impl Reader {
    /// Whether the bytes of a `hex` key are the value itself, and not its digits.
    pub(super) fn is_raw(&self, bytes: &[u8]) -> bool {
        let is_not_digits = |start| self.hasher.try_hash(start).is_err();
        self.takes_binary()
            || (bytes.get(..SHORTEST_DIGEST).is_some_and(is_not_digits)
                && !is_text(bytes)
                && is_not_digits(bytes))
    }

    /// The `hex` key in an item of NumPy's `S`, whose last zeros may be padding or part of it.
    pub(super) fn padded_hex<'a>(&self, item: &'a [u8]) -> Cell<'a> {
        let start = unpadded(item);
        let zeros = item.len() - start.len();
        let may_be_digest = item.len() >= SHORTEST_DIGEST && zeros < SHORTEST_PADDING;
        if zeros == 0 {
            Cell::Bytes(item)
        } else if self.takes_binary() {
            if may_be_digest && !is_printable(start) { Cell::Bytes(item) } else { Cell::Padded }
        } else if !self.is_raw(item) || is_text(start) || self.hasher.try_hash(start).is_ok() {
            Cell::Str(start)
        } else if may_be_digest {
            Cell::Bytes(item)
        } else if is_printable(start) {
            Cell::Str(start)
        } else {
            Cell::Padded
        }
    }
}

/// Whether the bytes look too much like text for that to be chance. A byte order mark alone is
/// too short to tell.
fn is_text(bytes: &[u8]) -> bool {
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => is_printable(rest),
        _ if bytes.len() < SHORTEST_TEXT => false,
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => {
            rest.split(|&byte| byte == 0).all(is_printable)
        }
        _ => is_printable(bytes),
    }
}

fn is_printable(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r'))
}
