//! Takes the key, and perhaps a cost, from each row of a delimited table.

use tamis::KeyType;
use tamis::lists::is_comment;

use super::{Parts, Row, RowOddity};
use crate::layout::{Cell, Table, is_key, is_word};
use crate::lines::without_mark;

#[inline]
pub fn row<'a>(
    table: &Table,
    text: &'a [u8],
    parts: &mut Parts,
    mut report: impl FnMut(RowOddity),
) -> Row<'a> {
    let text = if table.is_parquet { text } else { without_mark(text) };
    let (mut key, mut cost, mut label) = (None, Cell::default(), None);
    let (mut cells, mut filled, mut has_quotes, mut name_has_moved) = (0, 0, false, false);
    let mut is_cut = false;
    for (index, cell) in table.dialect.cells(text).enumerate() {
        cells = index + 1;
        has_quotes |= cell.is_quoted;
        is_cut = cell.is_broken && !cell.is_quoted;
        if index == table.columns.key {
            key = Some(cell);
        } else {
            name_has_moved |= table.key_name.as_ref().is_some_and(|name| is_named(cell, name));
            if Some(index) == table.columns.cost {
                cost = cell;
            }
        }
        if !cell.raw.is_empty() && (table.is_parquet || !cell.raw.trim_ascii().is_empty()) {
            filled = cells;
            label = label.or(Some(cell.raw));
        }
    }
    let Some(label) = label else {
        return if table.is_parquet { Row::Cell(Default::default(), None) } else { Row::Blank };
    };
    if table.header.as_deref() == Some(text) {
        report(RowOddity::RepeatedHeader);
        return Row::Blank;
    }
    let is_short = cells < table.widths.1;
    if !table.is_parquet && text.starts_with(b"#") && is_remark(table, text, is_short) {
        if cells > 1
            || table.key_type == KeyType::Text && table.columns.key == 0 && !table.has_banner
        {
            report(RowOddity::CommentRow);
        }
        return Row::Blank;
    }
    if has_quotes && !table.is_parquet && is_several_rows(table, text) {
        report(RowOddity::JoinedRows);
    }
    if reorders_header(table, text, name_has_moved) {
        return Row::Malformed("is the header in another order; give each table as its own file");
    }
    if name_has_moved && !table.has_wordy_rows && has_only_words(table, text) {
        report(RowOddity::MovedName);
    }
    // A key of these types would not be valid if a delimiter had cut or moved it.
    let checks_itself = !matches!(table.key_type, KeyType::Text | KeyType::U64);
    let others = || table.columns.cost.into_iter().chain(table.columns.group);
    if filled > table.widths.0 && (!checks_itself || others().next().is_some()) {
        let is_last = |column: usize| column + 1 >= table.widths.1;
        // A decimal comma, or a key with the delimiter in it, would otherwise be cut in two.
        if table.columns.parts().any(is_last) && !checks_itself || others().any(is_last) {
            return Row::Malformed(
                "has more cells than the first row; put quotes around a cell that contains the \
                 delimiter, or give --delimiter",
            );
        }
        report(RowOddity::LongRow);
    }
    if !table.is_parquet && table.widths.0 > 1 && means_total(label) {
        if table.columns.cost.is_some() && is_only_a_label(table, key.unwrap_or_default()) {
            report(RowOddity::TotalsSkipped);
            return Row::Blank;
        }
        report(RowOddity::TotalsKept);
    }
    let content = |cell: Option<Cell<'a>>| match cell {
        Some(cell) if !cell.is_broken && (table.is_parquet || !cell.raw.contains(&0)) => {
            Ok(cell.text())
        }
        _ => Err(Row::Malformed(fault_of(cell, is_cut))),
    };
    match table.columns.group.map(|group| content(table.dialect.cells(text).nth(group))) {
        Some(Ok(group)) => parts.set_group(&group),
        Some(Err(_)) => return Row::Malformed("has no cell with a group that can be read"),
        None => {}
    }
    let row = match table.columns.more.is_empty() {
        true => content(key).map_or_else(|row| row, |key| Row::Cell(key, None)),
        false => {
            parts.join(table.columns.parts().map(|at| content(table.dialect.cells(text).nth(at))))
        }
    };
    match row {
        Row::Malformed(_) => {}
        _ if table.columns.cost.is_some() => {
            // Semicolons are the sign of a locale whose decimal mark is the comma.
            if table.dialect.delimiter == b';' && may_mark_thousands(cost.raw) {
                report(RowOddity::PointInCost);
            }
            return row.with_cost(cost.raw);
        }
        _ if is_cut => report(RowOddity::OpenQuote),
        _ if is_short => report(RowOddity::ShortRow),
        _ => {}
    }
    row
}

/// Why a cell gives no key. A row `is_cut` if its last cell has no closing quote.
#[cold]
fn fault_of(cell: Option<Cell>, is_cut: bool) -> &'static str {
    match cell {
        Some(cell) if !cell.is_broken => "has a NUL byte in its key",
        Some(cell) if cell.is_quoted => {
            "has text after the quote that closes its key; double the quotes inside a cell, \
             or give --no-quotes"
        }
        _ if is_cut => {
            "has a quote that is not closed at a cell's end; if quotes are ordinary characters \
             in this table, give --no-quotes"
        }
        _ => "has too few cells to have the key",
    }
}

/// Whether a row that starts with `#` is a comment. Text keys may start so too, and then it takes
/// the look of a banner or a footer, with too few cells for a row.
#[cold]
fn is_remark(table: &Table, text: &[u8], is_short: bool) -> bool {
    let is_prose = matches!(text, [b'#'] | [b'#', b' ' | b'\t' | b'#', ..]);
    is_prose && table.widths.1 > 1 && is_short
        || is_comment(table.key_type, text) && (is_short || table.columns.key == 0)
}

/// Whether the key's cell in a row of totals holds nothing that could be kept.
#[cold]
fn is_only_a_label(table: &Table, key: Cell) -> bool {
    let text = String::from_utf8_lossy(key.raw);
    text.trim().is_empty() || (means_total(key.raw) && !is_key(&text, table.key_type))
}

/// Whether each of its lines would be a whole row, were it not for a stray quote.
fn is_several_rows(table: &Table, text: &[u8]) -> bool {
    let is_row = |line: &[u8]| {
        let cells = memchr::memchr_iter(table.dialect.delimiter, line).count() + 1;
        line.is_empty() || cells >= table.widths.1.max(2)
    };
    memchr::memchr2(b'\n', b'\r', text).is_some()
        && text.split(|byte| b"\n\r".contains(byte)).all(is_row)
}

/// Tables that were joined although their columns differ.
fn reorders_header(table: &Table, text: &[u8], name_has_moved: bool) -> bool {
    let Some(header) = table.header.as_deref() else { return false };
    let cells = |row| table.dialect.cells(row);
    let is_within = |some, all| {
        cells(some).all(|name: Cell| cells(all).any(|cell| is_named(cell, name.raw.trim_ascii())))
    };
    (name_has_moved || header.len() == text.len())
        && is_within(text, header)
        && is_within(header, text)
        && cells(text).zip(cells(header)).any(|(cell, name)| !is_named(cell, name.raw.trim_ascii()))
}

#[cold]
fn has_only_words(table: &Table, text: &[u8]) -> bool {
    table.dialect.cells(text).all(|cell| is_word(String::from_utf8_lossy(cell.raw).trim()))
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
