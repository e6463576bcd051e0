//! A Bloom filter with counters in place of bits, so that keys can be removed.

pub(super) mod removal;

#[cfg(feature = "build")]
mod build;

use super::bloom::shape;
use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::model::BloomModel;
use crate::tables::batch::{self, Keys, Source};
use crate::tables::counters::{Counters, Width, increment};
use crate::tables::positions::Positions;
use crate::tables::positions::sweep::{self, Ahead, Cells};
use crate::{
    Detail, Error, FormatError, Info, Insert, Key, Kind, Layout, Merge, Query, Remove, Result,
};

/// A Bloom filter that can remove keys, because it has a small counter in place of each bit.
///
/// A counter that reaches its maximum sticks there, so no member is ever lost, but a key that was
/// added very often may match for good. [`Options::counter_bits`](crate::Options::counter_bits) sets the width, which is 4 by
/// default. [`BloomModel`] gives the number of counters and the rate.
///
/// ```
/// use tamis::{Counting, KeyType, Options, prelude::*};
///
/// let mut filter = Counting::with_capacity(1000, &Options::new(KeyType::Text))?;
/// filter.insert_many(&["ant", "bee"])?;
/// assert!(filter.remove("ant")?);
/// assert!(filter.contains("bee") && !filter.contains("ant"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counting<'a> {
    core: Core,
    shape: BloomModel,
    positions: Positions,
    capacity: u64,
    counters: Counters<'a>,
}

impl Counting<'_> {
    /// The filter's shape, with a bit for each counter.
    pub fn model(&self) -> BloomModel {
        self.shape
    }

    fn cells(&self) -> Cells {
        Cells { positions: self.positions, log_width: self.counters.width().log() }
    }

    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        sweep::query(self.core.cpu, self.cells(), self.counters.words(), keys, answers);
    }

    fn insert_all(&mut self, keys: &dyn Source) -> Result<()> {
        let (cells, words) = (self.cells(), self.counters.words_mut()?);
        sweep::update(self.core.cpu, cells, Ahead::of(words), keys, move |word, mask| {
            increment(&mut words[word], mask);
        });
        self.core.keys = self.core.keys.saturating_add(keys.len() as u64);
        Ok(())
    }
}

impl Query for Counting<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.positions.of(self.core.hasher.hash(key)).all(|index| self.counters.get(index) > 0)
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Counting<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let (width, words) = (self.counters.width(), self.counters.words_mut()?);
        self.positions.for_each(self.core.hasher.hash(key), |index| {
            let (word, mask) = width.locate(index);
            increment(&mut words[word], mask);
        });
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        match keys {
            [key] => self.insert(key),
            keys => self.insert_all(&Keys { hasher: self.core.hasher, keys }),
        }
    }

    fn clear(&mut self) -> Result<()> {
        self.counters.words_mut()?.fill([0; 8]);
        self.core.keys = 0;
        Ok(())
    }
}

/// A key that picks one counter twice raised it by two. If that counter is at 1, the key matches
/// but was never added, so it is not removed.
impl Remove for Counting<'_> {
    #[inline]
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        let (hash, width) = (self.core.hasher.hash(key), self.counters.width());
        let removed = removal::one(self.counters.words_mut()?, width, self.positions, hash);
        self.core.keys = self.core.keys.saturating_sub(removed.into());
        Ok(removed)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        if let [key] = keys {
            return self.remove(key).map(usize::from);
        }
        let (width, words) = (self.counters.width(), self.counters.words_mut()?);
        let keys = Keys { hasher: self.core.hasher, keys };
        let removed = removal::many(self.core.cpu, words, width, self.positions, &keys);
        self.core.keys = self.core.keys.saturating_sub(removed as u64);
        Ok(removed)
    }
}

/// Adds the counters, which gives the very filter that the inserts of both would have.
impl Merge for Counting<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        let [ours, theirs] = [&*self, other].map(|filter| filter.counters.width().bits());
        Error::unless_equal("counter width", ours, theirs)?;
        shape::check_same("number of counters", self.shape, other.shape)?;
        self.counters.add(&other.counters)?;
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
}

impl<'a> Storable<'a> for Counting<'a> {
    const KIND: Kind = Kind::Counting;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let census = self.counters.census();
        info.capacity = Some(self.capacity);
        info.details = vec![
            ("counters", Detail::Count(self.shape.bits())),
            ("counter_bits", Detail::Count(self.counters.width().bits().into())),
            ("stuck_counters", Detail::Count(census.stuck)),
        ];
        shape::describe(self.shape, &[census.above_zero], info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.shape.bits());
        encoder.pair(self.shape.hashes(), self.counters.width().bits());
        encoder.parameter(self.capacity);
        encoder.section(self.counters.words().as_flattened());
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (len, (hashes, bits)) = (decoder.parameter()?, decoder.pair()?);
        let width = Width::new(bits)
            .map_err(|_| FormatError::Unknown { what: "counter width", code: bits.into() })?;
        let (shape, capacity) = (shape::stored(len, hashes, Layout::Shared)?, decoder.parameter()?);
        let counters = Counters::decode(len, width, decoder)?;
        Ok(Self { core, shape, positions: Positions::new(shape), capacity, counters })
    }
}
