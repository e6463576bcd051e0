//! Lines that were read, but perhaps not as their author meant. Each kind gets one message.

use std::cell::LazyCell;

use super::batch::Batch;
use super::lines::Line;
use super::parser::Rules;
use super::syntax;
use crate::report::{self, counted, show_key};

const NO_QUOTES: &str = "; if quotes are ordinary characters in this table, give --no-quotes";

const NOT_WHOLE: &str = "; only a rule about a whole name, with no condition, is followed";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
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
struct Tally {
    doubt: Doubt,
    count: u64,
    line: Line,
    shown: String,
}

/// The doubtful lines of one batch.
#[derive(Default)]
pub(super) struct Survey(Vec<Tally>);

impl Survey {
    pub fn add(&mut self, doubt: Doubt, line: Line, show: impl FnOnce() -> String) {
        self.add_many(doubt, 1, line, show);
    }

    fn add_many(&mut self, doubt: Doubt, count: u64, line: Line, show: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|tally| tally.doubt == doubt) {
            Some(tally) => tally.count += count,
            None => self.0.push(Tally { doubt, count, line, shown: show() }),
        }
    }

    pub fn has(&self, doubt: Doubt) -> bool {
        self.0.iter().any(|tally| tally.doubt == doubt)
    }

    pub fn first(&self, doubt: Doubt) -> Option<(Line, &str)> {
        self.0.iter().find(|tally| tally.doubt == doubt).map(|tally| (tally.line, &*tally.shown))
    }

    /// Any bytes are a text key, so here nothing else would show a misreading.
    pub fn look_at_text_keys(&mut self, batch: &Batch, rules: &Rules) {
        let text = batch.spellings.map_or(batch.text, |spellings| &spellings.bytes);
        let is_parquet = rules.layout.is_parquet();
        let has_damage = rules.layout.is_table()
            && !is_parquet
            && (memchr::memchr3(b'+', b'=', b'\n', text).is_some()
                || memchr::memmem::find(text, b".0").is_some());
        if !has_damage && is_ascii_without_spaces(text) {
            return;
        }
        let (is_ascii, keeps_spaces) = (text.is_ascii(), !rules.hasher.text_rules().trim);
        let normalizes = rules.hasher.text_rules().normalize;
        // A column of integers that has a gap is often written as 1001.0, and then so are all.
        let is_fraction = |index| fraction(batch.key(index)).is_some_and(|digits| digits != b"0");
        let has_fractions = LazyCell::new(|| (0..batch.keys.len()).any(is_fraction));
        let is_widened = |key| fraction(key).is_some() && !*has_fractions;
        for (index, &line) in batch.keys.iter().enumerate() {
            let key = batch.key(index);
            let mut add = |doubt| self.add(doubt, line, || show_key(key));
            let trimmed = match (!is_ascii).then(|| str::from_utf8(key)) {
                Some(Ok(key)) => {
                    if !normalizes && key.contains(joins_the_letter_before) {
                        add(Doubt::Decomposed);
                    }
                    if key.trim().contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
                        add(Doubt::OddSpace);
                    }
                    key.trim().len()
                }
                Some(Err(_)) if is_parquet => continue,
                Some(Err(_)) => {
                    add(Doubt::NotUtf8);
                    key.trim_ascii().len()
                }
                None => key.trim_ascii().len(),
            };
            if keeps_spaces && trimmed < key.len() {
                add(Doubt::Padded);
            }
            if has_damage && (is_changed_number(key) || is_widened(key)) {
                add(Doubt::Spreadsheet);
            } else if has_damage && key.trim_ascii().contains(&b'\n') {
                add(Doubt::LineBreak);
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

/// The doubtful lines of everything that a reader has read.
#[derive(Default)]
pub struct Notes {
    lines: Survey,
    remarks: Vec<(String, Remark)>,
    /// Lines without a key were asked, and not just passed over.
    pub(super) is_query: bool,
    /// The keys are for a filter that does not match subdomains.
    pub(super) lacks_subdomains: bool,
}

impl Notes {
    /// Takes batches in order. `place` names a line's file and number.
    pub(super) fn add(&mut self, survey: &Survey, place: impl Fn(Line) -> String) {
        for Tally { doubt, count, line, shown } in &survey.0 {
            self.lines.add_many(*doubt, *count, *line, || format!("{}: {shown}", place(*line)));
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
        for Tally { doubt, count, shown, .. } in &self.lines.0 {
            let say = |noun: &str, what: &str, advice: &str| {
                format!("{} {what} (first at {shown}){advice}", counted(*count, noun))
            };
            match doubt {
                Doubt::Invalid => report::warn(say("invalid line", fate, "")),
                Doubt::AdblockRule => report::warn(say("adblock rule", fate, NOT_WHOLE)),
                Doubt::Setting => {
                    report::warn(say("line", &format!("of a resolver's file {fate}"), NOT_WHOLE));
                }
                Doubt::Exception => report::warn(say(
                    "adblock rule",
                    fate,
                    "; a rule that allows or cancels takes effect only in a build",
                )),
                Doubt::Pass => report::warn(say(
                    "exception",
                    fate,
                    "; an entry that passes a key takes effect only in a build",
                )),
                Doubt::CoversSubdomains => report::warn(say(
                    "rule",
                    "for subdomains too, taken for the names alone",
                    "; build with --subdomains to match the names under them",
                )),
                Doubt::UnmarkedNote => {
                    report::note(say("line", "with words after the address, read as a note", ""))
                }
                Doubt::EmptyCell => report::note(say(
                    "row",
                    &format!("with no key {fate}"),
                    "; an empty string is no key",
                )),
                Doubt::MissingField => {
                    report::warn(say("row", &format!("without that field {fate}"), ""));
                }
                Doubt::ShortRow => report::warn(say("row", "with too few cells", "")),
                Doubt::CommentRow => report::note(say("row", "starting with # left out", "")),
                Doubt::RepeatedHeader => {
                    report::note(say("row", "repeating the header left out", ""))
                }
                Doubt::JoinedRows => report::warn(say(
                    "row",
                    "of several lines that each look like a row",
                    NO_QUOTES,
                )),
                Doubt::MovedName => report::warn(say(
                    "row",
                    "that may be another table's header, with the keys in another column",
                    "; give each table as its own file",
                )),
                Doubt::TotalsSkipped => report::note(say("row", "of totals skipped", "")),
                Doubt::TotalsKept => {
                    report::warn(say("row", "that may be totals, read like any other", ""));
                }
                Doubt::PointInCost => report::warn(say(
                    "cost",
                    "with a point that may mark thousands, read as a decimal point",
                    "; export the column without such marks",
                )),
                Doubt::Spreadsheet => report::warn(say(
                    "key",
                    "that a spreadsheet seems to have changed, taken as written",
                    "; export the column again as text",
                )),
                Doubt::LineBreak => report::warn(say("key", "with a line break inside", NO_QUOTES)),
                Doubt::NotNulSeparated => report::warn(say(
                    "key",
                    "with line breaks and no NUL at its end",
                    "; leave out -0 for a list of lines",
                )),
                Doubt::NotUtf8 => report::warn(say(
                    "line",
                    "not in UTF-8, taken byte for byte",
                    "; if the list is in another encoding, name it with --encoding",
                )),
                Doubt::Padded | Doubt::Decomposed | Doubt::OddSpace => {}
            }
        }
    }

    /// For commands that store keys: also notes those with something that cannot be seen.
    pub fn warn_of_stored_keys(&self) {
        self.warn();
        for Tally { doubt, count, shown, .. } in &self.lines.0 {
            let (what, advice) = match doubt {
                Doubt::Padded => (
                    "spaces at the start or end",
                    "the spaces are part of a text key, unless the filter is built with --trim",
                ),
                Doubt::Decomposed => (
                    "an accent apart from its letter",
                    "the joined letter is another key, unless the filter is built with --normalize",
                ),
                Doubt::OddSpace => {
                    ("a no-break or zero-width space", "with a plain space it is another key")
                }
                _ => continue,
            };
            let keys = counted(*count, "key");
            report::note(format_args!("{keys} with {what} (first at {shown}); {advice}"));
        }
    }
}
