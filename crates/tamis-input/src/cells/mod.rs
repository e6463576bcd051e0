//! From a source to its `records`, and from each record to the cells with its key and its cost.
//! Parquet is turned into CSV as it is read.

mod delimited;
mod json;
mod parquet_file;
mod parquet_guard;
mod parquet_values;
mod records;

use std::borrow::Cow;

pub use parquet_guard::guard_parquet;
pub use parquet_values::unfit_for_keys;
pub use records::Records;

use crate::layout::{Layout, number};
use crate::lines::without_mark;

/// What one row gives.
pub enum Row<'a> {
    /// It is empty, a comment, or the header again.
    Blank,
    /// The cell with the key, and its cost if costs are read.
    Cell(Cow<'a, [u8]>, Option<f64>),
    /// The JSON field is absent.
    Missing,
    /// The rest of a sentence that starts with the row.
    Malformed(&'static str),
}

impl<'a> Row<'a> {
    fn with_cost(key: Cow<'a, [u8]>, cost: &[u8]) -> Row<'a> {
        match number(cost).filter(|cost| (0.0..=1e200).contains(cost)) {
            _ if key.trim_ascii().is_empty() => Row::Malformed("has a cost column but no key"),
            None => Row::Malformed(
                "has no cost: a number from 0 to 1e200 without thousands marks, such as 1200.5",
            ),
            cost => Row::Cell(key, cost),
        }
    }
}

/// A sign that a row may not have been read as its author meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowOddity {
    ShortRow,
    CommentRow,
    RepeatedHeader,
    JoinedRows,
    MovedName,
    TotalsSkipped,
    TotalsKept,
    PointInCost,
}

/// The line of a list is a row of one cell.
#[inline]
pub fn row<'a>(layout: &Layout, text: &'a [u8], report: impl FnMut(RowOddity)) -> Row<'a> {
    match layout {
        Layout::Delimited(table) => delimited::row(table, text, report),
        Layout::Json(json) => json::row(json, text),
        Layout::List(_) | Layout::NulSeparated => Row::Cell(without_mark(text).into(), None),
    }
}
