//! Seeded keys. Each is a one-to-one function of its group and index, so groups never overlap and
//! any stretch of keys can be made again without being stored.

use anyhow::{Context, Result};

use crate::Keys;

pub const TEXT_BYTES: usize = 20;

#[derive(Clone, Copy)]
pub enum KeyType {
    U64,
    Text,
}

impl KeyType {
    pub fn name(self) -> &'static str {
        match self {
            KeyType::U64 => "u64",
            KeyType::Text => "text",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = [KeyType::U64, KeyType::Text].into_iter().find(|each| each.name() == name);
        found.with_context(|| format!("keys must be u64 or text, not '{name}'"))
    }
}

#[derive(Clone, Copy)]
pub enum Group {
    Members,
    Excluded,
    Unknown,
}

impl Group {
    pub fn integer(self, index: usize) -> u64 {
        scramble((self as u64 + 1) << 56 | index as u64)
    }

    /// Sixteen hex digits and ".com".
    pub fn text(self, index: usize) -> [u8; TEXT_BYTES] {
        let word = self.integer(index);
        let mut text = *b"0000000000000000.com";
        for (place, digit) in text[..16].iter_mut().enumerate() {
            *digit = b"0123456789abcdef"[(word >> (4 * place)) as usize % 16];
        }
        text
    }
}

/// The SplitMix64 generator's output at step `word`: a bijection.
pub fn scramble(word: u64) -> u64 {
    let word = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// Keys, stored back to back.
pub enum KeyList {
    U64(Vec<u64>),
    Text(Vec<[u8; TEXT_BYTES]>),
    Lines(String),
}

impl KeyList {
    pub fn new(key_type: KeyType, group: Group, indices: impl Iterator<Item = usize>) -> Self {
        match key_type {
            KeyType::U64 => KeyList::U64(indices.map(|index| group.integer(index)).collect()),
            KeyType::Text => KeyList::Text(indices.map(|index| group.text(index)).collect()),
        }
    }

    /// `count` of the group's first `size` keys: distinct if there are enough, and otherwise drawn
    /// at random, since a branch predictor can learn a short cycle.
    pub fn probes(key_type: KeyType, group: Group, size: usize, count: usize) -> Self {
        let index = |i: usize| match size >= count {
            true => i * size / count,
            false => scramble(i as u64) as usize % size,
        };
        KeyList::new(key_type, group, (0..count).map(index))
    }

    /// Adds the keys of another list of the same type.
    pub fn chain(mut self, other: Self) -> Self {
        match (&mut self, other) {
            (KeyList::U64(keys), KeyList::U64(more)) => keys.extend(more),
            (KeyList::Text(keys), KeyList::Text(more)) => keys.extend(more),
            _ => panic!("the lists have different key types"),
        }
        self
    }

    pub fn view(&self) -> KeyView<'_> {
        match self {
            KeyList::U64(keys) => KeyView::U64(keys),
            KeyList::Text(keys) => KeyView::Text(keys.iter().map(|key| &key[..]).collect()),
            KeyList::Lines(text) => KeyView::Text(text.lines().map(str::as_bytes).collect()),
        }
    }
}

/// A list as contenders see it. Text goes as slices, so no one is compiled for its fixed length.
pub enum KeyView<'a> {
    U64(&'a [u64]),
    Text(Vec<&'a [u8]>),
}

impl KeyView<'_> {
    pub fn keys(&self) -> Keys<'_> {
        match self {
            KeyView::U64(keys) => Keys::U64(keys),
            KeyView::Text(keys) => Keys::Text(keys),
        }
    }
}

/// Hands over a group's first `count` keys in small batches, keeping none.
pub fn stream(
    key_type: KeyType,
    group: Group,
    count: usize,
    mut take: impl FnMut(Keys) -> Result<()>,
) -> Result<()> {
    const BATCH: usize = 8192;
    (0..count).step_by(BATCH).try_for_each(|start| {
        let batch = KeyList::new(key_type, group, start..count.min(start + BATCH));
        take(batch.view().keys())
    })
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn keys_are_distinct_within_and_across_groups() {
        let groups = [Group::Members, Group::Excluded, Group::Unknown];
        let keys = groups.map(|group| (0..10_000).map(move |index| group.text(index)));
        assert_eq!(keys.into_iter().flatten().collect::<HashSet<_>>().len(), 30_000);
    }
}
