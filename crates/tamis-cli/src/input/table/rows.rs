//! Takes the key, and perhaps a cost, from each row of a delimited table.

use tamis::KeyType;

use super::Row;
use super::columns::Columns;
use super::dialect::{Cell, Dialect};
use super::grid::{is_key, is_word};
use crate::input::notes::Oddity;
use crate::input::{MAX_LINE_BYTES, syntax};

pub struct Table {
    pub dialect: Dialect,
    pub(super) columns: Columns,
    /// The cells of the first row, and those up to its last that is not empty.
    pub(super) widths: (usize, usize),
    /// The header, which joining files repeats.
    pub(super) header: Option<Vec<u8>>,
    /// The header's name for the key's column.
    pub(super) key_name: Option<Vec<u8>>,
    /// The first row of data has only words, so a later one that does is no sign of a header.
    pub(super) has_wordy_rows: bool,
    /// It says what a comment is.
    pub(super) key_type: KeyType,
    /// A program wrote the rows, so each is exactly what it seems.
    pub is_parquet: bool,
}

impl Table {
    /// Whether both take the same key from a row.
    pub fn reads_like(&self, other: &Table) -> bool {
        (self.dialect, self.columns) == (other.dialect, other.columns)
    }

    #[inline]
    pub fn row<'a>(&self, text: &'a [u8], mut report: impl FnMut(Oddity)) -> Row<'a> {
        let text = if self.is_parquet { text } else { syntax::without_mark(text) };
        let (mut key, mut cost, mut label) = (None, Cell::default(), None);
        let (mut cells, mut filled, mut has_quotes, mut name_has_moved) = (0, 0, false, false);
        for (index, cell) in self.dialect.cells(text).enumerate() {
            cells = index + 1;
            has_quotes |= cell.is_quoted;
            if index == self.columns.key {
                key = Some(cell);
            } else {
                name_has_moved |= self.key_name.as_ref().is_some_and(|name| is_named(cell, name));
                if Some(index) == self.columns.cost {
                    cost = cell;
                }
            }
            if !cell.raw.is_empty() && (self.is_parquet || !cell.raw.trim_ascii().is_empty()) {
                filled = cells;
                label = label.or(Some(cell.raw));
            }
        }
        let Some(label) = label else {
            return if self.is_parquet { Row::Cell(Default::default(), None) } else { Row::Blank };
        };
        if self.header.as_deref() == Some(text) {
            report(Oddity::RepeatedHeader);
            return Row::Blank;
        }
        let is_short = cells < self.widths.1;
        if !self.is_parquet
            && syntax::is_comment(self.key_type, text)
            && (is_short || self.columns.key == 0)
        {
            if cells > 1 {
                report(Oddity::CommentRow);
            }
            return Row::Blank;
        }
        if has_quotes && !self.is_parquet && self.is_several_rows(text) {
            report(Oddity::JoinedRows);
        }
        if self.reorders_header(text, name_has_moved) {
            return Row::Malformed(
                "is the header in another order; give each table as its own file",
            );
        }
        if name_has_moved && !self.has_wordy_rows && self.has_only_words(text) {
            report(Oddity::MovedName);
        }
        if filled > self.widths.0 {
            // A decimal comma, or a key with the delimiter in it, would otherwise be cut in two.
            return Row::Malformed(
                "has more cells than the first row; put quotes around a cell that contains the \
                 delimiter, or give --delimiter",
            );
        }
        if !self.is_parquet && self.widths.0 > 1 && means_total(label) {
            if self.columns.cost.is_some() && self.is_only_a_label(key.unwrap_or_default()) {
                report(Oddity::TotalsSkipped);
                return Row::Blank;
            }
            report(Oddity::TotalsKept);
        }
        match key {
            None => Row::Malformed("has too few cells to have the key"),
            Some(key) if key.raw.len() > MAX_LINE_BYTES => {
                Row::Malformed("has a key over the limit of 1 MiB")
            }
            Some(key) if key.is_broken => Row::Malformed(
                "has text after the quote that closes its key; double the quotes inside a cell, \
                 or give --no-quotes",
            ),
            Some(key) if self.columns.cost.is_some() => {
                // Semicolons are the sign of a locale whose decimal mark is the comma.
                if self.dialect.delimiter == b';' && may_mark_thousands(cost.raw) {
                    report(Oddity::PointInCost);
                }
                Row::with_cost(key.text(), cost.raw)
            }
            Some(key) => {
                if is_short {
                    report(Oddity::ShortRow);
                }
                Row::Cell(key.text(), None)
            }
        }
    }

    /// Whether the key's cell in a row of totals holds nothing that could be kept.
    #[cold]
    fn is_only_a_label(&self, key: Cell) -> bool {
        let text = String::from_utf8_lossy(key.raw);
        text.trim().is_empty() || (means_total(key.raw) && !is_key(&text, self.key_type))
    }

    /// Whether each of its lines would be a whole row, were it not for a stray quote.
    fn is_several_rows(&self, text: &[u8]) -> bool {
        let is_row = |line: &[u8]| {
            let cells = memchr::memchr_iter(self.dialect.delimiter, line).count() + 1;
            line.is_empty() || cells >= self.widths.1.max(2)
        };
        memchr::memchr2(b'\n', b'\r', text).is_some()
            && text.split(|byte| b"\n\r".contains(byte)).all(is_row)
    }

    /// Tables that were joined although their columns differ.
    fn reorders_header(&self, text: &[u8], name_has_moved: bool) -> bool {
        let Some(header) = self.header.as_deref() else { return false };
        let cells = |row| self.dialect.cells(row);
        let is_within = |some, all| {
            cells(some)
                .all(|name: Cell| cells(all).any(|cell| is_named(cell, name.raw.trim_ascii())))
        };
        (name_has_moved || header.len() == text.len())
            && is_within(text, header)
            && is_within(header, text)
            && cells(text)
                .zip(cells(header))
                .any(|(cell, name)| !is_named(cell, name.raw.trim_ascii()))
    }

    #[cold]
    fn has_only_words(&self, text: &[u8]) -> bool {
        self.dialect.cells(text).all(|cell| is_word(String::from_utf8_lossy(cell.raw).trim()))
    }
}

#[inline]
fn is_named(cell: Cell, name: &[u8]) -> bool {
    cell.raw.trim_ascii().eq_ignore_ascii_case(name)
}

/// As `1.200`, but not `0.125` or `1.25`.
fn may_mark_thousands(number: &[u8]) -> bool {
    let number = number.trim_ascii();
    matches!(number, [b'1'..=b'9', .., b'.', _, _, b'0'..=b'9'] if number.len() <= 7)
        && number.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.')
}

#[inline]
fn means_total(label: &[u8]) -> bool {
    const WORDS: [&str; 8] =
        ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"];
    let label = label.trim_ascii();
    let label = label.strip_suffix(b":").unwrap_or(label);
    matches!(label.first().map(u8::to_ascii_lowercase), Some(b't' | b'g' | b's'))
        && WORDS.iter().any(|word| label.eq_ignore_ascii_case(word.as_bytes()))
}
