//! The classic Bloom filter.

pub(crate) mod bits;
#[cfg(feature = "build")]
mod build;
pub(crate) mod shape;
mod shared;

pub use shared::SharedBloom;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::machine::simd::{BitCalls, Cpu};
use crate::model::BloomModel;
use crate::tables::batch::{self, Keys, Source};
use crate::tables::positions::Positions;
use crate::tables::positions::bit_calls;
use crate::tables::positions::sweep::{self, Ahead, Word};
use crate::{Detail, FormatError, Info, Insert, Key, Kind, Layout, Merge, Query, Result};

/// The classic Bloom filter: each key sets k bits anywhere in one array, or one bit in each of its
/// k parts if [`Options::layout`](crate::Options::layout) says so.
///
/// It is smaller than a [`Blocked`](crate::Blocked) filter, most of all at low rates, and slower.
/// Beyond its capacity it still finds every key, but its rate rises: see [`Info::is_overfull`].
/// [`BloomModel`] gives its size and rate.
///
/// ```
/// use tamis::{Bloom, KeyType, Options, prelude::*};
///
/// let mut filter = Bloom::with_capacity(1000, &Options::new(KeyType::Text))?;
/// filter.insert_many(&["ant", "bee", "ant"])?;
/// assert!(filter.contains("ant") && !filter.contains("cat"));
/// assert_eq!(filter.estimated_keys(), Some(2));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bloom<'a> {
    core: Core,
    shape: BloomModel,
    positions: Positions,
    capacity: u64,
    /// The single-key calls, if the shape is one that has its own.
    calls: Option<BitCalls>,
    table: Table<'a>,
}

impl<'a> Bloom<'a> {
    /// The filter's size, hashes and layout.
    pub fn model(&self) -> BloomModel {
        self.shape
    }

    /// The number of distinct keys, judged from the share of bits that are set; or `None` if they
    /// all are. It reads the whole table.
    pub fn estimated_keys(&self) -> Option<u64> {
        shape::estimated_keys(self.shape, self.set_bits().iter().sum())
    }

    /// Keeps only what matches both filters, which must be alike as for [`merge`](Merge::merge).
    ///
    /// Every key that is in both still matches. A key that is in only one matches at the other's
    /// rate, and the bits that it leaves make [`estimated_keys`](Self::estimated_keys) too high.
    /// [`Info::keys`] becomes the smaller of the two counts.
    pub fn intersect(&mut self, other: &Self) -> Result<()> {
        self.combine(other, |ours, theirs| ours & theirs)?;
        self.core.keys = self.core.keys.min(other.core.keys);
        Ok(())
    }

    /// Lends the filter to several threads, which can then all insert and query.
    pub fn shared(&mut self) -> Result<SharedBloom<'_>> {
        Ok(SharedBloom::new(&mut self.core, self.positions, self.table.atomic_words()?))
    }

    fn new(core: Core, shape: BloomModel, capacity: u64, table: Table<'a>) -> Self {
        let (positions, calls) = (Positions::new(shape), bit_calls(core.cpu, shape));
        Self { core, shape, positions, capacity, calls, table }
    }

    fn combine(&mut self, other: &Self, join: impl Fn(u8, u8) -> u8) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        shape::check_same("size in bits", self.shape, other.shape)?;
        for (ours, &theirs) in self.table.to_mut()?.iter_mut().zip(&*other.table) {
            *ours = join(*ours, theirs);
        }
        Ok(())
    }

    /// The number of bits that are set in each part of the array.
    fn set_bits(&self) -> Vec<u64> {
        let (words, len) = (self.table.words(), self.shape.part_bits());
        let count = |part| bits::count(self.core.cpu, words, part * len..(part + 1) * len);
        (0..self.shape.parts()).map(count).collect()
    }

    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        sweep::query(self.core.cpu, bits::cells(self.positions), self.table.words(), keys, answers);
    }

    fn insert_all(&mut self, keys: &dyn Source) -> Result<()> {
        let words = self.table.to_mut()?.as_chunks_mut().0;
        let (cells, ahead) = (bits::cells(self.positions), Ahead::of(words));
        sweep::update(self.core.cpu, cells, ahead, keys, move |word, bit| {
            words[word] = (words[word].get() | bit).to_le_bytes();
        });
        self.core.keys = self.core.keys.wrapping_add(keys.len() as u64);
        Ok(())
    }
}

impl Query for Bloom<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let (hash, words) = (self.core.hasher.hash(key), self.table.words());
        match self.calls {
            Some(calls) => calls.has(words, hash),
            None => bits::has(words, &self.positions, hash),
        }
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        if batch::single_calls_are_faster(self.core.cpu, self.table.len()) {
            return batch::answer_singly(keys, answers, |key| self.contains(key));
        }
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Bloom<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let hash = self.core.hasher.hash(key);
        let words = self.table.to_mut()?.as_chunks_mut().0;
        match self.calls {
            Some(calls) => calls.set(words, hash),
            None => bits::set(words, &self.positions, hash),
        }
        self.core.keys = self.core.keys.wrapping_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        match keys {
            [key] => self.insert(key),
            keys if batch::single_calls_are_faster(self.core.cpu, self.table.len()) => {
                keys.iter().try_for_each(|key| self.insert(key))
            }
            keys => self.insert_all(&Keys { hasher: self.core.hasher, keys }),
        }
    }

    fn clear(&mut self) -> Result<()> {
        self.table.to_mut()?.fill(0);
        self.core.keys = 0;
        Ok(())
    }
}

/// The union: the very bits that inserting the keys of both would have set.
impl Merge for Bloom<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.combine(other, |ours, theirs| ours | theirs)?;
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
}

impl<'a> Storable<'a> for Bloom<'a> {
    const KIND: Kind = Kind::Bloom;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn use_cpu(&mut self, cpu: Cpu) {
        self.calls = bit_calls(cpu, self.shape);
    }

    fn fill_info(&self, info: &mut Info) {
        info.capacity = Some(self.capacity);
        info.details = vec![
            ("bits", Detail::Count(self.shape.bits())),
            ("layout", Detail::Text(self.shape.layout().name())),
        ];
        shape::describe(self.shape, &self.set_bits(), info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.shape.bits());
        encoder.pair(self.shape.hashes(), (self.shape.layout() == Layout::Partitioned).into());
        encoder.parameter(self.capacity);
        encoder.section(&self.table);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (bits, (hashes, layout)) = (decoder.parameter()?, decoder.pair()?);
        let layout = match layout {
            0 => Layout::Shared,
            1 => Layout::Partitioned,
            code => return Err(FormatError::Unknown { what: "layout", code: code.into() }),
        };
        let (shape, capacity) = (shape::stored(bits, hashes, layout)?, decoder.parameter()?);
        let table = decoder.section(bits.div_ceil(64), 8)?;
        Ok(Self::new(core, shape, capacity, table))
    }
}
