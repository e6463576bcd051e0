//! JSON Lines. Values are taken as they are written, so no number is ever rounded.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Result, bail};
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Row;
use super::columns::{Columns, same_name};
use crate::input::flags::{Column, Settings};
use crate::input::layout::Sample;
use crate::input::syntax;

const NOT_JSON: &str = "is not valid JSON on one line";

pub const ONE_ARRAY: &str = "it is one JSON array; pipe it through `jq -r '.[]'` to get one key a \
                             line, or `jq -c '.[]'` to get one row a line";

pub struct JsonLines {
    key: Column,
    cost: Option<Column>,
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
        let key = match &settings.flags.column {
            Some(column) => named(column),
            None => {
                Column { name: names[Columns::among(&names, settings)?.key].clone(), index: None }
            }
        };
        Ok(Some(JsonLines { key, cost: settings.cost.as_ref().map(named), names }))
    }

    /// For when no row had the field.
    pub fn no_such_field(&self) -> anyhow::Error {
        super::columns::no_such(&self.key, &self.names)
    }

    pub fn row<'a>(&self, line: &'a [u8]) -> Row<'a> {
        let row = || {
            let line = str::from_utf8(syntax::without_mark(line).trim_ascii());
            let line = line.map_err(|_| "is not UTF-8; name the encoding with --encoding")?;
            if line.is_empty() {
                return Ok(Row::Blank);
            }
            let Some(key) = value(line, &self.key)? else { return Ok(Row::Missing) };
            let Some(cost) = &self.cost else { return Ok(Row::Cell(scalar(key)?, None)) };
            Ok(Row::with_cost(scalar(key)?, &scalar(value(line, cost)?.unwrap_or("null"))?))
        };
        row().unwrap_or_else(Row::Malformed)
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

fn value<'a>(row: &'a str, column: &Column) -> Result<Option<&'a str>, &'static str> {
    if row.starts_with('{') {
        return field(row, &column.name);
    }
    let values: Vec<&RawValue> = match row.starts_with('[') {
        true => serde_json::from_str(row),
        false => serde_json::from_str(row).map(|only| vec![only]),
    }
    .map_err(|_| NOT_JSON)?;
    let index = column.index.ok_or("is not a JSON object, so it has no named fields")?;
    Ok(values.get(index).map(|value| value.get()))
}

/// A field of exactly that name comes first, then one in another case, then a path as `user.id`.
fn field<'a>(object: &'a str, path: &str) -> Result<Option<&'a str>, &'static str> {
    let mut found: Option<(u8, Option<&str>, &'a str)> = None;
    let mut is_repeated = false;
    each_field(object, |name, value| {
        let (closeness, inner) = match path.split_at_checked(name.len()) {
            _ if name == path => (2, None),
            _ if same_name(name, path) => (1, None),
            Some((outer, rest)) if rest.starts_with('.') && same_name(name, outer) => {
                (0, Some(&rest[1..]))
            }
            _ => return,
        };
        match found {
            Some((best, ..)) if best >= closeness => is_repeated |= best == closeness,
            _ => (found, is_repeated) = (Some((closeness, inner, value)), false),
        }
    })
    .map_err(|_| NOT_JSON)?;
    match found {
        _ if is_repeated => Err("has that field twice"),
        Some((_, Some(inner), value)) if value.starts_with('{') => field(value, inner),
        Some((_, None, value)) | Some((_, _, value @ "null")) => Ok(Some(value)),
        _ => Ok(None),
    }
}

fn scalar(value: &str) -> Result<Cow<'_, [u8]>, &'static str> {
    match value.as_bytes() {
        b"null" => Ok(Cow::Borrowed(&[])),
        [b'{' | b'[', ..] => Err("has an object or an array there; name a field inside as a.b"),
        [b'"', ..] => match string(value).map_err(|_| "has a string that is not valid Unicode")? {
            Cow::Borrowed(text) => Ok(text.as_bytes().into()),
            Cow::Owned(text) => Ok(text.into_bytes().into()),
        },
        written => Ok(written.into()),
    }
}

/// `quoted` is a JSON string.
fn string(quoted: &str) -> serde_json::Result<Cow<'_, str>> {
    match quoted.get(1..quoted.len().saturating_sub(1)) {
        Some(inner) if memchr::memchr(b'\\', inner.as_bytes()).is_none() => Ok(inner.into()),
        _ => serde_json::from_str(quoted).map(Cow::Owned),
    }
}

/// Passes on each name with the text of its value.
fn each_field<'a>(object: &'a str, each: impl FnMut(&str, &'a str)) -> serde_json::Result<()> {
    struct Fields<F>(F);

    impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Fields<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
            while let Some((name, value)) = map.next_entry::<&RawValue, &'a RawValue>()? {
                (self.0)(&string(name.get()).map_err(serde::de::Error::custom)?, value.get());
            }
            Ok(())
        }
    }

    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Fields(each))?;
    parser.end()
}
