//! What a reader is told about its input.

use std::fmt;

use crate::show::show_key;

/// What the user says about the input. Whatever is left open is found from the content.
#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    /// The input is a table, and this column has the keys.
    pub column: Option<Column>,
    /// The input is a table, and this column has the costs. Of two columns, the other has the keys.
    pub cost_column: Option<Column>,
    /// The character between the cells of a table.
    pub delimiter: Option<Delimiter>,
    /// Whether a table whose columns are given by number has a header.
    pub has_header: Option<bool>,
    /// Quotes in a table are ordinary characters.
    pub no_quotes: bool,
    /// Whole lines are keys, even if the input looks like a table.
    pub plain: bool,
    /// The keys of a list end with a NUL byte, not with a line ending.
    pub null: bool,
    /// The encoding of input that has no byte-order mark.
    pub encoding: Option<Encoding>,
    /// Lines that are not valid keys are counted in a warning, and are no error.
    pub skip_invalid: bool,
    /// A line that cannot be read is an error for every reader, and so is one that lacks its field.
    pub strict: bool,
}

/// The options, and what the keys are read for.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub options: InputOptions,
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
        self.options.column.is_some() || self.options.cost_column.is_some()
    }

    pub fn column_flag(&self) -> &'static str {
        if self.is_exclusions { "--exclude-column" } else { "--column" }
    }
}

/// A column as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(crate) name: String,
    /// From 0, if the name is a number.
    pub(crate) index: Option<usize>,
}

impl Column {
    /// A name in any letter case, or a number from 1.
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

/// The character between the cells of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(crate) u8);

impl Delimiter {
    /// One ASCII character, or `tab`.
    pub fn parse(text: &str) -> Result<Delimiter, &'static str> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Delimiter(b'\t')),
            &[byte] if !b"\"\n\r\0".contains(&byte) => Ok(Delimiter(byte)),
            _ => Err("expected one ASCII character other than a quote, or `tab`"),
        }
    }
}

/// An encoding of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl Encoding {
    /// A name of the WHATWG Encoding Standard, such as `windows-1252`.
    pub fn parse(name: &str) -> Result<Encoding, &'static str> {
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
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding).ok_or(
            "expected an encoding such as windows-1252, iso-8859-2, shift_jis or utf-16le; \
             convert any that is not known with iconv",
        )
    }
}
