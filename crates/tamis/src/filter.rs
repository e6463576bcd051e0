//! What a filter of any kind can do.

use crate::format::{Codec, Decoder, Encoder};
use crate::kinds::{Core, Variant};
use crate::prelude::*;
use crate::simd::Cpu;
use crate::subdomains::{Override, Subdomains};
use crate::{Error, Exclusions, Filter, FormatError, Info, Key, KeySet, Kind, Options, Result};

impl Filter<'static> {
    /// Builds a filter of the given kind from these members, with no exclusions. The kind must
    /// [take hashes](Kind::takes_hashes), or the error is [`Error::NeedsKeys`].
    pub fn from_set(kind: Kind, members: KeySet) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::from_set(members).map(Self::from))
    }

    /// An empty filter with room for `capacity` keys, of a kind that takes inserts.
    pub fn with_capacity(kind: Kind, capacity: u64, options: &Options) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::with_capacity(capacity, options).map(Self::from))
    }

    /// An empty filter with room for `capacity` keys that knows the `excluded` ones, of a kind that
    /// takes both. An excluded key that is inserted becomes a member.
    pub fn with_exclusions(
        kind: Kind,
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::with_exclusions(capacity, excluded, options).map(Self::from))
    }
}

impl Filter<'_> {
    /// The kind of filter inside.
    pub fn kind(&self) -> Kind {
        Codec::kind(self)
    }

    /// Whether a [`KeyHash`](crate::KeyHash) can stand for its key. It cannot if the filter matches
    /// subdomains, or if the kind [has hash functions of its own](Kind::takes_hashes). A hash then
    /// always matches, since it could be a member's, and such a kind also refuses to insert it.
    pub fn takes_hashes(&self) -> bool {
        self.kind().takes_hashes() && self.core().subdomains.is_none()
    }

    #[inline(never)]
    fn match_parents<K: Key>(&self, subdomains: Subdomains, names: &[K], answers: &mut [bool]) {
        subdomains.answer(
            &self.core().hasher,
            (names, answers),
            self.core().overrides.as_deref(),
            |hashes, answers| each!(self, filter => filter.contains_into(hashes, answers)),
            |hash| each!(self, filter => filter.denies(hash)),
        );
    }
}

/// A member may not match if the kind inside [can miss](Kind::can_miss).
impl Query for Filter<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        each!(self, filter => match filter.core().subdomains {
            None => filter.contains(key),
            Some(subdomains) => {
                let mut answer = [false];
                self.match_parents(subdomains, &[key.key()], &mut answer);
                answer[0]
            }
        })
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        match self.core().subdomains {
            None => each!(self, filter => filter.contains_into(keys, answers)),
            Some(subdomains) => self.match_parents(subdomains, keys, answers),
        }
    }
}

/// Fails with [`Error::Unable`] if the kind inside takes no inserts.
impl Insert for Filter<'_> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_many(&[key])
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let inserted = each!(self, filter => filter.try_insert(keys));
        if let Core { hasher, subdomains: Some(subdomains), overrides, .. } = self.core_mut() {
            let accepted = match inserted {
                Ok(()) => keys.len(),
                Err(Error::Full { accepted, .. }) => accepted,
                Err(_) => 0,
            };
            subdomains.admit(hasher, &keys[..accepted]);
            if let Some(listed) = overrides {
                // A member is no exception any more.
                let mut names = hasher.hash_all(&keys[..accepted]);
                names.retain(|&name| listed.get(name) != Override::NONE);
                if !names.is_empty() {
                    *overrides = listed.without(&names).map(Into::into);
                }
            }
        }
        inserted
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot remove keys.
impl Remove for Filter<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        Ok(self.remove_many(&[key])? == 1)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        each!(self, filter => filter.try_remove(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot exclude keys after its build.
impl ExcludeLater for Filter<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        each!(self, filter => filter.try_exclude(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot be merged.
impl Merge for Filter<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.core().subdomains, other.core().subdomains);
        Error::unless_equal("matching of subdomains", ours.is_some(), theirs.is_some())?;
        if self.core().overrides != other.core().overrides {
            // An exception of one would hide the members of the other.
            let [left, right] =
                [&*self, other].map(|filter| format!("one of {}", filter.info().exceptions));
            return Err(Error::Mismatch { what: "list of exceptions", left, right });
        }
        self.merge_tables(other)?;
        self.core_mut().subdomains = ours.zip(theirs).map(|(ours, theirs)| ours.join(theirs));
        Ok(())
    }
}

impl<'a> Stored<'a> for Filter<'a> {}

impl<'a> Codec<'a> for Filter<'a> {
    fn kind(&self) -> Kind {
        each!(self, filter => filter.kind())
    }

    fn core(&self) -> &Core {
        each!(self, filter => filter.core())
    }

    fn core_mut(&mut self) -> &mut Core {
        each!(self, filter => filter.core_mut())
    }

    fn set_cpu(&mut self, cpu: Cpu) {
        each!(self, filter => filter.set_cpu(cpu));
    }

    fn describe(&self, info: &mut Info) {
        each!(self, filter => filter.describe(info))
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        each!(self, filter => filter.encode(encoder))
    }

    fn decode(kind: Kind, core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let fits = kind.takes_hashes() || core.subdomains.is_none();
        FormatError::unless(fits, "its kind cannot match subdomains")?;
        each_type!(kind, F => F::decode_body(core, decoder).map(Self::from))
    }
}
