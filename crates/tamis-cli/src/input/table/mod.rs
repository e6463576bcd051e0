//! Tables: CSV and TSV, JSON Lines, and Parquet, which is turned into CSV as it is read.

mod columns;
mod delimiter;
mod dialect;
mod grid;
mod header;
mod json;
mod parquet_file;
mod parquet_values;
mod resemblance;
mod rows;
mod stray_header;

use std::borrow::Cow;

use anyhow::Result;
use tamis::KeyType;

pub use dialect::Dialect;
pub use grid::ROWS;
pub use json::{JsonLines, ONE_ARRAY, is_one_array};
pub use parquet_file::read_parquet;
pub use parquet_values::unfit_for_keys;
pub use resemblance::{Resemblance, resemblance};
pub use rows::Table;

use super::flags::Settings;
use super::layout::{Layout, Sample, Start};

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

fn number(cell: &[u8]) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?.trim();
    match text.split_once(',') {
        // A decimal comma, unless it could as well mark thousands.
        Some((whole, fraction)) if fraction.len() != 3 || whole == "0" => {
            format!("{whole}.{fraction}").parse().ok()
        }
        _ => text.parse().ok(),
    }
}

/// `None` if it takes more of the table to tell.
pub fn find(sample: Sample, settings: &Settings, key_type: KeyType) -> Result<Option<Start>> {
    match JsonLines::find(sample, settings)? {
        Some(json) => Ok(Some(Layout::Json(json).into())),
        None => header::find(sample, settings, key_type),
    }
}
