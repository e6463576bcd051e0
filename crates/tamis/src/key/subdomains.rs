//! Filters in which the nearest listed name decides: the name itself, or else one of its parents.
//!
//! A false positive on `com` would match every name under it. So the filter records how few labels
//! its shortest member has, and no shorter parent is ever looked up; and a static build rules out
//! the public suffixes.

use std::num::NonZeroU8;

use crate::key::Normal;
use crate::{Key, KeyHash, KeyHasher, KeyRef, KeyType};

/// The labels of a filter's shortest member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subdomains(pub NonZeroU8);

impl Subdomains {
    pub const NO_MEMBERS: Self = Self(NonZeroU8::MAX);
    pub const ANY_MEMBERS: Self = Self(NonZeroU8::MIN);

    /// One that looks up every parent, or none.
    pub fn reach(has_parents: bool) -> Self {
        if has_parents { Self::ANY_MEMBERS } else { Self::NO_MEMBERS }
    }

    /// The most lookups that a name of so many labels takes.
    pub fn lookups(self, labels: u32) -> u32 {
        1 + labels.saturating_sub(self.0.get().into())
    }

    /// Takes note of new members.
    pub fn admit<K: Key>(&mut self, hasher: &KeyHasher, members: &[K]) {
        for member in members {
            // A hash could be that of any name.
            let dots = with_name(hasher, member.key(), |name| dots(name).count()).unwrap_or(0);
            self.0 = self.0.min(NonZeroU8::MIN.saturating_add(dots.try_into().unwrap_or(u8::MAX)));
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn lineages<K: Key>(self, hasher: &KeyHasher, names: &[K]) -> Lineages {
        let mut hashes = Vec::with_capacity(2 * names.len());
        let end_of = |key: &K| {
            self.add_lineage(hasher, key.key(), &mut hashes);
            hashes.len()
        };
        Lineages { ends: names.iter().map(end_of).collect(), hashes }
    }

    /// Replaces `hashes` with those of the name and its parents.
    pub fn lineage_into(self, hasher: &KeyHasher, name: KeyRef, hashes: &mut Vec<KeyHash>) {
        hashes.clear();
        self.add_lineage(hasher, name, hashes);
    }

    fn add_lineage(self, hasher: &KeyHasher, key: KeyRef, hashes: &mut Vec<KeyHash>) {
        let hashes = std::cell::RefCell::new(hashes);
        let push = |name: &[u8]| hashes.borrow_mut().push(hasher.hash_normal(Normal::Bytes(name)));
        let expand = |name: &[u8]| {
            push(name);
            let parents = (dots(name).count() + 1).saturating_sub(self.0.get().into());
            dots(name).take(parents).for_each(|dot| push(&name[dot + 1..]));
        };
        if with_name(hasher, key, expand).is_none() {
            hashes.borrow_mut().push(hasher.hash(key));
        }
    }
}

impl KeyHasher {
    /// The hashes of the names above a domain name, nearest first. With subdomains, an excluded
    /// name is a conflict if it or one of these is a member.
    pub fn parents(&self, name: impl Key) -> Vec<KeyHash> {
        let mut hashes = Subdomains::ANY_MEMBERS.lineages(self, &[name]).hashes;
        hashes.remove(0);
        hashes
    }
}

/// For each of some names, its hash and then those of its parents.
pub(crate) struct Lineages {
    pub hashes: Vec<KeyHash>,
    ends: Vec<usize>,
}

impl Lineages {
    pub fn range(&self, name: usize) -> std::ops::Range<usize> {
        name.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[name]
    }

    /// The name that `hashes[index]` belongs to.
    pub fn name_of(&self, index: usize) -> usize {
        self.ends.partition_point(|&end| end <= index)
    }
}

fn with_name<R>(hasher: &KeyHasher, key: KeyRef, then: impl Fn(&[u8]) -> R) -> Option<R> {
    if let KeyRef::Bytes(name) = key
        && hasher.key_type() == KeyType::Domain
        && super::domain::is_normal(name)
    {
        return Some(then(name));
    }
    let name = |normal: Normal| match normal {
        Normal::Bytes(name) => Some(then(name)),
        Normal::Integer(_) => None,
    };
    hasher.with_normal(key, name).flatten()
}

fn dots(name: &[u8]) -> impl Iterator<Item = usize> {
    name.iter().enumerate().filter(|(_, byte)| **byte == b'.').map(|(index, _)| index)
}
