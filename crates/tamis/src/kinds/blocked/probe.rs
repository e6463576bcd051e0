//! Maps hashes to blocks and bits, over plain bytes.

use crate::file::storage::{LINE, Windows};
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::{Cpu, Line, Prefetch, Words, line_picks};
use crate::model::BlockedModel;
use crate::tables::batch::{self, Group, Pass, Source};

/// Evaluates `$body` with the number of hashes as the constant `$k`.
macro_rules! with_hashes {
    ($shape:expr, $k:ident => $body:expr) => {
        match $shape.hashes() {
            8 => {
                const $k: usize = 8;
                $body
            }
            16 => {
                const $k: usize = 16;
                $body
            }
            4 => {
                const $k: usize = 4;
                $body
            }
            2 => {
                const $k: usize = 2;
                $body
            }
            1 => {
                const $k: usize = 1;
                $body
            }
            _ => {
                const $k: usize = 32;
                $body
            }
        }
    };
}

pub(super) use with_hashes;

#[inline(always)]
pub(super) fn block_of(primary: u64, blocks: u32) -> usize {
    primary.scaled(blocks) as usize
}

/// What a pass does with a key's line.
pub(super) trait Access {
    fn address(&self, block: usize) -> *const u8;

    fn visit<const K: usize>(&mut self, cpu: Cpu, block: usize, picks: &[u64; 4]) -> u8;
}

/// Inserts.
impl Access for &mut [Line] {
    #[inline(always)]
    fn address(&self, block: usize) -> *const u8 {
        self.as_ptr().wrapping_add(block).cast()
    }

    #[inline(always)]
    fn visit<const K: usize>(&mut self, cpu: Cpu, block: usize, picks: &[u64; 4]) -> u8 {
        cpu.line_set::<K>(&mut self[block], picks);
        0
    }
}

/// Inserts into a run of blocks. Keys of the block after it, which another thread owns, go to a
/// spare line.
pub(super) struct Run<'a> {
    pub first_block: usize,
    pub lines: &'a mut [Line],
    pub spare: &'a mut Line,
}

impl Access for Run<'_> {
    #[inline(always)]
    fn address(&self, block: usize) -> *const u8 {
        self.lines.as_ptr().wrapping_add(block.wrapping_sub(self.first_block)).cast()
    }

    #[inline(always)]
    fn visit<const K: usize>(&mut self, cpu: Cpu, block: usize, picks: &[u64; 4]) -> u8 {
        cpu.line_set::<K>(
            self.lines.get_mut(block - self.first_block).unwrap_or(self.spare),
            picks,
        );
        0
    }
}

struct LinePass<A, const K: usize> {
    lines: A,
    blocks: u32,
}

impl<A: Access, const K: usize> Pass for LinePass<A, K> {
    type Plan = Lanes<u64>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        [0; GROUP]
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, lines: &mut Self::Plan, lane: usize) {
        hash.primary.scaled(self.blocks).store(lines, lane);
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::for_table(self.blocks as usize * size_of::<Line>()))
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, blocks: &Self::Plan, lane: usize) {
        prefetch.line(self.lines.address(blocks[lane] as usize));
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        self.lines.visit::<K>(cpu, group.plan[lane] as usize, &line_picks(group.hashes.get(lane)))
    }
}

/// The plain query, which needs no [`Access`] and so no bounds checks.
struct QueryPass<'a, const K: usize> {
    table: &'a [u8],
    blocks: u32,
}

impl<'a, const K: usize> Pass for QueryPass<'a, K> {
    type Plan = Windows<'a, LINE>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        Windows::new(self.table)
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, lines: &mut Self::Plan, lane: usize) {
        lines.set(lane, hash.primary.scaled(self.blocks) << LINE.ilog2());
    }

    #[inline(always)]
    fn prefetches(&self, cpu: Cpu) -> Option<Prefetch> {
        Prefetch::for_lines(cpu, self.table.len())
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, lines: &Self::Plan, lane: usize) {
        prefetch.line(lines.get(lane));
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        cpu.line_lacks::<K>(group.plan.get(lane), &line_picks(group.hashes.get(lane)))
    }
}

pub(super) fn query(
    cpu: Cpu,
    shape: BlockedModel,
    table: &[u8],
    keys: &dyn Source,
    answers: &mut [bool],
) {
    let blocks = shape.blocks();
    with_hashes!(shape, K => batch::run(cpu, keys, answers, QueryPass::<K> { table, blocks }));
}

/// Visits the line of every key.
pub(super) fn run(
    cpu: Cpu,
    shape: BlockedModel,
    lines: impl Access,
    keys: &dyn Source,
    answers: &mut [bool],
) {
    let blocks = shape.blocks();
    with_hashes!(shape, K => batch::run(cpu, keys, answers, LinePass::<_, K> { lines, blocks }));
}

/// The share of set bits, and the rate at which unknown keys match these very bits.
pub(super) fn fill_and_rate(cpu: Cpu, shape: BlockedModel, lines: &[Line]) -> (f64, f64) {
    let (mut set, mut rates) = (0, 0.0);
    with_hashes!(shape, K => cpu.run(
        #[inline(always)]
        |_| {
            for line in lines {
                let mut counts = [0; K];
                for (index, &word) in line.as_chunks().0.iter().enumerate() {
                    let (word, parts) = (u64::from_le_bytes(word), K.div_ceil(8));
                    for part in 0..parts {
                        let lane = word >> (part * 64 / parts) & u64::MAX >> (64 - 64 / parts);
                        counts[index * K / 8 + part] += lane.count_ones();
                    }
                }
                set += u64::from(counts.iter().sum::<u32>());
                rates += counts.iter().map(|&count| f64::from(count) * (K as f64 / 512.0)).product::<f64>();
            }
        }
    ));
    (set as f64 / shape.bits() as f64, rates / lines.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn blocks_cover_huge_tables_evenly() {
        const DRAWS: u64 = 320_000;
        // Tables of 2^35 bits, of 3 x 2^29 bits, and the largest.
        for blocks in [1 << 26, 3 << 20, u32::MAX] {
            let (mut by_top, mut by_low) = ([0u64; 32], [0u64; 32]);
            for primary in (0..DRAWS).map(mix) {
                let block = block_of(primary, blocks) as u64;
                assert_eq!(u128::from(block), (u128::from(primary) * u128::from(blocks)) >> 64);
                by_top[(block * 32 / u64::from(blocks)) as usize] += 1;
                by_low[(block % 32) as usize] += 1;
            }
            // Five standard deviations of 100.
            assert!(by_top.iter().chain(&by_low).all(|count| count.abs_diff(DRAWS / 32) < 500));
            assert_eq!((block_of(0, blocks), block_of(u64::MAX, blocks)), (0, blocks as usize - 1));
        }
    }
}
