//! Takes the key, and perhaps a cost, from each row of JSON Lines. Values are taken as they are
//! written, so no number is ever rounded.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::Row;
use crate::layout::{JsonLines, each_field, json_string, same_name};
use crate::lines::without_mark;
use crate::options::Column;

const NOT_JSON: &str = "is not valid JSON on one line";

pub fn row<'a>(json: &JsonLines, line: &'a [u8]) -> Row<'a> {
    let row = || {
        let line = str::from_utf8(without_mark(line).trim_ascii());
        let line = line.map_err(|_| "is not UTF-8; name the encoding with --encoding")?;
        if line.is_empty() {
            return Ok(Row::Blank);
        }
        let Some(key) = value(line, &json.key)? else { return Ok(Row::Missing) };
        let Some(cost) = &json.cost else { return Ok(Row::Cell(scalar(key)?, None)) };
        Ok(Row::with_cost(scalar(key)?, &scalar(value(line, cost)?.unwrap_or("null"))?))
    };
    row().unwrap_or_else(Row::Malformed)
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
        [b'"', ..] => {
            match json_string(value).map_err(|_| "has a string that is not valid Unicode")? {
                Cow::Borrowed(text) => Ok(text.as_bytes().into()),
                Cow::Owned(text) => Ok(text.into_bytes().into()),
            }
        }
        written => Ok(written.into()),
    }
}
