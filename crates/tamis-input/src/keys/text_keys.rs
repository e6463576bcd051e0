//! Looks for signs of a misreading in text keys. Any bytes are a text key, so nothing else would
//! show one.

use std::cell::LazyCell;

use tamis::KeyHasher;

use super::batch::Batch;
use super::oddities::{OddLines, Oddity};
use super::spreadsheet::{fraction, is_changed_number};
use crate::layout::Layout;
use crate::show::show_key;

pub fn check(batch: &Batch, layout: &Layout, hasher: &KeyHasher, odd_lines: &mut OddLines) {
    let text = batch.written.map_or(batch.text, |written| &written.bytes);
    let is_parquet = layout.is_parquet();
    let has_damage = layout.is_table()
        && !is_parquet
        && (memchr::memchr3(b'+', b'=', b'\n', text).is_some()
            || memchr::memmem::find(text, b".0").is_some());
    if !has_damage && is_ascii_without_spaces(text) {
        return;
    }
    let (is_ascii, keeps_spaces) = (text.is_ascii(), !hasher.text_rules().trim);
    let normalizes = hasher.text_rules().normalize;
    // A column of integers that has a gap is often written as 1001.0, and then so are all.
    let is_fraction =
        |index| fraction(batch.as_written(index)).is_some_and(|digits| digits != b"0");
    let has_fractions = LazyCell::new(|| (0..batch.keys.len()).any(is_fraction));
    let is_widened = |key| fraction(key).is_some() && !*has_fractions;
    for (index, &line) in batch.keys.iter().enumerate() {
        let key = batch.as_written(index);
        let mut add = |oddity| odd_lines.add(oddity, line, || show_key(key));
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

/// The accents, Hangul letters and kana marks that macOS and others store apart.
fn joins_the_letter_before(mark: char) -> bool {
    matches!(mark, '\u{300}'..='\u{36f}' | '\u{1161}'..='\u{11c2}' | '\u{3099}' | '\u{309a}')
}

/// True of most lists, and checked without a branch so that it compiles to vector code.
fn is_ascii_without_spaces(text: &[u8]) -> bool {
    let is_notable = |byte: u8| (byte >= 0x80) | (byte == b' ') | (byte == b'\t');
    !text.iter().fold(false, |any, &byte| any | is_notable(byte))
}
