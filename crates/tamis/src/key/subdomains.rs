//! Filters in which the nearest listed name decides: the name itself, or else one of its parents.
//!
//! A false positive on `com` would match every name under it. So the filter records how few labels
//! its shortest member has, and no shorter parent is ever looked up; and a static build rules out
//! the public suffixes.

mod lineages;

use std::cell::RefCell;
use std::num::NonZeroU8;

pub(crate) use lineages::Lineages;

use super::domain::{Labels, SHORT, Short};
use crate::base::SMALL;
use crate::key::Normal;
use crate::machine::simd::Cpu;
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
    #[inline]
    pub fn lookups(self, labels: u32) -> u32 {
        1 + labels.saturating_sub(self.0.get().into())
    }

    /// Takes note of new members.
    pub fn admit<K: Key>(&mut self, hasher: &KeyHasher, members: &[K]) {
        for member in members {
            // A hash could be that of any name.
            let dots = with_name(hasher, member.key(), dots).unwrap_or(0);
            self.0 = self.0.min(NonZeroU8::MIN.saturating_add(dots.try_into().unwrap_or(u8::MAX)));
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn lineages<K: Key>(self, hasher: &KeyHasher, names: &[K]) -> Lineages {
        let mut lineages = Lineages::default();
        lineages.fill(Cpu::preferred(), self, hasher, names);
        lineages
    }

    /// Replaces `hashes` with those of the name and its parents.
    pub fn lineage_into(self, hasher: &KeyHasher, name: KeyRef, hashes: &mut Vec<KeyHash>) {
        hashes.clear();
        self.add_lineage(hasher, name, hashes);
    }

    fn add_lineage(self, hasher: &KeyHasher, name: KeyRef, hashes: &mut Vec<KeyHash>) {
        self.walk_any(hasher, name, &mut |hash, _| {
            hashes.push(hash);
            None
        });
    }

    /// Passes the hash of the name, and then that of each parent, to `visit` until it has an answer.
    /// That also learns whether the hash is the name's own.
    #[inline(always)]
    pub fn walk(
        self,
        cpu: Cpu,
        hasher: &KeyHasher,
        name: KeyRef,
        mut visit: impl FnMut(KeyHash, bool) -> Option<bool>,
    ) -> Option<bool> {
        let mut lower = [0; SHORT];
        if let Some(short) = as_short(hasher, name)
            && let Some(Labels { starts, has_capitals }) = short.read(cpu, &mut lower)
        {
            // To read the copy is to wait for its store.
            let text = if has_capitals { &lower[..short.text.len()] } else { short.text };
            let (mut starts, mut lookups) = (starts, self.lookups(starts.count_ones()));
            loop {
                let start = starts.trailing_zeros() as usize;
                let answer = visit(hasher.hash_normal(Normal::Bytes(&text[start..])), start == 0);
                (starts, lookups) = (starts & (starts - 1), lookups - 1);
                if answer.is_some() || lookups == 0 {
                    return answer;
                }
            }
        }
        self.walk_any(hasher, name, &mut { visit })
    }

    /// The same for any key.
    #[inline(never)]
    fn walk_any(
        self,
        hasher: &KeyHasher,
        key: KeyRef,
        visit: &mut dyn FnMut(KeyHash, bool) -> Option<bool>,
    ) -> Option<bool> {
        let visit = RefCell::new(visit);
        let walk = |name: &[u8]| {
            let (mut suffix, mut parents) =
                (name, (dots(name) + 1).saturating_sub(self.0.get().into()));
            loop {
                let hash = hasher.hash_normal(Normal::Bytes(suffix));
                let answer = visit.borrow_mut()(hash, suffix.len() == name.len());
                if answer.is_some() || parents == 0 {
                    return answer;
                }
                suffix = &suffix[suffix.iter().position(|&byte| byte == b'.')? + 1..];
                parents -= 1;
            }
        };
        with_name(hasher, key, walk).unwrap_or_else(|| visit.borrow_mut()(hasher.hash(key), true))
    }
}

impl KeyHasher {
    /// The hashes of the names above a domain name, nearest first. With subdomains, an excluded
    /// name is a conflict if it or one of these is a member.
    pub fn parents(&self, name: impl Key) -> Vec<KeyHash> {
        let mut hashes = Vec::new();
        Subdomains::ANY_MEMBERS.add_lineage(self, name.key(), &mut hashes);
        hashes.remove(0);
        hashes
    }
}

#[inline(always)]
fn as_short<'a>(hasher: &KeyHasher, key: KeyRef<'a>) -> Option<Short<'a>> {
    match key {
        KeyRef::Bytes(text) if !SMALL && hasher.key_type() == KeyType::Domain => Short::new(text),
        _ => None,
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

fn dots(name: &[u8]) -> usize {
    name.iter().filter(|&&byte| byte == b'.').count()
}
