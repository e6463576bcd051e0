//! The table of xor and binary fuse filters, after Graf and Lemire.
//!
//! A key's hash gives three or four slots and a fingerprint, and the slots of a member XOR to its
//! fingerprint. The table is solved by peeling: a key that is alone in one of its slots can be
//! left for last, because that slot can then be given whatever value the key needs.
//!
//! The top bits of the hash split the keys into shards, each with its own size and seed.

mod batch_query;
#[cfg(feature = "build")]
mod build;
mod edges;
#[cfg(feature = "build")]
mod graph;
#[cfg(feature = "build")]
mod peeler;
mod query;
#[cfg(feature = "build")]
mod reorder;

#[cfg(feature = "build")]
pub(crate) use build::Design;
use edges::Placement;
pub(crate) use edges::Shape;
use query::Single;

use crate::FormatError;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::model::PeelingModel;
use crate::tables::packed;

/// The parameters before those of the shards, the kind's own one included.
const SHARED_PARAMETERS: u64 = 3;

/// One rehash makes any hashes random, unless they were made to defeat it. Each slows queries.
const MAX_REHASHES: u64 = 16;

#[derive(Clone, Debug)]
pub(crate) struct Peeled<'a> {
    shape: Shape,
    width: u32,
    /// How often every hash is hashed again first. Only hashes that are not random need it.
    rehashes: u64,
    single: Single,
    /// A power of two of them, or none if no key matches.
    records: Vec<ShardRecord>,
    /// The words of each one's [`Placement`].
    shards: Vec<[u64; 2]>,
    table: Table<'a>,
}

/// What a file says of a shard.
#[derive(Clone, Copy, Debug)]
struct ShardRecord {
    slots: u32,
    seed: u32,
}

fn total_slots(records: &[ShardRecord]) -> u64 {
    records.iter().map(|record| u64::from(record.slots)).sum()
}

impl<'a> Peeled<'a> {
    fn assemble(
        shape: Shape,
        width: u32,
        rehashes: u64,
        records: Vec<ShardRecord>,
        table: Table<'a>,
    ) -> Result<Self, FormatError> {
        let (mut shards, mut first_slot) = (Vec::new(), 0);
        for record in &records {
            let factor = Placement::factor(record.seed, records.len().ilog2());
            let shard = Placement::new(shape, factor, first_slot, record.slots);
            shards.push(
                shard.ok_or(FormatError::Damaged("a shard has an impossible size"))?.to_words(),
            );
            first_slot += u64::from(record.slots);
        }
        let single = Single::new(shape, width, rehashes, &shards);
        Ok(Self { shape, width, rehashes, single, records, shards, table })
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    #[inline]
    pub fn table_bytes(&self) -> usize {
        self.table.len()
    }

    /// The rate at which unknown keys match.
    pub fn rate(&self) -> f64 {
        let rate = PeelingModel::fpr(self.width).expect("the width was checked");
        if self.shards.is_empty() { 0.0 } else { rate }
    }

    /// Its sizes, by their names among a filter's details.
    pub fn counts(&self) -> [(&'static str, u64); 3] {
        [
            ("fingerprint_bits", self.width.into()),
            ("slots", total_slots(&self.records)),
            ("shards", self.shards.len() as u64),
        ]
    }

    /// Follows the kind's parameter, which gives the shape.
    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.records.len() as u32, self.width);
        encoder.parameter(self.rehashes);
        self.records.iter().for_each(|record| encoder.pair(record.slots, record.seed));
        encoder.table(&self.table);
    }

    pub fn decode(shape: Shape, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let ((shards, width), rehashes) = (decoder.pair()?, decoder.parameter()?);
        FormatError::unless(shards.count_ones() <= 1, "its shards are not a power of two")?;
        FormatError::unless(PeelingModel::fpr(width).is_ok(), "its slots have no valid width")?;
        FormatError::unless(rehashes <= MAX_REHASHES, "it asks for too many rehashes")?;
        let record = |_| decoder.pair().map(|(slots, seed)| ShardRecord { slots, seed });
        let records = (0..shards).map(record).collect::<Result<Vec<_>, _>>()?;
        let bits = total_slots(&records).saturating_mul(width.into());
        Self::assemble(
            shape,
            width,
            rehashes,
            records,
            decoder.section(packed::bytes_for(bits), 1)?,
        )
    }
}
