//! The grammar of CSV and TSV: cells, quotes, and rows that span lines.
//!
//! A quote opens a cell only at its start, and two quotes inside stand for one. Unlike most CSV
//! readers, this one reports a quote that is not closed properly, which would swallow rows.

use std::borrow::Cow;
use std::iter;

use crate::input::lines::{Line, Unreadable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub delimiter: u8,
    pub has_quotes: bool,
    /// Spaces after a delimiter belong to it, as in `5, name`.
    pub is_spaced: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Cell<'a> {
    /// Without the quotes around it.
    pub raw: &'a [u8],
    pub is_quoted: bool,
    /// Text follows its closing quote.
    pub is_broken: bool,
}

impl<'a> Cell<'a> {
    pub fn has_stray_quote(self) -> bool {
        self.is_broken || (!self.is_quoted && self.raw.contains(&b'"'))
    }

    #[inline]
    pub fn text(self) -> Cow<'a, [u8]> {
        if !self.is_quoted || !self.raw.contains(&b'"') {
            return self.raw.into();
        }
        let mut is_first_of_pair = false;
        let keep = |byte: &&u8| {
            is_first_of_pair = **byte == b'"' && !is_first_of_pair;
            !is_first_of_pair
        };
        self.raw.iter().filter(keep).copied().collect()
    }
}

struct Cells<'a> {
    dialect: Dialect,
    unread: Option<&'a [u8]>,
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cell<'a>;

    // A call for each cell would cost as much as a short cell does.
    #[inline(always)]
    fn next(&mut self) -> Option<Cell<'a>> {
        let dialect = self.dialect;
        let mut rest = self.unread?;
        while let (true, [b' ', tail @ ..]) = (dialect.is_spaced, rest) {
            rest = tail;
        }
        let mut quoted = None;
        if dialect.has_quotes && rest.first() == Some(&b'"') {
            let Some(close) = closing_quote(rest, 0) else {
                self.unread = None;
                return Some(Cell { raw: rest, is_quoted: false, is_broken: true });
            };
            (quoted, rest) = (Some(&rest[1..close]), &rest[close + 1..]);
        }
        // Cells are short, so a plain loop beats the set-up of a vector search.
        let end = rest.iter().position(|&byte| byte == dialect.delimiter);
        self.unread = end.map(|end| &rest[end + 1..]);
        let bare = &rest[..end.unwrap_or(rest.len())];
        Some(Cell {
            raw: quoted.unwrap_or(bare),
            is_quoted: quoted.is_some(),
            is_broken: quoted.is_some() && !bare.trim_ascii().is_empty(),
        })
    }
}

impl Dialect {
    #[inline]
    pub fn cells(self, row: &[u8]) -> impl Iterator<Item = Cell<'_>> {
        Cells { dialect: self, unread: Some(row) }
    }

    /// Where each quoted cell opens and closes. `text` starts with a row.
    fn quoted_cells(self, text: &[u8]) -> impl Iterator<Item = (usize, Option<usize>)> {
        let mut from = if self.has_quotes { 0 } else { text.len() };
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

fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut from = open + 1;
    loop {
        let at = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}
