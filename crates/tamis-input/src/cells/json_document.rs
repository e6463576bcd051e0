//! Reads a JSON document as JSON Lines, with a row for each item of its array.
//!
//! An array at the top is streamed. An object is held whole, and its rows are the items of the first
//! array on the path of the key's column; if there is none, it is a row itself.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use anyhow::{Result, bail};

use crate::bytes::{Bytes, Head, SAMPLE_BYTES, bad_data};
use crate::layout::{JsonLines, Layout, Start, elements, follow, same_name, without_nan};
use crate::lines::MAX_ROW_BYTES;
use crate::options::{Column, Settings};

pub fn read_document(text: Head, settings: &Settings) -> Result<(Bytes, Start)> {
    let mut rows = Rows {
        text: BufReader::with_capacity(SAMPLE_BYTES, text),
        path: settings.options.column.as_ref().map(|column| column.name.clone()),
        array: None,
        place: Place::Outside,
        rows: Cursor::default(),
        error: None,
    };
    while rows.rows.get_ref().is_empty() && rows.step()? {}
    let first = rows.rows.get_ref().split(|&byte| byte == b'\n').next().unwrap_or_default();
    let within = rows.array.as_ref().map(|array| within(array, settings)).transpose()?;
    let json = JsonLines::new(first, within.as_ref().unwrap_or(settings), true)?;
    Ok((Box::new(rows), Layout::Json(json).into()))
}

/// The columns as an item of that array has them.
fn within(array: &str, settings: &Settings) -> Result<Settings> {
    let inner = |column: &Column| match column.name.split_at_checked(array.len()) {
        Some((outer, "")) if same_name(outer, array) => None,
        Some((outer, rest)) if rest.starts_with('.') && same_name(outer, array) => {
            Column::parse(&rest[1..]).ok()
        }
        _ => Some(column.clone()),
    };
    let mut settings = settings.clone();
    let options = &mut settings.options;
    options.column = options.column.as_ref().and_then(inner);
    options.cost_column = options.cost_column.as_ref().and_then(inner);
    options.group_column = options.group_column.as_ref().and_then(inner);
    let more: Option<Vec<Column>> = options.more_columns.iter().map(inner).collect();
    match more.filter(|more| more.is_empty() || options.column.is_some()) {
        Some(more) => options.more_columns = more,
        None => bail!("a whole array cannot be one of several columns; name a field of its items"),
    }
    Ok(settings)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Outside,
    BeforeItem,
    AfterItem,
}

struct Rows {
    text: BufReader<Head>,
    path: Option<String>,
    /// The part of the path that leads to the rows, once an object has shown it.
    array: Option<String>,
    place: Place,
    rows: Cursor<Vec<u8>>,
    /// Held back until the rows before it are read.
    error: Option<io::Error>,
}

impl Rows {
    /// Reads one value or mark. False at the end.
    fn step(&mut self) -> io::Result<bool> {
        self.place = match (self.place, self.peek()?) {
            (Place::Outside, None) => return Ok(false),
            (_, None) => return Err(cut_short()),
            (Place::Outside, Some(b'{')) => return self.read_object().map(|()| true),
            (Place::Outside, Some(b'[')) | (Place::AfterItem, Some(b',')) => Place::BeforeItem,
            (Place::BeforeItem | Place::AfterItem, Some(b']')) => Place::Outside,
            (Place::BeforeItem, Some(byte)) if !b",}".contains(&byte) => {
                let row = self.read_value()?;
                self.rows.get_mut().extend(row.into_iter().chain(*b"\n"));
                self.place = Place::AfterItem;
                return Ok(true);
            }
            (_, Some(byte)) => {
                let found = byte.escape_ascii();
                return Err(bad_data(format!("the JSON document has a stray `{found}`")));
            }
        };
        self.text.consume(1);
        Ok(true)
    }

    fn read_object(&mut self) -> io::Result<()> {
        let object = String::from_utf8(self.read_value()?).map_err(|_| {
            bad_data("the JSON document is not UTF-8; name the encoding with --encoding")
        })?;
        let object = without_nan(&object);
        let path = self.array.as_deref().or(self.path.as_deref()).unwrap_or_default();
        let invalid = |_| bad_data("the JSON document is not valid, or has the field twice");
        let mut write = |row: &str| self.rows.get_mut().extend(row.bytes().chain(*b"\n"));
        match follow(&object, path).map_err(invalid)? {
            Some((array, rest)) if array.starts_with('[') => {
                elements(array).map_err(invalid)?.for_each(write);
                let array = path.strip_suffix(rest).unwrap_or(path).trim_end_matches('.');
                // Rows that were whole objects keep their columns.
                if self.array.is_none() {
                    (self.array, self.path) = (Some(array.to_owned()), None);
                }
            }
            Some(("null", _)) if self.array.is_some() => {}
            _ if self.array.is_some() => return Err(bad_data("a later document lacks the array")),
            _ => {
                write(&object);
                self.path = None;
            }
        }
        Ok(())
    }

    /// The next byte that is not white space or a byte-order mark.
    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.text.fill_buf()?.first() {
                Some(byte) if byte.is_ascii_whitespace() => self.text.consume(1),
                Some(0xef | 0xbb | 0xbf) if self.place == Place::Outside => self.text.consume(1),
                next => return Ok(next.copied()),
            }
        }
    }

    /// One value on one line. Only its brackets are matched here; the reader of rows checks the rest.
    fn read_value(&mut self) -> io::Result<Vec<u8>> {
        let (mut value, mut depth) = (Vec::new(), 0u64);
        let (mut is_in_string, mut is_escaped, mut follows_space) = (false, false, false);
        while value.len() <= MAX_ROW_BYTES {
            let bytes = self.text.fill_buf()?;
            if bytes.is_empty() {
                return Err(cut_short());
            }
            let mut end = None;
            for (at, &byte) in bytes.iter().enumerate() {
                match byte {
                    _ if is_escaped => is_escaped = false,
                    b'"' => is_in_string = !is_in_string,
                    b'\n' | b'\r' if is_in_string => {
                        return Err(bad_data("the JSON document has a string that is not closed"));
                    }
                    _ if is_in_string => is_escaped = byte == b'\\',
                    b',' | b']' | b'}' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => {
                        end = Some(at);
                        break;
                    }
                    b' ' | b'\t' | b'\n' | b'\r' => {
                        follows_space = true;
                        continue;
                    }
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' => depth -= 1,
                    b',' | b':' => {}
                    // `1 2` must stay a fault, and not become 12.
                    _ if follows_space && !matches!(value.last(), Some(b'[' | b',' | b':')) => {
                        value.push(b' ');
                    }
                    _ => {}
                }
                value.push(byte);
                follows_space = false;
                if depth == 0 && !is_in_string && matches!(byte, b'"' | b']' | b'}') {
                    end = Some(at + 1);
                    break;
                }
            }
            let read = end.unwrap_or(bytes.len());
            self.text.consume(read);
            if end.is_some() {
                return Ok(value);
            }
        }
        Err(bad_data(
            "an object of the JSON document is over the limit of 256 MiB; take its array out with \
             `jq -c '.NAME[]'`",
        ))
    }
}

fn cut_short() -> io::Error {
    bad_data("the JSON document is cut short")
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rows.position() == self.rows.get_ref().len() as u64 {
            self.rows.set_position(0);
            self.rows.get_mut().clear();
            // Rows that are ready do not wait for a pipe.
            while self.error.is_none()
                && (self.rows.get_ref().is_empty() || self.text.buffer().len() > SAMPLE_BYTES / 16)
            {
                match self.step() {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(error) => self.error = Some(error),
                }
            }
        }
        match self.rows.read(buffer)? {
            0 => self.error.take().map_or(Ok(0), Err),
            count => Ok(count),
        }
    }
}
