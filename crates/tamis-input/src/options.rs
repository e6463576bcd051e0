//! What a reader is told about its input.

use std::fmt;

use anyhow::{Result, bail};
use tamis::KeyType;

use crate::digest::Digest;
pub(crate) use crate::pattern::Pattern;
use crate::show::show_key;

/// What the user says about the input. Whatever is left open is found from the content.
#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    /// The input is a table, and this column has the keys.
    pub column: Option<Column>,
    /// The second and later columns of a [key of several](tamis::CompoundKey).
    pub more_columns: Vec<Column>,
    /// The input is a log, and this field of a line is its key, or these are the parts of its key.
    pub fields: Vec<Field>,
    /// The input is a log, and this finds the key of a line.
    pub regex: Option<Pattern>,
    /// The input is a log, and every address, name, digest or UUID in it is a key.
    pub find: bool,
    /// The keys are plain text, and the filter holds these digests of them.
    pub digest: Option<Digest>,
    /// The input is a table, and this column has the costs. Of two columns, the other has the keys.
    pub cost_column: Option<Column>,
    /// The input is a table, and this column has each key's group. Of two columns, the other has the keys.
    pub group_column: Option<Column>,
    /// The character between the cells of a table, or the fields of a log.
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

impl InputOptions {
    pub(crate) fn is_table(&self) -> bool {
        self.column.is_some() || self.cost_column.is_some() || self.group_column.is_some()
    }

    /// The columns or fields that make one key.
    pub(crate) fn parts(&self) -> usize {
        self.fields.len().max(1 + self.more_columns.len())
    }

    /// Fails if they do not go together, or not with this key type. Every reading checks this first.
    pub fn check(&self, key_type: KeyType) -> Result<()> {
        let is_table = self.is_table();
        let ways = [is_table, !self.fields.is_empty(), self.regex.is_some(), self.find, self.null];
        let can_find =
            matches!(key_type, KeyType::Ip | KeyType::Domain | KeyType::Hex | KeyType::Uuid);
        if ways.iter().filter(|&&is_given| is_given).count() > 1 && !(is_table && self.null) {
            bail!("give only one of --column, --field, --regex, --find and --null");
        } else if self.column.is_none() && !self.more_columns.is_empty() {
            bail!("a key of several columns needs its first column");
        } else if self.strict && self.skip_invalid {
            bail!("give either --strict or --skip-invalid");
        } else if self.digest.is_some() && key_type != KeyType::Hex {
            bail!("--digest gives hex keys, but the key type is {key_type}");
        } else if self.digest.is_some() && (self.find || self.parts() > 1) {
            bail!(
                "--digest takes one plain key at a time: from a list, a column, --field or --regex"
            );
        } else if self.parts() > 1 && key_type != KeyType::Text {
            bail!("a key of several columns is text, but the key type is {key_type}");
        } else if self.find && !can_find {
            bail!(
                "--find knows keys of type ip, domain, hex and uuid, but the key type is \
                 {key_type}; say where the key stands with --field or --regex"
            );
        }
        Ok(())
    }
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
        self.options.is_table()
    }

    pub fn key_columns(&self) -> impl Iterator<Item = &Column> {
        self.options.column.iter().chain(&self.options.more_columns)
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

/// A field of a line, as awk counts them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field(pub(crate) isize);

impl Field {
    /// A number from 1, or from -1 for the last. 0 is the whole line.
    pub fn parse(text: &str) -> Result<Field, &'static str> {
        text.trim().parse().map(Field).map_err(|_| "expected a number from 1, or -1 for the last")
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
