//! One text key from several values.

use super::{Key, KeyRef, KeyShape, TextRules};

const SEPARATOR: u8 = 0x1f;
const ESCAPE: u8 = 0x1b;

/// A [text](crate::KeyType::Text) key of several parts, such as the columns of a row. Every front end
/// makes the same bytes of the same parts, and no other parts of that number give them.
///
/// The parts are joined by the byte 0x1f, and 0x1b goes before each 0x1f or 0x1b inside one. A key of
/// one part is that part. An integer's part is its decimal text, a date's its ISO text, a UUID's its
/// hyphenated text in lower case, and a null's is empty.
///
/// ```
/// use tamis::{CompoundKey, KeyType, Options, Ribbon, prelude::*};
///
/// let options = Options::new(KeyType::Text).fpr(1e-9).trim(true);
/// let key = |parts: [&str; 2]| CompoundKey::of(parts, &options.hasher().text_rules());
/// let filter = Ribbon::build(&[key(["ann", "2026-01-31"])], &options)?;
/// assert!(filter.contains(key(["ann ", "2026-01-31"])));
/// assert!(!filter.contains(key(["ann2026", "-01-31"])));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CompoundKey {
    bytes: Vec<u8>,
    parts: usize,
}

impl CompoundKey {
    /// The key of these parts, for a filter with these rules.
    pub fn of(parts: impl IntoIterator<Item: AsRef<[u8]>>, rules: &TextRules) -> Self {
        let mut key = Self::default();
        parts.into_iter().for_each(|part| key.push(part.as_ref(), rules));
        key
    }

    /// Starts another key in the same memory.
    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.parts = 0;
    }

    /// Adds a part. The filter applies its rules to the whole key, but only here can each part be trimmed.
    pub fn push(&mut self, part: &[u8], rules: &TextRules) {
        let part = rules.trimmed(part);
        if self.parts == 1 && has_special_byte(&self.bytes) {
            let first = std::mem::take(&mut self.bytes);
            self.push_escaped(&first);
        }
        if self.parts > 0 {
            self.bytes.push(SEPARATOR);
        }
        match self.parts > 0 && has_special_byte(part) {
            true => self.push_escaped(part),
            false => self.bytes.extend_from_slice(part),
        }
        self.parts += 1;
    }

    #[cold]
    fn push_escaped(&mut self, part: &[u8]) {
        for &byte in part {
            self.bytes.extend(has_special_byte(&[byte]).then_some(ESCAPE));
            self.bytes.push(byte);
        }
    }

    /// The key.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether every part is empty. Such a row has no key.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.bytes.len() < self.parts.max(1)
    }

    /// Its number of parts.
    pub fn shape(&self) -> KeyShape {
        KeyShape::Columns(self.parts)
    }

    /// The parts of a key of several.
    pub fn parts_of(key: &[u8]) -> Vec<Vec<u8>> {
        let (mut bytes, mut parts, mut part) = (key.iter(), Vec::new(), Vec::new());
        while let Some(&byte) = bytes.next() {
            match byte {
                ESCAPE => part.extend(bytes.next()),
                SEPARATOR => parts.push(std::mem::take(&mut part)),
                _ => part.push(byte),
            }
        }
        parts.push(part);
        parts
    }

    /// The number of parts of a key that was written in this encoding.
    pub fn shape_of(key: &[u8]) -> KeyShape {
        let (mut bytes, mut parts) = (key.iter(), 1);
        while let Some(&byte) = bytes.next() {
            match byte {
                ESCAPE => _ = bytes.next(),
                SEPARATOR => parts += 1,
                _ => {}
            }
        }
        KeyShape::Columns(parts)
    }
}

impl Key for CompoundKey {
    #[inline]
    fn key(&self) -> KeyRef<'_> {
        KeyRef::Bytes(&self.bytes)
    }
}

#[inline]
fn has_special_byte(part: &[u8]) -> bool {
    part.iter().fold(false, |has, &byte| has | (byte == SEPARATOR) | (byte == ESCAPE))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_rows_share_a_key() {
        let parts: [&[u8]; 8] =
            [b"", b"a", b"\x1f", b"\x1b", b"a\x1f", b"\x1fa", b"\x1b\x1f", b"\x1b\x1b"];
        let mut keys = HashSet::new();
        for count in 2..=4 {
            for choice in 0..8usize.pow(count) {
                let row = (0..count).map(|place| parts[choice >> (3 * place) & 7]);
                let key = CompoundKey::of(row.clone(), &TextRules::EXACT);
                assert!(CompoundKey::parts_of(key.as_bytes()).iter().eq(row));
                assert_eq!(CompoundKey::shape_of(key.as_bytes()), key.shape());
                assert_eq!(key.is_blank(), choice == 0);
                assert!(keys.insert(key.bytes));
            }
        }
        assert_eq!(CompoundKey::of(["a\x1f"], &TextRules::EXACT).as_bytes(), b"a\x1f");
        assert_eq!(
            CompoundKey::of(["a\x1f", "b"], &TextRules::EXACT).as_bytes(),
            b"a\x1b\x1f\x1fb"
        );
    }
}
