//! The flags that say how input is read. A command flattens them and asks them for its reader.

use clap::{ArgGroup, Args};
use tamis::{KeyHasher, KeyType};
use tamis_input::{Column, Delimiter, Digest, Encoding, Field, InputOptions, Pattern, Reader};

use crate::report::Progress;
use crate::threads::Threads;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading input", group = ArgGroup::new("columns").multiple(true))]
pub struct InputFlags {
    /// Take the keys from this column of a table. Give its name, or its number from 1. The table
    /// may be CSV, TSV, JSON or Parquet. Repeat the flag for a key of several columns
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns")]
    column: Vec<Column>,

    /// This column of every list has each key's group, as an issuer is that of a certificate
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns", conflicts_with_all = ["field", "regex", "find", "null"])]
    group_column: Option<Column>,

    /// Take the key from this field of a log's lines. Fields are counted as in awk, and -1 is the
    /// last
    #[arg(long, value_name = "N", value_parser = Field::parse, allow_negative_numbers = true, group = "columns", conflicts_with_all = ["column", "null"])]
    field: Vec<Field>,

    /// Take the key of a log's line from the first group of this regular expression
    #[arg(long, value_name = "RE", value_parser = Pattern::parse, allow_hyphen_values = true, conflicts_with_all = ["column", "field", "null"])]
    regex: Option<Pattern>,

    /// Find the keys anywhere in a log's lines. They are all its addresses, names, digests or
    /// UUIDs, by the key type
    #[arg(long, conflicts_with_all = ["column", "field", "regex", "null"])]
    find: bool,

    /// Hash each key first: md5, sha1, sha256 or ntlm. This is for plain keys, and a filter of hex
    /// digests
    #[arg(long, value_name = "NAME", value_parser = Digest::parse, conflicts_with = "find")]
    digest: Option<Digest>,

    /// The character between cells or fields, or `tab` [default: found from the table; blanks]
    #[arg(long, value_name = "CHAR", value_parser = Delimiter::parse, requires = "columns")]
    delimiter: Option<Delimiter>,

    /// With a column given by number: the table has a header
    #[arg(long, conflicts_with = "no_header", requires = "columns")]
    header: bool,

    /// With a column given by number: the table has no header
    #[arg(long, requires = "columns")]
    no_header: bool,

    /// Quotes in a table are ordinary characters
    #[arg(long, requires = "columns")]
    no_quotes: bool,

    /// Take whole lines as keys, even if the input looks like a table or like a list of another key
    /// type
    #[arg(long, conflicts_with = "column")]
    plain: bool,

    /// Keys end with a NUL byte and not with a line ending, and so do the lines printed
    #[arg(short = '0', long, conflicts_with = "column")]
    null: bool,

    /// The encoding of input that has no byte-order mark, such as windows-1252 or utf-16le
    #[arg(long, value_name = "NAME", value_parser = Encoding::parse)]
    encoding: Option<Encoding>,

    /// Count the lines that are not valid keys, and read on
    #[arg(long)]
    skip_invalid: bool,

    /// Stop at the first line that cannot be read
    #[arg(long, conflicts_with = "skip_invalid")]
    strict: bool,
}

impl InputFlags {
    pub fn reader(&self, hasher: KeyHasher, threads: Threads, progress: &Progress) -> Reader {
        let options = InputOptions {
            column: self.column().cloned(),
            more_columns: self.column.iter().skip(1).cloned().collect(),
            group_column: self.group_column.clone(),
            fields: self.field.clone(),
            regex: self.regex.clone(),
            find: self.find,
            digest: self.digest,
            cost_column: None,
            delimiter: self.delimiter,
            has_header: (self.header || self.no_header).then_some(self.header),
            no_quotes: self.no_quotes,
            plain: self.plain,
            null: self.null,
            encoding: self.encoding,
            skip_invalid: self.skip_invalid,
            strict: self.is_strict(),
        };
        Reader::new(hasher, options)
            .with_threads(threads.count())
            .with_progress(progress.of_reading())
    }

    /// The columns with the keys.
    pub fn columns(&self) -> &[Column] {
        &self.column
    }

    /// The first of them.
    pub fn column(&self) -> Option<&Column> {
        self.column.first()
    }

    /// The key type for a command that is given none.
    pub fn usual_key_type(&self) -> KeyType {
        self.digest.map_or(KeyType::Text, |_| KeyType::Hex)
    }

    pub fn has_groups(&self) -> bool {
        self.group_column.is_some()
    }

    pub fn is_log(&self) -> bool {
        self.find || self.regex.is_some() || !self.field.is_empty()
    }

    pub fn line_ending(&self) -> u8 {
        if self.null { 0 } else { b'\n' }
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// Keys from the command line, as a list that these flags read.
    pub fn as_list(&self, keys: &[&[u8]]) -> Vec<u8> {
        let ending: &[u8] = &[self.line_ending()];
        keys.iter().flat_map(|key| [*key, ending]).flatten().copied().collect()
    }

    /// For a command whose subject is lines, whatever they hold.
    pub fn never_refusing_tables(self) -> InputFlags {
        InputFlags { plain: true, ..self }
    }
}
