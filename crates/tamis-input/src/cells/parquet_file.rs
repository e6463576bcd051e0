//! Reads a Parquet file as CSV, a few rows at a time, with only the columns that are needed.

use std::fs::File;
use std::io::{self, Cursor, Read};

use anyhow::{Result, bail};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use tamis::{KeyHasher, KeyType, ValueType};

use super::parquet_guard::guard_parquet;
use super::parquet_values::{self, Cells, Style};
use crate::bytes::{Bytes, bad_data};
use crate::layout::{Columns, Dialect, Layout, Start, Table};
use crate::options::Settings;
use crate::show::{show_key, show_text};

const ROWS_AT_ONCE: usize = 4096;

pub fn read_parquet(file: File, settings: &Settings, hasher: &KeyHasher) -> Result<(Bytes, Start)> {
    let (key_type, values) = (hasher.key_type(), hasher.value_type());
    let file = guarded(|| SerializedFileReader::new(file))?;
    let schema = file.metadata().file_metadata().schema_descr_ptr();
    let name = |index: usize| match schema.column(index) {
        // The inner levels of a list have names that nobody chose.
        list if list.max_rep_level() > 0 && list.name() == "element" => {
            list.path().string().replace(".list.element", "")
        }
        column => column.path().string(),
    };
    let names: Vec<String> = (0..schema.num_columns()).map(name).collect();
    let asked = Columns::among(&names, settings)?;
    for index in asked.parts().chain(asked.group) {
        let column = schema.column(index);
        // Another system's filter hashes a date as its number.
        if let Some(content) = parquet_values::unfit_for_keys(&column, values)
            && !(parquet_values::holds_dates(&column) && values.is_none())
        {
            let name = show_key(names[index].as_bytes());
            bail!("column {name} holds {content}; keys must be integers, strings, dates or binary");
        }
    }

    let (read, columns): (Vec<usize>, _) = match settings.whole_rows {
        true => ((0..names.len()).collect(), asked.clone()),
        false => (asked.all().collect(), asked.packed()),
    };
    let mut header = Vec::new();
    for &index in &read {
        parquet_values::write_cell(names[index].as_bytes(), &mut header);
        header.push(b',');
    }
    header.pop();
    header.push(b'\n');

    let table = Table {
        dialect: Dialect { delimiter: b',', has_quotes: true, is_spaced: false },
        columns,
        widths: (read.len(), read.len()),
        header: None,
        key_name: None,
        has_wordy_rows: false,
        has_banner: false,
        key_type,
        is_parquet: true,
    };
    let key_style = match key_type {
        _ if values == Some(ValueType::Binary) => Style::HexKey { is_raw: true },
        KeyType::Hex => Style::HexKey { is_raw: guarded(|| starts_raw(&file, asked.key))? },
        KeyType::Uuid if guarded(|| starts_raw(&file, asked.key))? => {
            Style::HexKey { is_raw: true }
        }
        _ => Style::Key,
    };
    let style = |index| match asked.parts().any(|part| part == index) {
        true => key_style,
        false if asked.group == Some(index) => Style::Key,
        false => Style::Shown,
    };
    let rows = Rows {
        file,
        wanted: read.into_iter().map(|index| (index, style(index))).collect(),
        next_group: 0,
        rows_left: 0,
        columns: Vec::new(),
        text: Cursor::default(),
    };
    Ok((Box::new(rows), Start { header, ..Layout::Delimited(table).into() }))
}

/// Whether any of a column's first values is not text. Some writers do not mark their strings, and
/// a short digest may look like text by chance, so no value can be judged alone.
fn starts_raw(file: &SerializedFileReader<File>, index: usize) -> Result<bool, ParquetError> {
    let mut text = Vec::new();
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        let column = group.metadata().schema_descr().column(index);
        let mut cells = parquet_values::cells(group.get_column_reader(index)?, column, Style::Key);
        for _ in 0..cells.load(ROWS_AT_ONCE)? {
            cells.write_next(&mut text);
        }
        if text.len() >= ROWS_AT_ONCE {
            break;
        }
    }
    Ok(!text.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()))
}

struct Rows {
    file: SerializedFileReader<File>,
    wanted: Vec<(usize, Style)>,
    next_group: usize,
    /// In the row group that `columns` read.
    rows_left: usize,
    columns: Vec<Box<dyn Cells>>,
    text: Cursor<Vec<u8>>,
}

impl Rows {
    /// Leaves no text at the end of the file.
    fn refill(&mut self) -> Result<(), ParquetError> {
        self.text.set_position(0);
        let text = self.text.get_mut();
        text.clear();
        while self.rows_left == 0 {
            for column in &mut self.columns {
                // The footer's count may be damaged too, and rows beyond it must not go unread.
                if column.load(1)? > 0 {
                    return Err(ParquetError::General("a column has too many rows".into()));
                }
            }
            self.columns.clear();
            if self.next_group == self.file.num_row_groups() {
                return Ok(());
            }
            let group = self.file.get_row_group(self.next_group)?;
            self.next_group += 1;
            self.rows_left = group.metadata().num_rows().try_into()?;
            for &(index, style) in &self.wanted {
                let column = group.metadata().schema_descr().column(index);
                self.columns.push(parquet_values::cells(
                    group.get_column_reader(index)?,
                    column,
                    style,
                ));
            }
        }
        let rows = self.rows_left.min(ROWS_AT_ONCE);
        self.rows_left -= rows;
        for column in &mut self.columns {
            if column.load(rows)? != rows {
                return Err(ParquetError::General("a column has too few rows".into()));
            }
        }
        for _ in 0..rows {
            for column in &mut self.columns {
                column.write_next(text);
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(())
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            guarded(|| self.refill())?;
        }
        self.text.read(buffer)
    }
}

/// Any failure of the `parquet` crate, as an error that says what the user can do.
fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> io::Result<T> {
    let cause = match guard_parquet(work) {
        Ok(value) => return Ok(value),
        Err(cause) => cause,
    };
    Err(bad_data(match cause.contains("brotli") {
        true => {
            "the Parquet file is compressed with Brotli; write it with snappy or zstd".to_owned()
        }
        false => {
            format!("the Parquet file is damaged, cut short or encrypted: {}", show_text(&cause))
        }
    }))
}
