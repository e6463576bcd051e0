//! Lines that were read, but perhaps not as their author meant. Each kind gets one warning.

use tamis::{KeyHasher, KeyType};

use super::batch::{Batch, describe_invalid};
use super::lines::Line;
use crate::report::{self, counted, show_key};

/// How many lines of one kind there were, and the first of them.
struct Tally<T> {
    count: u64,
    first: Option<T>,
}

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Tally { count: 0, first: None }
    }
}

impl<T> Tally<T> {
    fn add(&mut self, count: u64, first: impl FnOnce() -> Option<T>) {
        self.count += count;
        if self.first.is_none() {
            self.first = first();
        }
    }
}

/// The doubtful lines of one batch.
#[derive(Default)]
pub(super) struct Survey {
    invalid: Tally<Line>,
    not_utf8: Tally<Line>,
    padded: Tally<Line>,
}

impl Survey {
    pub fn of(batch: &Batch, key_type: KeyType) -> Survey {
        let mut survey = Survey::default();
        let invalid = batch.invalid;
        (survey.invalid).add(invalid.len() as u64, || invalid.first().copied());
        if key_type != KeyType::Text || is_ascii_without_spaces(batch.text) {
            return survey;
        }
        let is_ascii = batch.text.is_ascii();
        for (index, &line) in batch.keys.iter().enumerate() {
            let key = batch.key(index);
            let is_padded = if is_ascii {
                key.trim_ascii().len() < key.len()
            } else if let Ok(key) = str::from_utf8(key) {
                key.trim().len() < key.len()
            } else {
                survey.not_utf8.add(1, || Some(line));
                key.trim_ascii().len() < key.len()
            };
            if is_padded {
                survey.padded.add(1, || Some(line));
            }
        }
        survey
    }
}

/// True of most lists, and checked without a branch so that it compiles to vector code.
fn is_ascii_without_spaces(text: &[u8]) -> bool {
    let is_notable = |byte: u8| (byte >= 0x80) | (byte == b' ') | (byte == b'\t');
    !text.iter().fold(false, |any, &byte| any | is_notable(byte))
}

/// The doubtful lines of everything that a reader has read.
#[derive(Default)]
pub struct Notes {
    invalid: Tally<String>,
    not_utf8: Tally<String>,
    padded: Tally<String>,
}

impl Notes {
    /// Takes batches in order. `place` names a line's file and number.
    pub(super) fn add(
        &mut self,
        survey: &Survey,
        text: &[u8],
        hasher: &KeyHasher,
        place: impl Fn(Line) -> String,
    ) {
        let add =
            |total: &mut Tally<String>, part: &Tally<Line>, show: &dyn Fn(&[u8]) -> String| {
                let describe = |line: Line| format!("{}: {}", place(line), show(line.of(text)));
                total.add(part.count, || part.first.map(describe));
            };
        add(&mut self.invalid, &survey.invalid, &|line| describe_invalid(hasher, line));
        add(&mut self.not_utf8, &survey.not_utf8, &show_key);
        add(&mut self.padded, &survey.padded, &show_key);
    }

    pub fn warn(&self) {
        if let Some(first) = &self.invalid.first {
            let lines = counted(self.invalid.count, "invalid line");
            report::warn(format_args!("{lines} did not match (first at {first})"));
        }
        if let Some(first) = &self.not_utf8.first {
            let lines = counted(self.not_utf8.count, "line");
            report::warn(format_args!(
                "{lines} not in UTF-8, taken byte for byte (first at {first}); \
                 if the list is in another encoding, convert it with iconv"
            ));
        }
    }

    pub fn note_padded_keys(&self) {
        if let Some(first) = &self.padded.first {
            let keys = counted(self.padded.count, "key");
            report::note(format_args!(
                "{keys} with spaces at the start or end (first at {first}); \
                 the spaces are part of a text key"
            ));
        }
    }
}
