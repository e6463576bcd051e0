//! Arrays of NumPy and Arrow, read in place and without the GIL.

use std::ops::Range;
use std::time::Instant;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::{CompoundKey, KeyType};

use super::layout::{Floats, Integers, Items, Rows, Strings, encode};
use super::spelling::push_part;
use super::stage::Stage;
use super::{Cell, Keys, Reader, Sink};
use crate::interrupt::PATIENCE;

/// The rows of a batch. Runs of 2,048 were 0.2 to 0.6 ns a key slower to ask: each run starts the
/// library's pipeline anew.
const RUN_ROWS: usize = 16_384;

/// So many rows at the start of a run are looked at for the endings of lines.
const SAMPLED_ROWS: usize = 16;

pub struct Column<'a> {
    pub rows: usize,
    pub values: Values<'a>,
    pub nulls: Vec<Nulls<'a>>,
}

pub enum Values<'a> {
    Null,
    Integers(Integers<'a>),
    Floats(Floats<'a>),
    Strings {
        strings: Strings<'a>,
        is_utf8: bool,
    },
    Uuids(Items<'a>),
    /// The least value of 64 bits is NumPy's missing date.
    Dates {
        ticks: Integers<'a>,
        ticks_per_day: i64,
    },
    /// Two or more columns, whose values in a row are one key.
    Parts(Vec<Column<'a>>),
    /// NumPy's `U`: code points of four bytes, and then zeros.
    CodePoints {
        items: Items<'a>,
        swapped: bool,
    },
    Dictionary {
        indices: Integers<'a>,
        entries: Box<Column<'a>>,
    },
}

pub enum Nulls<'a> {
    /// Arrow's bitmap, where a null has a zero.
    Validity { bits: &'a [u8], first: usize },
    /// NumPy's mask, where a null has a true.
    Mask(Items<'a>),
}

#[derive(Default)]
struct Scratch<'a> {
    places: Vec<u32>,
    integers: Vec<u64>,
    strings: Vec<&'a [u8]>,
    utf8: Vec<u8>,
    parts: CompoundKey,
}

impl<'a> Column<'a> {
    pub fn read(&self, py: Python<'_>, stage: &mut Stage, sink: &mut Sink) -> PyResult<()> {
        let (mut next, mut scratch) = (0, Scratch::default());
        while next < self.rows {
            py.detach(|| -> PyResult<()> {
                let started = Instant::now();
                while next < self.rows && started.elapsed() < PATIENCE {
                    let run = next..self.rows.min(next + RUN_ROWS);
                    next = run.end;
                    self.read_run(run, &mut scratch, stage, sink)?;
                }
                Ok(())
            })?;
            py.check_signals()?;
        }
        Ok(())
    }

    fn read_run(
        &self,
        run: Range<usize>,
        Scratch { places, integers, strings, utf8, parts }: &mut Scratch<'a>,
        stage: &mut Stage,
        sink: &mut Sink,
    ) -> PyResult<()> {
        places.clear();
        integers.clear();
        strings.clear();
        if !self.nulls.is_empty() {
            let present = run.clone().filter(|&row| !self.is_null(row));
            places.extend(present.map(|row| (row - run.start) as u32));
        }
        let has_nulls = !self.nulls.is_empty() && places.len() < run.len();
        let rows = Rows { run: run.clone(), places: has_nulls.then_some(&places[..]) };

        // Where every value is a key as it stands, the library hashes whole groups at once.
        let reader = stage.reader;
        let keys = match &self.values {
            _ if stage.sees_every_value() => None,
            Values::Integers(values) if reader.hasher.key_type().is_numeric() => {
                values.gather(rows.clone(), integers);
                let are_keys = reader.hasher.key_type() == KeyType::U64
                    || integers.iter().fold(0, |bits, address| bits | address) >> 32 == 0;
                are_keys.then_some(Keys::Integers(integers))
            }
            Values::Strings { strings: values, .. } if reader.hasher.is_verbatim() => {
                values.gather(rows.clone(), strings).then_some(Keys::Text(strings))
            }
            &(Values::Uuids(items) | Values::Strings { strings: Strings::Fixed(items), .. })
                if items.width == 16
                    && reader.hasher.key_type() == KeyType::Uuid
                    && reader.takes_hashes =>
            {
                Strings::Fixed(items).gather(rows.clone(), strings).then_some(Keys::Text(strings))
            }
            _ => None,
        };
        if let Some(keys) = keys {
            for row in run.clone().take(if reader.keeps_newlines { SAMPLED_ROWS } else { 0 }) {
                let cell = self.cell(row, &reader, utf8).unwrap_or(Cell::Null);
                stage.tally.notices.newlines.notice(cell, stage.tally.rows + row - run.start);
            }
            if rows.places.is_none_or(|places| !places.is_empty()) {
                stage.note_plain_keys();
            }
            return stage.tally.send(keys, run.len(), rows.places, sink);
        }
        let read = run.into_iter().try_for_each(|row| {
            let outside = || PyValueError::new_err("the Arrow array points outside its buffers");
            let cell = match &self.values {
                Values::Parts(columns) if !self.is_null(row) => {
                    joined(columns, row, &reader, utf8, parts)
                }
                _ => self.cell(row, &reader, utf8),
            };
            stage.push_of_column(cell.ok_or_else(outside)?)
        });
        stage.flush(sink).and(read)
    }

    #[inline(always)]
    fn is_null(&self, row: usize) -> bool {
        self.nulls.iter().any(|nulls| match nulls {
            Nulls::Validity { bits, first } => {
                bits[(first + row) / 8] >> ((first + row) % 8) & 1 == 0
            }
            Nulls::Mask(mask) => mask.get(row) != [0],
        })
    }

    fn cell<'s>(&'s self, row: usize, reader: &Reader, utf8: &'s mut Vec<u8>) -> Option<Cell<'s>> {
        Some(match &self.values {
            _ if self.is_null(row) => Cell::Null,
            Values::Null => Cell::Null,
            Values::Integers(integers) => Cell::Integer(integers.get(row)),
            Values::Floats(floats) => floats.get(row),
            Values::Strings { strings: Strings::Padded(items), .. }
                if reader.hasher.key_type() == KeyType::Hex =>
            {
                reader.padded_hex(items.get(row))
            }
            Values::Strings { strings: Strings::Padded(items), .. }
                if reader.hasher.key_type() == KeyType::Uuid && items.width == 16 =>
            {
                Cell::Bytes(items.get(row))
            }
            Values::Uuids(items) => Cell::Uuid(items.get(row).try_into().ok()?),
            Values::Dates { ticks, ticks_per_day } => match ticks.get(row) as i64 {
                i64::MIN => Cell::Null,
                ticks => Cell::Date(ticks.div_euclid(*ticks_per_day)),
            },
            Values::Parts(_) => Cell::Other("a struct within a struct"),
            Values::Strings { strings, is_utf8: true } => Cell::Str(strings.get(row)?),
            Values::Strings { strings, is_utf8: false } => Cell::Bytes(strings.get(row)?),
            Values::CodePoints { items, swapped } => encode(items.get(row), *swapped, utf8),
            Values::Dictionary { indices, entries } => {
                let entry = usize::try_from(indices.get(row)).ok()?;
                (entry < entries.rows).then(|| entries.cell(entry, reader, utf8))??
            }
        })
    }
}

/// The one key of a row of several columns, or else the value that cannot be a part of it.
fn joined<'s>(
    columns: &'s [Column],
    row: usize,
    reader: &Reader,
    utf8: &'s mut Vec<u8>,
    key: &'s mut CompoundKey,
) -> Option<Cell<'s>> {
    key.clear();
    for column in columns {
        if push_part(key, column.cell(row, reader, utf8)?, &reader.rules).is_err() {
            return column.cell(row, reader, utf8);
        }
    }
    Some(Cell::Parts(key))
}
