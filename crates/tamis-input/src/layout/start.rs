//! The verdict on an input: its layout, and what comes before its first record.

use tamis::KeyType;
use tamis::lists::Dialect as ListDialect;

use super::columns::Columns;
use super::dialect::Dialect;
use super::json::JsonLines;
use super::log::{Log, LogKeys};
use crate::lines::{
    self, Ending, Line, MAX_LINE_BYTES, MAX_PARQUET_ROW_BYTES, MAX_ROW_BYTES, Unreadable,
};
use crate::message::Message;
use crate::options::Settings;

pub enum Layout {
    /// A line at a time.
    List(ListDialect),
    NulSeparated,
    Delimited(Table),
    Json(JsonLines),
    Log(Log),
}

impl Layout {
    pub const LIST: Layout = Layout::List(ListDialect::Plain);

    pub fn of_given_keys(settings: &Settings) -> Layout {
        match Log::of(&settings.options, b"") {
            _ if settings.options.null => Layout::NulSeparated,
            // A key by itself has no fields, but may well be a URL with a name in it.
            Some(log @ Log { keys: LogKeys::Found, .. }) => Layout::Log(log),
            _ => Layout::LIST,
        }
    }

    pub fn ending(&self) -> Ending {
        match self {
            Layout::NulSeparated => Ending::Nul,
            Layout::Delimited(table) => table.dialect.quoting().map_or(Ending::Line, Ending::Row),
            Layout::Log(log) if !log.ends_at_cr => Ending::Lf,
            _ => Ending::Line,
        }
    }

    /// The cells of a table are read as the lines of a plain list are.
    pub fn list_dialect(&self) -> ListDialect {
        if let Layout::List(dialect) = *self { dialect } else { ListDialect::Plain }
    }

    pub fn is_table(&self) -> bool {
        matches!(self, Layout::Delimited(_) | Layout::Json(_))
    }

    pub fn is_log(&self) -> bool {
        matches!(self, Layout::Log(_))
    }

    /// The columns or fields that make one key.
    pub fn parts(&self) -> usize {
        match self {
            Layout::Delimited(table) => 1 + table.columns.more.len(),
            Layout::Json(json) => json.key.len().max(1),
            Layout::Log(Log { keys: LogKeys::Fields(fields, _), .. }) => fields.len(),
            _ => 1,
        }
    }

    pub fn has_groups(&self) -> bool {
        match self {
            Layout::Delimited(table) => table.columns.group.is_some(),
            Layout::Json(json) => json.group.is_some(),
            _ => false,
        }
    }

    pub fn is_parquet(&self) -> bool {
        matches!(self, Layout::Delimited(table) if table.is_parquet)
    }

    /// What messages count to say where a record is.
    pub fn unit(&self) -> &'static str {
        match self {
            Layout::NulSeparated => "key",
            Layout::Json(json) if json.is_document => "item",
            _ if self.is_parquet() => "row",
            _ => "line",
        }
    }

    pub fn max_record_bytes(&self) -> usize {
        match self {
            Layout::List(_) | Layout::NulSeparated => MAX_LINE_BYTES,
            _ if self.is_parquet() => MAX_PARQUET_ROW_BYTES,
            _ => MAX_ROW_BYTES,
        }
    }

    /// Replaces `records` with those of a block, and returns how many lines they span. On an error
    /// `records` holds those before the unreadable one.
    pub fn split(&self, text: &[u8], records: &mut Vec<Line>) -> (usize, Result<(), Unreadable>) {
        let outcome = match self {
            Layout::NulSeparated => lines::split_at_nul(text, records),
            Layout::List(_) => lines::split(text, records),
            Layout::Log(log) if !log.ends_at_cr => lines::split_at_lf(text, records),
            _ => lines::split_rows(text, records, self.max_record_bytes()),
        };
        let Ending::Row(quoting) = self.ending() else { return (records.len(), outcome) };
        let lines = records.len();
        let outcome =
            quoting.join_quoted_lines(text, records, self.max_record_bytes()).and(outcome);
        (if self.is_parquet() { records.len() } else { lines }, outcome)
    }
}

/// CSV, TSV, or Parquet as it is turned into CSV.
pub struct Table {
    pub dialect: Dialect,
    pub columns: Columns,
    /// The cells of the first row, and those up to its last that is not empty.
    pub widths: (usize, usize),
    /// The header, which joining files repeats.
    pub header: Option<Vec<u8>>,
    /// The header's name for the key's column.
    pub key_name: Option<Vec<u8>>,
    /// The first row of data has only words, so a later one that does is no sign of a header.
    pub has_wordy_rows: bool,
    /// It starts with comments, so a later one is no surprise.
    pub has_banner: bool,
    /// It says what a comment is.
    pub key_type: KeyType,
    /// A program wrote the rows, so each is exactly what it seems.
    pub is_parquet: bool,
}

impl Table {
    /// Whether both take the same key from a row.
    pub fn reads_like(&self, other: &Table) -> bool {
        self.dialect == other.dialect && self.columns == other.columns
    }
}

/// How an input starts.
pub struct Start {
    pub layout: Layout,
    /// The bytes before the first record: a title and a header.
    pub preamble: usize,
    /// The header, with its line ending.
    pub header: Vec<u8>,
    pub messages: Vec<Message>,
    /// It was judged by the few lines that a pipe had brought.
    pub is_provisional: bool,
    /// It is a JSON document, and the layout is that of its rows once they are lines.
    pub is_document: bool,
}

impl Start {
    pub fn document() -> Start {
        Start { is_document: true, ..Layout::LIST.into() }
    }
}

impl From<Layout> for Start {
    fn from(layout: Layout) -> Start {
        Start {
            layout,
            preamble: 0,
            header: Vec::new(),
            messages: Vec::new(),
            is_provisional: false,
            is_document: false,
        }
    }
}
