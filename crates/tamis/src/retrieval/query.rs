//! Finds a key's equation and checks it against the solution.

use super::layout::{BUCKET, Draw, SPAN, Scheme, buckets, threshold};
use super::{Retrieval, Shard};
use crate::KeyHash;
use crate::batch::{BATCH, Hashes, pipeline};
use crate::simd::{Cpu, prefetch};

/// A key's equation, laid over the two blocks that it spans.
#[derive(Clone, Copy, Default)]
struct Probe {
    /// The index of the first block's first word.
    word: usize,
    /// The first block's columns. The second block follows it, and has at least as many.
    columns: usize,
    low: u64,
    high: u64,
}

impl Retrieval<'_> {
    #[inline(always)]
    pub fn matches(&self, cpu: Cpu, hash: KeyHash) -> bool {
        let Some(shard) = self.shards.get(self.scheme.shard(hash)) else { return false };
        self.check(cpu, self.locate(shard, hash), self.scheme.fingerprint(hash))
    }

    pub fn match_batch(&self, cpu: Cpu, hashes: Hashes<'_>, answers: &mut [bool]) {
        if self.shards.is_empty() {
            return answers.fill(false);
        }
        cpu.run(
            #[inline(always)]
            |cpu| {
                let mut probes = [Probe::default(); BATCH];
                for (probe, hash) in probes.iter_mut().zip(hashes.iter()) {
                    *probe = self.locate(&self.shards[self.scheme.shard(hash)], hash);
                }
                pipeline(
                    hashes.len(),
                    #[inline(always)]
                    |index| self.prefetch(probes[index]),
                    #[inline(always)]
                    |index| {
                        let fingerprint = self.scheme.fingerprint(hashes.get(index));
                        answers[index] = self.check(cpu, probes[index], fingerprint);
                    },
                );
            },
        );
    }

    #[inline(always)]
    fn locate(&self, shard: &Shard, hash: KeyHash) -> Probe {
        let draw = self.scheme.first_draw(hash);
        let (slot, draw) = match self.kept_start(shard.first_bucket, shard.shape.starts[0], draw) {
            Some(start) => (start, draw),
            None => self.locate_bumped(shard, hash),
        };
        let (block, shift) = (slot / SPAN, slot % SPAN);
        let (base, narrow) = (self.base_width as usize, shard.shape.narrow_blocks as usize);
        Probe {
            word: shard.first_word + block * base + block.saturating_sub(narrow),
            columns: base + usize::from(block >= narrow),
            low: draw.coefficients << shift,
            high: draw.coefficients >> 1 >> (SPAN - 1 - shift),
        }
    }

    /// Where the equation starts in a layer, unless the layer bumps it.
    #[inline(always)]
    fn kept_start(&self, first_bucket: usize, starts: u32, draw: Draw) -> Option<usize> {
        let start = draw.start(starts);
        let kept =
            starts > 0 && start % BUCKET >= threshold(&self.codes, first_bucket + start / BUCKET);
        kept.then_some(start)
    }

    #[cold]
    fn locate_bumped(&self, shard: &Shard, hash: KeyHash) -> (usize, Draw) {
        let [first, second] = shard.shape.starts;
        let draw = Scheme::later_draw(hash, 1);
        if let Some(start) = self.kept_start(shard.first_bucket + buckets(first), second, draw) {
            return (first as usize + start, draw);
        }
        let draw = Scheme::later_draw(hash, shard.shape.tail_salt);
        (shard.shape.tail_slot() as usize + draw.start(shard.shape.tail_starts()), draw)
    }

    #[inline(always)]
    fn prefetch(&self, probe: Probe) {
        let first = self.words.words().as_ptr().wrapping_add(probe.word);
        let last = if self.is_one_column() { 1 } else { probe.columns + 7 };
        prefetch(first);
        prefetch(first.wrapping_add(last.min(8)));
        prefetch(first.wrapping_add(last));
    }

    #[inline(always)]
    fn is_one_column(&self) -> bool {
        self.one_column
    }

    #[inline(always)]
    fn check(&self, cpu: Cpu, probe: Probe, fingerprint: u64) -> bool {
        let Probe { word, columns, low, high } = probe;
        let words = self.words.words();
        if self.is_one_column() {
            let terms =
                u64::from_le_bytes(words[word]) & low ^ u64::from_le_bytes(words[word + 1]) & high;
            return (u64::from(terms.count_ones()) ^ fingerprint) & 1 == 0;
        }
        let eight = |at: usize| words[at..].first_chunk().expect("the table is padded");
        let mut column = 0;
        loop {
            let found =
                cpu.parities(eight(word + column), low, eight(word + columns + column), high);
            let wrong = u32::from(found ^ (fingerprint >> column) as u8);
            if columns - column <= 8 {
                return wrong & ((1 << (columns - column)) - 1) == 0;
            }
            if wrong != 0 {
                return false;
            }
            column += 8;
        }
    }
}
