//! The fast ways through a log, which leave each key where it stands.

use std::borrow::Cow;
use std::net::IpAddr;

use tamis::KeyType;
use tamis::lists::parse_address;

use super::{Parser, Setup};
use crate::cells::{self, Row, find_keys};
use crate::lines::{Line, MAX_LINE_BYTES};

impl Parser {
    pub(super) fn find_in_lines(&mut self, text: &[u8], setup: &Setup) {
        self.hashes.clear();
        let text = &text[..self.lines.last().map_or(0, |line| line.end as usize)];
        find_keys(text, &setup.hasher, |place| {
            let span = Line { start: place.start as u32, end: place.end as u32 };
            self.take_span(text, span, setup)
        });
        self.give_spans_their_lines();
    }

    /// False unless every line has a field, or a match, that is just a key.
    pub(super) fn hash_fields(&mut self, text: &[u8], setup: &Setup) -> bool {
        self.hashes.clear();
        let blank = setup.hasher.hash("");
        let are_keys = (0..self.lines.len()).all(|index| {
            let line = self.lines[index];
            match cells::row(setup.layout, line.of(text), &mut self.parts, |_| {}) {
                Row::Cell(Cow::Borrowed(cell), _) if (1..=MAX_LINE_BYTES).contains(&cell.len()) => {
                    self.take_span(text, line.span_of(text, cell), setup)
                        && self.hashes[index] != blank
                }
                _ => false,
            }
        });
        if are_keys {
            self.keys.clone_from(&self.lines);
            self.part = 0..self.lines.len();
        } else {
            self.addresses.clear();
        }
        are_keys
    }

    #[inline(always)]
    fn take_span(&mut self, text: &[u8], span: Line, setup: &Setup) -> bool {
        let (key, hasher) = (span.of(text), &setup.hasher);
        let hash = match hasher.key_type() {
            // Apart, since a copy of all 17 bytes would have to wait for the store of four.
            KeyType::Ip if hasher.key_bits().is_none() => match parse_address(key) {
                Ok(IpAddr::V4(address)) => {
                    self.addresses.push(address.into());
                    Some(setup.hash(address))
                }
                Ok(IpAddr::V6(address)) => {
                    self.addresses.push(address.into());
                    Some(setup.hash(address))
                }
                Err(_) => None,
            },
            _ => hasher.try_hash(key).ok(),
        };
        let Some(hash) = hash else { return false };
        self.hashes.push(hash);
        self.spans.push(span);
        true
    }

    /// Merges the two lists without a branch, since the keys of a line cannot be guessed.
    fn give_spans_their_lines(&mut self) {
        let Parser { lines, keys, spans, keyless, .. } = self;
        keys.resize(spans.len() + 1, Line::default());
        keyless.resize(lines.len(), Line::default());
        let (mut next_line, mut next_span, mut without, mut has_key) = (0, 0, 0, false);
        while let Some(&line) = lines.get(next_line) {
            let is_inside = spans.get(next_span).map_or(u32::MAX, |span| span.start) < line.end;
            (keys[next_span], keyless[without]) = (line, line);
            without += usize::from(!is_inside & !has_key);
            has_key = is_inside;
            next_span += usize::from(is_inside);
            next_line += usize::from(!is_inside);
        }
        keys.truncate(spans.len());
        keyless.truncate(without);
        self.shares_lines = keys.len() + without > lines.len();
        self.part = 0..self.lines.len();
    }
}
