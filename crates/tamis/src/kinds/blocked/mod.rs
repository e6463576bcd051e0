//! A Bloom filter that keeps each key in one cache line.

#[cfg(feature = "build")]
mod build;
mod inserter;
mod probe;
mod shared;

pub use inserter::BlockedInserter;
use probe::with_hashes;
pub use shared::SharedBlocked;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::{LINE, Table};
use crate::machine::simd::{Cpu, Line, LineCalls};
use crate::model::BlockedModel;
use crate::tables::batch::{self, Keys, Source};
use crate::{Detail, Error, FormatError, Info, Insert, Key, Kind, Merge, Query, Result};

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
    calls: LineCalls,
    table: Table<'a>,
}

impl<'a> Blocked<'a> {
    /// The number of blocks and of hashes.
    pub fn model(&self) -> BlockedModel {
        self.shape
    }

    /// Lends the filter to a loop that inserts one key at a time.
    #[inline]
    pub fn inserter(&mut self) -> Result<BlockedInserter<'_>> {
        Ok(BlockedInserter::new(&mut self.core, self.calls, self.table.to_mut()?))
    }

    /// Lends the filter to several threads, which can then all insert and query.
    pub fn shared(&mut self) -> Result<SharedBlocked<'_>> {
        Ok(SharedBlocked::new(&mut self.core, self.shape, self.table.atomic_words()?))
    }

    fn new(core: Core, shape: BlockedModel, capacity: u64, table: Table<'a>) -> Self {
        let calls = with_hashes!(shape, K => LineCalls::new::<K>(core.cpu, core.hasher.key_type()));
        Self { core, shape, capacity, calls, table }
    }

    #[inline(always)]
    fn lines(&self) -> &[Line] {
        self.table.as_chunks().0
    }

    #[inline(never)]
    fn set(&mut self, key: impl Key) -> Result<()> {
        let hash = self.core.hasher.hash(key);
        self.calls.set(self.table.to_mut()?, hash);
        Ok(())
    }

    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        probe::query(self.core.cpu, self.shape, &self.table, keys, answers);
    }

    fn insert_all(&mut self, keys: &dyn Source) -> Result<()> {
        let lines: &mut [Line] = self.table.to_mut()?.as_chunks_mut().0;
        probe::run(self.core.cpu, self.shape, lines, keys, &mut []);
        self.core.keys = self.core.keys.wrapping_add(keys.len() as u64);
        Ok(())
    }
}

impl Query for Blocked<'_> {
    #[inline(always)]
    fn contains(&self, key: impl Key) -> bool {
        let (hasher, calls) = (&self.core.hasher, &self.calls);
        (key.key().integer())
            .and_then(|integer| calls.has_integer(&self.table, hasher.hash_integer(integer)))
            .unwrap_or_else(
                #[inline(always)]
                || calls.has(&self.table, hasher.hash(key)),
            )
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Blocked<'_> {
    #[inline(always)]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let is_set = key.key().integer().is_some_and(|integer| {
            self.calls.set_integer(self.table.owned_mut(), self.core.hasher.hash_integer(integer))
        });
        if !is_set {
            self.set(key)?;
        }
        self.core.keys = self.core.keys.wrapping_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.insert_all(&Keys { hasher: self.core.hasher, keys })
    }

    fn clear(&mut self) -> Result<()> {
        self.table.to_mut()?.fill(0);
        self.core.keys = 0;
        Ok(())
    }
}

impl Merge for Blocked<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        Error::unless_equal("size in bits", self.shape.bits(), other.shape.bits())?;
        Error::unless_equal("number of hashes", self.shape.hashes(), other.shape.hashes())?;
        self.table
            .to_mut()?
            .iter_mut()
            .zip(&*other.table)
            .for_each(|(ours, theirs)| *ours |= theirs);
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
}

impl<'a> Storable<'a> for Blocked<'a> {
    const KIND: Kind = Kind::Blocked;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn use_cpu(&mut self, cpu: Cpu) {
        self.calls =
            with_hashes!(self.shape, K => LineCalls::new::<K>(cpu, self.core.hasher.key_type()));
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
        if !BlockedModel::HASHES.contains(&hashes) {
            return Err(FormatError::Unknown { what: "hash count", code: hashes.into() });
        }
        let shape = BlockedModel::new(blocks, hashes)
            .map_err(|_| FormatError::Damaged("no blocked filter has its shape"))?;
        Ok(Self::new(core, shape, capacity, decoder.section(blocks.into(), LINE)?))
    }
}
