//! How a row of CSV or TSV splits into cells.

use std::borrow::Cow;

use crate::lines::{Quoting, closing_quote};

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
    /// Text follows its closing quote, or it has none.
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
        if rest.first() == Some(&b' ') {
            let unpadded = &rest[rest.iter().take_while(|&&byte| byte == b' ').count()..];
            if dialect.is_spaced || dialect.starts_with_quoted_cell(unpadded) {
                rest = unpadded;
            }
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

    /// Spaces before such a cell are no part of it, even in a table that has them nowhere else.
    #[cold]
    fn starts_with_quoted_cell(self, text: &[u8]) -> bool {
        let close = (self.has_quotes && text.starts_with(b"\"")).then(|| closing_quote(text, 0));
        close.flatten().is_some_and(|close| {
            let after = text[close + 1..].iter().find(|&&byte| byte != b' ');
            after.is_none_or(|&byte| byte == self.delimiter)
        })
    }

    /// `None` if quotes are ordinary characters, so that every line is a row.
    pub fn quoting(self) -> Option<Quoting> {
        self.has_quotes.then_some(Quoting { delimiter: self.delimiter })
    }
}
