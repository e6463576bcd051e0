//! Excluded keys that are held in memory, each with the cost of matching it.

use crate::key::{ByHash, Hashes};
use crate::kinds::filled;
use crate::{Error, Insert, Key, KeyHash, KeyHasher, OnConflict, Options, Result, Stored};

/// The keys that a changing filter should not match, and what a match of each would cost.
///
/// A repeated key counts once, with the sum of its costs.
///
/// ```
/// use tamis::{Exclusions, KeyType, Options};
///
/// let mut excluded = Exclusions::new(&Options::new(KeyType::Text));
/// excluded.insert_many(&["ant", "bee"]);
/// excluded.insert_with_cost("cat", 50.0)?;
/// assert_eq!(excluded.len(), 3);
/// assert!(excluded.insert_with_cost("dog", -1.0).is_err());
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Exclusions {
    hasher: KeyHasher,
    costs: ByHash<f64>,
    /// With subdomains, the names that must stay out even if a parent becomes a member.
    pub(crate) exceptions: Hashes,
}

impl Exclusions {
    /// No keys yet, for a filter with the key type, text rules and seed of these options.
    pub fn new(options: &Options) -> Self {
        Self { hasher: options.hasher(), costs: ByHash::default(), exceptions: Hashes::default() }
    }

    /// Adds a key at a cost of 1.
    pub fn insert(&mut self, key: impl Key) {
        self.insert_many(&[key]);
    }

    /// Adds keys at a cost of 1 each.
    pub fn insert_many<K: Key>(&mut self, keys: &[K]) {
        self.costs.reserve(keys.len());
        for key in keys {
            *self.costs.entry(self.hasher.hash(key)).or_default() += 1.0;
        }
    }

    /// Adds a key whose match would cost so much, in any unit. A cost must be from 0 to 1e200.
    pub fn insert_with_cost(&mut self, key: impl Key, cost: f64) -> Result<()> {
        // The limit keeps any sum of costs finite.
        if !(0.0..=1e200).contains(&cost) {
            return Err(Error::parameter("a cost", cost, "a number from 0 to 1e200"));
        }
        *self.costs.entry(self.hasher.hash(key)).or_default() += cost;
        Ok(())
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.costs.len()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.costs.is_empty()
    }

    /// Whether the key is one of them.
    pub fn contains(&self, key: impl Key) -> bool {
        self.costs.contains_key(&self.hasher.hash(key))
    }

    /// Settles the keys that are on both lists, has `empty` make a filter for the number of members
    /// and the exclusions that are left, and inserts those members.
    pub(crate) fn build<F: Insert + Stored<'static>>(
        mut self,
        mut members: Vec<KeyHash>,
        options: &Options,
        empty: impl FnOnce(u64, &Self) -> Result<F>,
    ) -> Result<F> {
        self.check_for(options)?;
        let mut both: Vec<_> = members.iter().copied().filter(|hash| self.contains(hash)).collect();
        both.sort_unstable();
        both.dedup();
        match options.on_conflict {
            _ if both.is_empty() => {}
            OnConflict::Nearest | OnConflict::Member => {
                both.iter().for_each(|hash| _ = self.costs.remove(hash))
            }
            OnConflict::Exclude => members.retain(|hash| !self.contains(hash)),
            OnConflict::Error => return Err(Error::Conflict { count: both.len() as u64 }),
        }
        filled(empty(members.len() as u64, &self)?, &members)
    }

    /// What the exceptions add to a file that stores them, with the padding that they can cause.
    pub(crate) fn exception_bytes(&self) -> u64 {
        (16 * self.exceptions.len() as u64).next_multiple_of(64)
    }

    /// The keys and their costs, costliest first, and in the order of their hashes where costs tie.
    pub(crate) fn ranked(&self) -> Vec<(KeyHash, f64)> {
        let mut ranked: Vec<_> = self.costs.iter().map(|(&hash, &cost)| (hash, cost)).collect();
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        ranked
    }

    /// Succeeds if these keys were hashed as `options` would hash them.
    pub(crate) fn check_for(&self, options: &Options) -> Result<()> {
        self.hasher.check_same(&options.hasher())
    }
}
