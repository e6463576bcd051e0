//! Cuts a stream of bytes into blocks of whole lines, which threads can then split on their own.

use std::io::{self, ErrorKind, Read};

use super::MAX_LINE_BYTES;
use super::quotes::Quoting;

/// Large enough to hide system calls and hand-overs, small enough to stay in the L2 cache
/// together with its hashes.
pub const BLOCK_BYTES: usize = 256 << 10;

/// What ends a record.
#[derive(Clone, Copy)]
pub enum Ending {
    Line,
    /// LF, with any CR before it.
    Lf,
    Nul,
    /// A line ending outside quotes.
    Row(Quoting),
}

#[derive(Default)]
pub struct Block {
    /// Only ever grows, so that it is not cleared for each read.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// It ends in a record that is over the limit, and the input is not read further.
    pub is_cut: bool,
}

impl Block {
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether the block began with the LF of a CRLF whose CR ended the block before. That LF is
    /// not part of [`Block::text`].
    pub fn completes_crlf(&self) -> bool {
        self.start == 1
    }
}

pub struct BlockReader<R> {
    input: R,
    ending: Ending,
    block_bytes: usize,
    unfinished_line: Vec<u8>,
    /// A final CR ends its line at once: waiting to see if LF follows would stall slow input.
    pub after_cr: bool,
    pub max_line_bytes: usize,
    ended: bool,
}

impl<R: Read> BlockReader<R> {
    pub fn new(input: R, ending: Ending, block_bytes: usize) -> Self {
        BlockReader {
            input,
            ending,
            block_bytes,
            unfinished_line: Vec::new(),
            after_cr: false,
            max_line_bytes: MAX_LINE_BYTES,
            ended: false,
        }
    }

    /// Fills `block` as soon as one line is complete; false at the end of the input.
    ///
    /// A line over the limit is handed over cut short, still over the limit, as the last block.
    pub fn read(&mut self, block: &mut Block) -> io::Result<bool> {
        block.is_cut = false;
        let buffer = &mut block.buffer;
        let mut filled = self.unfinished_line.len();
        grow(buffer, filled);
        buffer[..filled].copy_from_slice(&self.unfinished_line);

        let end = loop {
            if self.ended || filled > self.max_line_bytes {
                block.is_cut = !self.ended;
                self.ended = true;
                break filled;
            }
            // A row with line breaks is searched from its start after each read.
            let room = if filled > MAX_LINE_BYTES { filled / 2 } else { self.block_bytes };
            grow(buffer, filled + room);
            let fresh = &mut buffer[filled..filled + room];
            let count = match self.input.read(fresh) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => {
                    // Another thread may call again, and must not get half a line.
                    self.ended = true;
                    self.unfinished_line.clear();
                    return Err(error);
                }
                Ok(count) => count,
            };
            self.ended = count == 0;
            let after_last = |ends: &[u8]| {
                let fresh = &buffer[filled..filled + count];
                fresh.iter().rposition(|byte| ends.contains(byte)).map(|at| filled + at + 1)
            };
            let end = match self.ending {
                Ending::Line => after_last(b"\n\r"),
                Ending::Lf => after_last(b"\n"),
                Ending::Nul => after_last(b"\0"),
                Ending::Row(quoting) => after_last(b"\n\r")
                    .and_then(|_| quoting.last_row_end(&buffer[..filled + count])),
            };
            filled += count;
            if let Some(end) = end {
                break end;
            }
        };

        self.unfinished_line.clear();
        self.unfinished_line.extend_from_slice(&buffer[end..filled]);
        block.start = usize::from(self.after_cr && buffer[..end].starts_with(b"\n"));
        block.end = end;
        self.after_cr = buffer[..end].ends_with(b"\r");
        Ok(end > 0)
    }
}

fn grow(buffer: &mut Vec<u8>, length: usize) {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lines;

    /// Each line with its ending, a byte at a time.
    fn naive_lines(text: &[u8]) -> Vec<Vec<u8>> {
        let mut lines = vec![Vec::new()];
        for (at, &byte) in text.iter().enumerate() {
            lines.last_mut().unwrap().push(byte);
            if byte == b'\n' || (byte == b'\r' && text.get(at + 1) != Some(&b'\n')) {
                lines.push(Vec::new());
            }
        }
        lines.pop_if(|last| last.is_empty());
        lines
    }

    fn lines_by_blocks(text: &[u8], block_bytes: usize) -> Vec<Vec<u8>> {
        let mut reader = BlockReader::new(text, Ending::Line, block_bytes);
        let (mut block, mut split) = (Block::default(), Vec::new());
        let mut found: Vec<Vec<u8>> = Vec::new();
        while reader.read(&mut block).unwrap() {
            if block.completes_crlf() {
                found.last_mut().unwrap().push(b'\n');
            }
            assert_eq!(lines::split(block.text(), &mut split), Ok(()));
            for line in &split {
                assert!(!line.of(block.text()).iter().any(|b| b"\n\r".contains(b)));
                found.push(
                    block.text()[line.start as usize..line.after_ending(block.text())].to_vec(),
                );
            }
        }
        found
    }

    fn assert_same_at_every_block_size(text: &[u8]) {
        let expected = naive_lines(text);
        for block_bytes in 1..=text.len() + 1 {
            let found = lines_by_blocks(text, block_bytes);
            assert_eq!(found, expected, "{text:?} in blocks of {block_bytes}");
        }
    }

    #[test]
    fn every_short_text_splits_as_the_naive_way() {
        for length in 0..=8 {
            for number in 0..3usize.pow(length) {
                let digit = |place| b"a\r\n"[number / 3usize.pow(place) % 3];
                assert_same_at_every_block_size(&(0..length).map(digit).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn long_texts_split_as_the_naive_way() {
        let alphabet = b"\r\n\t\x0b\x0c\x0e\x8a\x8d\xff abcdefghijklmnopqrstuvwxyz";
        let mut state = 1u64;
        for length in 50..300 {
            let letters = 3 + length % (alphabet.len() - 2);
            let mut letter = |_| {
                state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
                alphabet[(state >> 33) as usize % letters]
            };
            assert_same_at_every_block_size(&(0..length).map(&mut letter).collect::<Vec<_>>());
        }
    }

    #[test]
    fn an_endless_line_is_cut_off_in_bounded_memory() {
        let mut reader = BlockReader::new(io::repeat(b'x'), Ending::Line, BLOCK_BYTES);
        let mut block = Block::default();
        assert!(reader.read(&mut block).unwrap());
        assert!(block.buffer.len() <= MAX_LINE_BYTES + BLOCK_BYTES);
        let outcome = lines::split(block.text(), &mut Vec::new());
        assert_eq!(outcome, Err(lines::Unreadable::TooLong));
        assert!(!reader.read(&mut block).unwrap());
    }
}
