//! Tells JSON Lines from other JSON and from other tables, and finds the names of its fields.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Result, bail};
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::columns::{Columns, no_such};
use super::sample::Sample;
use crate::options::{Column, Settings};

pub const ONE_ARRAY: &str = "it is one JSON array; pipe it through `jq -r '.[]'` to get one key a \
                             line, or `jq -c '.[]'` to get one row a line";

pub struct JsonLines {
    pub key: Column,
    pub cost: Option<Column>,
    /// The fields of the first row, for messages.
    names: Vec<String>,
}

impl JsonLines {
    /// `None` if the table is not JSON.
    pub fn find(sample: Sample, settings: &Settings) -> Result<Option<JsonLines>> {
        let first = sample.lines().next().unwrap_or_default();
        let second_byte = first.get(1..).unwrap_or_default().trim_ascii_start().first();
        let is_json = match (first.first(), second_byte) {
            (Some(b'{' | b'['), None) | (Some(b'['), Some(b'{')) => bail!(
                "it is one JSON document, not JSON Lines; pipe it through `jq -c '.[]'` to get \
                 one row a line"
            ),
            (Some(b'{'), Some(b'"' | b'}')) => true,
            (Some(b'['), _) => serde_json::from_slice::<&RawValue>(first).is_ok(),
            _ => false,
        };
        if !is_json && !matches!(sample.extension, "jsonl" | "ndjson" | "json") {
            return Ok(None);
        }
        let mut names = Vec::new();
        let _ = each_field(&String::from_utf8_lossy(first), |name, _| names.push(name.to_owned()));
        // The order of fields may change from row to row, so a number stands for a name.
        let named = |column: &Column| match column.index.and_then(|index| names.get(index)) {
            Some(name) => Column { name: name.clone(), index: None },
            None => column.clone(),
        };
        let key = match &settings.options.column {
            Some(column) => named(column),
            None => {
                Column { name: names[Columns::among(&names, settings)?.key].clone(), index: None }
            }
        };
        Ok(Some(JsonLines { key, cost: settings.options.cost_column.as_ref().map(named), names }))
    }

    /// For when no row had the field.
    pub fn no_such_field(&self) -> anyhow::Error {
        no_such(&self.key, &self.names)
    }
}

/// Whether the text is one array, or if it is not `whole`, the start of one.
pub fn is_one_array(text: &[u8], is_whole: bool) -> bool {
    text.trim_ascii_start().starts_with(b"[")
        && serde_json::from_slice::<IgnoredAny>(text)
            .map_or_else(|error| !is_whole && error.is_eof(), |_| true)
}

pub fn is_object(line: &[u8]) -> bool {
    line.starts_with(b"{") && serde_json::from_slice::<&RawValue>(line).is_ok()
}

/// `quoted` is a JSON string.
pub fn json_string(quoted: &str) -> serde_json::Result<Cow<'_, str>> {
    match quoted.get(1..quoted.len().saturating_sub(1)) {
        Some(inner) if memchr::memchr(b'\\', inner.as_bytes()).is_none() => Ok(inner.into()),
        _ => serde_json::from_str(quoted).map(Cow::Owned),
    }
}

/// Passes on each name with the text of its value.
pub fn each_field<'a>(object: &'a str, each: impl FnMut(&str, &'a str)) -> serde_json::Result<()> {
    struct Fields<F>(F);

    impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Fields<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
            while let Some((name, value)) = map.next_entry::<&RawValue, &'a RawValue>()? {
                (self.0)(&json_string(name.get()).map_err(serde::de::Error::custom)?, value.get());
            }
            Ok(())
        }
    }

    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Fields(each))?;
    parser.end()
}
