//! Takes the key, and perhaps a cost, from each row of JSON Lines. Values are taken as they are
//! written, so no number is ever rounded.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::{Parts, Row, RowOddity};
use crate::layout::{JsonLines, NOT_JSON, each_field, elements, follow, json_string, without_nan};
use crate::lines::without_mark;
use crate::options::Column;

const NOT_UTF8: &str = "is not UTF-8; name the encoding with --encoding";

/// Arrays within arrays, on the way to a key.
const MAX_DEPTH: u32 = 32;

pub fn row<'a>(
    json: &JsonLines,
    line: &'a [u8],
    parts: &mut Parts,
    report: impl FnOnce(RowOddity),
) -> Row<'a> {
    let line = without_mark(line).trim_ascii();
    match str::from_utf8(line).map(|line| read(json, line, parts)) {
        Ok(Err(NOT_JSON)) | Err(_) => untidy_row(json, line, parts, report),
        Ok(row) => row.unwrap_or_else(Row::Malformed),
    }
}

/// A row with `NaN`, or with a fault after the fields that matter.
#[cold]
fn untidy_row(
    json: &JsonLines,
    line: &[u8],
    parts: &mut Parts,
    report: impl FnOnce(RowOddity),
) -> Row<'static> {
    let valid = line.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let fault = if valid.len() < line.len() { NOT_UTF8 } else { NOT_JSON };
    let mended = without_nan(valid);
    match read(json, &mended, parts) {
        Err(NOT_JSON) => {}
        _ if fault == NOT_UTF8 => return Row::Malformed(fault),
        row => return row.map_or_else(Row::Malformed, Row::into_owned),
    }
    let Some(intact) = intact_fields(&mended) else { return Row::Malformed(fault) };
    match read(json, &intact, parts) {
        Ok(Row::Missing) | Err(_) => Row::Malformed(fault),
        Ok(row) => {
            report(RowOddity::Damaged);
            row.into_owned()
        }
    }
}

/// An object of the fields before the fault. `None` if the fault is after a whole object, where
/// another row may have been joined on.
fn intact_fields(text: &str) -> Option<String> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    values.next()?.err()?;
    let mut intact = None;
    let _ = each_field(text, |_, value| {
        let end = value.as_ptr().addr() - text.as_ptr().addr() + value.len();
        // A number may have lost digits, and a string may have ended at the next row's quote.
        if text[end..].trim_start().starts_with(',') {
            intact = Some(end);
        }
    });
    intact.map(|end| format!("{}}}", &text[..end]))
}

fn read<'a>(json: &JsonLines, row: &'a str, parts: &mut Parts) -> Result<Row<'a>, &'static str> {
    let cell = |column| value(row, column)?.map(|(value, _)| scalar(value)).transpose();
    if row.is_empty() {
        return Ok(Row::Blank);
    }
    if let Some(group) = &json.group {
        let Some(group) = cell(group)? else { return Ok(Row::Missing) };
        parts.set_group(&group);
    }
    let key = match &json.key[..] {
        [] => {
            serde_json::from_str::<IgnoredAny>(row).map_err(|_| NOT_JSON)?;
            Row::Cell(scalar(row)?, None)
        }
        [only] => match value(row, only)? {
            None => Row::Missing,
            Some((array, path)) if array.starts_with('[') && json.cost.is_none() => {
                let mut keys = Vec::new();
                let has_field = gather(array, path, MAX_DEPTH, &mut keys)?;
                if has_field { Row::Cells(keys) } else { Row::Missing }
            }
            Some((value, _)) => Row::Cell(scalar(value)?, None),
        },
        columns => {
            let part = |column| cell(column).map_err(Row::Malformed)?.ok_or(Row::Missing);
            parts.join(columns.iter().map(part))
        }
    };
    match (key, &json.cost) {
        (Row::Malformed(fault), _) => Err(fault),
        (key, Some(cost)) => Ok(key.with_cost(&cell(cost)?.unwrap_or_default())),
        (key, None) => Ok(key),
    }
}

fn value<'a, 'p>(
    row: &'a str,
    column: &'p Column,
) -> Result<Option<(&'a str, &'p str)>, &'static str> {
    if row.starts_with('{') {
        return follow(row, &column.name);
    }
    let values: Vec<&str> = match row.starts_with('[') {
        true => elements(row)?.collect(),
        false => serde_json::from_str(row).map(|IgnoredAny| vec![row]).map_err(|_| NOT_JSON)?,
    };
    let index = column.index.ok_or("is not a JSON object, so it has no named fields")?;
    Ok(values.get(index).map(|&value| (value, "")))
}

/// Adds the keys at the end of the path, in every element of the arrays on the way. False if there
/// are elements, but none has the field.
fn gather<'a>(
    value: &'a str,
    path: &str,
    depth: u32,
    keys: &mut Vec<Cow<'a, [u8]>>,
) -> Result<bool, &'static str> {
    let depth = depth.checked_sub(1).ok_or("has arrays that are nested too deeply")?;
    if value.starts_with('[') {
        let mut has_field = None;
        for element in elements(value)? {
            *has_field.get_or_insert(false) |= gather(element, path, depth, keys)?;
        }
        return Ok(has_field.unwrap_or(true));
    }
    if path.is_empty() || value == "null" {
        return scalar(value).map(|key| keys.push(key)).map(|()| true);
    }
    let inner = if value.starts_with('{') { follow(value, path)? } else { None };
    inner.map_or(Ok(false), |(value, path)| gather(value, path, depth, keys))
}

fn scalar(value: &str) -> Result<Cow<'_, [u8]>, &'static str> {
    match value.as_bytes() {
        b"null" => Ok(Cow::Borrowed(&[])),
        [b'{', ..] => Err("has an object there; name a field inside as a.b"),
        [b'[', ..] => Err("has an array there, which cannot be part of a key or have a cost"),
        [b'"', ..] => {
            match json_string(value).map_err(|_| "has a string that is not valid Unicode")? {
                Cow::Borrowed(text) => Ok(text.as_bytes().into()),
                Cow::Owned(text) => Ok(text.into_bytes().into()),
            }
        }
        written => Ok(written.into()),
    }
}
