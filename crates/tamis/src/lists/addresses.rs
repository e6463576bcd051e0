//! Lines of address lists: an address or a range, perhaps with a note, and those of `ipset save`.

use super::{Form, InvalidEntry, OnName, Reading, Remark, hosts, is_digits, is_one_of, words};
use crate::key::parse_address;
use crate::{AddressRange, InvalidKey, InvalidRange};

/// What the `add` lines of `ipset save` have said so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Sets {
    first: Option<Vec<u8>>,
    are_several: bool,
    have_nomatch: bool,
}

impl Sets {
    pub fn start_with(line: &[u8]) -> bool {
        matches!(words(line).next(), Some(b"add" | b"create"))
    }

    /// The sets become one list, in which a `nomatch` of one would be a hole in the others.
    fn add(&mut self, name: &[u8], is_nomatch: bool) -> Result<(), InvalidEntry> {
        const MIXED: &str = "a nomatch of one set would apply to the others in this file: save \
            one set at a time, and build a filter of each";
        let are_several =
            self.are_several || self.first.get_or_insert_with(|| name.to_vec()) != name;
        let have_nomatch = self.have_nomatch || is_nomatch;
        if are_several && have_nomatch {
            return Err(InvalidEntry::Syntax(MIXED));
        }
        (self.are_several, self.have_nomatch) = (are_several, have_nomatch);
        Ok(())
    }
}

/// `line` is trimmed and not empty.
pub(super) fn read(line: &[u8], sets: &mut Sets, take: &mut OnName) -> Reading {
    if let Some(reading) = ipset(line, sets, take) {
        return reading;
    }
    // Spamhaus starts its comments with a semicolon. One straight after an address ends a cell.
    let starts_comment = |at: usize| {
        line[at] == b'#' || line[at] == b';' && (at == 0 || line[at - 1].is_ascii_whitespace())
    };
    let body = line[..(0..line.len()).find(|&at| starts_comment(at)).unwrap_or(line.len())]
        .trim_ascii_end();
    if body.is_empty() {
        return Ok(None);
    }
    let fault = match entry(body) {
        Ok(range) => return take(body, Form::Range(range)).map(|()| None),
        Err(fault) => fault,
    };
    let (text, note) = body.split_at(entry_end(body));
    // A bare number before words is more likely the start of a sentence.
    let range =
        entry(text).ok().filter(|_| !note.is_empty() && is_spelled_out(text)).ok_or(fault)?;
    if words(note).any(is_address) {
        const SECOND: &str = "a second address follows the first: write a range as first-last, \
            give each address a line, or start a note with #";
        return Err(InvalidEntry::Syntax(SECOND));
    }
    if words(note).next().is_some_and(|word| is_prefix_length(word, text, range)) {
        const LENGTH: &str = "the number after the address may be a prefix length: write \
            address/length, or start a note with #";
        return Err(InvalidEntry::Syntax(LENGTH));
    }
    let is_sink = matches!(text, b"0.0.0.0" | b"127.0.0.1" | b"::" | b"::1");
    if is_sink && words(note).all(hosts::is_full_name) {
        const HOSTS: &str = "it is a line of a hosts file, whose names need the key type domain";
        return Err(InvalidEntry::Syntax(HOSTS));
    }
    take(text, Form::Range(range)).map(|()| Some(Remark::UnmarkedNote))
}

/// Whether the address starts a network of that length. Feeds put counts there too.
fn is_prefix_length(word: &[u8], text: &[u8], address: AddressRange) -> bool {
    is_digits(word)
        && entry(&[text, b"/", word].concat())
            .is_ok_and(|network| network != address && network.first() == address.first())
}

fn entry(text: &[u8]) -> Result<AddressRange, InvalidEntry> {
    let range = str::from_utf8(text).ok().filter(|text| text.contains(['/', '-'])).map(str::parse);
    match range {
        None | Some(Err(InvalidRange::NoRange)) => Ok(parse_address(text)?.into()),
        Some(range) => Ok(range?),
    }
}

/// Where the first word ends; or the third, if spaces stand around the `/` or `-` of a range.
fn entry_end(line: &[u8]) -> usize {
    let word_end = |from: usize| {
        let start = line.len() - line[from..].trim_ascii_start().len();
        (start..line.len()).find(|&at| line[at].is_ascii_whitespace()).unwrap_or(line.len())
    };
    let first = word_end(0);
    let after_mark = match (line[first - 1], line[first..].trim_ascii_start()) {
        (b'/' | b'-', rest) | (_, [b'/' | b'-', rest @ ..]) => line.len() - rest.len(),
        _ => return first,
    };
    let end = word_end(after_mark);
    let next = line[after_mark..end].trim_ascii_start();
    // A dash before words starts a note.
    if next.first().is_some_and(u8::is_ascii_digit) || is_address(next) { end } else { first }
}

fn is_spelled_out(text: &[u8]) -> bool {
    text.iter().any(|byte| matches!(byte, b'.' | b':'))
}

fn is_address(word: &[u8]) -> bool {
    let mut parts = word.split(|byte| b",;()[]\"'/-".contains(byte));
    parts.any(|part| is_spelled_out(part) && part != b"::" && parse_address(part).is_ok())
}

/// `create NAME TYPE [OPTIONS]` or `add NAME ENTRY [OPTIONS]`, as ipset(8) has them.
fn ipset(line: &[u8], sets: &mut Sets, take: &mut OnName) -> Option<Reading> {
    let mut fields = words(line);
    let command = fields.next().filter(|word| matches!(*word, b"add" | b"create"))?;
    let (set, subject) = (fields.next()?, fields.next()?);
    let mut is_quoted = false;
    let mut options = fields.filter(|word| {
        let was_quoted = is_quoted;
        is_quoted ^= word.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        !was_quoted
    });
    if command == b"create" {
        const MASKED: &str = "the entries of a set with a mask stand for whole networks: write \
            each with its prefix length";
        return subject.contains(&b':').then(|| {
            let is_masked = options.any(|option| is_one_of(option, &["netmask", "bitmask"]));
            if is_masked { Err(InvalidEntry::Syntax(MASKED)) } else { Ok(None) }
        });
    }
    let passes = options.any(|option| option == b"nomatch");
    if let Err(fault) = sets.add(set, passes) {
        return Some(Err(fault));
    }
    Some(match entry(subject) {
        Ok(_) if !is_spelled_out(subject) => Err(InvalidKey::NotAnAddress.into()),
        Ok(range) if passes => take(subject, Form::PassedRange(range)).map(|()| None),
        Ok(range) => take(subject, Form::Range(range)).map(|()| None),
        Err(_) if subject.contains(&b',') => {
            Err(InvalidEntry::Syntax("the entry has a port, an interface or a second address"))
        }
        Err(fault) => Err(fault),
    })
}
