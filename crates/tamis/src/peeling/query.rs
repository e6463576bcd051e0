//! Reads a key's slots and compares their XOR with its fingerprint.

use super::Peeled;
use super::edges::{Edges, FuseEdges, MAX_HASHES, Placement, Shape, XorEdges, rehash, with_edges};
use crate::batch::{self, GROUP, Group, Hashes, Lanes, Pass, Source};
use crate::simd::{Cpu, Prefetch};
use crate::{KeyHash, packed};

/// Stands for the width of a table whose slots are not whole bytes or pairs of them.
const ANY_WIDTH: u32 = 0;

/// Up to this size, a table is near enough that prefetching costs more than it saves.
const NEAR_BYTES: usize = 2 << 20;

/// Runs an expression with a constant that is the width, or [`ANY_WIDTH`].
macro_rules! with_width {
    ($width:expr, $constant:ident => $body:expr) => {
        match $width {
            8 => {
                const $constant: u32 = 8;
                $body
            }
            16 => {
                const $constant: u32 = 16;
                $body
            }
            _ => {
                const $constant: u32 = ANY_WIDTH;
                $body
            }
        }
    };
}

/// The slots of a table.
#[derive(Clone, Copy)]
struct Slots<'a, const WIDTH: u32> {
    bytes: &'a [u8],
    width: u32,
}

impl<const WIDTH: u32> Slots<'_, WIDTH> {
    /// Where a slot is: its number, or its first bit if slots can have any width.
    #[inline(always)]
    fn place(self, slot: u64) -> u64 {
        if WIDTH == ANY_WIDTH { slot * u64::from(self.width) } else { slot }
    }

    #[inline(always)]
    fn address(self, place: u64) -> *const u8 {
        let byte = if WIDTH == ANY_WIDTH { place / 8 } else { place * u64::from(WIDTH / 8) };
        self.bytes.as_ptr().wrapping_add(byte as usize)
    }

    /// The slot's value, perhaps with other bits above it.
    #[inline(always)]
    fn read(self, place: u64) -> u32 {
        match WIDTH {
            8 => self.bytes[place as usize].into(),
            16 => u16::from_le_bytes(self.bytes.as_chunks().0[place as usize]).into(),
            _ => packed::read(self.bytes, place) as u32,
        }
    }

    #[inline(always)]
    fn is_zero(self, value: u32) -> bool {
        value << (32 - if WIDTH == ANY_WIDTH { self.width } else { WIDTH }) == 0
    }
}

impl Peeled<'_> {
    /// Answers for one key of an xor filter.
    #[inline(always)]
    pub fn xor_matches(&self, hash: KeyHash) -> bool {
        if self.is_plain { self.probe::<_, 8>(XorEdges::<true>, hash) } else { self.matches(hash) }
    }

    /// Answers for one key of a fuse filter.
    #[inline(always)]
    pub fn fuse_matches(&self, hash: KeyHash) -> bool {
        match self.shape {
            Shape::Fuse { segment_len, .. } if self.is_plain => {
                self.probe::<_, 8>(FuseEdges::<3> { segment_len: segment_len.into() }, hash)
            }
            _ => self.matches(hash),
        }
    }

    pub fn match_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        if self.shards.is_empty() {
            return answers.fill(false);
        }
        let rehashed = Rehashed { keys, peeled: self };
        let (keys, shards) = (if self.rehashes == 0 { keys } else { &rehashed }, &self.shards[..]);
        with_edges!(self.shape, edges => with_width!(self.width, WIDTH => {
            batch::run(cpu, keys, answers, Query { edges, shards, slots: self.slots::<WIDTH>() })
        }))
    }

    #[inline(never)]
    fn matches(&self, hash: KeyHash) -> bool {
        let hash = self.rehashed(hash);
        !self.shards.is_empty()
            && with_edges!(self.shape, edges => {
                with_width!(self.width, WIDTH => self.probe::<_, WIDTH>(edges, hash))
            })
    }

    #[inline(always)]
    fn rehashed(&self, hash: KeyHash) -> KeyHash {
        (0..self.rehashes).fold(hash, |hash, done| rehash(hash, done + 1))
    }

    #[inline(always)]
    fn slots<const WIDTH: u32>(&self) -> Slots<'_, WIDTH> {
        Slots { bytes: &self.table, width: self.width }
    }

    #[inline(always)]
    fn probe<E: Edges, const WIDTH: u32>(&self, edges: E, hash: KeyHash) -> bool {
        let (shard, slots) =
            (self.shards[hash.index_below(self.shards.len())], self.slots::<WIDTH>());
        let xor = |value, &slot| value ^ slots.read(slots.place(slot));
        slots.is_zero(edges.slots(shard, hash)[..E::HASHES].iter().fold(hash.secondary as u32, xor))
    }
}

struct Rehashed<'a> {
    keys: &'a dyn Source,
    peeled: &'a Peeled<'a>,
}

impl Source for Rehashed<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        self.keys.fill(cpu, first, hashes);
        (0..GROUP).for_each(|lane| hashes.set(lane, self.peeled.rehashed(hashes.get(lane))));
    }
}

struct Query<'a, E, const WIDTH: u32> {
    edges: E,
    shards: &'a [Placement],
    slots: Slots<'a, WIDTH>,
}

#[repr(align(64))]
struct Plan {
    places: [Lanes<u64>; MAX_HASHES],
    fingerprint: Lanes<u32>,
}

impl<E: Edges, const WIDTH: u32> Query<'_, E, WIDTH> {
    #[inline(always)]
    fn plan_with(&self, hashes: &Hashes, plan: &mut Plan, shard: impl Fn(usize) -> Placement) {
        for lane in 0..GROUP {
            let slots = self.edges.slots(shard(lane), hashes.get(lane));
            (0..E::HASHES).for_each(|nth| plan.places[nth][lane] = self.slots.place(slots[nth]));
            plan.fingerprint[lane] = hashes.secondary[lane] as u32;
        }
    }
}

impl<E: Edges, const WIDTH: u32> Pass for Query<'_, E, WIDTH> {
    type Plan = Plan;

    #[inline(always)]
    fn empty_plan(&self) -> Plan {
        Plan { places: [[0; GROUP]; MAX_HASHES], fingerprint: [0; GROUP] }
    }

    #[inline(always)]
    fn plan(&self, _: Cpu, hashes: &Hashes, plan: &mut Plan) {
        if let [only] = *self.shards {
            return self.plan_with(hashes, plan, |_| only);
        }
        // The lookups have a loop of their own, so that the arithmetic vectorises.
        let shift = 64 - self.shards.len().ilog2();
        let (mut factor, mut first_slot, mut span) = ([0; GROUP], [0; GROUP], [0; GROUP]);
        for eight in (0..GROUP).step_by(8) {
            for lane in eight..eight + 8 {
                let shard = &self.shards[(hashes.primary[lane] >> shift) as usize];
                (factor[lane], first_slot[lane], span[lane]) =
                    (shard.factor, shard.first_slot, shard.span);
            }
        }
        self.plan_with(hashes, plan, |lane| Placement {
            factor: factor[lane],
            first_slot: first_slot[lane],
            span: span[lane],
        });
    }

    #[inline(always)]
    fn table_bytes(&self) -> usize {
        self.slots.bytes.len()
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, plan: &Plan, lane: usize) {
        if prefetch == Prefetch::Far || self.table_bytes() > NEAR_BYTES {
            for places in &plan.places[..E::HASHES] {
                prefetch.line(self.slots.address(places[lane]));
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, _: Cpu, Group { plan, .. }: &Group<Plan>, lane: usize) -> u8 {
        let xor = |value, places: &Lanes<u64>| value ^ self.slots.read(places[lane]);
        let value = plan.places[..E::HASHES].iter().fold(0, xor);
        match WIDTH {
            8 => value as u8,
            _ => u8::from(!self.slots.is_zero(value ^ plan.fingerprint[lane])),
        }
    }

    #[inline(always)]
    fn finish(&self, plan: &Plan, lane: usize, visited: u8) -> bool {
        visited == if WIDTH == 8 { plan.fingerprint[lane] as u8 } else { 0 }
    }
}
