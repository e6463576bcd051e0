//! Tells JSON Lines from a JSON document and from other tables, and finds the names of its fields.

use anyhow::{Result, bail};
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::columns::{Columns, no_such};
use super::json_path::{each_field, follow, without_nan};
use super::sample::{ROWS, Sample};
use crate::options::{Column, Settings};

/// How a table is written in JSON.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JsonForm {
    Lines,
    /// Its rows are the elements of an array.
    Document,
    /// It is a document if no other line follows.
    Unsettled,
}

impl JsonForm {
    /// `None` if the table is not JSON.
    pub fn of(sample: Sample, settings: &Settings) -> Option<JsonForm> {
        let first = String::from_utf8_lossy(sample.lines().next().unwrap_or_default());
        let first = without_nan(&first);
        let second_byte = first.get(1..).unwrap_or_default().trim_start().bytes().next();
        let is_whole = || serde_json::from_str::<&RawValue>(&first).is_ok();
        let is_alone = sample.lines().nth(1).is_none();
        let is_named_lines = matches!(sample.extension, "jsonl" | "ndjson");
        let names_array = || {
            let found = settings.options.column.as_ref().map(|column| follow(&first, &column.name));
            matches!(found, Some(Ok(Some((value, _)))) if value.starts_with('['))
        };
        Some(match (first.bytes().next(), second_byte) {
            (Some(b'{' | b'['), None) => JsonForm::Document,
            (Some(b'['), Some(b'{')) if is_alone || !is_whole() => JsonForm::Document,
            (Some(b'{'), Some(b'"')) if is_alone && !is_named_lines && names_array() => {
                if sample.is_all { JsonForm::Document } else { JsonForm::Unsettled }
            }
            (Some(b'{'), Some(b'"')) if !is_alone && !is_whole() && starts_values(sample) => {
                JsonForm::Document
            }
            (Some(b'{'), Some(b'"' | b'}')) => JsonForm::Lines,
            (Some(b'['), _) if is_whole() => JsonForm::Lines,
            _ if is_named_lines || sample.extension == "json" => JsonForm::Lines,
            _ if row_with_key(sample, settings).is_some() => JsonForm::Lines,
            _ => return None,
        })
    }
}

/// The first line that is an object with the key's field. A log may start with a cut line, or a greeting.
fn row_with_key<'a>(sample: Sample<'a>, settings: &Settings) -> Option<&'a [u8]> {
    let name = &settings.options.column.as_ref()?.name;
    let has_key = |line: &str| matches!(follow(&without_nan(line), name), Ok(Some(_)));
    sample
        .lines()
        .take(ROWS)
        .find(|line| line.starts_with(b"{") && str::from_utf8(line).is_ok_and(has_key))
}

/// Whether the lines together are JSON, as those after a cut line are not.
fn starts_values(sample: Sample) -> bool {
    let text = String::from_utf8_lossy(sample.text);
    let text = without_nan(&text);
    let mut values = serde_json::Deserializer::from_str(&text).into_iter::<IgnoredAny>();
    values.next().is_some_and(|first| first.err().is_none_or(|error| error.is_eof()))
}

pub struct JsonLines {
    /// The parts of the key. With none, each row is a key.
    pub key: Vec<Column>,
    pub cost: Option<Column>,
    pub group: Option<Column>,
    /// The rows are the items of a document.
    pub is_document: bool,
    /// The fields of the first row, for messages.
    names: Vec<String>,
}

impl JsonLines {
    pub fn new(first_row: &[u8], settings: &Settings, is_document: bool) -> Result<JsonLines> {
        let (first_row, mut names) = (String::from_utf8_lossy(first_row), Vec::new());
        let _ = each_field(&without_nan(&first_row), |name, _| names.push(name.to_owned()));
        // The order of fields may change from row to row, so a number stands for a name.
        let named = |column: &Column| match column.index.and_then(|index| names.get(index)) {
            Some(name) => Column { name: name.clone(), index: None },
            None => column.clone(),
        };
        let mut key: Vec<Column> = settings.key_columns().map(named).collect();
        if key.is_empty() && (settings.is_table() || !names.is_empty()) {
            let name = names[Columns::among(&names, settings)?.key].clone();
            key.push(Column { name, index: None });
        }
        if key.is_empty() && first_row.starts_with('[') {
            bail!(
                "its items are arrays; say which place has the keys with {}",
                settings.column_flag()
            );
        }
        let cost = settings.options.cost_column.as_ref().map(named);
        let group = settings.options.group_column.as_ref().map(named);
        Ok(JsonLines { key, cost, group, is_document, names })
    }

    /// For when no row had the field.
    pub fn no_such_field(&self) -> anyhow::Error {
        let is_absent = |column: &&Column| !self.names.contains(&column.name);
        let absent = self.key.iter().chain(&self.group).find(is_absent).or(self.key.first());
        no_such(absent.expect("only a field can be missing"), &self.names)
    }
}

/// Whether the text is one array, or if it is not `whole`, the start of one.
pub fn is_one_array(text: &[u8], is_whole: bool) -> bool {
    text.trim_ascii_start().starts_with(b"[")
        && serde_json::from_str::<IgnoredAny>(&without_nan(&String::from_utf8_lossy(text)))
            .map_or_else(|error| !is_whole && error.is_eof(), |_| true)
}

/// Whether the lines are those of an object that was printed for people to read.
pub fn is_start_of_object(sample: Sample) -> bool {
    sample.lines().next() == Some(b"{") && sample.lines().nth(1).is_some() && starts_values(sample)
}

pub fn is_object(line: &[u8]) -> bool {
    line.starts_with(b"{")
        && serde_json::from_str::<&RawValue>(&without_nan(&String::from_utf8_lossy(line))).is_ok()
}
