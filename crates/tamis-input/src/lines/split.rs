//! Splits a block at LF, CRLF and lone CR, or at NUL.

use std::fmt;

use super::{MAX_LINE_BYTES, MAX_PARQUET_ROW_BYTES};

/// Where a line lies in its block, without its ending.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Line {
    /// The offset of its first byte.
    pub start: u32,
    /// The offset of its ending.
    pub end: u32,
}

impl Line {
    /// Its bytes, given those of the block.
    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..self.end as usize]
    }

    /// Where the next line starts.
    #[inline]
    pub fn after_ending(self, text: &[u8]) -> usize {
        let end = self.end as usize;
        match text[end..] {
            [] => end,
            [b'\r', b'\n', ..] => end + 2,
            _ => end + 1,
        }
    }
}

/// A sign that the input is not a list of lines, so that nothing after it can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    TooLong,
    Nul,
    OpenQuote,
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Unreadable::TooLong => "the line is over the limit of 1 MiB; a list has one key a line",
            Unreadable::Nul => {
                "found a NUL byte, so this is binary data, or UTF-16 without a byte-order mark \
                 (give --encoding utf-16le or utf-16be), or keys that end with NUL (give -0)"
            }
            Unreadable::OpenQuote => {
                "a cell opens with a quote that is not closed at a cell's end, within 1 MiB; if \
                 quotes are ordinary characters in this table, give --no-quotes"
            }
        })
    }
}

/// Replaces `lines` with those of `text`, empty ones included. On an error `lines` holds those
/// before the unreadable one.
pub fn split(text: &[u8], lines: &mut Vec<Line>) -> Result<(), Unreadable> {
    split_lines::<false>(text, lines)
}

/// As [`split`], for the rows of Parquet, which may be long and in which NUL is an ordinary byte.
pub fn split_binary(text: &[u8], lines: &mut Vec<Line>) -> Result<(), Unreadable> {
    split_lines::<true>(text, lines)
}

pub fn split_at_nul(text: &[u8], keys: &mut Vec<Line>) -> Result<(), Unreadable> {
    keys.clear();
    let mut start = 0;
    let unended = text.last().is_some_and(|&last| last != 0).then_some(text.len());
    for end in memchr::memchr_iter(0, text).chain(unended) {
        if end - start > MAX_LINE_BYTES {
            return Err(Unreadable::TooLong);
        }
        keys.push(Line { start: start as u32, end: end as u32 });
        start = end + 1;
    }
    Ok(())
}

/// Joining files that each start with a byte-order mark leaves marks at the start of lines.
#[inline(always)]
pub fn without_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

/// The line endings in `text`.
pub fn count(text: &[u8]) -> u64 {
    let is_half = |at: usize| text[at..].starts_with(b"\r\n");
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !is_half(at)).count() as u64
}

fn split_lines<const IS_BINARY: bool>(
    text: &[u8],
    lines: &mut Vec<Line>,
) -> Result<(), Unreadable> {
    lines.clear();
    let mut push = |start: usize, end: usize| {
        if end - start > if IS_BINARY { MAX_PARQUET_ROW_BYTES } else { MAX_LINE_BYTES } {
            return Err(Unreadable::TooLong);
        }
        let (start, end) = (start as u32, end as u32);
        lines.push(Line { start, end });
        Ok(())
    };

    let (chunks, tail) = text.as_chunks::<64>();
    let mut padded_tail = [b' '; 64];
    padded_tail[..tail.len()].copy_from_slice(tail);

    let mut start = 0;
    for index in 0..=chunks.len() {
        let mut candidates = control_bytes(chunks.get(index).unwrap_or(&padded_tail));
        while candidates != 0 {
            let at = index * 64 + candidates.trailing_zeros() as usize;
            candidates &= candidates - 1;
            match text[at] {
                // The second half of a CRLF.
                b'\n' if at < start => {}
                b'\n' => {
                    push(start, at)?;
                    start = at + 1;
                }
                b'\r' => {
                    push(start, at)?;
                    start = at + 1 + usize::from(text.get(at + 1) == Some(&b'\n'));
                }
                0 if !IS_BINARY => return Err(Unreadable::Nul),
                _ => {}
            }
        }
    }
    if start < text.len() {
        push(start, text.len())?;
    }
    Ok(())
}

/// One bit for each byte up to CR: a single comparison finds NUL, LF and CR. Lines are short, so
/// walking a mask beats starting a new search for each of them.
fn control_bytes(chunk: &[u8; 64]) -> u64 {
    let mut mask = 0;
    for (index, part) in chunk.as_chunks::<16>().0.iter().enumerate() {
        mask |= u64::from(up_to_cr(*part)) << (16 * index);
    }
    mask
}

/// `wide` gives the same instructions, but takes long to compile.
#[cfg(target_arch = "x86_64")]
fn up_to_cr(bytes: [u8; 16]) -> u16 {
    use safe_arch::{cmp_eq_mask_i8_m128i, m128i, min_u8_m128i, move_mask_i8_m128i};
    let bytes = m128i::from(bytes);
    let least = min_u8_m128i(bytes, m128i::from([b'\r'; 16]));
    move_mask_i8_m128i(cmp_eq_mask_i8_m128i(least, bytes)) as u16
}

#[cfg(not(target_arch = "x86_64"))]
fn up_to_cr(bytes: [u8; 16]) -> u16 {
    let bytes = wide::u8x16::new(bytes);
    bytes.min(wide::u8x16::splat(b'\r')).simd_eq(bytes).to_bitmask() as u16
}
