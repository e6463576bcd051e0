//! Lines that were read, but perhaps not as their author meant. Each kind gets one message.

use std::cell::LazyCell;

use super::batch::Batch;
use super::lines::Line;
use super::parser::Setup;
use super::syntax;
use crate::report::{self, counted, show_key};

const NO_QUOTES: &str = "; if quotes are ordinary characters in this table, give --no-quotes";

const NOT_WHOLE: &str = "; only a rule about a whole name, with no condition, is followed";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Oddity {
    Invalid,
    AdblockRule,
    Setting,
    Exception,
    Pass,
    CoversSubdomains,
    UnmarkedNote,
    EmptyCell,
    MissingField,
    ShortRow,
    CommentRow,
    RepeatedHeader,
    JoinedRows,
    MovedName,
    TotalsSkipped,
    TotalsKept,
    PointInCost,
    Spreadsheet,
    LineBreak,
    NotNulSeparated,
    NotUtf8,
    Padded,
    Decomposed,
    OddSpace,
}

/// Something to say about a whole input.
pub enum Remark {
    Note(String),
    Warning(String),
}

/// How many lines of one kind there were, and the first of them.
struct Count {
    oddity: Oddity,
    count: u64,
    line: Line,
    shown: String,
}

/// The odd lines of one batch.
#[derive(Default)]
pub(super) struct OddLines(Vec<Count>);

impl OddLines {
    pub fn add(&mut self, oddity: Oddity, line: Line, show: impl FnOnce() -> String) {
        self.add_many(oddity, 1, line, show);
    }

    fn add_many(&mut self, oddity: Oddity, count: u64, line: Line, show: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|known| known.oddity == oddity) {
            Some(known) => known.count += count,
            None => self.0.push(Count { oddity, count, line, shown: show() }),
        }
    }

    pub fn has(&self, oddity: Oddity) -> bool {
        self.0.iter().any(|known| known.oddity == oddity)
    }

    pub fn first(&self, oddity: Oddity) -> Option<(Line, &str)> {
        self.0.iter().find(|known| known.oddity == oddity).map(|known| (known.line, &*known.shown))
    }

    /// Any bytes are a text key, so here nothing else would show a misreading.
    pub fn look_at_text_keys(&mut self, batch: &Batch, setup: &Setup) {
        let text = batch.written.map_or(batch.text, |written| &written.bytes);
        let is_parquet = setup.layout.is_parquet();
        let has_damage = setup.layout.is_table()
            && !is_parquet
            && (memchr::memchr3(b'+', b'=', b'\n', text).is_some()
                || memchr::memmem::find(text, b".0").is_some());
        if !has_damage && is_ascii_without_spaces(text) {
            return;
        }
        let (is_ascii, keeps_spaces) = (text.is_ascii(), !setup.hasher.text_rules().trim);
        let normalizes = setup.hasher.text_rules().normalize;
        // A column of integers that has a gap is often written as 1001.0, and then so are all.
        let is_fraction = |index| fraction(batch.key(index)).is_some_and(|digits| digits != b"0");
        let has_fractions = LazyCell::new(|| (0..batch.keys.len()).any(is_fraction));
        let is_widened = |key| fraction(key).is_some() && !*has_fractions;
        for (index, &line) in batch.keys.iter().enumerate() {
            let key = batch.key(index);
            let mut add = |oddity| self.add(oddity, line, || show_key(key));
            let trimmed = match (!is_ascii).then(|| str::from_utf8(key)) {
                Some(Ok(key)) => {
                    if !normalizes && key.contains(joins_the_letter_before) {
                        add(Oddity::Decomposed);
                    }
                    if key.trim().contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
                        add(Oddity::OddSpace);
                    }
                    key.trim().len()
                }
                Some(Err(_)) if is_parquet => continue,
                Some(Err(_)) => {
                    add(Oddity::NotUtf8);
                    key.trim_ascii().len()
                }
                None => key.trim_ascii().len(),
            };
            if keeps_spaces && trimmed < key.len() {
                add(Oddity::Padded);
            }
            if has_damage && (is_changed_number(key) || is_widened(key)) {
                add(Oddity::Spreadsheet);
            } else if has_damage && key.trim_ascii().contains(&b'\n') {
                add(Oddity::LineBreak);
            }
        }
    }
}

/// As `1.23E+15` or `="007"`.
fn is_changed_number(key: &[u8]) -> bool {
    syntax::is_rounded_number(key) || key.starts_with(b"=\"")
}

/// The digits after the point of a decimal number.
fn fraction(key: &[u8]) -> Option<&[u8]> {
    let (whole, rest) = key.split_at(key.iter().position(|byte| !byte.is_ascii_digit())?);
    rest.strip_prefix(b".").filter(|digits| !whole.is_empty() && syntax::is_digits(digits))
}

/// The accents, Hangul letters and kana marks that macOS and others store apart.
fn joins_the_letter_before(mark: char) -> bool {
    matches!(mark, '\u{300}'..='\u{36f}' | '\u{1161}'..='\u{11c2}' | '\u{3099}' | '\u{309a}')
}

/// True of most lists, and checked without a branch so that it compiles to vector code.
fn is_ascii_without_spaces(text: &[u8]) -> bool {
    let is_notable = |byte: u8| (byte >= 0x80) | (byte == b' ') | (byte == b'\t');
    !text.iter().fold(false, |any, &byte| any | is_notable(byte))
}

/// The odd lines of everything that a reader has read.
#[derive(Default)]
pub struct Notes {
    lines: OddLines,
    remarks: Vec<(String, Remark)>,
    /// Lines without a key were asked, and not just passed over.
    pub(super) is_query: bool,
    /// The keys are for a filter that does not match subdomains.
    pub(super) lacks_subdomains: bool,
}

impl Notes {
    /// Takes batches in order. `place` names a line's file and number.
    pub(super) fn add(&mut self, odd_lines: &OddLines, place: impl Fn(Line) -> String) {
        for Count { oddity, count, line, shown } in &odd_lines.0 {
            self.lines.add_many(*oddity, *count, *line, || format!("{}: {shown}", place(*line)));
        }
    }

    pub(super) fn remark(&mut self, source: String, remark: Remark) {
        self.remarks.push((source, remark));
    }

    pub fn warn(&self) {
        for (source, remark) in &self.remarks {
            match remark {
                Remark::Note(note) => report::note(format_args!("{source}: {note}")),
                Remark::Warning(warning) => report::warn(format_args!("{source}: {warning}")),
            }
        }
        let fate = if self.is_query { "did not match" } else { "skipped" };
        for Count { oddity, count, shown, .. } in &self.lines.0 {
            let say = |noun: &str, what: &str, advice: &str| {
                format!("{} {what} (first at {shown}){advice}", counted(*count, noun))
            };
            match oddity {
                Oddity::Invalid => report::warn(say("invalid line", fate, "")),
                Oddity::AdblockRule => report::warn(say("adblock rule", fate, NOT_WHOLE)),
                Oddity::Setting => {
                    report::warn(say("line", &format!("of a resolver's file {fate}"), NOT_WHOLE));
                }
                Oddity::Exception => report::warn(say(
                    "adblock rule",
                    fate,
                    "; a rule that allows or cancels takes effect only in a build",
                )),
                Oddity::Pass => report::warn(say(
                    "exception",
                    fate,
                    "; an entry that passes a key takes effect only in a build",
                )),
                Oddity::CoversSubdomains => report::warn(say(
                    "rule",
                    "for subdomains too, taken for the names alone",
                    "; build with --subdomains to match the names under them",
                )),
                Oddity::UnmarkedNote => {
                    report::note(say("line", "with words after the address, read as a note", ""))
                }
                Oddity::EmptyCell => report::note(say(
                    "row",
                    &format!("with no key {fate}"),
                    "; an empty string is no key",
                )),
                Oddity::MissingField => {
                    report::warn(say("row", &format!("without that field {fate}"), ""));
                }
                Oddity::ShortRow => report::warn(say("row", "with too few cells", "")),
                Oddity::CommentRow => report::note(say("row", "starting with # left out", "")),
                Oddity::RepeatedHeader => {
                    report::note(say("row", "repeating the header left out", ""))
                }
                Oddity::JoinedRows => report::warn(say(
                    "row",
                    "of several lines that each look like a row",
                    NO_QUOTES,
                )),
                Oddity::MovedName => report::warn(say(
                    "row",
                    "that may be another table's header, with the keys in another column",
                    "; give each table as its own file",
                )),
                Oddity::TotalsSkipped => report::note(say("row", "of totals skipped", "")),
                Oddity::TotalsKept => {
                    report::warn(say("row", "that may be totals, read like any other", ""));
                }
                Oddity::PointInCost => report::warn(say(
                    "cost",
                    "with a point that may mark thousands, read as a decimal point",
                    "; export the column without such marks",
                )),
                Oddity::Spreadsheet => report::warn(say(
                    "key",
                    "that a spreadsheet seems to have changed, taken as written",
                    "; export the column again as text",
                )),
                Oddity::LineBreak => {
                    report::warn(say("key", "with a line break inside", NO_QUOTES))
                }
                Oddity::NotNulSeparated => report::warn(say(
                    "key",
                    "with line breaks and no NUL at its end",
                    "; leave out -0 for a list of lines",
                )),
                Oddity::NotUtf8 => report::warn(say(
                    "line",
                    "not in UTF-8, taken byte for byte",
                    "; if the list is in another encoding, name it with --encoding",
                )),
                Oddity::Padded | Oddity::Decomposed | Oddity::OddSpace => {}
            }
        }
    }

    /// For commands that store keys: also notes those with something that cannot be seen.
    pub fn warn_of_stored_keys(&self) {
        self.warn();
        for Count { oddity, count, shown, .. } in &self.lines.0 {
            let (what, advice) = match oddity {
                Oddity::Padded => (
                    "spaces at the start or end",
                    "the spaces are part of a text key, unless the filter is built with --trim",
                ),
                Oddity::Decomposed => (
                    "an accent apart from its letter",
                    "the joined letter is another key, unless the filter is built with --normalize",
                ),
                Oddity::OddSpace => {
                    ("a no-break or zero-width space", "with a plain space it is another key")
                }
                _ => continue,
            };
            let keys = counted(*count, "key");
            report::note(format_args!("{keys} with {what} (first at {shown}); {advice}"));
        }
    }
}
