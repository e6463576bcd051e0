//! Adds keys to a filter that may have been told to exclude them.

use libm::sqrt;

use crate::key::Hashes;
use crate::kinds::Codec;
use crate::kinds::guarded::lists::Excluded;
use crate::tables::overrides::Step;
use crate::{Error, Filter, Insert, Key, KeyHash, OnConflict, Result};

/// Adds keys to one filter, and settles those that it excludes, which a plain
/// [`insert`](Insert::insert) makes members without a word.
///
/// A filter knows the keys that were excluded after its build, and its exceptions, exactly. Those
/// excluded at its build it keeps in a filter of their own, which now and then takes another key for
/// one of them. [`by_chance`](Self::by_chance) says how often, and
/// [`know_excluded`](Self::know_excluded) ends the doubt.
///
/// ```
/// use tamis::{Additions, Filter, Guarded, KeyType, OnConflict, Options, prelude::*};
///
/// let options = Options::new(KeyType::Text);
/// let mut filter: Filter = Guarded::build(&["ant", "bee"], &["cat"], &options)?.into();
/// let mut additions = Additions::new(OnConflict::Exclude);
/// additions.know_excluded(&filter, &["cat"]);
/// assert_eq!(additions.insert_many(&mut filter, &["cat", "dog"], |_| ())?, 1);
/// assert_eq!(additions.conflicts(), 1);
/// assert!(filter.contains("dog") && !filter.contains("cat"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Additions {
    policy: OnConflict,
    /// The keys that were excluded at the build, if they are known.
    known: Option<Hashes>,
    conflicts: Hashes,
    doubtful: u64,
    by_chance: f64,
}

impl Additions {
    /// Under [`OnConflict::Exclude`] an excluded key is left out, and under [`OnConflict::Error`] it
    /// is an error. Under the others it becomes a member.
    pub fn new(policy: OnConflict) -> Self {
        Self { policy, known: None, conflicts: Hashes::default(), doubtful: 0, by_chance: 0.0 }
    }

    /// Gives keys that were excluded at the filter's build. Once it has been called, a key that it
    /// was not given is no conflict, unless the filter is sure of it.
    pub fn know_excluded<K: Key>(&mut self, filter: &Filter, keys: &[K]) {
        let hasher = filter.core().hasher;
        self.known.get_or_insert_default().extend(keys.iter().map(|key| hasher.hash(key)));
    }

    /// Adds keys as the policy says, and returns how many. It calls `on_conflict` with the index of
    /// each that is excluded.
    ///
    /// # Errors
    ///
    /// [`Error::Conflict`], and none of these keys has been added; or those of
    /// [`Insert::insert_many`], whose `accepted` then counts the keys left out too.
    pub fn insert_many<K: Key>(
        &mut self,
        filter: &mut Filter,
        keys: &[K],
        mut on_conflict: impl FnMut(usize),
    ) -> Result<usize> {
        let Some(places) = self.settle(filter, keys, &mut on_conflict)? else {
            return filter.insert_many(keys).map(|()| keys.len());
        };
        let kept: Vec<_> = places.iter().map(|&index| keys[index].key()).collect();
        filter.insert_many(&kept).map_err(|error| among_all(error, &places, keys.len()))?;
        Ok(kept.len())
    }

    /// The same for [`Insert::insert_new_into`]. A key that is left out is not new.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    pub fn insert_new_into<K: Key>(
        &mut self,
        filter: &mut Filter,
        keys: &[K],
        is_new: &mut [bool],
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
        let Some(places) = self.settle(filter, keys, &mut on_conflict)? else {
            return filter.insert_new_into(keys, is_new);
        };
        let kept: Vec<_> = places.iter().map(|&index| keys[index].key()).collect();
        let mut kept_are_new = vec![false; kept.len()];
        let inserted = filter.insert_new_into(&kept, &mut kept_are_new);
        is_new.fill(false);
        places.iter().zip(kept_are_new).for_each(|(&place, answer)| is_new[place] = answer);
        inserted.map_err(|error| among_all(error, &places, keys.len()))
    }

    /// The indices of the keys to add, unless that is all of them.
    fn settle<K: Key>(
        &mut self,
        filter: &Filter,
        keys: &[K],
        on_conflict: &mut dyn FnMut(usize),
    ) -> Result<Option<Vec<usize>>> {
        if !has_exclusions(filter) {
            return Ok(None);
        }
        let conflicts = self.find_conflicts(filter, &filter.core().hasher.hash_all(keys));
        if conflicts.is_empty() {
            return Ok(None);
        }
        conflicts.iter().for_each(|&index| on_conflict(index));
        self.policy.check(self.conflicts())?;
        let others = (0..keys.len()).filter(|index| conflicts.binary_search(index).is_err());
        Ok((self.policy == OnConflict::Exclude).then(|| others.collect()))
    }

    /// How many distinct keys so far were taken for excluded ones.
    pub fn conflicts(&self) -> u64 {
        self.conflicts.len() as u64
    }

    /// How many of the conflicts are expected to be keys that were never excluded.
    pub fn by_chance(&self) -> f64 {
        self.by_chance.min(self.doubtful as f64)
    }

    /// Whether there are more conflicts than chance would give, but for about once in twenty times.
    pub fn is_beyond_chance(&self) -> bool {
        self.conflicts() > self.doubtful
            || self.doubtful as f64 > self.by_chance + 3.0 * sqrt(self.by_chance)
    }

    /// Their indices, in order.
    fn find_conflicts(&mut self, filter: &Filter, hashes: &[KeyHash]) -> Vec<usize> {
        let (mut found, rate) = match filter {
            Filter::Guarded(filter) => filter.find_excluded(hashes),
            Filter::Growing(filter) => filter.find_excluded(hashes),
            _ => (vec![Excluded::No; hashes.len()], 0.0),
        };
        // With subdomains every excluded name is listed, and the guard has their parents too.
        let has_doubts = filter.core().subdomains.is_none();
        if has_doubts && self.known.is_none() {
            self.by_chance += rate * hashes.len() as f64;
        }
        if let Some(overrides) = &filter.core().overrides {
            let exceptions = found.iter_mut().zip(hashes);
            exceptions
                .filter(|(_, hash)| overrides.get(**hash).itself == Step::Stop)
                .for_each(|(found, _)| *found = Excluded::Surely);
        }
        let is_conflict = |&index: &usize| {
            let is_doubtful = match (found[index], &self.known) {
                (Excluded::Surely, _) => false,
                (Excluded::Probably, None) if has_doubts => true,
                (Excluded::Probably, Some(known)) if known.contains(&hashes[index]) => false,
                _ => return false,
            };
            self.doubtful += u64::from(self.conflicts.insert(hashes[index]) && is_doubtful);
            true
        };
        (0..hashes.len()).filter(is_conflict).collect()
    }
}

/// Makes the error for the keys at these places one for all the keys.
fn among_all(mut error: Error, places: &[usize], keys: usize) -> Error {
    if let Error::Full { accepted, .. } = &mut error {
        *accepted = places.get(*accepted).copied().unwrap_or(keys);
    }
    error
}

fn has_exclusions(filter: &Filter) -> bool {
    !filter.kind().is_static() && (filter.core().excluded > 0 || filter.core().overrides.is_some())
}
