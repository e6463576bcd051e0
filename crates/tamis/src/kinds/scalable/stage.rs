//! One filter of the chain. A key has one cache line in each of its parts.

use std::ops::Deref;

use crate::file::format::{Decoder, Encoder};
use crate::file::storage::{LINE, Table};
use crate::key::{HashWords, mix_words};
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Line, Prefetch, Words};
use crate::model::StageModel;
use crate::tables::batch::{self, Group, Pass, Source};
use crate::{FormatError, KeyHash, Result};

const HASHES: usize = StageModel::HASHES;

/// More than the lowest rate needs in the last stage.
const MAX_PARTS: u32 = 16;

#[derive(Clone, Debug)]
pub(super) struct Stage<'a> {
    index: usize,
    pub parts: u32,
    /// In each part.
    lines: u32,
    pub capacity: u64,
    /// The keys that were new when they came.
    pub keys: u64,
    table: Table<'a>,
}

impl<'a> Stage<'a> {
    /// The parameters that a stage has in a file.
    pub const PARAMETERS: u64 = 3;

    pub fn new(index: usize, model: StageModel, lines: u32) -> Result<Self> {
        let table = Table::zeroed(table_bytes(model.parts, lines))?;
        Ok(Self {
            index,
            parts: model.parts,
            lines,
            capacity: model.capacity(lines),
            keys: 0,
            table,
        })
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.lines, self.parts);
        encoder.parameter(self.capacity);
        encoder.parameter(self.keys);
        encoder.section(&self.table);
    }

    pub fn decode(index: usize, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (lines, parts) = decoder.pair()?;
        let (capacity, keys) = (decoder.parameter()?, decoder.parameter()?);
        let has_shape = lines > 0 && (1..=MAX_PARTS).contains(&parts);
        FormatError::unless(has_shape, "no stage has its shape")?;
        let is_plausible = keys <= capacity && capacity <= 8 * table_bytes(1, lines);
        FormatError::unless(is_plausible, "a stage claims more keys than it can hold")?;
        let table = decoder.section(table_bytes(parts, lines), 1)?;
        Ok(Self { index, parts, lines, capacity, keys, table })
    }

    pub fn clear(&mut self) -> Result<()> {
        self.table.to_mut()?.fill(0);
        self.keys = 0;
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.table.len() as u64
    }

    /// How many more new keys it takes.
    pub fn room(&self) -> u64 {
        self.capacity - self.keys
    }

    #[inline(always)]
    pub fn has(&self, cpu: Cpu, hash: KeyHash) -> bool {
        let lines = self.table.as_chunks().0;
        for part in 0..self.parts {
            let (line, picks) = self.part(part).place(hash.words());
            if cpu.line_lacks::<HASHES>(&lines[line as usize], &[picks, 0, 0, 0]) != 0 {
                return false;
            }
        }
        true
    }

    /// Sets the key's bits, without counting it.
    pub fn set(&mut self, cpu: Cpu, hash: KeyHash) -> Result<()> {
        cpu.run(
            #[inline(always)]
            move |cpu| {
                for part in 0..self.parts {
                    let (line, picks) = self.part(part).place(hash.words());
                    let line = &mut self.table.to_mut()?.as_chunks_mut().0[line as usize];
                    cpu.line_set::<HASHES>(line, &[picks, 0, 0, 0]);
                }
                Ok(())
            },
        )
    }

    /// Answers whether each key matches one part.
    pub fn query_part(&self, cpu: Cpu, part: u32, keys: &dyn Source, answers: &mut [bool]) {
        let lines: &[Line] = self.table.as_chunks().0;
        batch::run(cpu, keys, answers, PartPass { part: self.part(part), lines });
    }

    /// Sets the bits of each key in one part, in order, and answers whether it matched before.
    pub fn set_part(
        &mut self,
        cpu: Cpu,
        part: u32,
        keys: &dyn Source,
        answers: &mut [bool],
    ) -> Result<()> {
        let part = self.part(part);
        let lines: &mut [Line] = self.table.to_mut()?.as_chunks_mut().0;
        batch::run(cpu, keys, answers, PartPass { part, lines });
        Ok(())
    }

    /// The rate at which unknown keys match these very bits.
    pub fn fpr(&self, cpu: Cpu) -> f64 {
        let parts = self.table.as_chunks::<LINE>().0.chunks(self.lines as usize);
        parts.map(|lines| part_fpr(cpu, lines)).product()
    }

    #[inline(always)]
    fn part(&self, part: u32) -> Part {
        let number = self.index as u64 * u64::from(MAX_PARTS) + u64::from(part);
        Part {
            salt: (number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15),
            first_line: part as usize * self.lines as usize,
            lines: self.lines,
        }
    }
}

pub(super) fn table_bytes(parts: u32, lines: u32) -> u64 {
    u64::from(parts) * u64::from(lines) * LINE as u64
}

fn part_fpr(cpu: Cpu, lines: &[Line]) -> f64 {
    // Of the 64^8 ways to pick a bit from each word of a line, those that find them all set.
    let mut matching = 0;
    cpu.run(
        #[inline(always)]
        |_| {
            for line in lines {
                let ones = |&word| u64::from(u64::from_le_bytes(word).count_ones());
                matching += u128::from(line.as_chunks().0.iter().map(ones).product::<u64>());
            }
        },
    );
    matching as f64 / ((lines.len() as u128) << 48) as f64
}

#[derive(Clone, Copy)]
struct Part {
    /// Makes every part of every stage independent of the others.
    salt: u64,
    first_line: usize,
    lines: u32,
}

impl Part {
    /// The key's line in the stage, and the word whose bytes pick its bits there.
    #[inline(always)]
    fn place<W: Words>(self, hash: HashWords<W>) -> (W, W) {
        let drawn = mix_words(hash.primary.plus(W::splat(self.salt)));
        let line = drawn.scaled(self.lines).plus(W::splat(self.first_line as u64));
        (line, mix_words(hash.secondary.plus(drawn)))
    }
}

/// Lines that a pass only tests, or tests and then sets.
trait Lines: Deref<Target = [Line]> {
    fn set(&mut self, cpu: Cpu, line: usize, picks: &[u64; 4]);
}

impl Lines for &[Line] {
    #[inline(always)]
    fn set(&mut self, _: Cpu, _: usize, _: &[u64; 4]) {}
}

impl Lines for &mut [Line] {
    #[inline(always)]
    fn set(&mut self, cpu: Cpu, line: usize, picks: &[u64; 4]) {
        cpu.line_set::<HASHES>(&mut self[line], picks);
    }
}

struct PartPass<L> {
    part: Part,
    lines: L,
}

impl<L: Lines> Pass for PartPass<L> {
    type Plan = (Lanes<u64>, Lanes<u64>);

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        ([0; GROUP], [0; GROUP])
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, (lines, picks): &mut Self::Plan, lane: usize) {
        let place = self.part.place(hash);
        place.0.store(lines, lane);
        place.1.store(picks, lane);
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(size_of_val(&*self.lines)))
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, (lines, _): &Self::Plan, lane: usize) {
        prefetch.line(self.lines.as_ptr().wrapping_add(lines[lane] as usize));
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        let (line, picks) = (group.plan.0[lane] as usize, [group.plan.1[lane], 0, 0, 0]);
        let lacks = cpu.line_lacks::<HASHES>(&self.lines[line], &picks);
        self.lines.set(cpu, line, &picks);
        lacks
    }
}
