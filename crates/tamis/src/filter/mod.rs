//! What a filter of any kind can do.

// First, because the others use its macros.
#[macro_use]
mod registry;

#[cfg(feature = "build")]
mod build;
#[cfg(feature = "h3")]
pub(crate) mod circuit;
#[cfg(feature = "foreign")]
mod foreign;
mod patched;
mod serving;
mod subdomains;

use std::time::Duration;

pub use registry::Filter;

use crate::file::format::{Decoder, Encoder};
use crate::key::Subdomains;
use crate::kinds::traits::Listed;
use crate::kinds::{Codec, Core, Storable, fresh};
use crate::machine::simd::Cpu;
use crate::prelude::*;
use crate::tables::overrides::Override;
use crate::{Ability, Error, FormatError, Info, Key, KeyHash, Kind, Result};

impl Filter<'_> {
    /// The kind of filter inside.
    pub fn kind(&self) -> Kind {
        Codec::kind(self)
    }

    /// Whether a [`KeyHash`] can stand for its key. It cannot if the filter matches
    /// subdomains, or if the kind [has hash functions of its own](Kind::takes_hashes). A hash then
    /// always matches, since it could be a member's, and such a kind also refuses to insert it.
    pub fn takes_hashes(&self) -> bool {
        self.kind().takes_hashes() && self.core().subdomains.is_none()
    }

    /// How long a key matches after its last insert, if the kind inside forgets keys.
    pub fn window(&self) -> Option<Duration> {
        if let Self::Expiring(filter) = self { Some(filter.window()) } else { None }
    }

    /// Tells a kind that forgets keys the time since the Unix epoch: see
    /// [`Expiring::set_time`](crate::Expiring::set_time). Any other kind stays as it is.
    pub fn set_time(&mut self, now: Duration) -> Result<()> {
        if let Self::Expiring(filter) = self { filter.set_time(now) } else { Ok(()) }
    }

    /// Gives back the memory that removals have left unused, if it is a [`Growing`](crate::Growing)
    /// filter. Any other kind stays as it is.
    pub fn shrink(&mut self) -> Result<()> {
        if let Self::Growing(filter) = self { filter.shrink() } else { Ok(()) }
    }

    /// Whether the kind has an exact list of its own that excludes the name.
    pub(crate) fn denies(&self, name: KeyHash) -> bool {
        each!(self, filter => filter.denies(name))
    }

    fn check_readable<K: Key>(&self, keys: &[K]) -> Result<()> {
        let hasher = &self.core().hasher;
        if hasher.lacks_unicode() && keys.iter().any(|key| hasher.cannot_read(key.key())) {
            return Err(Error::Feature("unicode"));
        }
        Ok(())
    }

    /// Answers for one key.
    #[inline(never)]
    fn ask(&self, key: impl Key) -> bool {
        // A name that cannot be read could be a member.
        if !cfg!(feature = "unicode") && self.core().hasher.cannot_read(key.key()) {
            return true;
        }
        if crate::base::SMALL && self.core().is_direct() {
            return self.table_has_one(key.key());
        }
        each!(self, filter => match !crate::base::SMALL && filter.core().is_direct() {
            true => out_of_line(move || filter.contains(key)),
            false => self.contains_indirectly(key.key()),
        })
    }

    #[inline(never)]
    fn answer_indirectly<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        match self.core().name_rules().0 {
            Some(reach) => self.answer_names(reach, keys, answers),
            None => self.answer_corrected(keys, answers),
        }
    }
}

/// A function for each kind, so that none saves the registers that another needs.
#[inline(never)]
fn out_of_line(ask: impl FnOnce() -> bool) -> bool {
    ask()
}

/// A member may not match if the kind inside [can miss](Kind::can_miss).
impl Query for Filter<'_> {
    #[inline(always)]
    fn contains(&self, key: impl Key) -> bool {
        // For these two, a call and a jump by the kind would cost as much as the query.
        let is_plain = |core: &Core| core.is_direct() && !core.hasher.cannot_read(key.key());
        match self {
            _ if crate::base::SMALL => self.ask(key),
            Self::Blocked(filter) if is_plain(filter.core()) => filter.contains(key),
            Self::Fuse(filter) if is_plain(filter.core()) => filter.contains(key),
            _ => self.ask(key),
        }
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        match self.core().is_direct() {
            true => each!(self, filter => filter.contains_into(keys, answers)),
            false => self.answer_indirectly(keys, answers),
        }
        let hasher = &self.core().hasher;
        if hasher.lacks_unicode() {
            let unread =
                answers.iter_mut().zip(keys).filter(|(_, key)| hasher.cannot_read(key.key()));
            unread.for_each(|(answer, _)| *answer = true);
        }
    }
}

/// Fails with [`Error::Unable`] if the kind inside takes no inserts.
impl Insert for Filter<'_> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_many(&[key])
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.check_readable(keys)?;
        let inserted = match keys {
            [key] => each!(self, filter if Insert => filter.insert(key)),
            keys => each!(self, filter if Insert => filter.insert_many(keys)),
        };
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

    fn insert_new(&mut self, key: impl Key) -> Result<bool> {
        let mut is_new = [false];
        self.insert_new_into(&[key], &mut is_new).map(|()| is_new[0])
    }

    fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        self.check_readable(keys)?;
        // These have a pass of their own, which knows nothing of a name's parents.
        match (self.core().subdomains, self) {
            (None, Self::Scalable(filter)) => filter.insert_new_into(keys, is_new),
            (None, Self::Growing(filter)) => filter.insert_new_into(keys, is_new),
            (None, Self::Expiring(filter)) => filter.insert_new_into(keys, is_new),
            (_, filter @ Self::Expiring(_)) => {
                assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
                // A name that matches must still start its window anew.
                keys.iter().zip(is_new).enumerate().try_for_each(|(index, (key, is_new))| {
                    let matched = filter.contains(key);
                    filter.insert(key).map_err(|error| fresh::after(index, error))?;
                    *is_new = !matched;
                    Ok(())
                })
            }
            (_, filter) if filter.kind().is_static() => Err(filter.kind().unable(Ability::Insert)),
            (_, filter) => fresh::insert_new_into(filter, keys, is_new),
        }
    }

    fn clear(&mut self) -> Result<()> {
        each!(self, filter if Insert => filter.clear())?;
        if let Some(subdomains) = &mut self.core_mut().subdomains {
            *subdomains = Subdomains::NO_MEMBERS;
        }
        Ok(())
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot remove keys.
impl Remove for Filter<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        Ok(self.remove_many(&[key])? == 1)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        self.check_readable(keys)?;
        each!(self, filter if Remove => filter.remove_many(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot exclude keys after its build.
impl ExcludeLater for Filter<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.check_readable(keys)?;
        each!(self, filter if ExcludeLater => filter.exclude_many(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot be merged.
impl Merge for Filter<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.core().subdomains, other.core().subdomains);
        Error::unless_equal("matching of subdomains", ours.is_some(), theirs.is_some())?;
        if self.core().overrides != other.core().overrides {
            // An exception of one would hide the members of the other.
            let names =
                |filter: &Self| filter.core().overrides.as_ref().map_or(0, |list| list.len());
            let [left, right] = [&*self, other].map(|filter| format!("one of {}", names(filter)));
            return Err(Error::Mismatch { what: "list of exceptions", left, right });
        }
        self.merge_tables(other)?;
        self.core_mut().subdomains = ours.zip(theirs).map(|(ours, theirs)| ours.join(theirs));
        Ok(())
    }
}

impl<const ABILITY: u8> Listed<ABILITY> for Filter<'_> {}

impl<'a> Stored<'a> for Filter<'a> {}

impl<'a> Codec<'a> for Filter<'a> {
    const READS_PATCHES: bool = true;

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
        if core.hasher.lacks_unicode() && core.hasher.text_rules().normalize {
            return Err(FormatError::Feature("unicode"));
        }
        if crate::base::SMALL && kind == Kind::Autoscaling {
            return Err(FormatError::Feature("autoscaling"));
        }
        let fits = kind.takes_hashes() || core.subdomains.is_none();
        FormatError::unless(fits, "its kind cannot match subdomains")?;
        each_type!(
            kind,
            F => F::decode_body(core, decoder).map(Self::from),
            Err(FormatError::Feature(kind.feature()))
        )
    }
}
