//! A table with a slot for each output of one H3 hash. A member's slot holds the bits of it that the
//! hash leaves open, so one read tells it from every other key.

use std::sync::Arc;

use super::Shape;
use super::partitions::{BLOCK, NEAR_BYTES};
use super::stored::{decode_matrices, row_bytes};
use super::tables::{Pack, Tables};
use crate::base::LIMBS;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::machine::lanes::set_bits;
use crate::machine::simd::Prefetch;
use crate::model::h3::{Completion, Matrices, low_bits};
use crate::tables::packed;
use crate::{FormatError, Result};

/// The most bits that one read of a packed field gives, in whole bytes.
const RUN_BITS: u32 = 56;

/// A slot is a bit for "in use", and then the key's [kept](Completion) bits. Keys are given as
/// [`Matrices::limbs`] words each.
#[derive(Clone, Debug)]
pub(crate) struct ExactTable<'a> {
    matrices: Matrices,
    tables: Tables,
    row_bytes: Arc<[u8]>,
    runs: Arc<[Run]>,
    slot_bits: u64,
    slots: Table<'a>,
}

/// Kept bits that are neighbours in one word of a key.
#[derive(Clone, Copy, Debug)]
struct Run {
    limb: usize,
    shift: u32,
    mask: u64,
    /// Where they start in a slot.
    offset: u64,
}

/// The runs of a matrix's kept bits, and the bits of a slot.
fn layout(matrices: &Matrices) -> (Arc<[Run]>, u64) {
    let (mut runs, mut offset) = (Vec::<Run>::new(), 1);
    for bit in completion(matrices).kept() {
        let (limb, shift) = (bit / 64, bit as u32 % 64);
        let goes_on = |run: &Run| {
            let len = run.mask.count_ones();
            (run.limb, run.shift + len) == (limb, shift) && len < RUN_BITS
        };
        match runs.last_mut() {
            Some(run) if goes_on(run) => run.mask = run.mask << 1 | 1,
            _ => runs.push(Run { limb, shift, mask: 1, offset }),
        }
        offset += 1;
    }
    (runs.into(), offset)
}

fn completion(matrices: &Matrices) -> Completion {
    Completion::new(matrices.rows().next().expect("there is a matrix"))
}

impl<'a> ExactTable<'a> {
    /// `matrices` must be just one.
    pub fn empty(matrices: &Matrices) -> Result<Self> {
        Self::new(matrices.clone(), Table::zeroed)
    }

    fn new<E>(
        matrices: Matrices,
        slots: impl FnOnce(u64) -> Result<Table<'a>, E>,
    ) -> Result<Self, E> {
        let (runs, slot_bits) = layout(&matrices);
        let slots = slots(Self::bytes(matrices.hash_bits(), slot_bits))?;
        let (tables, row_bytes) = (Tables::new(&matrices), row_bytes(&matrices));
        Ok(Self { matrices, tables, row_bytes, runs, slot_bits, slots })
    }

    /// The size of the section of the slots.
    pub fn bytes(hash_bits: u32, slot_bits: u64) -> u64 {
        packed::bytes_for(slot_bits << hash_bits)
    }

    /// Writes two sections: the rows and the slots.
    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.section(&self.row_bytes);
        encoder.section(&self.slots);
    }

    pub fn decode(
        key_bits: u32,
        hash_bits: u32,
        decoder: &mut Decoder<'a>,
    ) -> Result<Self, FormatError> {
        let matrices = decode_matrices(Shape { key_bits, hash_bits, hashes: 1 }, decoder)?;
        Self::new(matrices, |bytes| decoder.section(bytes, 1))
    }

    pub fn matrices(&self) -> &Matrices {
        &self.matrices
    }

    pub fn slot_bits(&self) -> u64 {
        self.slot_bits
    }

    /// The lowest place and the length of each run of kept bits, from the lowest.
    pub fn kept_runs(&self) -> impl DoubleEndedIterator<Item = (u32, u32)> {
        self.runs.iter().map(|run| (64 * run.limb as u32 + run.shift, run.mask.count_ones()))
    }

    /// Word `index` of a slot's bits, with zeros beyond their end.
    pub fn slot_word(&self, slot: u64, index: u64) -> u64 {
        let half = |from: u64| match self.slot_bits.saturating_sub(from).min(32) {
            0 => 0,
            len => packed::read(&self.slots, slot * self.slot_bits + from) & low_bits(len as u32),
        };
        half(64 * index) | half(64 * index + 32) << 32
    }

    #[inline]
    pub fn has(&self, key: &[u64]) -> bool {
        let start = self.start_of(key);
        is_in_use(&self.slots, start) && holds(&self.slots, &self.runs, start, key)
    }

    pub fn has_all(&self, keys: &[u64], answers: &mut [bool]) {
        let (limbs, slots, runs) = (self.matrices.limbs(), &*self.slots, &*self.runs);
        let mut starts = [0; BLOCK];
        for (keys, answers) in keys.chunks(BLOCK * limbs).zip(answers.chunks_mut(BLOCK)) {
            let starts = &mut starts[..answers.len()];
            self.plan(keys, starts);
            answers.fill(false);
            // Most slots are empty. A mask of the others spares a branch that would go either way.
            for (first, starts) in (0..).step_by(64).zip(starts.chunks(64)) {
                let used = |mask, &start| mask << 1 | u64::from(is_in_use(slots, start));
                for lane in set_bits(starts.iter().rfold(0, used)) {
                    let key = &keys[(first + lane) * limbs..][..limbs];
                    answers[first + lane] = holds(slots, runs, starts[lane], key);
                }
            }
        }
    }

    /// Stores a key, unless its slot is in use. Returns whether it did.
    pub fn place(&mut self, key: &[u64]) -> Result<bool> {
        let start = self.start_of(key);
        if is_in_use(&self.slots, start) {
            return Ok(false);
        }
        let slots = self.slots.to_mut()?;
        packed::toggle(slots, start, 1);
        for run in &*self.runs {
            let stored = packed::read(slots, start + run.offset);
            packed::toggle(
                slots,
                start + run.offset,
                (stored ^ key[run.limb] >> run.shift) & run.mask,
            );
        }
        Ok(true)
    }

    /// The slot of a key.
    #[inline]
    pub fn slot_of(&self, key: &[u64]) -> u64 {
        self.pack().outputs(key)
    }

    /// Whether a key could be placed.
    pub fn has_room_for(&self, key: &[u64]) -> bool {
        !is_in_use(&self.slots, self.start_of(key))
    }

    pub fn clear(&mut self) -> Result<()> {
        self.slots.to_mut().map(|slots| slots.fill(0))
    }

    /// The words of one member after another, in the order of their slots.
    pub fn members(&self) -> Vec<u64> {
        let (completion, slots, mut words) = (completion(&self.matrices), &*self.slots, Vec::new());
        for slot in 0..1u64 << self.matrices.hash_bits() {
            let start = slot * self.slot_bits;
            if is_in_use(slots, start) {
                let mut kept = [0; LIMBS];
                for run in &*self.runs {
                    kept[run.limb] |=
                        (packed::read(slots, start + run.offset) & run.mask) << run.shift;
                }
                if let Some(key) = completion.key(slot as u32, kept) {
                    words.extend(&key[..self.matrices.limbs()]);
                }
            }
        }
        words
    }

    /// Works out where the keys' slots start, and starts to load them.
    fn plan(&self, keys: &[u64], starts: &mut [u64]) {
        let (pack, slots, slot_bits) = (self.pack(), &*self.slots, self.slot_bits);
        let prefetch = (slots.len() > NEAR_BYTES).then(|| Prefetch::for_table(slots.len()));
        macro_rules! each_key {
            ($key:pat in $keys:expr => $slot:expr) => {
                for (start, $key) in starts.iter_mut().zip($keys) {
                    *start = $slot * slot_bits;
                    if let Some(prefetch) = prefetch {
                        prefetch.line(slots.as_ptr().wrapping_add((*start / 8) as usize));
                    }
                }
            };
        }
        match self.matrices.key_bits() {
            ..=32 => each_key!(&key in keys => pack.outputs_of_short::<4>(key)),
            33..=64 => each_key!(&key in keys => pack.outputs_of_short::<8>(key)),
            _ => each_key!(key in keys.chunks(self.matrices.limbs()) => pack.outputs(key)),
        }
    }

    #[inline(always)]
    fn start_of(&self, key: &[u64]) -> u64 {
        self.slot_of(key) * self.slot_bits
    }

    #[inline(always)]
    fn pack(&self) -> Pack<'_> {
        self.tables.packs().next().expect("there is a hash")
    }
}

#[inline(always)]
fn is_in_use(slots: &[u8], start: u64) -> bool {
    slots[(start / 8) as usize] >> (start % 8) & 1 == 1
}

/// Whether the slot has the key's kept bits.
#[inline(always)]
fn holds(slots: &[u8], runs: &[Run], start: u64, key: &[u64]) -> bool {
    let unequal = |run: &Run| {
        (packed::read(slots, start + run.offset) ^ key[run.limb] >> run.shift) & run.mask
    };
    runs.iter().fold(0, |any, run| any | unequal(run)) == 0
}
