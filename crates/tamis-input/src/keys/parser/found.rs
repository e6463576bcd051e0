//! The way through a log in which every key is wanted, wherever it stands.

use std::ops::Range;

use tamis::lists::parse_address;
use tamis::{KeyHash, KeyType};

use super::{Parser, Setup};
use crate::cells::find_keys;
use crate::lines::Line;

impl Parser {
    pub(super) fn find_in_lines(&mut self, text: &[u8], setup: &Setup) {
        let Parser { lines, hashes, keys, spans, addresses, keyless, .. } = self;
        hashes.clear();
        keys.clear();
        let text = &text[..lines.last().map_or(0, |line| line.end as usize)];
        let mut push = |hash: KeyHash, place: Range<usize>| {
            hashes.push(hash);
            spans.push(Line { start: place.start as u32, end: place.end as u32 });
        };
        let hasher = &setup.hasher;
        if hasher.key_type() == KeyType::Ip && hasher.key_bits().is_none() {
            find_keys(text, hasher, |place| {
                let Ok(address) = parse_address(&text[place.clone()]) else { return false };
                addresses.push(address);
                push(hasher.hash(address), place);
                true
            });
        } else {
            find_keys(text, hasher, |place| {
                hasher.try_hash(&text[place.clone()]).map(|hash| push(hash, place)).is_ok()
            });
        }

        for &line in &*lines {
            let count = spans[keys.len()..].iter().take_while(|span| span.start < line.end).count();
            keys.extend(std::iter::repeat_n(line, count));
            keyless.extend((count == 0).then_some(line));
            self.shares_lines |= count > 1;
        }
        self.part = 0..self.lines.len();
    }
}
