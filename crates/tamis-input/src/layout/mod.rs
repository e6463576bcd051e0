//! What the start of an input says about the rest: where records end, and where their keys are.
//!
//! `detect` judges a `sample` and gives a [`Start`]. For CSV and TSV, `delimiter` splits the sample
//! into a `grid` in each possible way, and `header` finds the header and the `columns` in it.

mod columns;
mod delimiter;
mod detect;
mod dialect;
mod grid;
mod header;
mod json;
mod json_path;
mod log;
mod markup;
mod resemblance;
mod sample;
mod second_look;
mod start;
mod stray_header;
mod words;

pub use columns::{Columns, same_name};
pub use detect::detect;
pub use dialect::{Cell, Dialect};
pub use json::JsonLines;
pub use json_path::{NOT_JSON, each_field, elements, follow, json_string, without_nan};
pub use log::{Log, LogKeys};
pub use second_look::SecondLook;
pub use start::{Layout, Start, Table};
pub use words::{is_key, is_word, number};
