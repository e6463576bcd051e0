//! The flags that say how input is read. A command flattens them and hands them to its reader.

use std::fmt;

use clap::{ArgGroup, Args};
use encoding_rs::Encoding;

use crate::report::show_key;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading input", group = ArgGroup::new("columns").multiple(true))]
pub struct InputFlags {
    /// The input is a table (CSV, TSV, JSON Lines, Parquet), and this column has the keys: a name,
    /// or a number from 1
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns")]
    pub(super) column: Option<Column>,

    /// The character between cells, or `tab` [default: found from the table]
    #[arg(long, value_name = "CHAR", value_parser = delimiter, requires = "columns")]
    pub(super) delimiter: Option<u8>,

    /// With a column given by number: the table has a header
    #[arg(long, conflicts_with = "no_header", requires = "columns")]
    header: bool,

    /// With a column given by number: the table has no header
    #[arg(long, requires = "columns")]
    no_header: bool,

    /// Quotes in a table are ordinary characters
    #[arg(long, requires = "columns")]
    pub(super) no_quotes: bool,

    /// Take whole lines as keys, even if the input looks like a table
    #[arg(long, conflicts_with = "column")]
    pub(super) plain: bool,

    /// Keys end with a NUL byte, not with a line ending
    #[arg(short = '0', long, conflicts_with = "column")]
    pub(super) null: bool,

    /// The encoding of input that has no byte-order mark, such as windows-1252 or utf-16le
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(super) encoding: Option<&'static Encoding>,

    /// Count the lines that are not valid keys, and read on
    #[arg(long)]
    pub(super) skip_invalid: bool,
}

impl InputFlags {
    pub(super) fn has_header(&self) -> Option<bool> {
        (self.header || self.no_header).then_some(self.header)
    }

    /// Keys from the command line, as a list that these flags read.
    pub fn as_list(&self, keys: &[&[u8]]) -> Vec<u8> {
        let ending: &[u8] = if self.null { b"\0" } else { b"\n" };
        keys.iter().flat_map(|key| [*key, ending]).flatten().copied().collect()
    }

    /// For a command whose subject is lines, whatever they hold.
    pub fn never_refusing_tables(self) -> InputFlags {
        InputFlags { plain: true, ..self }
    }
}

/// All that a reader was told about its input.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub flags: InputFlags,
    pub cost: Option<Column>,
    pub is_exclusions: bool,
    /// The key type is being chosen, so a list that calls for another draws a warning.
    pub is_building: bool,
    /// Rows will be printed, so every column is needed.
    pub whole_rows: bool,
    /// Someone waits for each answer, so nothing more is read just to get a better look.
    pub is_live: bool,
}

impl Settings {
    pub fn is_table(&self) -> bool {
        self.flags.column.is_some() || self.cost.is_some()
    }

    pub fn column_flag(&self) -> &'static str {
        if self.is_exclusions { "--exclude-column" } else { "--column" }
    }
}

/// A column as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(super) name: String,
    /// From 0, if the name is a number.
    pub(super) index: Option<usize>,
}

impl Column {
    pub fn parse(text: &str) -> Result<Column, &'static str> {
        let name = text.trim().to_owned();
        match name.parse::<usize>() {
            _ if name.is_empty() => Err("expected the name of a column, or its number from 1"),
            Ok(0) => Err("columns are numbered from 1"),
            number => Ok(Column { name, index: number.ok().map(|number| number - 1) }),
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&show_key(self.name.as_bytes()))
    }
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\n\r\0".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or `tab`"),
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    let name = name.to_ascii_lowercase();
    // The names that Windows and Python use, where the web's list lacks them.
    let label = match name.as_str() {
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "latin-1" | "latin_1" => "latin1",
        "macroman" | "mac-roman" | "mac_roman" => "macintosh",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        other => other,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "expected an encoding such as windows-1252, iso-8859-2, shift_jis or utf-16le; \
         convert any that is not known with iconv",
    )
}
