//! The entries of a list, held.

use super::reader::{trim, without_mark};
use super::{Dialect, Entry, Form, InvalidEntry, ListReader, Remark};
use crate::{Error, KeyHasher, Result};

/// Reads lines as the command line does, and holds their entries.
///
/// ```
/// use tamis::lists::{List, Remark};
/// use tamis::{KeyHasher, KeyType};
///
/// let text = "0.0.0.0 a.example b.example\nc.example##.banner\n";
/// let list = List::read(KeyHasher::new(KeyType::Domain, 0), text)?;
/// assert_eq!(list.entries().len(), 2);
/// assert_eq!(list.remarked(Remark::Skipped), Some((1, "c.example##.banner")));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct List {
    hasher: KeyHasher,
    /// Absent until a line has shown the dialect.
    reader: Option<ListReader>,
    text: Vec<u8>,
    /// Where the text of each entry ends.
    entries: Vec<(usize, Form)>,
    remarks: Vec<(Remark, u64, String)>,
}

impl List {
    /// An empty list of the keys that `hasher` takes, whose first line will show its [`Dialect`].
    pub fn new(hasher: KeyHasher) -> Self {
        Self { hasher, reader: None, text: Vec::new(), entries: Vec::new(), remarks: Vec::new() }
    }

    /// An empty list whose dialect is known.
    pub fn in_dialect(hasher: KeyHasher, dialect: Dialect) -> Self {
        Self { reader: Some(ListReader::new(hasher, dialect)), ..Self::new(hasher) }
    }

    /// The list of all the lines of a text, which end with LF, CRLF or CR.
    ///
    /// # Errors
    ///
    /// [`Error::Line`] for the first line that is not valid.
    pub fn read(hasher: KeyHasher, text: impl AsRef<[u8]>) -> Result<Self> {
        let mut list = Self::new(hasher);
        let lines = text.as_ref().split(|&byte| byte == b'\n');
        let lines =
            lines.flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&b| b == b'\r'));
        for (number, line) in (1..).zip(lines) {
            list.push(line).map_err(|fault| Error::Line { number, text: shown(line), fault })?;
        }
        Ok(list)
    }

    /// Reads the next line. One that is not valid adds nothing.
    pub fn push(&mut self, line: impl AsRef<[u8]>) -> Result<(), InvalidEntry> {
        let (line, hasher) = (without_mark(line.as_ref()), self.hasher);
        let new_reader = || ListReader::new(hasher, Dialect::of(hasher.key_type(), line));
        let reader = match &mut self.reader {
            None if trim(line).is_empty() => &mut new_reader(),
            reader => reader.get_or_insert_with(new_reader),
        };
        let (text_len, entry_count) = (self.text.len(), self.entries.len());
        let reading = reader.read(line, &mut |entry, _| {
            self.text.extend_from_slice(entry.text);
            self.entries.push((self.text.len(), entry.form));
        });
        if reading.is_err() {
            self.text.truncate(text_len);
            self.entries.truncate(entry_count);
        }
        if let Some(remark) = reading? {
            match self.remarks.iter_mut().find(|seen| seen.0 == remark) {
                Some(seen) => seen.1 += 1,
                None => self.remarks.push((remark, 1, shown(line))),
            }
        }
        Ok(())
    }

    /// The entries, in order.
    pub fn entries(&self) -> Vec<Entry<'_>> {
        let mut start = 0;
        let entry = |&(end, form): &(usize, Form)| Entry {
            text: &self.text[std::mem::replace(&mut start, end)..end],
            form,
        };
        self.entries.iter().map(entry).collect()
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Lets go of the entries, to read a long list in parts. The remarks stay.
    pub fn clear(&mut self) {
        self.text.clear();
        self.entries.clear();
    }

    /// How many lines have drawn this remark, and the start of the first, if any has.
    pub fn remarked(&self, remark: Remark) -> Option<(u64, &str)> {
        self.remarks.iter().find(|seen| seen.0 == remark).map(|seen| (seen.1, &*seen.2))
    }
}

fn shown(line: &[u8]) -> String {
    String::from_utf8_lossy(&line[..line.len().min(80)]).trim().to_owned()
}
