//! The Arrow types that can hold keys, and where their buffers have them.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tamis::KeyType;

use super::abi::{Array, Schema};
use crate::keys::column::{Column, Nulls, Values};
use crate::keys::layout::{Floats, Integers, Items, Strings};
use crate::keys::reader::{TIME, TIME_ADVICE};

/// Other extensions store something else than they mean: booleans, periods, even pointers.
const PLAIN_EXTENSIONS: [&[u8]; 2] = [b"arrow.uuid", b"arrow.json"];

pub enum Format {
    Null,
    Integer {
        width: usize,
        signed: bool,
    },
    Float(usize),
    Offsets {
        is_large: bool,
        is_utf8: bool,
    },
    Views {
        is_utf8: bool,
    },
    Fixed(usize),
    Dictionary {
        indices: Box<Format>,
        entries: Box<Format>,
    },
    Uuid,
    Date {
        width: usize,
        ticks_per_day: i64,
    },
    /// A table or a struct, with one column or more.
    Table(Vec<Format>),
}

impl Format {
    pub fn of(schema: &Schema) -> PyResult<Self> {
        let refuse = |what: &str| {
            let message = format!(
                "an array of keys must hold integers, strings, bytes, UUIDs or dates, not {what}"
            );
            Err(PyTypeError::new_err(message))
        };
        if let Some(name) = schema.extension().filter(|name| !PLAIN_EXTENSIONS.contains(name)) {
            return refuse(&format!("the extension type {}", String::from_utf8_lossy(name)));
        }
        let code = schema.format();
        let integer = |width| Self::Integer { width, signed: code == code.to_ascii_lowercase() };
        let format = match code {
            "n" => Self::Null,
            "c" | "C" => integer(1),
            "s" | "S" => integer(2),
            "i" | "I" => integer(4),
            "l" | "L" => integer(8),
            "u" | "z" => Self::Offsets { is_large: false, is_utf8: code == "u" },
            "U" | "Z" => Self::Offsets { is_large: true, is_utf8: code == "U" },
            "vu" | "vz" => Self::Views { is_utf8: code == "vu" },
            "+s" => match schema.children()[..] {
                [] => return refuse("a table of no columns"),
                ref columns => {
                    Self::Table(columns.iter().copied().map(Self::of).collect::<PyResult<_>>()?)
                }
            },
            "b" => return refuse("booleans"),
            "f" => Self::Float(4),
            "g" => Self::Float(8),
            "e" => return refuse("floats of 16 bits"),
            "w:16" if schema.extension() == Some(b"arrow.uuid") => Self::Uuid,
            "tdD" => Self::Date { width: 4, ticks_per_day: 1 },
            "tdm" => Self::Date { width: 8, ticks_per_day: 86_400_000 },
            _ if code.starts_with('t') => {
                return Err(PyTypeError::new_err(format!("{TIME} {TIME_ADVICE}")));
            }
            _ => match code.strip_prefix("w:").and_then(|width| width.parse().ok()) {
                Some(width) => Self::Fixed(width),
                None => return refuse(&format!("the Arrow type {code:?}")),
            },
        };
        Ok(match schema.dictionary() {
            Some(entries) => Self::Dictionary {
                indices: Box::new(format),
                entries: Box::new(Self::of(entries)?),
            },
            None => format,
        })
    }

    pub fn key_type(&self) -> Option<KeyType> {
        match self {
            Self::Null => None,
            Self::Integer { .. } | Self::Float(_) => Some(KeyType::U64),
            Self::Uuid => Some(KeyType::Uuid),
            Self::Dictionary { entries, .. } => entries.key_type(),
            Self::Table(columns) if columns.len() == 1 => columns[0].key_type(),
            _ => Some(KeyType::Text),
        }
    }

    /// Gives nothing if the array lacks a part that it must have.
    ///
    /// # Safety
    ///
    /// The array must be of this format: the interface gives no lengths of buffers to check.
    pub unsafe fn column<'a>(&self, array: &'a Array) -> Option<Column<'a>> {
        // SAFETY: the caller's promise.
        unsafe { self.part(array, 0, array.length.try_into().ok()?) }
    }

    /// The `rows` rows after the first `skipped`. It is as unsafe as [`column`](Self::column).
    unsafe fn part<'a>(&self, array: &'a Array, skipped: usize, rows: usize) -> Option<Column<'a>> {
        if rows == 0 || matches!(self, Self::Null) {
            return Some(Column { rows, values: Values::Null, nulls: Vec::new() });
        }
        if skipped + rows > array.length.try_into().ok()? {
            return None;
        }
        let first = usize::try_from(array.offset).ok()? + skipped;
        let end = first + rows;
        // SAFETY: each length below is one that the columnar format requires of that buffer.
        let buffer = |index, len| unsafe { array.buffer(index, len) };
        let fixed = |count: usize, width| Some(&buffer(1, count * width)?[first * width..]);
        let items = |width| {
            Some(Items { bytes: fixed(end, width)?, first: 0, stride: width as isize, width })
        };
        let strings = |strings, is_utf8| Values::Strings { strings, is_utf8 };
        let own = |values| Column { rows, values, nulls: Vec::new() };

        let mut column = match *self {
            Self::Null => own(Values::Null),
            Self::Integer { width, signed } => {
                own(Values::Integers(Integers { items: items(width)?, signed, swapped: false }))
            }
            Self::Float(width) => {
                own(Values::Floats(Floats { items: items(width)?, swapped: false }))
            }
            Self::Uuid => own(Values::Uuids(items(16)?)),
            Self::Date { width, ticks_per_day } => own(Values::Dates {
                ticks: Integers { items: items(width)?, signed: true, swapped: false },
                ticks_per_day,
            }),
            Self::Fixed(width) => own(strings(Strings::Fixed(items(width)?), false)),
            Self::Offsets { is_large: false, is_utf8 } => {
                let ends = fixed(end + 1, 4)?.as_chunks().0;
                let data = buffer(2, i32::from_ne_bytes(ends[rows]).try_into().ok()?)?;
                own(strings(Strings::Offsets32(ends, data), is_utf8))
            }
            Self::Offsets { is_large: true, is_utf8 } => {
                let ends = fixed(end + 1, 8)?.as_chunks().0;
                let data = buffer(2, i64::from_ne_bytes(ends[rows]).try_into().ok()?)?;
                own(strings(Strings::Offsets64(ends, data), is_utf8))
            }
            Self::Views { is_utf8 } => {
                // After the validity and the views come the data, and last of all their lengths.
                let count = array.buffer_count().checked_sub(3)?;
                let lens = buffer(2 + count, 8 * count)?.as_chunks().0.iter().enumerate();
                let data = lens.map(|(index, &len)| {
                    buffer(2 + index, i64::from_ne_bytes(len).try_into().ok()?)
                });
                let views = fixed(end, 16)?.as_chunks().0;
                own(strings(Strings::Views(views, data.collect::<Option<_>>()?), is_utf8))
            }
            Self::Dictionary { ref indices, ref entries } => {
                let Self::Integer { width, signed } = **indices else { return None };
                let indices = Integers { items: items(width)?, signed, swapped: false };
                // SAFETY: an array's dictionary has the format of its schema's.
                let entries = Box::new(unsafe { entries.column(array.dictionary()?) }?);
                own(Values::Dictionary { indices, entries })
            }
            Self::Table(ref formats) => {
                let columns = formats.iter().enumerate().map(|(index, format)| {
                    // SAFETY: an array's children have the formats of its schema's.
                    unsafe { format.part(array.child(index)?, first, rows) }
                });
                let mut columns: Vec<_> = columns.collect::<Option<_>>()?;
                if columns.len() == 1 { columns.pop()? } else { own(Values::Parts(columns)) }
            }
        };
        // A count of -1 is not known, and may come without a bitmap.
        match (array.null_count, buffer(0, end.div_ceil(8))) {
            (0, _) | (..0, None) => {}
            (_, bits) => column.nulls.push(Nulls::Validity { bits: bits?, first }),
        }
        Some(column)
    }
}
