//! Finds a header among the rows that are read: the second of two, a row of units, or one under a
//! title as wide as the table. It could be a row after all, so it is kept, with a warning.

use tamis::KeyType;

use super::grid::{Grid, GridRow};
use super::sample::Sample;
use super::words::{is_key, is_usual_name, is_word};
use crate::message::Message;

/// Further down than this, a row needs both signs of a header.
const TOP_ROWS: usize = 2;

pub fn warning(
    sample: Sample,
    grid: &Grid,
    header: Option<usize>,
    key: usize,
    key_type: KeyType,
) -> Option<Message> {
    let rows = &grid.rows[header.map_or(0, |header| header + 1)..];
    // A repeat of the header is skipped, unless the table has one column.
    let names = header.map(|header| &grid.rows[header].cells).filter(|names| names.len() > 1);
    let is_comment = |row: &GridRow| row.is_comment && (key == 0 || row.filled() == 1);
    let rows: Vec<&GridRow> =
        rows.iter().filter(|row| !is_comment(row) && Some(&row.cells) != names).collect();
    let (_, stray) = rows.iter().enumerate().find(|&(index, row)| {
        let (is_usual, stands_out) =
            (is_usual_name(row.cell(key)), stands_out(row, &rows[index + 1..]));
        let has_signs = match index < TOP_ROWS {
            true => stands_out || (is_usual && row.filled() > 1),
            false => stands_out && is_usual,
        };
        let is_read = !row.cell(key).is_empty() && is_key(row.cell(key), key_type);
        has_signs && is_read && row.cells.iter().all(|cell| cell.is_empty() || is_label(cell))
    })?;
    Some(Message::warning(format!(
        "{} looks like a header, but was read as a row; unless it is one, leave the table one \
         header row",
        stray.place(sample)
    )))
}

/// Whether some column has a label in this row, and values but no label below.
fn stands_out(row: &GridRow, below: &[&GridRow]) -> bool {
    (0..row.cells.len()).any(|column| {
        let mut cells = below.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        is_label(row.cell(column)) && cells.clone().next().is_some() && !cells.any(is_label)
    })
}

/// A name, or a unit such as `(kg)`, `[km/h]` or `%`.
fn is_label(cell: &str) -> bool {
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    is_word(cell)
        || matches!(cell, "%" | "#" | "$" | "€")
        || (is_bracketed && !cell[1..].starts_with(|first: char| first.is_ascii_digit()))
}
