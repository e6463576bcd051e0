//! A Bloom filter that keeps each key in one cache line.

mod probe;
mod shared;

use probe::with_hashes;
pub use shared::SharedBlocked;

use super::{Core, Plannable, Storable};
use crate::file::format::{Decoder, Encoder, file_len};
use crate::file::storage::{LINE, Table};
use crate::machine::simd::{Cpu, Line, LineCalls};
use crate::model::BlockedModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::batch::{self, Keys, Source};
use crate::{
    Detail, Error, FormatError, Info, Insert, Key, KeySet, Kind, Merge, Options, Query, Result,
};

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

impl Blocked<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let core = Core::new(options, 0)?;
        let shape = BlockedModel::for_rate(capacity, options.fpr)?;
        Ok(Self::new(core, shape, capacity, Table::zeroed(shape.bits() / 8)?))
    }

    /// A filter of these keys, with a capacity of their number. Repeats are not looked for, so
    /// they count; [`from_set`](Self::from_set) leaves them out.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        Self::filled(keys.len(), options, |filter| filter.insert_many(keys))
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        members.count();
        Self::of_distinct(&members, members.options())
    }

    /// `options` must have the set's key type and seed.
    pub(crate) fn of_distinct(members: &KeySet, options: &Options) -> Result<Self> {
        Self::filled(members.held(), options, |filter| filter.insert_set(members))
    }

    /// With the keys at hand, a table that chance has put above the rate is built again, larger.
    fn filled(
        keys: usize,
        options: &Options,
        fill: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<Self> {
        let mut filter = Self::with_capacity(keys as u64, options)?;
        let first_blocks = u64::from(filter.shape.blocks());
        loop {
            fill(&mut filter)?;
            let Self { ref core, shape, capacity, .. } = filter;
            let rate = || probe::fill_and_rate(core.cpu, shape, filter.lines()).1;
            if options.budget.is_some() || rate() <= options.fpr {
                return Ok(filter);
            }
            // Hashes that are not random may never reach the rate.
            let larger = shape.blocks().checked_add(shape.blocks() / 200 + 1);
            let larger =
                larger.filter(|&blocks| u64::from(blocks) <= first_blocks + first_blocks / 20 + 8);
            let Some(shape) =
                larger.and_then(|blocks| BlockedModel::new(blocks, shape.hashes()).ok())
            else {
                return Ok(filter);
            };
            filter = Self::new(
                Core { keys: 0, ..core.clone() },
                shape,
                capacity,
                Table::zeroed(shape.bits() / 8)?,
            );
        }
    }

    fn insert_set(&mut self, members: &KeySet) -> Result<()> {
        let keys = members.held();
        self.core.keys += keys as u64;
        let (cpu, shape) = (self.core.cpu, self.shape);
        let lines = self.table.to_mut()?.as_chunks_mut().0;

        // The set is split by top bits, as blocks are, so each part fills a run of its own.
        let first_block = |part: usize| {
            ((part as u64 * u64::from(shape.blocks())) >> KeySet::SPLIT_BITS) as usize
        };
        let mut rest = &mut *lines;
        let runs = (0..1 << KeySet::SPLIT_BITS).filter_map(|part| {
            Some((part, rest.split_off_mut(..first_block(part + 1) - first_block(part))?))
        });
        let spares = members.options().workers.map(keys, runs, |(part, lines)| {
            let mut spare = [0; LINE];
            members.for_each_in(KeySet::SPLIT_BITS, part, |hashes| {
                if !hashes.is_empty() {
                    let run =
                        probe::Run { first_block: first_block(part), lines, spare: &mut spare };
                    probe::run(cpu, shape, run, &hashes, &mut []);
                }
            });
            spare
        });
        for (part, spare) in spares.into_iter().enumerate() {
            if let Some(line) = lines.get_mut(first_block(part + 1)) {
                line.iter_mut().zip(spare).for_each(|(byte, more)| *byte |= more);
            }
        }
        Ok(())
    }
}

impl<'a> Blocked<'a> {
    /// The number of blocks and of hashes.
    pub fn model(&self) -> BlockedModel {
        self.shape
    }

    /// Lends the filter to several threads, which can then all insert and query.
    pub fn shared(&mut self) -> Result<SharedBlocked<'_>> {
        Ok(SharedBlocked::new(&mut self.core, self.shape, self.table.atomic_words()?))
    }

    fn new(core: Core, shape: BlockedModel, capacity: u64, table: Table<'a>) -> Self {
        let calls = with_hashes!(shape, K => LineCalls::new::<K>(core.cpu));
        Self { core, shape, capacity, calls, table }
    }

    #[inline(always)]
    fn lines(&self) -> &[Line] {
        self.table.as_chunks().0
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
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.calls.has(&self.table, self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Blocked<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let hash = self.core.hasher.hash(key);
        self.calls.set(self.table.to_mut()?, hash);
        self.core.keys = self.core.keys.wrapping_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.insert_all(&Keys { hasher: self.core.hasher, keys })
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

impl Plannable for Blocked<'static> {
    const QUERY_COST: u32 = 10;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = BlockedModel::for_rate(counts.keys, options.fpr)?;
        Ok(Estimate { bytes: file_len(2, [shape.bits() / 8]), fpr: shape.fpr(counts.keys) })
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
        self.calls = with_hashes!(self.shape, K => LineCalls::new::<K>(cpu));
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
