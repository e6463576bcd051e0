//! Where the rows of CSV and TSV end, given that a quoted cell may span lines.
//!
//! A quote opens a cell only at its start, perhaps after spaces, and two quotes inside stand for one.
//! Unlike most CSV readers, this one lets a cell span lines only if its closing quote ends a cell.
//! Otherwise the line was cut, and the quote would swallow the rows after it.

use std::iter;

use super::split::{Line, Unreadable};

/// What it takes to tell whether a quote is at the start of a cell.
#[derive(Clone, Copy)]
pub struct Quoting {
    pub delimiter: u8,
}

/// A quoted cell that does not close on its own line.
enum Spanning {
    /// From quote to quote.
    Closed(usize, usize),
    /// The text ends before it shows whether the cell from this quote on is closed.
    Unsettled(usize),
}

impl Quoting {
    /// `text` starts with a row. If it `is_whole`, every cell is settled.
    fn spanning_cells(self, text: &[u8], is_whole: bool) -> impl Iterator<Item = Spanning> {
        let is_padding = move |byte: &&u8| **byte == b' ' && self.delimiter != b' ';
        let starts_cell = move |&at: &usize| {
            let before = text[..at].iter().rfind(|byte| !is_padding(byte));
            before.is_none_or(|&byte| self.ends_cell(byte))
        };
        let mut from = 0;
        iter::from_fn(move || {
            loop {
                let open = memchr::memchr_iter(b'"', &text[from..])
                    .map(|at| from + at)
                    .find(starts_cell)?;
                let close = closing_quote(text, open);
                let inside = &text[open..close.unwrap_or(text.len())];
                let line_end = memchr::memchr2(b'\n', b'\r', inside).map(|at| open + at);
                from = close.map_or(text.len(), |close| close + 1);
                let Some(line_end) = line_end else { continue };
                match (close, text[from..].iter().find(|byte| !is_padding(byte))) {
                    (_, None) if !is_whole => return Some(Spanning::Unsettled(open)),
                    (Some(close), after) if after.is_none_or(|&byte| self.ends_cell(byte)) => {
                        return Some(Spanning::Closed(open, close));
                    }
                    _ => from = line_end,
                }
            }
        })
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    /// The end of the last whole row.
    pub fn last_row_end(self, text: &[u8]) -> Option<usize> {
        let last_end = |from: usize, to: usize| {
            memchr::memrchr2(b'\n', b'\r', &text[from..to]).map(|at| from + at + 1)
        };
        let (mut from, mut end) = (0, None);
        for cell in self.spanning_cells(text, false) {
            match cell {
                Spanning::Closed(open, close) => {
                    (end, from) = (last_end(from, open).or(end), close)
                }
                Spanning::Unsettled(open) => return last_end(from, open).or(end),
            }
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
        let closed = self.spanning_cells(text, true).filter_map(|cell| match cell {
            Spanning::Closed(open, close) => Some((open, close)),
            Spanning::Unsettled(_) => None,
        });
        let mut closed = closed.peekable();
        if closed.peek().is_none() {
            return Ok(());
        }
        let (mut rows, mut next) = (0, 0);
        let outcome = 'rows: loop {
            let Some(mut row) = lines.get(next).copied() else { break Ok(()) };
            next += 1;
            while let Some((_, close)) = closed.next_if(|&(open, _)| open < row.end as usize) {
                while close >= row.end as usize {
                    // The splitting of lines has stopped here, and has its own error.
                    let Some(line) = lines.get(next) else { break 'rows Ok(()) };
                    (row.end, next) = (line.end, next + 1);
                }
            }
            if (row.end - row.start) as usize > max_bytes {
                break Err(Unreadable::RowTooLong);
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
