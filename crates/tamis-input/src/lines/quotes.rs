//! Where the rows of CSV and TSV end, given that a quoted cell may span lines.
//!
//! A quote opens a cell only at its start, and two quotes inside stand for one. Unlike most CSV
//! readers, this one reports a quote that is not closed properly, which would swallow rows.

use std::iter;

use super::split::{Line, Unreadable};

/// What it takes to tell whether a quote is at the start of a cell.
#[derive(Clone, Copy)]
pub struct Quoting {
    pub delimiter: u8,
    /// Spaces after a delimiter belong to it.
    pub is_spaced: bool,
}

impl Quoting {
    /// Where each quoted cell opens and closes. `text` starts with a row.
    fn quoted_cells(self, text: &[u8]) -> impl Iterator<Item = (usize, Option<usize>)> {
        let mut from = 0;
        iter::from_fn(move || {
            let is_padding = |byte: u8| self.is_spaced && byte == b' ' && byte != self.delimiter;
            let starts_cell = |&at: &usize| {
                let before = text[..at].iter().rfind(|&&byte| !is_padding(byte));
                before.is_none_or(|&byte| self.ends_cell(byte))
            };
            let open =
                memchr::memchr_iter(b'"', &text[from..]).map(|at| from + at).find(starts_cell)?;
            let close = closing_quote(text, open);
            from = close.map_or(text.len(), |close| close + 1);
            Some((open, close))
        })
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    /// The end of the last whole row.
    pub fn last_row_end(self, text: &[u8]) -> Option<usize> {
        let last_end = |from: usize, to: usize| {
            text[from..to].iter().rposition(|b| b"\n\r".contains(b)).map(|at| from + at + 1)
        };
        let (mut from, mut end) = (0, None);
        for (open, close) in self.quoted_cells(text) {
            end = last_end(from, open).or(end);
            from = close.unwrap_or(text.len());
        }
        last_end(from, text.len()).or(end)
    }

    /// Turns the lines of `text` into its rows. On an error, those before the bad one are left.
    pub fn join_quoted_lines(
        self,
        text: &[u8],
        lines: &mut Vec<Line>,
        max_bytes: usize,
    ) -> Result<(), Unreadable> {
        let mut quoted = self.quoted_cells(text).peekable();
        if quoted.peek().is_none() {
            return Ok(());
        }
        let (mut rows, mut next) = (0, 0);
        let outcome = 'rows: loop {
            let Some(mut row) = lines.get(next).copied() else { break Ok(()) };
            next += 1;
            while let Some((_, close)) = quoted.next_if(|&(open, _)| open < row.end as usize) {
                let Some(close) = close else { break 'rows Err(Unreadable::OpenQuote) };
                if close < row.end as usize {
                    continue;
                }
                let after = text[close + 1..].iter().find(|&&b| b != b' ' || b == self.delimiter);
                if after.is_some_and(|&byte| !self.ends_cell(byte)) {
                    break 'rows Err(Unreadable::OpenQuote);
                }
                while close >= row.end as usize {
                    // The splitting of lines has stopped here, and has its own error.
                    let Some(line) = lines.get(next) else { break 'rows Ok(()) };
                    (row.end, next) = (line.end, next + 1);
                }
            }
            if (row.end - row.start) as usize > max_bytes {
                break Err(Unreadable::TooLong);
            }
            lines[rows] = row;
            rows += 1;
        };
        lines.truncate(rows);
        outcome
    }
}

pub fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut from = open + 1;
    loop {
        let at = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}
