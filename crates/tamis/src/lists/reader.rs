//! Finds the syntax of each line, by the key type.

use super::addresses::Sets;
use super::zone::Zone;
use super::{Entry, Form, InvalidEntry, OnName, Reading, Remark};
use super::{adblock, addresses, hosts, is_digits, resolvers};
use crate::{InvalidKey, KeyHash, KeyHasher, KeyType};

/// What the first line of a list says about the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Each line stands by itself, and one that is a valid key means just that key.
    #[default]
    Plain,
    /// A line that is not a name is some other rule, and not invalid.
    Adblock,
    /// A zone file or the output of `ipset save`, in which a line depends on those before it.
    Zone,
}

impl Dialect {
    /// That of a list whose first line that is not blank is this one.
    pub fn of(key_type: KeyType, first_line: &[u8]) -> Self {
        match trim(without_mark(first_line)) {
            line if key_type == KeyType::Ip && Sets::start_with(line) => Self::Zone,
            _ if key_type != KeyType::Domain => Self::Plain,
            line if adblock::is_comment(line) => Self::Adblock,
            line if Zone::starts_with(line) => Self::Zone,
            _ => Self::Plain,
        }
    }
}

/// Reads the lines of one list in order, without holding them. A [`List`](super::List) is simpler.
#[derive(Clone, Debug)]
pub struct ListReader {
    hasher: KeyHasher,
    dialect: Dialect,
    zone: Zone,
    sets: Sets,
}

impl ListReader {
    /// A reader of the keys that `hasher` takes.
    pub fn new(hasher: KeyHasher, dialect: Dialect) -> Self {
        Self { hasher, dialect, zone: Zone::default(), sets: Sets::default() }
    }

    /// Passes each entry of a line to `each`, with the hash of its key or its first address. A
    /// comment or a blank line has none. After an error, the entries of that line are void.
    pub fn read(
        &mut self,
        line: &[u8],
        each: &mut dyn FnMut(Entry<'_>, KeyHash),
    ) -> Result<Option<Remark>, InvalidEntry> {
        let hasher = self.hasher;
        // Most lines of most lists, and all cells of a table, need no syntax tried on them.
        if self.dialect == Dialect::Plain
            && hasher.key_type() == KeyType::Domain
            && let Some(hash) = hasher.hash_if_usual_name(line)
        {
            each(Entry { text: line, form: Form::Key }, hash);
            return Ok(None);
        }
        let mut take = |text: &[u8], form| {
            let hash = match form {
                Form::Range(range) | Form::PassedRange(range) => {
                    // Only the text tells whether an address is too wide for H3 hashes.
                    if hasher.key_bits().is_some() && range.single().is_some() {
                        hasher.try_hash(range.to_string().as_bytes())?;
                    }
                    hasher.hash(range.first())
                }
                _ => hasher.try_hash(text)?,
            };
            each(Entry { text, form }, hash);
            Ok(())
        };
        let trimmed = if hasher.is_verbatim() { line } else { trim(line) };
        let key = match hasher.key_type() {
            KeyType::Text if line.is_empty() => return Ok(None),
            KeyType::Text if trimmed.is_empty() && !self.is_key_of_spaces(line) => return Ok(None),
            KeyType::Text => line,
            _ if trimmed.is_empty() => return Ok(None),
            // A comment would hide the lines after it.
            _ if trimmed.iter().fold(false, |has, byte| has | matches!(byte, b'\n' | b'\r')) => {
                return Err(InvalidEntry::Syntax("it has a line break: give each line by itself"));
            }
            KeyType::Domain => return self.read_names(line, trimmed, &mut take),
            KeyType::Ip => return addresses::read(trimmed, &mut self.sets, &mut take),
            key_type if is_comment(key_type, trimmed) => return Ok(None),
            KeyType::Hex => digest(trimmed),
            _ => trimmed,
        };
        take(key, Form::Key).map(|()| None)
    }

    fn read_names(&mut self, untrimmed: &[u8], line: &[u8], take: &mut OnName) -> Reading {
        let is_adblock = self.dialect == Dialect::Adblock;
        if adblock::is_comment(line) {
            return Ok(None);
        }
        if self.dialect == Dialect::Zone
            && let Some(reading) = self.zone.read(untrimmed, take)
        {
            return reading;
        }
        // First, because `#` is a value there.
        if let Some(reading) = resolvers::read(line, take) {
            return reading;
        }
        let end = line.iter().position(|&byte| byte == b'#').unwrap_or(line.len());
        let (body, comment) = line.split_at(end);
        if let Some(reading) = hosts::read(body, take) {
            return reading;
        }
        if adblock::is_cosmetic(body, comment, is_adblock) {
            return Ok(Some(Remark::Skipped));
        }
        let body = body.trim_ascii_end();
        if body.is_empty() {
            return Ok(None);
        }
        if let Some(reading) = Zone::read_alone(untrimmed, take) {
            return reading;
        }
        if let Some(reading) = adblock::read(body, take) {
            return reading;
        }
        match hosts::read_several(body, take) {
            Some(reading) => reading,
            None if is_adblock => adblock::read_bare(body, take),
            None => hosts::read_one(body, take),
        }
    }

    /// Spaces are a text key, unless they are trimmed or the text must spell a value.
    fn is_key_of_spaces(&self, spaces: &[u8]) -> bool {
        !self.hasher.text_rules().trim
            && !matches!(self.hasher.try_hash(spaces), Err(InvalidKey::NotValue(_)))
    }
}

/// Whether a line starts as a comment does in a list of this key type.
#[inline]
pub fn is_comment(key_type: KeyType, line: &[u8]) -> bool {
    match key_type {
        KeyType::Text => false,
        KeyType::Domain | KeyType::Ip => line.starts_with(b"#"),
        // `#123` and `#ff0000` are more likely keys in a wrong spelling than comments.
        _ => matches!(line, [b'#'] | [b'#', b' ' | b'\t' | b'#', ..]),
    }
}

/// Joining files that each start with a byte-order mark leaves marks at the start of lines.
pub(super) fn without_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

/// Also drops the no-break spaces that come with text copied from a page.
#[inline]
pub(super) fn trim(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii();
    match (text.first(), text.last()) {
        (Some(b'!'..=b'~'), Some(b'!'..=b'~')) => text,
        _ => str::from_utf8(text).map_or(text, |text| text.trim().as_bytes()),
    }
}

/// The digest of `HASH:count`, or of `HASH  file` as `sha256sum` writes it. Short ones do not
/// count, since `00:11` is more likely one key in groups.
pub(super) fn digest(line: &[u8]) -> &[u8] {
    let end = line.iter().position(|byte| matches!(byte, b':' | b' ')).unwrap_or(line.len());
    match line.split_at(end) {
        (hash, [b':', count @ ..]) if hash.len() > 4 && is_digits(count.trim_ascii()) => hash,
        (hash, [b' ', b' ' | b'*', ..]) if hash.len() >= 32 => hash,
        _ => line,
    }
}
