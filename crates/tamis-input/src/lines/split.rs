//! Splits a block at LF, CRLF and lone CR, or at NUL.

use std::fmt;

use super::masks::mask;
use super::{MAX_LINE_BYTES, MAX_ROW_BYTES};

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

    /// Where a part of this line lies in the block. The span is empty if the part is a copy.
    #[inline]
    pub(crate) fn span_of(self, text: &[u8], part: &[u8]) -> Line {
        let start = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        match (self.start as usize..self.end as usize).contains(&start) {
            true => Line { start: start as u32, end: (start + part.len()) as u32 },
            false => Line { start: self.start, end: self.start },
        }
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
    RowTooLong,
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Unreadable::TooLong => "the line is over the limit of 1 MiB; a list has one key a line",
            Unreadable::Nul => {
                "found a NUL byte, so this is binary data, or UTF-16 without a byte-order mark \
                 (give --encoding utf-16le or utf-16be), or keys that end with NUL (give -0)"
            }
            Unreadable::RowTooLong => {
                "the row is over the limit of 256 MiB; if it has a quote that is an ordinary \
                 character, give --no-quotes"
            }
        })
    }
}

/// Replaces `lines` with those of `text`, empty ones included. On an error `lines` holds those
/// before the unreadable one.
pub fn split(text: &[u8], lines: &mut Vec<Line>) -> Result<(), Unreadable> {
    if split_plainly(text, lines) { Ok(()) } else { split_lines(text, lines, None) }
}

/// The fast way, for text with no CR or NUL that is too short to have a line that is too long. The
/// processor cannot guess how many lines end in a chunk, so several endings are always written.
fn split_plainly(text: &[u8], lines: &mut Vec<Line>) -> bool {
    const RUN: usize = 4096;
    const STRIDE: usize = 4;
    if text.len() > MAX_LINE_BYTES || memchr::memchr2(b'\r', 0, text).is_some() {
        return false;
    }
    lines.clear();
    // The first is the ending before the run, and at the start of the text that is -1.
    let mut ends = [u32::MAX; RUN + 2];
    for (first, run) in (0..).step_by(RUN).zip(text.chunks(RUN)) {
        let (chunks, tail) = run.as_chunks::<64>();
        let (mut padded_tail, mut count) = ([b' '; 64], 1);
        padded_tail[..tail.len()].copy_from_slice(tail);
        for index in 0..run.len().div_ceil(64) {
            let mut endings = mask(chunks.get(index).unwrap_or(&padded_tail), b'\n', b'\n');
            loop {
                for _ in 0..STRIDE {
                    ends[count] = first + 64 * index as u32 + endings.trailing_zeros();
                    count += usize::from(endings != 0);
                    endings &= endings.wrapping_sub(1);
                }
                if endings == 0 {
                    break;
                }
            }
        }
        let line = |(&before, &end): (&u32, &u32)| Line { start: before.wrapping_add(1), end };
        lines.extend(ends.iter().zip(&ends[1..count]).map(line));
        ends[0] = ends[count - 1];
    }
    let (start, end) = (ends[0].wrapping_add(1), text.len() as u32);
    lines.extend((start < end).then_some(Line { start, end }));
    true
}

/// As [`split`], for rows and logs, which may be long and in which NUL is an ordinary byte.
pub fn split_rows(text: &[u8], lines: &mut Vec<Line>, max_bytes: usize) -> Result<(), Unreadable> {
    split_lines(text, lines, Some(max_bytes))
}

/// As [`split_rows`], but a CR that no LF follows is part of its line.
pub fn split_at_lf(text: &[u8], lines: &mut Vec<Line>) -> Result<(), Unreadable> {
    lines.clear();
    let mut start = 0;
    let unended = text.last().is_some_and(|&last| last != b'\n').then_some(text.len());
    for end in memchr::memchr_iter(b'\n', text).chain(unended) {
        if end - start > MAX_ROW_BYTES {
            return Err(Unreadable::RowTooLong);
        }
        let has_cr = text[start..end].ends_with(b"\r");
        lines.push(Line { start: start as u32, end: (end - usize::from(has_cr)) as u32 });
        start = end + 1;
    }
    Ok(())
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

/// One comparison finds NUL, LF and CR. Lines are short, so walking a mask beats starting a new
/// search for each of them.
#[inline(always)]
fn split_lines(
    text: &[u8],
    lines: &mut Vec<Line>,
    row_limit: Option<usize>,
) -> Result<(), Unreadable> {
    lines.clear();
    let mut push = |start: usize, end: usize| {
        if end - start > row_limit.unwrap_or(MAX_LINE_BYTES) {
            return Err(row_limit.map_or(Unreadable::TooLong, |_| Unreadable::RowTooLong));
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
        let mut candidates = mask(chunks.get(index).unwrap_or(&padded_tail), 0, b'\r');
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
                0 if row_limit.is_none() => return Err(Unreadable::Nul),
                _ => {}
            }
        }
    }
    if start < text.len() {
        push(start, text.len())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_way_finds_the_same_lines() {
        let hasher = tamis::KeyHasher::new(tamis::KeyType::U64, 0);
        for one_in in [1, 2, 20, 300, 20_000] {
            let byte = |at: u64| {
                if hasher.hash(at).to_bits().is_multiple_of(one_in) { b'\n' } else { b'x' }
            };
            let text = Vec::from_iter((0..13_000).map(byte));
            for len in (0..200).chain(4090..4100).chain([8192, 13_000]) {
                let (mut fast, mut general) = (vec![Line::default()], Vec::new());
                assert!(split_plainly(&text[..len], &mut fast));
                assert_eq!(split_lines(&text[..len], &mut general, None), Ok(()));
                assert_eq!(fast, general, "{len} bytes, one in {one_in}");
            }
        }
    }
}
