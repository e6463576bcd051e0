//! The query for many keys.
//!
//! Every key is planned as if the first layer had kept it, which is all arithmetic. The 3% that
//! were bumped are then found from their codes, and planned again.

use super::Retrieval;
use super::layout::{BUCKET, Scheme, margin};
use super::packed_shard::PackedShard;
use super::query::Probe;
use crate::file::storage::{LINE, Windows};
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes, bit_mask, set_bits};
use crate::machine::simd::{Cpu, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass, Source, for_each_group};

/// The widest table that each form of the query can read.
const ONE_COLUMN: usize = 1;
const ONE_VECTOR: usize = 8;
const ANY_WIDTH: usize = 64;

/// With this many matches in a group, the next one's later columns are worth prefetching.
const MANY_MATCHES: u32 = 8;

impl Retrieval<'_> {
    pub fn match_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        match (self.base_width, self.max_width) {
            _ if self.packed.is_empty() => self.match_singly(cpu, keys, answers),
            (1, 1) => batch::run(cpu, keys, answers, Query::<ONE_COLUMN>::new(self)),
            (_, ..=8) => batch::run(cpu, keys, answers, Query::<ONE_VECTOR>::new(self)),
            _ => batch::run(cpu, keys, answers, Query::<ANY_WIDTH>::new(self)),
        }
    }

    fn match_singly(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        if self.shards.is_empty() {
            return answers.fill(false);
        }
        let mut answers = answers.iter_mut();
        for_each_group(cpu, keys, |hashes, count| {
            for (lane, answer) in (0..count).zip(&mut answers) {
                *answer = self.contains(cpu, hashes.get(lane));
            }
        });
    }
}

struct Query<'a, const WIDTH: usize> {
    table: &'a Retrieval<'a>,
    packed: &'a [[u64; 2]],
    scheme: Scheme,
    base_width: u32,
    /// Whether the last group had [`MANY_MATCHES`].
    expects_matches: bool,
}

#[repr(align(64))]
struct Plan<'a> {
    /// The first eight columns of each of the two blocks.
    first: Windows<'a, LINE>,
    second: Windows<'a, LINE>,
    /// The byte with the code of the key's bucket.
    codes: Windows<'a, 1>,
    word: Lanes<u64>,
    columns: Lanes<u64>,
    /// A bit for each of those columns.
    masks: Lanes<u64>,
    low: Lanes<u64>,
    high: Lanes<u64>,
    fingerprint: Lanes<u64>,
    /// The slot in the first layer.
    slot: Lanes<u64>,
}

impl Plan<'_> {
    #[inline(always)]
    fn probe(&self, lane: usize) -> Probe {
        let (word, columns) = (self.word[lane], self.columns[lane]);
        Probe { word, columns, low: self.low[lane], high: self.high[lane] }
    }

    /// A bit for each lane that its first bucket's code bumps.
    #[inline(always)]
    fn bumped<W: Words>(&self) -> u64 {
        let mut bumped = 0;
        for first in (0..GROUP).step_by(W::LANES) {
            let (codes, slot) =
                (W::from_fn(|lane| self.codes.number(first + lane)), W::load(&self.slot, first));
            bumped = bumped >> W::LANES | margin(codes, slot).sign_bits() << (GROUP - W::LANES);
        }
        bumped
    }
}

impl<'a, const WIDTH: usize> Query<'a, WIDTH> {
    fn new(table: &'a Retrieval<'a>) -> Self {
        let (packed, scheme, base_width) = (&table.packed[..], table.scheme, table.base_width);
        Self { table, packed, scheme, base_width, expects_matches: false }
    }

    #[inline(always)]
    fn aim<W: Words>(
        &self,
        plan: &mut Plan<'a>,
        lane: usize,
        packed_shard: PackedShard<W>,
        slot: W,
        coefficients: W,
    ) {
        let (first_word, narrow_blocks) = (packed_shard.first_word(), packed_shard.narrow_blocks());
        let probe = match WIDTH {
            ONE_COLUMN => Probe::in_one_column(first_word, slot, coefficients),
            _ => Probe::new(first_word, self.base_width, narrow_blocks, slot, coefficients),
        };
        probe.low.store(&mut plan.low, lane);
        probe.high.store(&mut plan.high, lane);
        plan.first.set(lane, probe.word << 3);
        if WIDTH != ONE_COLUMN {
            plan.second.set(lane, probe.word.plus(probe.columns) << 3);
        }
        if WIDTH == ONE_VECTOR {
            W::splat(1).shift_left(probe.columns).minus(W::splat(1)).store(&mut plan.masks, lane);
        }
        if WIDTH == ANY_WIDTH {
            probe.columns.store(&mut plan.columns, lane);
            probe.word.store(&mut plan.word, lane);
        }
    }
}

impl<'a, const WIDTH: usize> Pass for Query<'a, WIDTH> {
    type Plan = Plan<'a>;

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        let words = [0; GROUP];
        Plan {
            first: Windows::new(&self.table.table),
            second: Windows::new(&self.table.table),
            codes: Windows::new(&self.table.table),
            word: words,
            columns: words,
            masks: words,
            low: words,
            high: words,
            fingerprint: words,
            slot: words,
        }
    }

    #[inline(always)]
    fn prefetches(&self, cpu: Cpu) -> Option<Prefetch> {
        match WIDTH {
            ONE_COLUMN => Prefetch::for_words(self.table.table.len()),
            _ => Prefetch::for_lines(cpu, self.table.table.len()),
        }
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, plan: &mut Self::Plan, lane: usize) {
        let packed_shard = PackedShard(self.scheme.shards(hash).look_up(self.packed));
        let draw = self.scheme.first_draw(hash);
        let slot = draw.start(packed_shard.starts());
        slot.store(&mut plan.slot, lane);
        plan.codes.set(lane, packed_shard.first_code().plus(slot >> (4 * BUCKET).ilog2()));
        self.scheme.fingerprint(hash).store(&mut plan.fingerprint, lane);
        self.aim(plan, lane, packed_shard, slot, draw.coefficients);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Self::Plan, lane: usize) {
        let (first, second) = (plan.first.get(lane), plan.second.get(lane));
        prefetch.line(first);
        prefetch.line(&first[if WIDTH == ONE_COLUMN { 8 } else { LINE - 1 }]);
        if WIDTH == ANY_WIDTH {
            prefetch.line(second);
        }
        if WIDTH != ONE_COLUMN {
            prefetch.line(&second[LINE - 1]);
        }
    }

    #[inline(always)]
    fn amend<W: Words>(
        &self,
        prefetch: Option<Prefetch>,
        Group { hashes, plan }: &mut Group<Self::Plan>,
    ) {
        for lane in set_bits(plan.bumped::<W>()) {
            let (hash, shard) = (hashes.get(lane), self.scheme.shard(hashes.get(lane)));
            let (slot, coefficients) = self.table.locate_bumped(&self.table.shards[shard], hash);
            self.aim(plan, lane, PackedShard(self.packed[shard]), slot, coefficients);
            if let Some(prefetch) = prefetch {
                self.prefetch(prefetch, plan, lane);
            }
        }
        if WIDTH == ANY_WIDTH && self.expects_matches && prefetch == Some(Prefetch::Far) {
            for lane in 0..GROUP {
                let last = 8 * plan.columns[lane].next_multiple_of(8) as usize - 1;
                for start in [plan.first.get(lane), plan.second.get(lane)] {
                    for offset in (2 * LINE - 1..=last).step_by(LINE) {
                        Prefetch::Far.line(start.as_ptr().wrapping_add(offset));
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, Group { plan, .. }: &mut Group<Self::Plan>, lane: usize) -> u8 {
        let (probe, first) = (plan.probe(lane), plan.first.get(lane));
        let values = match WIDTH {
            ONE_COLUMN => probe.one_value(first.as_chunks().0),
            _ => cpu.parities(first, probe.low, plan.second.get(lane), probe.high),
        };
        let wrong = values ^ plan.fingerprint[lane] as u8;
        if WIDTH == ONE_VECTOR { wrong & plan.masks[lane] as u8 } else { wrong }
    }

    #[inline(always)]
    fn finish(&self, _: &Self::Plan, _: usize, wrong: u8) -> bool {
        wrong & if WIDTH == ONE_COLUMN { 1 } else { u8::MAX } == 0
    }

    /// Few unknown keys get past eight columns, so only those read the rest.
    #[inline(always)]
    fn confirm(&mut self, cpu: Cpu, plan: &Self::Plan, found: &mut Lanes<bool>) {
        if WIDTH == ANY_WIDTH {
            let (matched, bytes) = (bit_mask(found), &*self.table.table);
            self.expects_matches = matched.count_ones() >= MANY_MATCHES;
            for lane in set_bits(matched) {
                found[lane] =
                    plan.probe(lane).holds_beyond_eight(cpu, bytes, plan.fingerprint[lane]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Width;
    use super::*;
    use crate::{KeySet, KeyType, Options};

    #[test]
    fn a_table_without_packed_gives_the_same_answers() {
        let options = Options::new(KeyType::U64);
        let hashes: Vec<_> = (0..3000u64).map(|key| options.hasher().hash(key)).collect();
        let members = KeySet::of(&hashes[..2000], &options).unwrap();
        let table = Retrieval::filter(&members, Width::for_rate(0.1)).unwrap();
        let [with, without] =
            [table.clone(), Retrieval { packed: Vec::new(), ..table }].map(|table| {
                let mut answers = vec![false; hashes.len()];
                table.match_all(Cpu::preferred(), &&hashes[..], &mut answers);
                answers
            });
        assert!(with == without && !with[..2000].contains(&false) && with.contains(&false));
    }
}
