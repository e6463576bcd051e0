//! Works out, from the start of the input, where its records end and where their keys are.

use std::path::Path;

use anyhow::{Result, bail};
use tamis::KeyType;
use tamis::lists::{Dialect as ListDialect, resemblance};

use super::flags::Settings;
use super::head::{Head, SAMPLE_BYTES};
use super::lines::{self, Line, Unreadable};
use super::notes::Remark;
use super::table::{self, Dialect, JsonLines, Table};
use super::{MAX_LINE_BYTES, MAX_PARQUET_ROW_BYTES, markup};

/// Enough to get past the comments at the head of a published list.
const JUDGED_LINES: usize = 500;

pub enum Layout {
    /// A line at a time.
    List(ListDialect),
    NulSeparated,
    Delimited(Table),
    Json(JsonLines),
}

/// What ends a record.
#[derive(Clone, Copy)]
pub enum Ending {
    Line,
    Nul,
    /// A line ending outside quotes.
    Row(Dialect),
}

impl Layout {
    pub const LIST: Layout = Layout::List(ListDialect::Plain);

    pub fn of_arguments(settings: &Settings) -> Layout {
        if settings.flags.null { Layout::NulSeparated } else { Layout::LIST }
    }

    pub fn ending(&self) -> Ending {
        match self {
            Layout::NulSeparated => Ending::Nul,
            Layout::Delimited(table) if table.dialect.has_quotes => Ending::Row(table.dialect),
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

    pub fn is_parquet(&self) -> bool {
        matches!(self, Layout::Delimited(table) if table.is_parquet)
    }

    /// What messages count to say where a record is.
    pub fn unit(&self) -> &'static str {
        match self {
            Layout::NulSeparated => "key",
            _ if self.is_parquet() => "row",
            _ => "line",
        }
    }

    pub fn max_record_bytes(&self) -> usize {
        if self.is_parquet() { MAX_PARQUET_ROW_BYTES } else { MAX_LINE_BYTES }
    }

    /// Replaces `records` with those of a block, and returns how many lines they span. On an error
    /// `records` holds those before the unreadable one.
    pub fn split(&self, text: &[u8], records: &mut Vec<Line>) -> (usize, Result<(), Unreadable>) {
        let outcome = match self {
            Layout::NulSeparated => lines::split_at_nul(text, records),
            _ if self.is_parquet() => lines::split_binary(text, records),
            _ => lines::split(text, records),
        };
        let Ending::Row(dialect) = self.ending() else { return (records.len(), outcome) };
        let lines = records.len();
        let outcome =
            dialect.join_quoted_lines(text, records, self.max_record_bytes()).and(outcome);
        (if self.is_parquet() { records.len() } else { lines }, outcome)
    }
}

/// How an input starts.
pub struct Start {
    pub layout: Layout,
    /// The bytes before the first record: a title and a header.
    pub preamble: usize,
    /// The header, with its line ending.
    pub header: Vec<u8>,
    pub remarks: Vec<Remark>,
    /// It was judged by the few lines that a pipe had brought.
    pub is_provisional: bool,
}

impl From<Layout> for Start {
    fn from(layout: Layout) -> Start {
        Start {
            layout,
            preamble: 0,
            header: Vec::new(),
            remarks: Vec::new(),
            is_provisional: false,
        }
    }
}

/// The whole lines that have arrived.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub text: &'a [u8],
    /// Waiting would bring no more.
    pub is_all: bool,
    /// That of the file's name, under any `.gz`, in lower case.
    pub extension: &'a str,
}

impl<'a> Sample<'a> {
    /// Those that are not blank.
    pub fn lines(self) -> impl Iterator<Item = &'a [u8]> {
        let lines = self.text.split(|byte| b"\n\r".contains(byte));
        lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
    }

    /// Whether more lines would change nothing.
    pub fn is_enough(self) -> bool {
        self.is_all
            || self.text.len() >= SAMPLE_BYTES
            || self.lines().filter(|line| !line.starts_with(b"#")).nth(table::ROWS).is_some()
    }
}

pub fn detect(
    head: &mut Head,
    path: Option<&Path>,
    settings: &Settings,
    key_type: KeyType,
) -> Result<Start> {
    let extension = &path.map(extension).unwrap_or_default();
    if settings.flags.null && !settings.is_table() {
        return Ok(Layout::NulSeparated.into());
    }
    let may_be_table =
        !settings.flags.plain && (key_type == KeyType::Text || is_tabular(extension));
    if !(settings.is_table() || may_be_table || key_type == KeyType::Domain) {
        return Ok(Layout::LIST.into());
    }
    // A full sample gives the same verdict however the bytes arrive.
    let mut wanted =
        if (settings.is_table() || may_be_table) && !settings.is_live { SAMPLE_BYTES } else { 0 };
    let mut seen = 0;
    loop {
        let mut whole = 0;
        let has_more = head.read_until(|bytes| {
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', &bytes[seen..]) {
                whole = seen + at + 1;
            }
            seen = bytes.len();
            (whole > 0 && seen >= wanted) || seen > MAX_LINE_BYTES
        });
        let is_all = !has_more || seen > MAX_LINE_BYTES;
        let sample =
            Sample { text: &head.seen()[..if is_all { seen } else { whole }], is_all, extension };
        let is_provisional = settings.is_live && !sample.is_enough();
        match judge(sample, settings, key_type) {
            Ok(Some(start)) => return Ok(Start { is_provisional, ..start }),
            Ok(None) => wanted = 0,
            // The next lines may settle it.
            Err(_) if is_provisional => {}
            Err(_) if sample.text.contains(&0) => bail!("{}", Unreadable::Nul),
            Err(error) => return Err(head.take_error().map_or(error, Into::into)),
        }
    }
}

/// `None` if it takes more lines to tell.
pub fn judge(sample: Sample, settings: &Settings, key_type: KeyType) -> Result<Option<Start>> {
    let Some(first) = sample.lines().next() else {
        return Ok(sample.is_all.then(|| Layout::LIST.into()));
    };
    let is_whole = sample.is_all && sample.text.len() <= MAX_LINE_BYTES;
    if (settings.is_table() || !settings.flags.plain) && table::is_one_array(sample.text, is_whole)
    {
        // Another array may follow, which would make them rows.
        if !sample.is_all {
            return Ok(None);
        }
        let plain = if settings.is_table() { "" } else { "; --plain takes whole lines as keys" };
        bail!("{}{plain}", table::ONE_ARRAY);
    }
    let start = match settings.is_table() {
        true => table::find(sample, settings, key_type)?,
        false => Some(list(sample, first, settings, key_type)?),
    };
    Ok(start.map(|mut start| {
        if settings.is_table() || !settings.flags.plain {
            start.remarks.extend(markup::warning(sample, &start));
        }
        start
    }))
}

fn list(sample: Sample, first: &[u8], settings: &Settings, key_type: KeyType) -> Result<Start> {
    let mut start = Start::from(Layout::List(ListDialect::of(key_type, first)));
    if settings.flags.plain {
        return Ok(start);
    }
    let advice = format!(
        "say which column has the keys with {} NAME (or its number), or give --plain to take \
         whole lines as keys",
        settings.column_flag()
    );
    let first = crate::report::show_key(first);
    if is_tabular(sample.extension) {
        bail!("a .{} file is a table, and this one starts {first}; {advice}", sample.extension);
    }
    let looks_like = || resemblance(&sample.lines().take(JUDGED_LINES).collect::<Vec<_>>());
    if key_type == KeyType::Text
        && settings.is_building
        && let Some(list) = looks_like()
    {
        start.remarks.push(Remark::Warning(format!(
            "it looks like {list}, but each whole line was taken as a text key; give --key-type {}, \
             or --plain if that is meant",
            list.key_type()
        )));
        return Ok(start);
    }
    // The rows of a table are not valid keys of any other type, and are reported as that.
    match (key_type == KeyType::Text).then(|| table::resemblance(sample)) {
        Some(table::Resemblance::Strong) => bail!("it is a table, which starts {first}; {advice}"),
        Some(table::Resemblance::Weak) => {
            let warning =
                format!("it looks like a table, but whole lines were taken as keys; {advice}");
            start.remarks.push(Remark::Warning(warning));
        }
        _ => {}
    }
    Ok(start)
}

fn is_tabular(extension: &str) -> bool {
    matches!(extension, "csv" | "tsv" | "jsonl" | "ndjson" | "json")
}

pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let extensions = name.split('.').skip(1).filter(|part| !["gz", "zst", "zstd"].contains(part));
    extensions.last().unwrap_or_default().to_owned()
}
