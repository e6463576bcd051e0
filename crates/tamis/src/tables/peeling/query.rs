//! The query for one key: reads its slots, and compares their XOR with its fingerprint.
//!
//! Its instructions limit how many cache misses the processor can overlap, so all choices are made
//! in advance, and the usual shapes are not even a call.

use super::Peeled;
use super::edges::{Edges, FuseEdges, Placement, Shape, XorEdges, fuse_draws, rehash, with_edges};
use crate::KeyHash;
use crate::file::storage::Segments;
use crate::tables::packed;

/// How to answer for one key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Single {
    /// Those of the shard, if it is the only one of a usual fuse filter.
    only: Segments,
    /// That shard's.
    factor: u64,
    /// The bits of a fingerprint.
    mask: u64,
    /// Meaningless for an xor filter.
    edges: FuseEdges<3>,
    /// Set unless the filter is a usual one: partitioned or with three hashes, and not rehashed.
    call: Option<fn(&Peeled<'_>, KeyHash) -> bool>,
}

impl Single {
    pub fn new(shape: Shape, width: u32, rehashes: u64, shards: &[[u64; 2]]) -> Self {
        let (only, mask) = (Segments::NONE, u64::MAX >> (64 - width));
        let plain = Self { only, factor: 0, mask, edges: FuseEdges::default(), call: None };
        let calling = |call| Self { call: Some(call), ..plain };
        match (shape, shards) {
            (_, []) => calling(|_, _| false),
            _ if rehashes > 0 => with_edges!(shape, E => {
                calling(|peeled, hash| peeled.probe(E::of(peeled.shape), peeled.rehashed(hash)))
            }),
            (Shape::Fuse { hashes: 3, segment_len }, [shard]) => {
                let shard = Placement::of_words(*shard);
                let only = Segments::new(shard.span() as u32, segment_len, width).unwrap_or(only);
                Self { only, factor: shard.factor, edges: Edges::of(shape), ..plain }
            }
            (Shape::Fuse { hashes: 3, .. }, _) => Self { edges: Edges::of(shape), ..plain },
            (Shape::Partitioned, _) => plain,
            _ => with_edges!(shape, E => {
                calling(|peeled, hash| peeled.probe(E::of(peeled.shape), hash))
            }),
        }
    }
}

impl Peeled<'_> {
    /// Answers for one key of an xor filter.
    #[inline(always)]
    pub fn xor_matches(&self, hash: KeyHash) -> bool {
        debug_assert!(!matches!(self.shape, Shape::Fuse { .. }));
        match self.single.call {
            None => self.probe(XorEdges::<true>, hash),
            Some(call) => call(self, hash),
        }
    }

    /// Answers for one key of a fuse filter.
    #[inline(always)]
    pub fn fuse_matches(&self, hash: KeyHash) -> bool {
        debug_assert!(matches!(self.shape, Shape::Fuse { .. }));
        self.byte_fuse_matches(hash).unwrap_or_else(|| self.any_fuse_matches(hash))
    }

    /// The answer of a fuse filter with one shard and slots of 8 bits.
    #[inline(always)]
    pub fn byte_fuse_matches(&self, hash: KeyHash) -> Option<bool> {
        let (fraction, moves) = fuse_draws(self.single.factor, hash.words());
        let slots = self.single.only.bytes(&self.table, fraction as u32, moves)?;
        Some(slots == hash.secondary as u8)
    }

    #[inline(never)]
    fn any_fuse_matches(&self, hash: KeyHash) -> bool {
        let Single { only, factor, mask, edges, call } = &self.single;
        let (fraction, moves) = fuse_draws(*factor, hash.words());
        match (only.words(&self.table, fraction as u32, moves), call) {
            (Some(slots), _) => (slots ^ hash.secondary) & mask == 0,
            (None, None) => self.probe(*edges, hash),
            (None, Some(call)) => call(self, hash),
        }
    }

    #[inline(always)]
    pub(super) fn rehashed(&self, hash: KeyHash) -> KeyHash {
        (0..self.rehashes).fold(hash, |hash, done| rehash(hash, done + 1))
    }

    #[inline(always)]
    fn probe(&self, edges: impl Edges, hash: KeyHash) -> bool {
        self.holds(
            edges,
            Placement::of_words(self.shards[hash.index_below(self.shards.len())]),
            hash,
        )
    }

    /// Whether the key's slots in this shard XOR to its fingerprint.
    #[inline(always)]
    fn holds<E: Edges>(&self, edges: E, shard: Placement, hash: KeyHash) -> bool {
        let (slots, table) = (&edges.slots(shard, hash.words())[..E::HASHES], &*self.table);
        if self.width == 8 {
            let xor = |value, &slot: &u64| value ^ table[slot as usize];
            return slots.iter().fold(hash.secondary as u8, xor) == 0;
        }
        let xor = |value, slot| value ^ packed::read(table, slot * u64::from(self.width));
        slots.iter().fold(hash.secondary, xor) & self.single.mask == 0
    }
}
