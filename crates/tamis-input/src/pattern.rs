//! A regular expression that points out the key of a line.

use regex::bytes::{Regex, RegexBuilder};

/// A regular expression, in the syntax of the `regex` crate. Its first group is the key.
#[derive(Clone, Debug)]
pub struct Pattern {
    unicode: Regex,
    /// For a line that is not UTF-8, in which `.` and `\S` would stop at the odd byte.
    bytes: Option<Regex>,
}

impl Pattern {
    /// Without a group, the whole match is the key.
    pub fn parse(text: &str) -> Result<Pattern, String> {
        let build = |is_unicode| RegexBuilder::new(text).unicode(is_unicode).build();
        let unicode = build(true).map_err(|error| {
            // The lines before the last repeat the pattern, to point at the fault.
            let error = error.to_string();
            error.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
        })?;
        Ok(Pattern { unicode, bytes: build(false).ok() })
    }

    /// The first group that takes part in the first match.
    pub(crate) fn key_in<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let regex = match &self.bytes {
            Some(bytes) if str::from_utf8(line).is_err() => bytes,
            _ => &self.unicode,
        };
        let key = match regex.captures_len() {
            1 => regex.find(line),
            _ => regex.captures(line)?.iter().skip(1).flatten().next(),
        };
        key.map(|key| key.as_bytes())
    }
}
