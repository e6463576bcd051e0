//! Splits keys into shards, solves them on all threads and joins the results.

use super::layout::{BUCKET, Role, SPAN, Scheme, Shape};
use super::solver::{Keys, Solved, Solver};
use super::{Retrieval, Width, trailer_len};
use crate::tables::key_set::{Runs, Shards};
use crate::tables::spill::{Spill, TableWriter};
use crate::{KeyHash, KeySet, Result};

// The terms of the estimate. `exact` picks its widths by it, so a change here can change files.

/// A little above the mean, since the bumping layers leave 0.25% of their slots empty.
const SLOTS_PER_KEY: f64 = 1.0028;

/// A margin for chance, so that builds rarely exceed the estimate.
const SPARE_SLOTS_PER_ROOT_OF_KEYS: f64 = 3.0;

/// A shard's tail ends on a whole block, and grows by blocks if its keys do not fit.
const SPARE_SLOTS_PER_SHARD: f64 = 100.0;

/// Each shard rounds its wide blocks up, so as not to exceed the rate.
const SPARE_WORDS_PER_SHARD: f64 = 3.0;

/// A bucket has a code of two bits.
const SLOTS_PER_CODE_BYTE: f64 = (4 * BUCKET) as f64;

/// Each bumping layer rounds up to whole buckets, and each shard's codes to whole bytes.
const SPARE_CODE_BYTES_PER_SHARD: u64 = 2;

/// The words of a [`Shape`] in a file. One more for the table holds its shard count and base width.
const PARAMETERS_PER_SHARD: u64 = 3;

impl Role {
    pub(super) fn shard_bits(self, keys: u64) -> u32 {
        keys.div_ceil(self.shard_keys()).next_power_of_two().ilog2()
    }

    /// The most keys in an average shard. A shard costs about 240 bits and 40 slots, so a
    /// one-bit table wants larger ones; smaller ones stay in cache.
    fn shard_keys(self) -> u64 {
        match self {
            Self::Filter => 1 << 16,
            Self::Verdict => 1 << 18,
        }
    }
}

#[derive(Default)]
struct Scratch {
    solver: Solver,
    hashes: Vec<KeyHash>,
}

impl Retrieval<'static> {
    /// The parameters and the section bytes of a table. Builds rarely exceed this size, and fall
    /// short of it by about 0.1% at a million keys.
    pub fn estimate(role: Role, keys: u64, width: Width) -> (u64, u64) {
        let shards = if keys == 0 { 0 } else { 1 << role.shard_bits(keys) };
        let keys = keys as f64;
        let slots = SLOTS_PER_KEY * keys
            + SPARE_SLOTS_PER_ROOT_OF_KEYS * keys.sqrt()
            + SPARE_SLOTS_PER_SHARD * shards as f64;
        let words =
            (slots / SPAN as f64 * width.bits()).ceil() + SPARE_WORDS_PER_SHARD * shards as f64;
        let code_bytes = (slots / SLOTS_PER_CODE_BYTE) as u64 + SPARE_CODE_BYTES_PER_SHARD * shards;
        let bytes = ((8.0 * words) as u64).saturating_add(trailer_len(width.base, code_bytes));
        (1 + PARAMETERS_PER_SHARD * shards, bytes)
    }

    /// A table that matches `members`, and other keys at the rate of `width`.
    ///
    /// It matches no key that a narrower table of the same members does not match.
    pub fn filter(members: &KeySet, width: Width) -> Result<Self> {
        Self::build(Role::Filter, Role::Filter, [members, &members.sibling()], width)
    }

    /// The same with shards as large as a verdict's, which suit a table of few bits a key.
    pub fn narrow_filter(members: &KeySet, width: Width) -> Result<Self> {
        Self::build(Role::Filter, Role::Verdict, [members, &members.sibling()], width)
    }

    /// A table that matches `accepted`, none of `rejected`, and half of all other keys.
    pub fn verdict(accepted: &KeySet, rejected: &KeySet) -> Result<Self> {
        Self::build(Role::Verdict, Role::Verdict, [accepted, rejected], Width::whole(1))
    }

    /// The sets must be free of repeats and have no key in common.
    fn build(role: Role, sharded_as: Role, sets: [&KeySet; 2], width: Width) -> Result<Self> {
        let keys = sets[0].held() + sets[1].held();
        let scheme = Scheme::new(role, sharded_as.shard_bits(keys as u64));
        let cpu = sets[0].cpu();
        let solve = |Scratch { solver, hashes }: &mut Scratch, sides: [Runs<'_>; 2]| {
            hashes.clear();
            // Growth by doubling would leave smaller lists behind in the heap.
            let keys: usize = sides.iter().flatten().map(|run| run.len()).sum();
            if keys > hashes.capacity() {
                hashes.reserve_exact(keys + keys / 32);
            }
            let [accepted, _] = sides.map(|runs| {
                runs.into_iter().for_each(|run| run.append_to(hashes));
                hashes.len()
            });
            solver.solve(cpu, Keys { hashes, accepted, scheme }, width)
        };

        let mut joiner = Joiner::new(role, width, keys as u64, sets[0].spill())?;
        // With nothing to accept, a table of no shards gives every key the right answer.
        if sets[0].held() > 0 {
            let shards = Shards { sets, bits: scheme.shard_bits, keys_at_once: usize::MAX };
            shards.solve(solve, |shard| joiner.push(shard))?;
        }
        joiner.finish()
    }
}

/// Joins solved shards, in order, into a table.
pub(super) struct Joiner<'s> {
    role: Role,
    base_width: u32,
    shapes: Vec<Shape>,
    codes: Vec<u8>,
    table: TableWriter<'s>,
}

impl<'s> Joiner<'s> {
    pub fn new(role: Role, width: Width, keys: u64, spill: Option<&'s Spill>) -> Result<Self> {
        let table = TableWriter::new(Self::room(keys, width), spill)?;
        Ok(Self { role, base_width: width.base, shapes: Vec::new(), codes: Vec::new(), table })
    }

    /// The bytes to reserve, which also decide whether the table goes to disk. A table that needs
    /// more grows, so no byte of a file depends on this.
    fn room(keys: u64, width: Width) -> u64 {
        /// For the codes, which take as much at any width.
        const SPARE_BITS_PER_KEY: f64 = 0.1;
        /// Below 8, which leaves 1.3% for empty slots.
        const FILLED_BITS_PER_BYTE: f64 = 7.9;
        /// Even a table of one key has a whole block and a padded trailer.
        const SPARE_BYTES: u64 = 2048;

        let bits = keys as f64 * (width.bits() + SPARE_BITS_PER_KEY);
        (bits / FILLED_BITS_PER_BYTE) as u64 + SPARE_BYTES
    }

    pub fn push(&mut self, shard: Solved) -> Result<()> {
        self.shapes.push(shard.shape);
        self.codes.extend_from_slice(&shard.codes);
        self.table.extend(shard.words.as_flattened())
    }

    pub fn finish(mut self) -> Result<Retrieval<'static>> {
        self.codes.resize(trailer_len(self.base_width, self.codes.len() as u64) as usize, 0);
        self.table.extend(&self.codes)?;
        Ok(Retrieval::assemble(self.role, self.base_width, &self.shapes, self.table.finish()?))
    }
}
