//! Values that are read as the lines of a list, as the command line reads a file.

use tamis::lists::{Dialect, InvalidEntry, List, Remark, resemblance};
use tamis::{KeyHasher, KeyType};

use super::{Cell, Reader, Value};

/// Enough to get past the comments at the head of a published list.
const JUDGED_LINES: usize = 500;

/// Plain keys are faster by themselves, so the list starts at the first value that is none. It then
/// takes all the rest, which keeps their order.
pub struct Lines {
    hasher: KeyHasher,
    wants_addresses: bool,
    pub(super) list: Option<List>,
    /// The row of each of the list's entries.
    pub(super) rows: Vec<usize>,
    has_key: bool,
    /// The first values of a `text` build, while they are to be judged.
    sample: Option<Vec<Vec<u8>>>,
}

impl Lines {
    pub fn new(hasher: KeyHasher, wants_addresses: bool, is_text_by_default: bool) -> Self {
        let sample = is_text_by_default.then(Vec::new);
        Self { hasher, wants_addresses, list: None, rows: Vec::new(), has_key: false, sample }
    }

    pub(super) fn is_sampling(&self) -> bool {
        self.sample.as_ref().is_some_and(|sample| sample.len() < JUDGED_LINES)
    }

    /// Reads the value as a line, unless it is better left a key.
    pub(super) fn take(
        &mut self,
        cell: Cell,
        reader: &Reader,
        row: usize,
    ) -> Option<Result<(), InvalidEntry>> {
        let key_type = self.hasher.key_type();
        if let (Cell::Str(line) | Cell::Bytes(line), true) = (cell, self.is_sampling()) {
            self.sample.iter_mut().for_each(|sample| sample.push(line.to_vec()));
        }
        let spelled;
        let line = match cell {
            _ if matches!(key_type, KeyType::Text | KeyType::U64) => return None,
            Cell::Bytes(raw) if key_type == KeyType::Uuid && raw.len() == 16 => None,
            Cell::Bytes(bytes) if key_type == KeyType::Hex && reader.is_raw(bytes) => None,
            Cell::Network(line) if key_type == KeyType::Ip => Some(line),
            Cell::Str(line) | Cell::Bytes(line) => Some(line),
            _ => None,
        };
        let line = match line {
            Some(line) => line,
            None => {
                self.list.as_ref()?;
                spelled = match reader.read(cell).ok()?.0 {
                    Value::Integer(address) => address.to_string().into_bytes(),
                    Value::Text(text) => text.into_owned(),
                };
                &spelled
            }
        };
        let list = self.list.as_mut()?;
        let pushed = list.push(line);
        self.rows.resize(list.len(), row);
        Some(pushed)
    }

    /// Starts the list if a value calls for it, and says whether it did. `is_key` is its validity.
    pub(super) fn starts_at(&mut self, cell: Cell, is_key: bool) -> bool {
        let (Cell::Str(text) | Cell::Bytes(text) | Cell::Address(text) | Cell::Network(text)) =
            cell
        else {
            return false;
        };
        let has_syntax = !matches!(self.hasher.key_type(), KeyType::Text | KeyType::U64);
        let starts = self.list.is_none()
            && has_syntax
            && (!is_key || self.wants_addresses && text.contains(&b':'));
        if starts {
            let (hasher, has_key) = (self.hasher, self.has_key);
            self.list = Some(if has_key {
                List::in_dialect(hasher, Dialect::Plain)
            } else {
                List::new(hasher)
            });
        }
        self.has_key = true;
        starts
    }

    /// What the user should hear of the lines that were read, as the argument `name`.
    pub fn warnings(&self, name: &str, has_subdomains: bool) -> Vec<String> {
        let remarked = |remark, what: &str| {
            let (count, first) = self.list.as_ref()?.remarked(remark)?;
            let noun = if count == 1 { "item" } else { "items" };
            Some(format!("{count} {noun} of {name}, such as {first:?}: {what}"))
        };
        const SKIPPED: &str =
            "skipped, since only a rule about a whole name, with no condition, is followed";
        let misread = self.sample.as_deref().and_then(resemblance).map(|list| {
            let key_type = list.key_type();
            format!("{name} looks like {list}, but each whole item was taken as a text key; give key_type='{key_type}', or key_type='text' if that is meant")
        });
        let uncovered = remarked(
            Remark::CoversSubdomains,
            "rules for subdomains too, taken for the names alone; build with subdomains=True",
        );
        [
            misread,
            remarked(Remark::Skipped, SKIPPED),
            remarked(Remark::SkippedSetting, SKIPPED),
            remarked(Remark::UnmarkedNote, "the words after the address were read as a note"),
            uncovered.filter(|_| !has_subdomains),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
