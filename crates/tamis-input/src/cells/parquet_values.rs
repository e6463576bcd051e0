//! Writes the values of a Parquet column as cells of CSV.

use std::fmt::Display;
use std::io::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::record::Field;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use tamis::ValueType;

use crate::digest::write_hex;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Key,
    /// A UUID has no hyphens. Plain binary becomes its digits if it `is_raw`, and is text if not.
    HexKey {
        is_raw: bool,
    },
    /// For people: binary that is not UTF-8 becomes hexadecimal digits.
    Shown,
}

/// What a Parquet column holds, if that has no one spelling as a key.
pub fn unfit_for_keys(
    column: &ColumnDescriptor,
    values: Option<ValueType>,
) -> Option<&'static str> {
    use LogicalType::{Date, Float16, Time, Timestamp};
    match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
        _ if column.max_rep_level() > 0 => Some("lists"),
        (Type::FLOAT, ..) if values == Some(ValueType::Float) => None,
        (Type::DOUBLE, ..) if values == Some(ValueType::Double) => None,
        (Type::FLOAT | Type::DOUBLE, ..) | (_, Some(Float16), _) => Some("floating-point numbers"),
        (Type::BOOLEAN, ..) => Some("booleans"),
        (_, Some(Date), _) | (.., ConvertedType::DATE) => Some("dates"),
        (Type::INT96, ..) | (_, Some(Time(_) | Timestamp(_)), _) => Some("times"),
        (.., converted) if is_time(converted) => Some("times"),
        (.., ConvertedType::DECIMAL) if column.type_scale() != 0 => Some("fractions"),
        _ => None,
    }
}

pub fn holds_dates(column: &ColumnDescriptor) -> bool {
    column.converted_type() == ConvertedType::DATE && column.max_rep_level() == 0
}

fn is_time(converted: ConvertedType) -> bool {
    use ConvertedType::*;
    matches!(converted, DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS)
}

/// One column of one row group.
pub trait Cells: Send {
    /// Decodes up to `rows` more rows, and returns their number.
    fn load(&mut self, rows: usize) -> Result<usize>;

    fn write_next(&mut self, text: &mut Vec<u8>);
}

pub fn cells(reader: ColumnReader, column: ColumnDescPtr, style: Style) -> Box<dyn Cells> {
    use ColumnReader::*;
    // Asked once, since a call into `parquet` is not inlined.
    let converted = column.converted_type();
    match reader {
        BoolColumnReader(reader) => values(reader, column, |value, _, text| show(value, text)),
        FloatColumnReader(reader) => values(reader, column, |value, _, text| show(value, text)),
        DoubleColumnReader(reader) => values(reader, column, |value, _, text| show(value, text)),
        Int96ColumnReader(reader) => values(reader, column, |value, column, text| {
            show_time(Field::convert_int96(column, *value), text);
        }),
        Int32ColumnReader(reader) => {
            values(reader, column, move |&value, column, text| match converted {
                ConvertedType::UINT_32 => show(value as u32, text),
                ConvertedType::DECIMAL => write_decimal(value.into(), column, text),
                time if is_time(time) => show_time(Field::convert_int32(column, value), text),
                _ => show(value, text),
            })
        }
        Int64ColumnReader(reader) => values(reader, column, move |&value, column, text| {
            write_i64(value, column, converted, text);
        }),
        ByteArrayColumnReader(reader) => values(reader, column, move |value, column, text| {
            write_bytes(value.data(), column, converted, style, text);
        }),
        FixedLenByteArrayColumnReader(reader) => {
            values(reader, column, move |value, column, text| {
                write_bytes(value.data(), column, converted, style, text);
            })
        }
    }
}

fn write_i64(value: i64, column: &ColumnDescPtr, converted: ConvertedType, text: &mut Vec<u8>) {
    match (converted, column.logical_type_ref()) {
        (ConvertedType::UINT_64, _) => show(value as u64, text),
        (ConvertedType::DECIMAL, _) => write_decimal(value.into(), column, text),
        (_, Some(LogicalType::Timestamp(stamp))) => match stamp.unit {
            TimeUnit::MILLIS => show_time(Field::TimestampMillis(value), text),
            TimeUnit::MICROS => show_time(Field::TimestampMicros(value), text),
            TimeUnit::NANOS => show(Field::TimestampMicros(value.div_euclid(1000)), text),
        },
        (time, _) if is_time(time) => show_time(Field::convert_int64(column, value), text),
        _ => show(value, text),
    }
}

/// Some programs write the largest number for "never", which no calendar can show.
fn show_time(time: Field, text: &mut Vec<u8>) {
    const MOST_DAYS: u64 = 250_000 * 365;
    let (number, in_a_day) = match time {
        Field::Date(days) => (days.into(), 1),
        Field::TimestampMillis(millis) => (millis, 86_400_000),
        Field::TimestampMicros(micros) => (micros, 86_400_000_000),
        _ => return show(time, text),
    };
    if number.unsigned_abs() / in_a_day > MOST_DAYS { show(number, text) } else { show(time, text) }
}

fn write_bytes(
    bytes: &[u8],
    column: &ColumnDescPtr,
    converted: ConvertedType,
    style: Style,
    text: &mut Vec<u8>,
) {
    let is_binary = converted == ConvertedType::NONE;
    let is_uuid = bytes.len() == 16 && column.logical_type_ref() == Some(&LogicalType::Uuid);
    let needs_digits = match style {
        Style::Key => false,
        Style::HexKey { is_raw } => is_binary && is_raw,
        Style::Shown => is_binary && str::from_utf8(bytes).is_err(),
    };
    if converted == ConvertedType::DECIMAL {
        let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
        let value = bytes.iter().try_fold(sign, |value: i128, &byte| {
            value.checked_mul(256).map(|value| value + i128::from(byte))
        });
        match value {
            Some(value) => write_decimal(value, column, text),
            None => show(
                Field::convert_byte_array(column, bytes.to_vec().into()).map_or_else(
                    |error| error.to_string(),
                    |decimal| decimal.to_string().trim_end_matches('.').to_owned(),
                ),
                text,
            ),
        }
    } else if is_uuid || needs_digits {
        for (index, byte) in bytes.iter().enumerate() {
            if is_uuid && !matches!(style, Style::HexKey { .. }) && matches!(index, 4 | 6 | 8 | 10)
            {
                text.push(b'-');
            }
            write_hex(&[*byte], text);
        }
    } else {
        write_cell(bytes, text);
    }
}

fn write_decimal(value: i128, column: &ColumnDescPtr, text: &mut Vec<u8>) {
    let scale = column.type_scale().clamp(0, 76) as usize;
    let digits = format!("{:01$}", value.unsigned_abs(), scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let (sign, point) = (if value < 0 { "-" } else { "" }, if scale > 0 { "." } else { "" });
    show(format_args!("{sign}{whole}{point}{fraction}"), text);
}

fn show(value: impl Display, text: &mut Vec<u8>) {
    write!(text, "{value}").expect("a vector takes any write");
}

pub fn write_cell(bytes: &[u8], text: &mut Vec<u8>) {
    let is_special = |byte: u8| (byte == b'"') | (byte == b',') | (byte == b'\n') | (byte == b'\r');
    if !bytes.iter().fold(false, |any, &byte| any | is_special(byte)) {
        return text.extend_from_slice(bytes);
    }
    text.push(b'"');
    for &byte in bytes {
        text.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    text.push(b'"');
}

fn values<T: DataType>(
    reader: ColumnReaderImpl<T>,
    column: ColumnDescPtr,
    write: impl Fn(&T::T, &ColumnDescPtr, &mut Vec<u8>) + Send + 'static,
) -> Box<dyn Cells> {
    let (definitions, repetitions, values) = Default::default();
    Box::new(Values { reader, column, write, definitions, repetitions, values, level: 0, value: 0 })
}

struct Values<T: DataType, W> {
    reader: ColumnReaderImpl<T>,
    column: ColumnDescPtr,
    write: W,
    /// Below the column's highest for a null, which has no value. Empty if there can be none.
    definitions: Vec<i16>,
    /// Zero where a row starts. Empty unless the column is in a list.
    repetitions: Vec<i16>,
    values: Vec<T::T>,
    level: usize,
    value: usize,
}

impl<T: DataType, W: Fn(&T::T, &ColumnDescPtr, &mut Vec<u8>)> Values<T, W> {
    fn write_one(&mut self, text: &mut Vec<u8>) {
        if self
            .definitions
            .get(self.level)
            .is_none_or(|&level| level == self.column.max_def_level())
        {
            (self.write)(&self.values[self.value], &self.column, text);
            self.value += 1;
        }
        self.level += 1;
    }
}

impl<T: DataType, W: Fn(&T::T, &ColumnDescPtr, &mut Vec<u8>) + Send> Cells for Values<T, W> {
    fn load(&mut self, rows: usize) -> Result<usize> {
        (self.level, self.value) = (0, 0);
        self.definitions.clear();
        self.repetitions.clear();
        self.values.clear();
        let (definitions, repetitions) = (Some(&mut self.definitions), Some(&mut self.repetitions));
        Ok(self.reader.read_records(rows, definitions, repetitions, &mut self.values)?.0)
    }

    fn write_next(&mut self, text: &mut Vec<u8>) {
        if self.repetitions.is_empty() {
            return self.write_one(text);
        }
        let mut list = b"[".to_vec();
        self.write_one(&mut list);
        while self.repetitions.get(self.level).is_some_and(|&level| level > 0) {
            list.push(b',');
            self.write_one(&mut list);
        }
        list.push(b']');
        write_cell(&list, text);
    }
}
