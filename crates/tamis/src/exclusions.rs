//! Excluded keys that are held in memory, each with the cost of matching it.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::{Error, Key, KeyHash, KeyHasher, OnConflict, Options, Result};

/// The cost of the key at `rank`, counted from 1, under Zipf's law: rank^-skew.
///
/// ```
/// assert_eq!(tamis::zipf_cost(4, 1.5), 0.125);
/// ```
pub fn zipf_cost(rank: u64, skew: f64) -> f64 {
    libm::pow(rank as f64, -skew)
}

/// The keys that a changing filter should not match, and what a match of each would cost.
///
/// A repeated key counts once, with the sum of its costs.
///
/// ```
/// use tamis::{Exclusions, KeyType, Options};
///
/// let mut excluded = Exclusions::new(&Options::new(KeyType::Text));
/// excluded.add_many(&["ant", "bee"]);
/// excluded.add_with_cost("cat", 50.0)?;
/// assert_eq!(excluded.len(), 3);
/// assert!(excluded.add_with_cost("dog", -1.0).is_err());
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Exclusions {
    hasher: KeyHasher,
    on_conflict: OnConflict,
    costs: HashMap<KeyHash, f64, BuildHasherDefault<AlreadyHashed>>,
}

impl Exclusions {
    /// No keys yet, for a filter built with these options.
    pub fn new(options: &Options) -> Self {
        Self {
            hasher: options.hasher(),
            on_conflict: options.on_conflict,
            costs: HashMap::default(),
        }
    }

    /// Adds keys at a cost of 1 each.
    pub fn add_many<K: Key>(&mut self, keys: &[K]) {
        self.costs.reserve(keys.len());
        for key in keys {
            *self.costs.entry(self.hasher.hash(key)).or_default() += 1.0;
        }
    }

    /// Adds a key whose match would cost so much, in any unit.
    pub fn add_with_cost(&mut self, key: impl Key, cost: f64) -> Result<()> {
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

    /// Takes each key that is on both lists off one of them, as [`Options::on_conflict`] says, and
    /// returns how many distinct keys those are.
    pub fn settle<K: Key>(&mut self, members: &mut Vec<K>) -> Result<u64> {
        let hashes = members.iter().map(|key| self.hasher.hash(key));
        let mut both: Vec<KeyHash> = hashes.filter(|hash| self.costs.contains_key(hash)).collect();
        both.sort_unstable();
        both.dedup();
        match self.on_conflict {
            _ if both.is_empty() => {}
            OnConflict::Member => both.iter().for_each(|hash| _ = self.costs.remove(hash)),
            OnConflict::Exclude => members.retain(|key| !self.contains(key)),
            OnConflict::Error => return Err(Error::Conflict { count: both.len() as u64 }),
        }
        Ok(both.len() as u64)
    }

    /// The keys and their costs, costliest first, and in the order of their hashes where costs tie.
    pub fn ranked(&self) -> Vec<(KeyHash, f64)> {
        let mut ranked: Vec<_> = self.costs.iter().map(|(&hash, &cost)| (hash, cost)).collect();
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        ranked
    }

    /// Succeeds if these keys were hashed as `options` would hash them.
    pub(crate) fn check_for(&self, options: &Options) -> Result<()> {
        self.hasher.check_same(&options.hasher())
    }
}

/// Lets a map use a [`KeyHash`] as it is.
#[derive(Default)]
pub(crate) struct AlreadyHashed(u64);

impl Hasher for AlreadyHashed {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = self.0.rotate_left(32) ^ word;
    }

    fn finish(&self) -> u64 {
        crate::key::mix(self.0)
    }
}
