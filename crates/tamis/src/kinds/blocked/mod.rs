//! A Bloom filter that keeps each key in one cache line.

mod probe;
mod shared;

use probe::with_hashes;
pub use shared::SharedBlocked;

use super::{Core, Variant};
use crate::batch::{answer_batches, for_each_batch};
use crate::format::{Decoder, Encoder};
use crate::model::BlockedModel;
use crate::simd::Line;
use crate::storage::{LINE, Table};
use crate::{Detail, FormatError, Info, Insert, Key, KeySet, Kind, Options, Query, Result, Stored};

/// The fastest filter: a Bloom filter that reads or writes one cache line for each key.
///
/// It takes keys at any time. Beyond its capacity it still finds them all, but its rate rises:
/// see [`Info::is_overfull`]. [`BlockedModel`] gives its size and rate.
///
/// ```
/// use tamis::{Blocked, KeyType, Options, prelude::*};
///
/// let mut filter = Blocked::with_capacity(1000, &Options::new(KeyType::Text))?;
/// filter.insert("ant")?;
/// assert!(filter.contains("ant") && !filter.contains("bee"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Blocked<'a> {
    core: Core,
    shape: BlockedModel,
    capacity: u64,
    table: Table<'a>,
}

impl Blocked<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let core = Core::new(options, 0)?;
        let shape = BlockedModel::for_rate(capacity, options.fpr)?;
        Ok(Self { core, shape, capacity, table: Table::zeroed(shape.bits() / 8)? })
    }

    /// A filter of these keys, with a capacity of their number. Repeats are not looked for, so
    /// they count; [`from_set`](Self::from_set) leaves them out.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys)?;
        Ok(filter)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        // The set is ordered by top bits, as blocks are, so the inserts stay in cache.
        members.shard(0, 0).try_for_each(|hashes| filter.insert_many(hashes))?;
        Ok(filter)
    }
}

impl Blocked<'_> {
    /// Lends the filter to several threads, which can then all insert and query.
    pub fn shared(&mut self) -> Result<SharedBlocked<'_>> {
        Ok(SharedBlocked::new(&mut self.core, self.shape, self.table.atomic_words()?))
    }

    #[inline(always)]
    fn lines(&self) -> &[Line] {
        self.table.as_chunks().0
    }
}

impl Query for Blocked<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        let line = &self.lines()[probe::block_of(hash.primary, self.shape.blocks()) as usize];
        with_hashes!(self.shape, K => self.core.cpu.run(
            #[inline(always)]
            move |cpu| cpu.line_has::<K>(line, &probe::picks(hash))
        ))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let Core { hasher, cpu, .. } = self.core;
        answer_batches(hasher, cpu, keys, answers, |hashes, answers| {
            probe::contains_batch(cpu, self.shape, self.lines(), hashes, answers);
        });
    }
}

impl Insert for Blocked<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let hash = self.core.hasher.hash(key);
        let lines = self.table.to_mut()?.as_chunks_mut().0;
        let line = &mut lines[probe::block_of(hash.primary, self.shape.blocks()) as usize];
        with_hashes!(self.shape, K => self.core.cpu.run(
            #[inline(always)]
            move |cpu| cpu.line_set::<K>(line, &probe::picks(hash))
        ));
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let (Core { hasher, cpu, .. }, shape) = (self.core, self.shape);
        let lines = self.table.to_mut()?.as_chunks_mut().0;
        for_each_batch(hasher, cpu, keys, |hashes| probe::insert_batch(cpu, shape, lines, hashes));
        self.core.keys = self.core.keys.saturating_add(keys.len() as u64);
        Ok(())
    }
}

impl<'a> Stored<'a> for Blocked<'a> {}

impl<'a> Variant<'a> for Blocked<'a> {
    const KIND: Kind = Kind::Blocked;
    const TAKES_ADDS: bool = true;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let (fill, rate) = probe::fill_and_rate(self.core.cpu, self.shape, self.lines());
        info.expected_fpr = rate;
        info.capacity = Some(self.capacity);
        info.details = vec![
            ("blocks", Detail::Count(self.shape.blocks().into())),
            ("hashes", Detail::Count(self.shape.hashes().into())),
            ("fill", Detail::Number(fill)),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.shape.blocks(), self.shape.hashes());
        encoder.parameter(self.capacity);
        encoder.section(&self.table);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let ((blocks, hashes), capacity) = (decoder.pair()?, decoder.parameter()?);
        let shape = BlockedModel::new(blocks, hashes)
            .ok_or(FormatError::Damaged("no blocked filter has its shape"))?;
        Ok(Self { core, shape, capacity, table: decoder.section(blocks.into(), LINE)? })
    }

    fn from_set(members: KeySet) -> Result<Self> {
        Blocked::from_set(members)
    }

    fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        Blocked::with_capacity(capacity, options)
    }

    fn try_insert<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        match keys {
            [key] => self.insert(key),
            keys => self.insert_many(keys),
        }
    }
}
