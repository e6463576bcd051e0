//! Reads as much of an input as it takes to tell its layout.

use std::path::Path;

use anyhow::{Result, bail};
use tamis::KeyType;
use tamis::lists::{self, Dialect as ListDialect};

use super::json::{self, JsonForm, JsonLines};
use super::log::Log;
use super::resemblance::{Resemblance, resemblance};
use super::sample::{Sample, extension};
use super::start::{Layout, Start};
use super::{header, markup};
use crate::bytes::{Head, SAMPLE_BYTES};
use crate::lines::{MAX_LINE_BYTES, MAX_ROW_BYTES, Unreadable};
use crate::message::Message;
use crate::options::Settings;
use crate::show::show_key;

/// Enough to get past the comments at the head of a published list.
const JUDGED_LINES: usize = 500;

pub fn detect(
    head: &mut Head,
    path: Option<&Path>,
    settings: &Settings,
    key_type: KeyType,
) -> Result<Start> {
    let extension = &path.map(extension).unwrap_or_default();
    if settings.options.null && !settings.is_table() {
        return Ok(Layout::NulSeparated.into());
    }
    let mut first_byte = None;
    head.read_until(|bytes| {
        first_byte = bytes.trim_ascii_start().first().copied();
        first_byte.is_some() || settings.is_live && !bytes.is_empty() || bytes.len() > SAMPLE_BYTES
    });
    if let Some(log) = Log::of(&settings.options, head.seen()) {
        return Log::check_encoding(head.seen()).map(|()| Layout::Log(log).into());
    }
    let may_be_table = !settings.options.plain
        && (key_type == KeyType::Text || is_tabular(extension) || first_byte == Some(b'['));
    if !(settings.is_table() || may_be_table || key_type == KeyType::Domain) {
        return Ok(Layout::LIST.into());
    }
    // A full sample gives the same verdict however the bytes arrive.
    let mut wanted =
        if (settings.is_table() || may_be_table) && !settings.is_live { SAMPLE_BYTES } else { 0 };
    // Only its whole first line tells an object that is a row from one that is a document.
    let is_object = settings.is_table() && first_byte == Some(b'{');
    let (mut seen, limit) = (0, if is_object { MAX_ROW_BYTES } else { MAX_LINE_BYTES });
    loop {
        let mut whole = 0;
        let has_more = head.read_until(|bytes| {
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', &bytes[seen..]) {
                whole = seen + at + 1;
            }
            seen = bytes.len();
            (whole > 0 && seen >= wanted) || seen > limit
        });
        let is_all = !has_more || seen > limit;
        let sample =
            Sample { text: &head.seen()[..if is_all { seen } else { whole }], is_all, extension };
        let is_provisional = settings.is_live && !sample.is_enough();
        match judge(sample, settings, key_type) {
            Ok(Some(start)) => {
                return Ok(Start { is_provisional: is_provisional && !start.is_document, ..start });
            }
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
    let takes_any_line = settings.options.plain && !settings.is_table();
    let is_row = settings.is_table()
        && matches!(sample.extension, "jsonl" | "ndjson")
        && !first.starts_with(b"[{")
        && first.ends_with(b"]");
    if !takes_any_line && !is_row && json::is_one_array(sample.text, is_whole) {
        // Another array may follow, which would make them rows.
        return Ok(sample.is_all.then(Start::document));
    }
    let start = match settings.is_table().then(|| JsonForm::of(sample, settings)) {
        None => Some(list(sample, first, settings, key_type)?),
        Some(Some(JsonForm::Document)) => return Ok(Some(Start::document())),
        Some(Some(JsonForm::Unsettled)) => None,
        Some(Some(JsonForm::Lines)) => {
            Some(Layout::Json(JsonLines::new(first, settings, false)?).into())
        }
        Some(None) if first.contains(&0) => bail!("{}", Unreadable::Nul),
        Some(None) => header::find(sample, settings, key_type)?,
    };
    Ok(start.map(|mut start| {
        if !takes_any_line {
            start.messages.extend(markup::warning(sample, start.preamble));
        }
        start
    }))
}

fn list(sample: Sample, first: &[u8], settings: &Settings, key_type: KeyType) -> Result<Start> {
    let mut start = Start::from(Layout::List(ListDialect::of(key_type, first)));
    if settings.options.plain {
        return Ok(start);
    }
    let advice = format!(
        "say which column has the keys with {} NAME (or its number), or give --plain to take \
         whole lines as keys",
        settings.column_flag()
    );
    let first = show_key(first);
    if is_tabular(sample.extension) {
        bail!("a .{} file is a table, and this one starts {first}; {advice}", sample.extension);
    }
    if json::is_start_of_object(sample) {
        bail!("it is a JSON document; {advice}");
    }
    let looks_like = || lists::resemblance(&sample.lines().take(JUDGED_LINES).collect::<Vec<_>>());
    if key_type == KeyType::Text
        && settings.is_building
        && settings.options.digest.is_none()
        && let Some(list) = looks_like()
    {
        start.messages.push(Message::warning(format!(
            "it looks like {list}, but each whole line was taken as a text key; give --key-type {}, \
             or --plain if that is meant",
            list.key_type()
        )));
        return Ok(start);
    }
    // The rows of a table are not valid keys of any other type, and are reported as that.
    match (key_type == KeyType::Text).then(|| resemblance(sample)) {
        Some(Resemblance::Strong) => bail!("it is a table, which starts {first}; {advice}"),
        Some(Resemblance::Weak) => {
            let warning =
                format!("it looks like a table, but whole lines were taken as keys; {advice}");
            start.messages.push(Message::warning(warning));
        }
        _ => {}
    }
    Ok(start)
}

fn is_tabular(extension: &str) -> bool {
    matches!(extension, "csv" | "tsv" | "jsonl" | "ndjson" | "json")
}
