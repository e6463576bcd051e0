//! What filters can do, one trait for each ability.

#![allow(private_bounds, reason = "the bound seals the traits")]

use crate::{Ability, Key, Result};

/// The table of kinds gives this type the ability. It also keeps other crates from implementing the
/// traits that change a filter, so that they can gain methods.
pub(crate) trait Listed<const ABILITY: u8> {}

/// Answers whether keys are in the set.
///
/// A member always matches, unless this is a [`Filter`](crate::Filter) that holds a kind that
/// [can miss](crate::Kind::can_miss). The trait has no `dyn` form: use a `Filter` for a kind that
/// is known only at run time.
///
/// It is the one trait of filters that is not sealed, so that a set of your own can stand in for
/// one. Any method that it gains will have a default.
pub trait Query {
    /// Whether the key matches.
    fn contains(&self, key: impl Key) -> bool;

    /// Writes whether each key matches into `answers`. For more than a few keys this is several
    /// times faster than [`contains`](Self::contains).
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]);

    /// Whether each key matches, at the speed of [`contains_into`](Self::contains_into).
    fn contains_many<K: Key>(&self, keys: &[K]) -> Vec<bool> {
        let mut answers = vec![false; keys.len()];
        self.contains_into(keys, &mut answers);
        answers
    }
}

/// Takes keys after the build.
///
/// A filter that borrows or maps its file copies its table on the first change of any sort, which
/// can fail with [`Error::Memory`](crate::Error::Memory).
pub trait Insert: Listed<{ Ability::Insert as u8 }> {
    /// Adds a key.
    ///
    /// # Errors
    ///
    /// [`Error::Full`](crate::Error::Full) if the kind has a hard limit and has reached it. A kind
    /// with [hash functions of its own](crate::Kind::takes_hashes) also refuses a key that they
    /// cannot read, with [`Error::Key`](crate::Error::Key). The filter is then as it was.
    fn insert(&mut self, key: impl Key) -> Result<()>;

    /// Adds many keys, several times faster than one by one.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert). The keys before the refused one stay, and either error
    /// says how many they are.
    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()>;

    /// Adds a key unless it matches, and returns whether it was new. A repeat is never taken for
    /// new, unless the kind [can miss](crate::Kind::can_miss); a new key is taken for a repeat at
    /// the filter's rate.
    ///
    /// A key that was taken for a repeat was not added, so it must not be removed. Only
    /// [`Expiring`](crate::Expiring) adds it all the same, to start its window anew.
    fn insert_new(&mut self, key: impl Key) -> Result<bool>
    where
        Self: Query,
    {
        let is_new = !self.contains(&key);
        if is_new {
            self.insert(key)?;
        }
        Ok(is_new)
    }

    /// Does [`insert_new`](Self::insert_new) for each key in order, but faster, and writes the
    /// answers into `is_new`. A key that is repeated in the batch is new only once.
    ///
    /// # Errors
    ///
    /// As for [`insert_many`](Self::insert_many). The keys that were `accepted` have their answers.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()>
    where
        Self: Query,
    {
        super::fresh::insert_new_into(self, keys, is_new)
    }

    /// Whether each key was new, at the speed of [`insert_new_into`](Self::insert_new_into).
    fn insert_new_many<K: Key>(&mut self, keys: &[K]) -> Result<Vec<bool>>
    where
        Self: Query,
    {
        let mut is_new = vec![false; keys.len()];
        self.insert_new_into(keys, &mut is_new).map(|()| is_new)
    }

    /// Drops every member, and keeps the options and the exclusions. A kind that grows goes back to
    /// the size that it started with, and any other keeps its shape.
    fn clear(&mut self) -> Result<()>;
}

/// Gives keys up again. A key that was added several times goes when it is removed as often.
///
/// **Remove only keys that were added.** Any other key matches at the filter's rate, and removing
/// one that does takes away part of some member, which may then be missed.
pub trait Remove: Listed<{ Ability::Remove as u8 }> {
    /// Removes a key, and returns true; or returns false and changes nothing, if it does not match.
    fn remove(&mut self, key: impl Key) -> Result<bool>;

    /// Removes the keys that match, in order, and returns their number.
    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize>;
}

/// Can be told, after the build, keys that should not match. Each kind says how firm that is.
pub trait ExcludeLater: Listed<{ Ability::ExcludeLater as u8 }> {
    /// Excludes a key. After an error the filter is as it was.
    fn exclude(&mut self, key: impl Key) -> Result<()>;

    /// Excludes many keys. After an error the filter is as it was.
    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()>;
}

/// Takes in the keys of another filter.
pub trait Merge: Listed<{ Ability::Merge as u8 }> {
    /// Adds every key of `other`. To merge short-lived bytes into a filter that outlives them,
    /// read them with [`load_bytes`](crate::Stored::load_bytes).
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`](crate::Error::Mismatch) unless the two have the same key type, seed and
    /// shape, as they do if they were built with the same options and capacity; a
    /// [`Growing`](crate::Growing) filter may have any size. After any error
    /// nothing has changed.
    fn merge(&mut self, other: &Self) -> Result<()>;
}
