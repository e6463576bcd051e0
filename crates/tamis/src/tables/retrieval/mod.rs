//! Bumped ribbon retrieval, from "Fast Succinct Retrieval and Approximate Membership Using
//! Ribbon" by Dillinger, Hübschle-Schneider, Sanders and Walzer (SEA 2022).
//!
//! A key's hash gives a start slot, 64 random coefficients and a fingerprint. The table is a
//! solution of one equation for each key: the XOR of the slots that the coefficients pick equals
//! the fingerprint. Any other key's equation holds by chance, once in 2^r for slots of r bits.
//!
//! Such a system is solvable only with slots to spare, unless a few keys may be left out. So a
//! layer is offered more keys than it has slots, and each bucket of start positions records a
//! threshold below which keys are *bumped* to the next layer. Almost no slot stays empty.
//!
//! The top bits of the hash split the keys into shards that are solved independently. A block of
//! 64 slots is stored as one word for each column, so a query reads two neighbouring blocks.

#[cfg(feature = "build")]
mod band;
mod batch_query;
#[cfg(feature = "build")]
mod build;
mod layout;
mod packed_shard;
#[cfg(feature = "build")]
mod parts;
mod query;
#[cfg(feature = "build")]
mod solver;
mod width;

pub(crate) use layout::Role;
use layout::{Scheme, Shape};
use packed_shard::PackedShard;
#[cfg(feature = "build")]
pub(crate) use parts::{Blueprint, Part};
pub(crate) use width::Width;

use crate::FormatError;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;

/// The widest base: a wide block then has the 64 columns of a fingerprint.
pub(crate) const MAX_BASE_WIDTH: u32 = 63;

#[derive(Clone, Debug)]
pub(crate) struct Retrieval<'a> {
    scheme: Scheme,
    base_width: u32,
    /// The base width, or one more if any block is wide.
    max_width: u32,
    /// A power of two of them, or none if no key matches.
    shards: Vec<Shard>,
    /// The words of each one's [`PackedShard`], or none if any does not fit in them.
    packed: Vec<[u64; 2]>,
    /// The solution words of all shards, then their threshold codes.
    table: Table<'a>,
}

#[derive(Clone, Copy, Debug)]
struct Shard {
    shape: Shape,
    first_word: usize,
    /// The byte of the table where its threshold codes start.
    first_code: usize,
}

/// The bytes that follow the solution. Where the codes are few they are padded, so that a query
/// can always read a next block, eight columns at a time.
fn trailer_len(base_width: u32, code_bytes: u64) -> u64 {
    code_bytes.max(8 * (u64::from(base_width) + 8))
}

impl<'a> Retrieval<'a> {
    fn assemble(role: Role, base_width: u32, shapes: &[Shape], table: Table<'a>) -> Self {
        let words = |shape: &Shape| shape.words(base_width) as usize;
        let (mut first_word, mut first_code) = (0, 8 * shapes.iter().map(words).sum::<usize>());
        let place = |&shape: &Shape| {
            let shard = Shard { shape, first_word, first_code };
            first_word += words(&shape);
            first_code += shape.code_bytes();
            shard
        };
        let any_wide = shapes.iter().any(|shape| shape.narrow_blocks < shape.blocks);
        let shards: Vec<Shard> = shapes.iter().map(place).collect();
        let packed: Option<_> =
            shards.iter().map(|shard| Some(PackedShard::new(shard)?.0)).collect();
        Self {
            scheme: Scheme::new(role, shapes.len().max(1).ilog2()),
            base_width,
            max_width: base_width + u32::from(any_wide),
            shards,
            packed: packed.unwrap_or_default(),
            table,
        }
    }

    /// A table that matches nothing.
    pub fn empty(role: Role) -> Self {
        Self::assemble(role, 0, &[], Table::from(&[0; 64][..]))
    }

    pub fn table_bytes(&self) -> u64 {
        self.table.len() as u64
    }

    pub fn shard_count(&self) -> usize {
        self.shards.len()
    }

    /// The width that unknown keys meet.
    pub fn width(&self) -> Width {
        let wide_share =
            |shard: &Shard| width::wide_share(&shard.shape, &self.table[shard.first_code..]);
        let total: f64 = self.shards.iter().map(wide_share).fold(0.0, |sum, share| sum + share);
        Width { base: self.base_width, wide_share: total / self.shards.len().max(1) as f64 }
    }

    /// The rate at which unknown keys match.
    pub fn rate(&self) -> f64 {
        if self.shards.is_empty() { 0.0 } else { self.width().rate() }
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.shards.len() as u32, self.base_width);
        for Shard { shape, .. } in &self.shards {
            encoder.pair(shape.starts[0], shape.starts[1]);
            encoder.pair(shape.blocks, shape.narrow_blocks);
            encoder.parameter(shape.tail_salt);
        }
        encoder.table(&self.table);
    }

    pub fn decode(role: Role, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (shards, base_width) = decoder.pair()?;
        FormatError::unless(shards.count_ones() <= 1, "its shards are not a power of two")?;
        FormatError::unless(base_width <= MAX_BASE_WIDTH, "its ribbon is too wide")?;
        let mut shapes = Vec::new();
        let (mut code_bytes, mut words) = (0, 0u64);
        for _ in 0..shards {
            let ((first, second), (blocks, narrow_blocks)) = (decoder.pair()?, decoder.pair()?);
            let tail_salt = decoder.parameter()?;
            let shape = Shape { starts: [first, second], blocks, narrow_blocks, tail_salt };
            FormatError::unless(shape.is_valid(), "a shard's layers do not fit in it")?;
            code_bytes += shape.code_bytes() as u64;
            words += shape.words(base_width);
            shapes.push(shape);
        }
        let bytes = words.saturating_mul(8).saturating_add(trailer_len(base_width, code_bytes));
        Ok(Self::assemble(role, base_width, &shapes, decoder.section(bytes, 1)?))
    }
}
