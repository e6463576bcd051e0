//! From a source to its `records`, and from each record to the cells with its key and its cost.
//! Parquet is turned into CSV as it is read, and a JSON document into JSON Lines.

mod delimited;
mod find;
mod json;
mod json_document;
mod log;
mod parquet_file;
mod parquet_guard;
mod parquet_values;
mod records;

use std::borrow::Cow;

pub use find::{find_keys, naive_keys};
pub use parquet_guard::guard_parquet;
pub use parquet_values::unfit_for_keys;
pub use records::Records;
use tamis::{CompoundKey, TextRules};

use crate::layout::{Layout, Log, LogKeys, number};
use crate::lines::without_mark;

/// What one row gives.
pub enum Row<'a> {
    /// It is empty, a comment, or the header again.
    Blank,
    /// The cell with the key, and its cost if costs are read.
    Cell(Cow<'a, [u8]>, Option<f64>),
    /// The same, where the key is in the [`Parts`].
    Joined(Option<f64>),
    /// The items of an array, each with a key.
    Cells(Vec<Cow<'a, [u8]>>),
    /// The field is absent, or the pattern does not match.
    Missing,
    /// The rest of a sentence that starts with the row.
    Malformed(&'static str),
}

impl<'a> Row<'a> {
    fn with_cost(self, cost: &[u8]) -> Row<'a> {
        match (self, number(cost).filter(|cost| (0.0..=1e200).contains(cost))) {
            (Row::Cell(key, _), _) if key.trim_ascii().is_empty() => {
                Row::Malformed("has a cost column but no key")
            }
            (Row::Cell(..) | Row::Joined(_), None) => Row::Malformed(
                "has no cost: a number from 0 to 1e200 without thousands marks, such as 1200.5",
            ),
            (Row::Cell(key, _), cost) => Row::Cell(key, cost),
            (Row::Joined(_), cost) => Row::Joined(cost),
            (other, _) => other,
        }
    }

    fn into_owned(self) -> Row<'static> {
        let owned = |cell: Cow<[u8]>| Cow::Owned(cell.into_owned());
        match self {
            Row::Blank => Row::Blank,
            Row::Cell(cell, cost) => Row::Cell(owned(cell), cost),
            Row::Joined(cost) => Row::Joined(cost),
            Row::Cells(cells) => Row::Cells(cells.into_iter().map(owned).collect()),
            Row::Missing => Row::Missing,
            Row::Malformed(cause) => Row::Malformed(cause),
        }
    }
}

/// Where a key of several columns is put together, and where the group of a row is left.
#[derive(Default)]
pub struct Parts {
    pub key: CompoundKey,
    pub rules: TextRules,
    pub group: Vec<u8>,
}

impl Parts {
    fn set_group(&mut self, group: &[u8]) {
        self.group.clear();
        self.group.extend_from_slice(group);
    }

    /// The row of these cells, or that of the first which cannot be had.
    fn join<'a>(&mut self, cells: impl Iterator<Item = Result<Cow<'a, [u8]>, Row<'a>>>) -> Row<'a> {
        self.key.clear();
        for cell in cells {
            match cell {
                Ok(cell) => self.key.push(&cell, &self.rules),
                Err(row) => return row,
            }
        }
        if self.key.is_blank() { Row::Cell(Cow::default(), None) } else { Row::Joined(None) }
    }
}

/// A sign that a row may not have been read as its author meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowOddity {
    ShortRow,
    LongRow,
    OpenQuote,
    Damaged,
    CommentRow,
    RepeatedHeader,
    JoinedRows,
    MovedName,
    TotalsSkipped,
    TotalsKept,
    PointInCost,
}

impl RowOddity {
    /// Whether the key may not be the cell that was taken, or rows may have been swallowed.
    pub fn leaves_doubt(self, layout: &Layout) -> bool {
        let can_move =
            matches!(layout, Layout::Delimited(table) if table.columns.all().any(|at| at > 0));
        match self {
            Self::ShortRow | Self::LongRow => can_move,
            Self::JoinedRows | Self::MovedName => true,
            _ => false,
        }
    }
}

/// The line of a list is a row of one cell.
#[inline]
pub fn row<'a>(
    layout: &Layout,
    text: &'a [u8],
    parts: &mut Parts,
    report: impl FnMut(RowOddity),
) -> Row<'a> {
    match layout {
        Layout::Delimited(table) => delimited::row(table, text, parts, report),
        Layout::Json(json) => json::row(json, text, parts, report),
        Layout::Log(Log { keys: LogKeys::Fields(fields, delimiter), .. }) => {
            log::fields(fields, *delimiter, text, parts)
        }
        Layout::Log(Log { keys: LogKeys::Matched(pattern), .. }) => log::matched(pattern, text),
        Layout::List(_) | Layout::NulSeparated | Layout::Log(Log { keys: LogKeys::Found, .. }) => {
            Row::Cell(without_mark(text).into(), None)
        }
    }
}
