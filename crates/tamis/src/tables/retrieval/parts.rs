//! Tables whose shards are solved in other processes, and joined in this one.

use super::build::Joiner;
use super::layout::{Role, Scheme, Shape};
use super::solver::{Keys, Solved, Solver};
use super::{Retrieval, Width};
use crate::machine::simd::Cpu;
use crate::tables::wire::{Reader, Writer};
use crate::{KeyHash, Result};

/// All that every solver of a table's shards must agree on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blueprint {
    pub role: Role,
    pub shard_bits: u32,
    pub width: Width,
}

/// The hashes whose top `bits` bits are `index`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub index: u32,
    pub bits: u32,
}

impl Part {
    pub fn has(self, hash: KeyHash) -> bool {
        hash.primary >> 32 >> (32 - self.bits) == u64::from(self.index)
    }
}

impl Blueprint {
    /// That of the table which one process would build from so many keys.
    pub fn new(role: Role, keys: u64, width: Width) -> Self {
        Self { role, shard_bits: role.shard_bits(keys), width }
    }

    /// Solves the shards of a part, and writes them to `reply` if there is one. Of `screened`, it
    /// keeps the hashes that they match. All lists are sorted.
    pub fn solve(
        self,
        part: Part,
        [mut accepted, mut rejected]: [&[KeyHash]; 2],
        screened: &mut Vec<KeyHash>,
        mut reply: Option<&mut Writer>,
    ) -> Result<()> {
        let (cpu, scheme) = (Cpu::preferred(), Scheme::new(self.role, self.shard_bits));
        let (mut solver, mut hashes) = (Solver::default(), Vec::new());
        let (mut asked, mut matches) = (&screened[..], Vec::with_capacity(screened.len()));
        let finer = self.shard_bits - part.bits;
        for shard in (part.index as usize) << finer..(part.index as usize + 1) << finer {
            let [ours, others, asked] = [&mut accepted, &mut rejected, &mut asked].map(|list| {
                let end = list.partition_point(|&hash| scheme.shard(hash) <= shard);
                list.split_off(..end).unwrap_or_default()
            });
            hashes.clear();
            hashes.extend(ours.iter().chain(others));
            let keys = Keys { hashes: &hashes, accepted: ours.len(), scheme };
            let solved = solver.solve(cpu, keys, self.width);
            if let Some(reply) = &mut reply {
                solved.write(reply);
            }
            if !asked.is_empty() {
                let mut joiner = Joiner::new(self.role, self.width, hashes.len() as u64, None)?;
                joiner.push(solved)?;
                let alone = Retrieval { scheme: scheme.of_one_shard(), ..joiner.finish()? };
                let first = matches.len();
                matches.resize(first + asked.len(), false);
                alone.match_all(cpu, &asked, &mut matches[first..]);
            }
        }
        let mut matches = matches.into_iter();
        screened.retain(|_| matches.next() == Some(true));
        Ok(())
    }

    /// Joins the shards that come next in each reply, into a table of `keys` keys.
    pub fn join(self, keys: u64, replies: &mut [Reader]) -> Result<Retrieval<'static>> {
        let mut joiner = Joiner::new(self.role, self.width, keys, None)?;
        let shards = (1u64 << self.shard_bits) / replies.len() as u64;
        for reply in replies {
            (0..shards).try_for_each(|_| joiner.push(Solved::read(reply, self.width)?))?;
        }
        joiner.finish()
    }

    /// The table that matches nothing.
    pub fn empty(self) -> Result<Retrieval<'static>> {
        Joiner::new(self.role, self.width, 0, None)?.finish()
    }
}

impl Solved {
    fn write(&self, reply: &mut Writer) {
        let Shape { starts, blocks, narrow_blocks, tail_salt } = self.shape;
        for size in [starts[0], starts[1], blocks, narrow_blocks] {
            reply.word(size.into());
        }
        reply.word(tail_salt);
        reply.bytes(&self.codes);
        reply.bytes(self.words.as_flattened());
    }

    fn read(reply: &mut Reader, width: Width) -> Result<Self> {
        let mut size = || reply.at_most(u32::MAX);
        let (starts, blocks, narrow_blocks) = ([size()?, size()?], size()?, size()?);
        let shape = Shape { starts, blocks, narrow_blocks, tail_salt: reply.word()? };
        Reader::check(shape.is_valid())?;
        let codes = reply.bytes(shape.code_bytes() as u64)?.to_vec();
        let words = reply.bytes(8 * shape.words(width.base))?.as_chunks().0.to_vec();
        Ok(Self { shape, codes, words })
    }
}
