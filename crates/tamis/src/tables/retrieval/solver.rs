//! Solves one shard, from its hashes alone.

use super::band::{Band, Equation};
use super::layout::{BUCKET, BUMPING_LAYERS, Draw, LOAD, SPAN, Scheme, Shape, THRESHOLDS, buckets};
use super::width::{Width, narrow_blocks};
use crate::KeyHash;
use crate::machine::simd::{Cpu, Prefetch};

/// So few keys fit in the tail with almost no slot to spare, and need no bumping layer.
const TAIL_KEYS: usize = 600;

/// Salts to try for the tail before it grows.
const TRIES_PER_SIZE: u64 = 12;

/// A bucket's keys fall into three groups, between one threshold and the next.
const GROUPS: usize = THRESHOLDS.len() - 1;

/// One shard's part of a table.
pub(super) struct Solved {
    pub shape: Shape,
    pub codes: Vec<u8>,
    pub words: Vec<[u8; 8]>,
}

/// The keys of a shard. The first `accepted` store their fingerprint, and the others store its
/// complement, so that they do not match.
#[derive(Clone, Copy)]
pub(super) struct Keys<'a> {
    pub hashes: &'a [KeyHash],
    pub accepted: usize,
    pub scheme: Scheme,
}

impl Keys<'_> {
    #[inline(always)]
    fn equation(self, key: u32, draw: impl Fn(KeyHash) -> Draw, layer: Layer) -> Equation {
        let hash = self.hashes[key as usize];
        let draw = draw(hash);
        let complement = if (key as usize) < self.accepted { 0 } else { u64::MAX };
        Equation {
            slot: layer.first_slot + draw.start(layer.starts) as usize,
            coefficients: draw.coefficients,
            value: self.scheme.fingerprint(hash.words()) ^ complement,
        }
    }
}

#[derive(Clone, Copy)]
struct Layer {
    first_slot: usize,
    starts: u32,
}

/// Working memory, kept from one shard to the next.
#[derive(Default)]
pub(super) struct Solver {
    band: Band,
    /// The keys that no layer has taken yet, by their index.
    waiting: Vec<u32>,
    /// The present layer's keys by group, and where each group ends.
    grouped: Vec<u32>,
    group_ends: Vec<u32>,
    equations: Vec<Equation>,
    codes: Vec<u8>,
}

impl Solver {
    /// The keys must be distinct, and fewer than 2^31.
    pub fn solve(&mut self, cpu: Cpu, keys: Keys<'_>, width: Width) -> Solved {
        cpu.run(
            #[inline(always)]
            |cpu| {
                let mut shape = self.place(cpu, keys);
                let pack = |four: &[u8]| four.iter().rfold(0, |byte, code| byte << 2 | code);
                let codes: Vec<u8> = self.codes.chunks(4).map(pack).collect();
                shape.narrow_blocks = narrow_blocks(&shape, &codes, width.wide_share);
                Solved { shape, codes, words: self.substitute(cpu, &shape, width.base) }
            },
        )
    }

    #[inline(always)]
    fn place(&mut self, cpu: Cpu, keys: Keys<'_>) -> Shape {
        self.band.clear((keys.hashes.len() + keys.hashes.len() / 32).next_multiple_of(SPAN * SPAN));
        self.codes.clear();
        self.waiting.clear();
        self.waiting.extend(0..keys.hashes.len() as u32);

        let mut shape = Shape::default();
        for depth in 0..BUMPING_LAYERS {
            if self.waiting.len() <= TAIL_KEYS {
                self.codes.push(GROUPS as u8);
                continue;
            }
            let starts = (self.waiting.len() as f64 / LOAD) as u32;
            let layer = Layer { first_slot: shape.tail_slot() as usize, starts };
            match depth {
                0 => self.fill_layer(cpu, keys, layer, |hash| keys.scheme.first_draw(hash.words())),
                _ => {
                    self.fill_layer(cpu, keys, layer, |hash| Scheme::later_draw(hash, depth as u64))
                }
            }
            shape.starts[depth] = starts;
        }
        self.fill_tail(cpu, keys, &mut shape);
        shape
    }

    /// Fills buckets from left to right. In each, the groups go in from the right, and the first
    /// that does not fit is bumped with those to its left, whose slots the last bucket spilt into.
    #[inline(always)]
    fn fill_layer(
        &mut self,
        cpu: Cpu,
        keys: Keys<'_>,
        layer: Layer,
        draw: impl Fn(KeyHash) -> Draw + Copy,
    ) {
        self.group_waiting(layer, |key| draw(keys.hashes[key as usize]).start(layer.starts));
        self.band.resize(layer.first_slot + layer.starts as usize + SPAN - 1);
        let mut start = 0;
        for ends in self.group_ends.as_chunks::<GROUPS>().0 {
            let bounds = [start, ends[0], ends[1], ends[2]].map(|end| (end - start) as usize);
            let bucket = &self.grouped[start as usize..][..bounds[GROUPS]];
            self.equations.resize(bucket.len(), Equation::default());
            for (equation, &key) in self.equations.iter_mut().zip(bucket) {
                *equation = keys.equation(key, draw, layer);
            }
            // The next bucket's hashes arrive while this one is eliminated.
            let later = self.grouped[ends[GROUPS - 1] as usize..].iter().take(BUCKET);
            later.for_each(|&key| {
                Prefetch::Near.line(keys.hashes.as_ptr().wrapping_add(key as usize))
            });
            let mut code = GROUPS;
            while code > 0
                && self.band.insert_all(cpu, &self.equations[bounds[code - 1]..bounds[code]])
            {
                code -= 1;
            }
            self.codes.push(code as u8);
            self.waiting.extend(&bucket[..bounds[code]]);
            start = ends[GROUPS - 1];
        }
    }

    /// Moves the waiting keys to `grouped`, by a counting sort.
    #[inline(always)]
    fn group_waiting(&mut self, layer: Layer, start_of: impl Fn(u32) -> u64) {
        let group_of = |key| {
            let start = start_of(key) as usize;
            let passed = |threshold: usize| usize::from(start % BUCKET >= THRESHOLDS[threshold]);
            start / BUCKET * GROUPS + passed(1) + passed(2)
        };
        self.group_ends.clear();
        self.group_ends.resize(buckets(layer.starts) * GROUPS, 0);
        let ends = &mut self.group_ends[..];
        for &key in &self.waiting {
            ends[group_of(key)] += 1;
        }
        let mut total = 0;
        for count in ends.iter_mut() {
            total += std::mem::replace(count, total);
        }
        self.grouped.resize(self.waiting.len(), 0);
        for &key in &self.waiting {
            let next = &mut ends[group_of(key)];
            self.grouped[*next as usize] = key;
            *next += 1;
        }
        self.waiting.clear();
    }

    /// Tries salts, and then more blocks, until all the remaining keys fit.
    #[inline(always)]
    fn fill_tail(&mut self, cpu: Cpu, keys: Keys<'_>, shape: &mut Shape) {
        let first_slot = shape.tail_slot() as usize;
        shape.blocks = (first_slot + self.waiting.len().max(SPAN)).div_ceil(SPAN) as u32;
        for salt in BUMPING_LAYERS as u64.. {
            shape.tail_salt = salt;
            let layer = Layer { first_slot, starts: shape.tail_starts() };
            let draw = |hash| Scheme::later_draw(hash, salt);
            self.equations.clear();
            self.equations.extend(self.waiting.iter().map(|&key| keys.equation(key, draw, layer)));
            self.band.resize(shape.blocks as usize * SPAN);
            if self.band.insert_all(cpu, &self.equations) {
                return;
            }
            if (salt + 1 - BUMPING_LAYERS as u64).is_multiple_of(TRIES_PER_SIZE) {
                shape.blocks += 1 + layer.starts / (32 * SPAN as u32);
            }
        }
    }

    /// The solution, block after block, with one word for each of a block's columns.
    #[inline(always)]
    fn substitute(&self, cpu: Cpu, shape: &Shape, base_width: u32) -> Vec<[u8; 8]> {
        let (base, narrow) = (base_width as usize, shape.narrow_blocks as usize);
        let mut words = vec![[0; 8]; shape.words(base_width) as usize];
        let columns = base + usize::from(shape.narrow_blocks < shape.blocks);
        self.band.solve(cpu, columns, |block, column, word| {
            if column < base || block >= narrow {
                words[block * base + block.saturating_sub(narrow) + column] = word.to_le_bytes();
            }
        });
        words
    }
}
