//! Puts the odd lines into words: one message for each kind.

use super::oddities::{OddLineCount, OddLines, Oddity};
use crate::bytes::Source;
use crate::cells::RowOddity;
use crate::lines::Line;
use crate::message::Message;
use crate::show::counted;

const NO_QUOTES: &str = "; if quotes are ordinary characters in this table, give --no-quotes";

const NOT_WHOLE: &str = "; only a rule about a whole name, with no condition, is followed";

/// What there is to say about everything that a reader has read.
#[derive(Default)]
pub struct Notes {
    /// About whole sources.
    messages: Vec<Message>,
    pub lines: OddLines,
}

impl Notes {
    /// Takes batches in order. `place` names a line's file and number.
    pub fn add_lines(&mut self, odd_lines: &OddLines, place: impl Fn(Line) -> String) {
        for OddLineCount { oddity, count, line, shown } in odd_lines.iter() {
            self.lines.add_many(*oddity, *count, *line, || format!("{}: {shown}", place(*line)));
        }
    }

    pub fn add(&mut self, source: &Source, Message { severity, text }: Message) {
        self.messages.push(Message { severity, text: format!("{source}: {text}") });
    }

    /// `fate` is what became of a line without a key.
    pub fn messages(&self, fate: &str, names_the_unseen: bool) -> Vec<Message> {
        let mut messages = self.messages.clone();
        messages.extend(self.lines.iter().filter_map(|lines| of_reading(lines, fate)));
        if names_the_unseen {
            messages.extend(self.lines.iter().filter_map(of_the_unseen));
        }
        messages
    }
}

fn of_reading(
    OddLineCount { oddity, count, shown, .. }: &OddLineCount,
    fate: &str,
) -> Option<Message> {
    let say = |noun: &str, what: &str, advice: &str| {
        format!("{} {what} (first at {shown}){advice}", counted(*count, noun))
    };
    let warn = |noun: &str, what: &str, advice: &str| Message::warning(say(noun, what, advice));
    let note = |noun: &str, what: &str, advice: &str| Message::note(say(noun, what, advice));
    Some(match oddity {
        Oddity::Invalid => warn("invalid line", fate, ""),
        Oddity::AdblockRule => warn("adblock rule", fate, NOT_WHOLE),
        Oddity::Setting => warn("line", &format!("of a resolver's file {fate}"), NOT_WHOLE),
        Oddity::Exception => warn(
            "adblock rule",
            fate,
            "; a rule that allows or cancels takes effect only in a build",
        ),
        Oddity::Pass => {
            warn("exception", fate, "; an entry that passes a key takes effect only in a build")
        }
        Oddity::CoversSubdomains => warn(
            "rule",
            "for subdomains too, taken for the names alone",
            "; build with --subdomains to match the names under them",
        ),
        Oddity::UnmarkedNote => note("line", "with words after the address, read as a note", ""),
        Oddity::EmptyCell => {
            note("row", &format!("with no key {fate}"), "; an empty string is no key")
        }
        Oddity::MissingField => warn("row", &format!("without that field {fate}"), ""),
        Oddity::Row(RowOddity::ShortRow) => warn("row", "with too few cells", ""),
        Oddity::Row(RowOddity::LongRow) => warn(
            "row",
            "with more cells than the first row, read by position",
            "; a cell that contains the delimiter needs quotes",
        ),
        Oddity::Row(RowOddity::OpenQuote) => warn(
            "row",
            "with a quote that is not closed, read up to the end of its line",
            NO_QUOTES,
        ),
        Oddity::Row(RowOddity::Damaged) => {
            warn("row", "cut short or not valid JSON after the key", "")
        }
        Oddity::NoMatch => note("line", &format!("without a match of --regex {fate}"), ""),
        Oddity::Row(RowOddity::CommentRow) => note("row", "starting with # left out", ""),
        Oddity::Row(RowOddity::RepeatedHeader) => note("row", "repeating the header left out", ""),
        Oddity::Row(RowOddity::JoinedRows) => {
            warn("row", "of several lines that each look like a row", NO_QUOTES)
        }
        Oddity::Row(RowOddity::MovedName) => warn(
            "row",
            "that may be another table's header, with the keys in another column",
            "; give each table as its own file",
        ),
        Oddity::Row(RowOddity::TotalsSkipped) => note("row", "of totals skipped", ""),
        Oddity::Row(RowOddity::TotalsKept) => {
            warn("row", "that may be totals, read like any other", "")
        }
        Oddity::Row(RowOddity::PointInCost) => warn(
            "cost",
            "with a point that may mark thousands, read as a decimal point",
            "; export the column without such marks",
        ),
        Oddity::Spreadsheet => warn(
            "key",
            "that a spreadsheet seems to have changed, taken as written",
            "; export the column again as text",
        ),
        Oddity::LineBreak => warn("key", "with a line break inside", NO_QUOTES),
        Oddity::NotNulSeparated => warn(
            "key",
            "with line breaks and no NUL at its end",
            "; leave out -0 for a list of lines",
        ),
        Oddity::NotUtf8 => warn(
            "line",
            "not in UTF-8, taken byte for byte",
            "; if the list is in another encoding, name it with --encoding",
        ),
        Oddity::Padded | Oddity::Decomposed | Oddity::OddSpace | Oddity::Shape(_) => return None,
    })
}

/// What cannot be seen in a key.
fn of_the_unseen(OddLineCount { oddity, count, shown, .. }: &OddLineCount) -> Option<Message> {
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
        _ => return None,
    };
    let keys = counted(*count, "key");
    Some(Message::note(format!("{keys} with {what} (first at {shown}); {advice}")))
}
