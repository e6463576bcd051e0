//! The seesaw counting filter: a counting Bloom filter whose inserts steer round the counters of
//! costly excluded keys.

#[cfg(feature = "build")]
mod build;
mod census;
mod chunk;
mod fields;
mod many;
mod walk;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::model::SeesawModel;
use crate::tables::batch::{self, FEW_KEYS, Keys, Source};
use crate::{ExcludeLater, FormatError, Info, Insert, Key, Kind, Query, Remove, Result};

/// A filter that takes and removes keys, and in which the costliest excluded keys seldom match.
///
/// **An exclusion only lowers a key's chance of matching**, and a member matches even if it is
/// excluded. The builder protects as many of the costliest excluded keys as gives the lowest
/// cost-weighted rate, unless [`Options::protect`](crate::Options::protect) says how many; the others are like unknown keys.
/// [`SeesawDesign`](crate::model::SeesawDesign) makes those choices, and [`SeesawModel`] gives the rates.
///
/// ```
/// use tamis::{Exclusions, KeyType, Options, Seesaw, prelude::*};
///
/// let options = Options::new(KeyType::Text);
/// let mut excluded = Exclusions::new(&options);
/// excluded.insert_with_cost("cat", 50.0)?;
/// let mut filter = Seesaw::with_exclusions(1000, &excluded, &options)?;
/// filter.insert_many(&["ant", "bee"])?;
/// filter.exclude("dog")?;
/// assert!(filter.remove("ant")?);
/// assert!(filter.contains("bee") && !filter.contains("cat"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Seesaw<'a> {
    core: Core,
    shape: SeesawModel,
    capacity: u64,
    table: Table<'a>,
}

impl Seesaw<'_> {
    /// The filter's shape. Its protected keys include those excluded since the build.
    pub fn model(&self) -> SeesawModel {
        self.shape
    }

    fn insert_all(&mut self, keys: &dyn Source) -> Result<()> {
        many::insert(self.core.cpu, self.table.to_mut()?, self.shape, keys);
        self.core.keys = self.core.keys.saturating_add(keys.len() as u64);
        Ok(())
    }
}

impl Query for Seesaw<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        walk::contains(&self.table, self.shape, self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| {
            many::query(self.core.cpu, &self.table, self.shape, keys, answers);
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Seesaw<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        walk::insert(self.table.to_mut()?, self.shape, self.core.hasher.hash(key));
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        if keys.len() < FEW_KEYS {
            return keys.iter().try_for_each(|key| self.insert(key));
        }
        self.insert_all(&Keys { hasher: self.core.hasher, keys })
    }

    fn clear(&mut self) -> Result<()> {
        walk::drop_members(self.table.to_mut()?, self.shape);
        self.core.keys = 0;
        Ok(())
    }
}

/// A key that picks one counter twice raised it by two. If that counter is at 1, the key matches
/// but was never added, so it is not removed.
impl Remove for Seesaw<'_> {
    #[inline]
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        let removed = walk::remove(self.table.to_mut()?, self.shape, self.core.hasher.hash(key));
        self.core.keys = self.core.keys.saturating_sub(removed.into());
        Ok(removed)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        if keys.len() < FEW_KEYS {
            return keys.iter().map(|key| self.remove(key).map(usize::from)).sum();
        }
        let keys = Keys { hasher: self.core.hasher, keys };
        let removed = many::remove(self.core.cpu, self.table.to_mut()?, self.shape, &keys);
        self.core.keys = self.core.keys.saturating_sub(removed as u64);
        Ok(removed)
    }
}

/// This only lowers the key's chance of matching, and by degrees: each of its counters is avoided
/// from the time that it is next empty. A key that matches now does so until removals have emptied
/// one, and a member matches for as long as it is one.
impl ExcludeLater for Seesaw<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let (table, count) = (self.table.to_mut()?, keys.len() as u64);
        keys.iter().for_each(|key| walk::mark(table, self.shape, self.core.hasher.hash(key)));
        self.shape = self.shape.protecting(self.shape.protected().saturating_add(count));
        self.core.excluded = self.core.excluded.saturating_add(count);
        Ok(())
    }
}

impl<'a> Storable<'a> for Seesaw<'a> {
    const KIND: Kind = Kind::Seesaw;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        info.excluded_may_match = true;
        info.capacity = Some(self.capacity);
        census::describe(&self.table, self.shape, info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.shape.counters());
        encoder.parameter(self.shape.cells());
        encoder.parameter(self.shape.hashes().into());
        encoder.parameter(self.shape.protected());
        encoder.parameter(self.capacity);
        encoder.section(&self.table);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (counters, cells) = (decoder.parameter()?, decoder.parameter()?);
        let hashes = u32::try_from(decoder.parameter()?).unwrap_or(u32::MAX);
        let shape = SeesawModel::new(counters, cells, hashes, decoder.parameter()?)
            .map_err(|_| FormatError::Damaged("no seesaw filter has its shape"))?;
        let capacity = decoder.parameter()?;
        let table = decoder.section(fields::bytes_for(shape.bits()), 1)?;
        Ok(Self { core, shape, capacity, table })
    }
}
