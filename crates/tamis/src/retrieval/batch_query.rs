//! The query for a group of keys: the same steps, each as a loop of its own so that all the
//! arithmetic vectorises.

use super::Retrieval;
use super::layout::{BUCKET, THRESHOLDS};
use super::query::Probe;
use crate::batch::{self, GROUP, Group, Hashes, Lanes, Pass, Source, bit_mask, set_bits};
use crate::simd::{Cpu, Prefetch};
use crate::storage::{LINE, Windows};

/// The widest table that each form of the query can read.
const ONE_COLUMN: usize = 1;
const ONE_VECTOR: usize = 8;
const ANY_WIDTH: usize = 64;

impl Retrieval<'_> {
    pub fn match_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        match (self.base_width, self.max_width) {
            _ if self.shards.is_empty() => answers.fill(false),
            (1, 1) => batch::run(cpu, keys, answers, Query::<ONE_COLUMN>::new(self)),
            (_, ..=8) => batch::run(cpu, keys, answers, Query::<ONE_VECTOR>::new(self)),
            _ => batch::run(cpu, keys, answers, Query::<ANY_WIDTH>::new(self)),
        }
    }
}

struct Query<'a, const WIDTH: usize> {
    table: &'a Retrieval<'a>,
    words: &'a [[u8; 8]],
}

#[repr(align(64))]
struct Plan<'a> {
    /// The first eight columns of each of the two blocks.
    first: Windows<'a, LINE>,
    second: Windows<'a, LINE>,
    word: Lanes<usize>,
    columns: Lanes<usize>,
    low: Lanes<u64>,
    high: Lanes<u64>,
    fingerprint: Lanes<u64>,
}

impl<'a, const WIDTH: usize> Query<'a, WIDTH> {
    fn new(table: &'a Retrieval<'a>) -> Self {
        Self { table, words: table.table.words() }
    }
}

impl<'a, const WIDTH: usize> Pass for Query<'a, WIDTH> {
    type Plan = Plan<'a>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        let (places, words) = ([0; GROUP], [0; GROUP]);
        let (first, second) = (Windows::new(&self.table.table), Windows::new(&self.table.table));
        Plan {
            first,
            second,
            word: places,
            columns: places,
            low: words,
            high: words,
            fingerprint: words,
        }
    }

    #[inline(always)]
    fn plan(&self, _: Cpu, hashes: &Hashes, plan: &mut Self::Plan) {
        let (table, scheme) = (self.table, self.table.scheme);
        let (shards, all_codes) = (&table.shards[..], &table.table[..]);

        let (mut shard, mut position) = ([0u32; GROUP], [0u32; GROUP]);
        let mut coefficients = [0; GROUP];
        for lane in 0..GROUP {
            let (hash, draw) = (hashes.get(lane), scheme.first_draw(hashes.get(lane)));
            (shard[lane], position[lane]) = (scheme.shard(hash) as u32, draw.position);
            coefficients[lane] = draw.coefficients;
            plan.fingerprint[lane] = scheme.fingerprint(hash);
        }

        // The lookups. A gather instruction is no faster than these loads on AMD.
        let (mut slot, mut codes, mut narrow) = ([0u32; GROUP], [0u8; GROUP], [u32::MAX; GROUP]);
        for eight in (0..GROUP).step_by(8) {
            for lane in eight..eight + 8 {
                let shard = &shards[shard[lane] as usize];
                let start = (u64::from(position[lane]) * u64::from(shard.shape.starts[0])) >> 32;
                slot[lane] = start as u32;
                codes[lane] = all_codes[shard.first_code + start as usize / (4 * BUCKET)];
                plan.word[lane] = shard.first_word;
                if WIDTH != ONE_COLUMN {
                    narrow[lane] = shard.shape.narrow_blocks;
                }
            }
        }

        let mut bumped = [false; GROUP];
        for lane in 0..GROUP {
            let code = u32::from(codes[lane]) >> (slot[lane] / BUCKET as u32 % 4 * 2) & 3;
            let offset = slot[lane] % BUCKET as u32;
            let passed = |code: usize| u32::from(offset >= THRESHOLDS[code] as u32);
            bumped[lane] = code > passed(1) + passed(2);
        }
        for lane in set_bits(bit_mask(&bumped)) {
            (slot[lane], coefficients[lane]) =
                table.locate_bumped(&shards[shard[lane] as usize], hashes.get(lane));
        }

        let base = if WIDTH == ONE_COLUMN { 1 } else { table.base_width };
        for lane in 0..GROUP {
            let narrow = if WIDTH == ONE_COLUMN { u32::MAX } else { narrow[lane] };
            let probe = Probe::new(plan.word[lane], base, narrow, slot[lane], coefficients[lane]);
            (plan.word[lane], plan.columns[lane]) = (probe.word, probe.columns);
            (plan.low[lane], plan.high[lane]) = (probe.low, probe.high);
        }
        plan.first.set_all(|lane| 8 * plan.word[lane]);
        if WIDTH == ONE_VECTOR {
            plan.second.set_all(|lane| 8 * (plan.word[lane] + plan.columns[lane]));
        }
    }

    #[inline(always)]
    fn table_bytes(&self) -> usize {
        size_of_val(self.words)
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize) {
        let first = plan.first.get(lane).as_ptr().cast::<u64>();
        prefetch.line(first);
        match WIDTH {
            ONE_COLUMN => prefetch.line(first.wrapping_add(1)),
            ONE_VECTOR => {
                prefetch.line(first.wrapping_add(7));
                prefetch.line(&plan.second.get(lane)[LINE - 1]);
            }
            _ => {
                let last = plan.columns[lane] + plan.columns[lane].next_multiple_of(8) - 1;
                (8..last + 8)
                    .step_by(8)
                    .for_each(|word| prefetch.line(first.wrapping_add(word.min(last))));
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, Group { plan, .. }: &Group<Self::Plan>, lane: usize) -> u8 {
        let (word, columns) = (plan.word[lane], plan.columns[lane]);
        let probe = Probe { word, columns, low: plan.low[lane], high: plan.high[lane] };
        match WIDTH {
            ONE_COLUMN => probe.one_value(plan.first.get(lane).as_chunks().0),
            ONE_VECTOR => {
                cpu.parities(plan.first.get(lane), probe.low, plan.second.get(lane), probe.high)
            }
            _ => u8::from(!probe.holds(cpu, self.words, plan.fingerprint[lane])),
        }
    }

    #[inline(always)]
    fn finish(&self, plan: &Self::Plan, lane: usize, values: u8) -> bool {
        let wrong = u64::from(values) ^ plan.fingerprint[lane];
        match WIDTH {
            ONE_COLUMN => wrong & 1 == 0,
            ONE_VECTOR => wrong & !(u64::MAX << (plan.columns[lane] % 64)) == 0,
            _ => values == 0,
        }
    }
}
