//! Matrices to order, with their rates.

use std::f64::consts::LN_2;

use super::{Dependence, Matrices};
use crate::key::KeyBits;
use crate::model::h3::{MemberSet, check_uniform_shape};
use crate::{Error, Key, KeyHasher, KeyType, Result};

/// Makes matrices as `tamis h3 generate` does: for any keys, or without collisions among given ones.
///
/// ```
/// use tamis::{KeyType, h3::Generator};
///
/// let generated = Generator::new(64, 3).hash_bits(20).generate()?;
/// assert!(generated.matrices.is_independent());
///
/// let hosts = ["10.0.0.1", "10.0.0.2", "192.0.2.1", "203.0.113.9"];
/// let generated = Generator::new(32, 1).for_members(KeyType::Ip, &hosts)?;
/// assert_eq!(generated.matrices.hash_bits(), 2);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    key_bits: u32,
    hashes: u32,
    hash_bits: Option<u32>,
    dependences: Vec<Dependence>,
    keys: Option<u64>,
    seed: u64,
}

/// What a [`Generator`] made.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Generated {
    /// The hashes.
    pub matrices: Matrices,
    /// What holds for them, in a few words.
    pub description: String,
    /// The number of members that the rates are for.
    pub keys: u64,
    /// The rate of a Bloom filter with these hashes: the [exact](Matrices::exact_fpr) mean for random
    /// members, or the rate for random queries with the members that were given. Those give an upper
    /// bound, that of one hash alone, if the hashes are not independent.
    pub fpr: f64,
    /// The [rate of ideal hashes](Matrices::legacy_fpr).
    pub legacy_fpr: f64,
}

impl Generator {
    /// A generator of `hashes` matrices for keys of `key_bits` bits.
    pub fn new(key_bits: u32, hashes: u32) -> Self {
        Self { key_bits, hashes, hash_bits: None, dependences: Vec::new(), keys: None, seed: 0 }
    }

    /// The width of a hash, y. Only [`for_members`](Self::for_members) can do without it.
    pub fn hash_bits(self, bits: u32) -> Self {
        Self { hash_bits: Some(bits), ..self }
    }

    /// Adds a dependence: see [`Matrices::with_dependence`].
    pub fn dependence(mut self, dependence: Dependence) -> Self {
        self.dependences.push(dependence);
        self
    }

    /// The number of random members to give the rates for: by default, those that set half the bits.
    pub fn keys(self, keys: u64) -> Self {
        Self { keys: Some(keys), ..self }
    }

    /// Another seed gives other matrices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Matrices that are as independent as their shape allows, or have the dependences asked for.
    pub fn generate(&self) -> Result<Generated> {
        let Self { key_bits, hashes, seed, .. } = *self;
        let hash_bits = self.hash_bits.ok_or_else(|| Error::Parameter {
            what: "the bits of a hash (y)",
            value: "left out".to_owned(),
            allowed: "given where there are no members".to_owned(),
        })?;
        let matrices = match &self.dependences[..] {
            [] => Matrices::generate(key_bits, hash_bits, hashes, seed),
            groups => Matrices::with_dependence(key_bits, hash_bits, hashes, groups, seed),
        }?;
        let description = if matrices.is_independent() {
            "uniform and independent".to_owned()
        } else if self.dependences.is_empty() {
            format!("uniform, and dependent only in groups of more than {}", key_bits / hash_bits)
        } else {
            "with the dependence asked for".to_owned()
        };
        let keys = self.keys.unwrap_or(((1u64 << hash_bits) as f64 * LN_2) as u64);
        let (fpr, legacy_fpr) = (matrices.exact_fpr(keys)?, matrices.legacy_fpr(keys));
        Ok(Generated { matrices, description, keys, fpr, legacy_fpr })
    }

    /// Uniform matrices on each of which no two members collide. Unless y is given, it is the least
    /// that a search finds: about 2 log2 n - 6 for n random members, and less for keys with a pattern.
    ///
    /// # Errors
    ///
    /// [`Error::Key`] for a member that is too wide. [`Error::Parameter`] for more than
    /// [`MAX_EXACT_MEMBERS`](super::MAX_EXACT_MEMBERS) distinct ones, for a y that the search does
    /// not reach, and for a generator with a dependence or a number of keys.
    pub fn for_members<K: Key>(&self, key_type: KeyType, members: &[K]) -> Result<Generated> {
        let Self { key_bits, hashes, hash_bits, seed, .. } = *self;
        if !self.dependences.is_empty() || self.keys.is_some() {
            return Err(Error::Parameter {
                what: "members",
                value: "with a dependence or a number of keys".to_owned(),
                allowed: "given alone".to_owned(),
            });
        }
        check_uniform_shape(key_bits, hash_bits.unwrap_or(1), hashes)?;
        let (hasher, mut words) = (key_reader(key_type, key_bits)?, Vec::new());
        for (index, key) in members.iter().enumerate() {
            let bits = KeyBits::of_member(&hasher, key.key(), key_bits, index)?;
            words.extend(&bits.limbs[..key_bits.div_ceil(64) as usize]);
        }
        let members = MemberSet::new(key_bits, &words);
        let (keys, matrices) = (members.len(), members.hashes(hash_bits, hashes, seed)?);

        let (ranks, independent) = match matrices.is_independent() {
            true if hashes == 1 => ("uniform", 1),
            true => ("uniform and independent", hashes),
            false => ("uniform but not independent", 1),
        };
        let share = |bits: u32| libm::scalbn(keys as f64, -(bits as i32));
        let passing = libm::pow(share(matrices.hash_bits()), independent.into());
        let fpr = ((passing - share(key_bits)) / (1.0 - share(key_bits))).max(0.0);
        let description = format!("{ranks}, and no two members collide");
        Ok(Generated { legacy_fpr: matrices.legacy_fpr(keys), matrices, description, keys, fpr })
    }
}

/// Reads keys of this type as an [`H3`](crate::H3) filter with keys of `key_bits` bits does: the
/// hasher for a [`Simulation`](super::Simulation).
pub fn key_reader(key_type: KeyType, key_bits: u32) -> Result<KeyHasher> {
    Matrices::check_shape(key_bits, 1, 1)?;
    let options = crate::Options::new(key_type);
    options.validate().map(|()| options.hasher().with_key_bits(key_bits))
}
