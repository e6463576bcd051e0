//! Checks values one by one, and collects them into batches.

use std::io::Write;

use pyo3::prelude::*;
use tamis::{KeyHash, KeyShape, KeyType};

use super::{Batch, Cell, Fault, Keys, Lines, Newlines, Reader, Shapes, Sink, Value};

/// The objects in a batch: enough to fill the library's pipeline, and few enough to stay in cache.
const BATCH_ROWS: usize = 2048;

/// What becomes of a value that has the right Python type, but is no key of the key type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    Raise,
    Skip,
}

#[derive(Default)]
pub struct Tally {
    pub rows: usize,
    pub skipped: usize,
    /// The first value that was skipped, and why.
    pub example: Option<String>,
    pub notices: Notices,
}

/// What was seen in the keys that may call for a warning.
#[derive(Default)]
pub struct Notices {
    pub newlines: Newlines,
    pub shapes: Shapes,
}

pub struct Stage {
    pub reader: Reader,
    /// Of the batches that were sent, but with the skipped values of the next one.
    pub tally: Tally,
    pub lines: Option<Lines>,
    on_invalid: OnInvalid,
    /// Whether a key went by as a hash, whose shape is yet to be noted.
    has_plain_key: bool,
    rows: usize,
    places: Vec<u32>,
    hashes: Vec<KeyHash>,
    integers: Vec<u64>,
    text: Vec<u8>,
    text_ends: Vec<usize>,
    raw_uuids: Vec<(usize, [u8; 16])>,
}

impl Stage {
    pub fn new(reader: Reader, on_invalid: OnInvalid) -> Self {
        Self {
            reader,
            tally: Tally::default(),
            lines: None,
            on_invalid,
            has_plain_key: false,
            rows: 0,
            places: Vec::new(),
            hashes: Vec::new(),
            integers: Vec::new(),
            text: Vec::new(),
            text_ends: Vec::new(),
            raw_uuids: Vec::new(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.rows >= BATCH_ROWS
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) -> PyResult<()> {
        if self.reader.keeps_newlines {
            self.tally.notices.newlines.notice(cell, self.tally.rows + self.rows);
        }
        if !cell.is_missing() && !self.take_line(cell)? {
            let key = self.reader.read(cell);
            let may_be_line = self.reader.digest.is_none()
                && (matches!(cell, Cell::Network(_)) || !matches!(key, Err(Fault::WrongType)));
            let is_line = may_be_line
                && self.lines.as_mut().is_some_and(|lines| lines.starts_at(cell, key.is_ok()));
            match key {
                _ if is_line && self.take_line(cell)? => {}
                Ok((value, hash)) => {
                    if let Some(shape) = self.reader.shape_of(cell, &value) {
                        self.tally.notices.shapes.note(shape);
                    }
                    self.keep(value, hash);
                }
                Err(fault) => self.reject(fault, cell)?,
            }
        }
        self.rows += 1;
        Ok(())
    }

    /// [`push`](Self::push) for a value of an Arrow column.
    #[inline(always)]
    pub fn push_of_column(&mut self, cell: Cell) -> PyResult<()> {
        let key = self.places.len();
        self.push(cell)?;
        if let Cell::Uuid(raw) = cell
            && self.reader.hasher.key_type() == KeyType::Text
            && self.places.len() > key
        {
            self.raw_uuids.push((key, raw));
        }
        Ok(())
    }

    /// Whether each value must go through [`push`](Self::push), even one that is plainly a key.
    #[inline(always)]
    pub fn sees_every_value(&self) -> bool {
        self.lines.as_ref().is_some_and(|lines| lines.list.is_some() || lines.is_sampling())
    }

    #[inline(always)]
    fn take_line(&mut self, cell: Cell) -> PyResult<bool> {
        let (is_wanted, row) = (self.sees_every_value(), self.tally.rows + self.rows);
        match self
            .lines
            .as_mut()
            .filter(|_| is_wanted)
            .and_then(|lines| lines.take(cell, &self.reader, row))
        {
            Some(Err(fault)) => self.reject(Fault::InvalidLine(fault), cell).map(|()| true),
            taken => Ok(taken.is_some()),
        }
    }

    /// For a reader that takes hashes.
    #[inline(always)]
    pub fn push_hash(&mut self, hash: KeyHash) {
        self.places.push(self.rows as u32);
        self.hashes.push(hash);
        self.has_plain_key = true;
        self.rows += 1;
    }

    /// Notes the shape of keys that did not go through [`push`](Self::push).
    pub fn note_plain_keys(&mut self) {
        if self.reader.hasher.key_type() == KeyType::Text {
            self.tally.notices.shapes.note(KeyShape::Columns(1));
        }
    }

    #[inline(always)]
    fn keep(&mut self, value: Value, hash: KeyHash) {
        self.places.push(self.rows as u32);
        match value {
            _ if self.reader.takes_hashes => return self.hashes.push(hash),
            Value::Integer(integer) if self.reader.hasher.key_type() == KeyType::U64 => {
                return self.integers.push(integer);
            }
            // Addresses may be numbers and text in one batch.
            Value::Integer(address) => {
                write!(self.text, "{address}").expect("a Vec takes any text")
            }
            Value::Text(text) => self.text.extend_from_slice(&text),
        }
        self.text_ends.push(self.text.len());
    }

    #[cold]
    fn reject(&mut self, fault: Fault, cell: Cell) -> PyResult<()> {
        if self.on_invalid == OnInvalid::Raise || matches!(fault, Fault::WrongType) {
            return Err(self.reader.refusal(fault, cell, Some(self.tally.rows + self.rows)));
        }
        self.tally.skipped += 1;
        self.tally.example.get_or_insert_with(|| format!("{cell}: {fault}"));
        Ok(())
    }

    /// Sends what was pushed.
    pub fn flush(&mut self, sink: &mut Sink) -> PyResult<()> {
        let rows = std::mem::take(&mut self.rows);
        if rows == 0 {
            return Ok(());
        }
        if self.has_plain_key {
            self.note_plain_keys();
        }
        let mut start = 0;
        let cut = |&end: &usize| &self.text[std::mem::replace(&mut start, end)..end];
        let text: Vec<&[u8]> = self.text_ends.iter().map(cut).collect();
        let keys = match self.reader.hasher.key_type() {
            _ if self.reader.takes_hashes => Keys::Hashes(&self.hashes),
            KeyType::U64 => Keys::Integers(&self.integers),
            _ => Keys::Text(&text),
        };
        let places = (self.places.len() < rows).then_some(&self.places[..]);
        let list = self
            .lines
            .as_ref()
            .and_then(|lines| Some((lines.list.as_ref()?.entries(), &lines.rows[..])));
        let (entries, entry_rows) = list.unwrap_or_default();
        let first_row = self.tally.rows;
        self.tally.rows += rows;
        let sent = sink(&Batch {
            keys,
            first_row,
            rows,
            places,
            entries: (&entries, entry_rows),
            costs: &[],
            groups: &[],
            raw_uuids: &self.raw_uuids,
        });
        if let Some(Lines { list: Some(list), rows, .. }) = &mut self.lines {
            list.clear();
            rows.clear();
        }
        self.places.clear();
        self.hashes.clear();
        self.integers.clear();
        self.text.clear();
        self.text_ends.clear();
        self.raw_uuids.clear();
        sent
    }
}

impl Tally {
    pub(super) fn send(
        &mut self,
        keys: Keys,
        rows: usize,
        places: Option<&[u32]>,
        sink: &mut Sink,
    ) -> PyResult<()> {
        let first_row = self.rows;
        self.rows += rows;
        sink(&Batch {
            keys,
            first_row,
            rows,
            places,
            entries: (&[], &[]),
            costs: &[],
            groups: &[],
            raw_uuids: &[],
        })
    }
}
