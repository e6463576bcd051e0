//! One key's way through the table: its k counters, and the detour round the first negative one.
//!
//! A member's way never changes, which is why none is ever lost. Negative counters stay negative;
//! any other counter on the way holds the member, and only an empty one turns negative; and a cell
//! that holds the member keeps its choice of backup.

use super::fields::{CAN_FALL, CAN_RISE, Cell, Counter, NEGATIVE_VALUES};
use crate::KeyHash;
use crate::base::advance;
use crate::model::SeesawModel;

/// The first bit of the counter that the present word of a key's sequence picks.
#[inline(always)]
pub(super) fn counter_bit(shape: SeesawModel, rest: KeyHash) -> u64 {
    SeesawModel::COUNTER_BITS * rest.index_below(shape.counters() as usize) as u64
}

/// The sequence from its next word on.
#[inline(always)]
pub(super) fn next(rest: KeyHash) -> KeyHash {
    KeyHash { primary: advance(rest.primary, rest.secondary), ..rest }
}

#[inline(always)]
fn take(shape: SeesawModel, rest: &mut KeyHash) -> u64 {
    counter_bit(shape, std::mem::replace(rest, next(*rest)))
}

/// The first bit of a cell of the modulator, which follows the counters.
#[inline(always)]
pub(super) fn cell_bit(shape: SeesawModel, cell: u64) -> u64 {
    SeesawModel::COUNTER_BITS * shape.counters() + SeesawModel::CELL_BITS * cell
}

/// The places that the three words after a key's k counters pick: a cell and two backups.
#[derive(Clone, Copy)]
pub(super) struct Detour {
    shape: SeesawModel,
    rest: KeyHash,
}

impl Detour {
    #[inline(always)]
    pub fn new(shape: SeesawModel, rest: KeyHash) -> Self {
        Self { shape, rest }
    }

    #[inline(always)]
    pub fn cell_bit(self) -> u64 {
        cell_bit(self.shape, self.rest.index_below(self.shape.cells() as usize) as u64)
    }

    #[inline(always)]
    pub fn backup_bit(self, second: bool) -> u64 {
        let first = next(self.rest);
        counter_bit(self.shape, if second { next(first) } else { first })
    }

    /// The counter that stands for the `skipped` one: the cell's backup, unless it is negative too.
    #[inline(always)]
    pub fn target(self, table: &[u8], cell: Cell, skipped: u64) -> u64 {
        let backup = self.backup_bit(cell.uses_second());
        if Counter::at(table, backup).is_negative() { skipped } else { backup }
    }

    /// Whether a key that skipped this counter may have been added.
    #[inline(always)]
    pub fn is_taken(self, table: &[u8], skipped: Counter) -> bool {
        let cell = Cell::at(table, self.cell_bit());
        let backup = Counter::at(table, self.backup_bit(cell.uses_second()));
        !cell.is_empty() & !(if backup.is_negative() { skipped } else { backup }).is_empty()
    }

    #[inline(always)]
    pub fn insert(self, table: &mut [u8], skipped: u64) {
        let is_negative = |second| Counter::at(table, self.backup_bit(second)).is_negative();
        let cell = Cell::at(table, self.cell_bit());
        let prefers_second = is_negative(false) && cell.is_empty() && !is_negative(true);
        let cell = cell.raised(cell.uses_second() | prefers_second);
        let target = self.target(table, cell, skipped);
        cell.put(table, self.cell_bit());
        Counter::step(table, target, CAN_RISE, 1);
    }

    /// Lowers the cell and the target and says what they were, unless either is empty.
    #[inline(always)]
    pub fn remove(self, table: &mut [u8], skipped: u64) -> Option<(Cell, u64, Counter)> {
        let cell = Cell::at(table, self.cell_bit());
        let target = self.target(table, cell, skipped);
        if cell.is_empty() || Counter::at(table, target).is_empty() {
            return None;
        }
        cell.lowered().put(table, self.cell_bit());
        Some((cell, target, Counter::step(table, target, CAN_FALL, -1)))
    }
}

/// Whether every count that an insert of the key would raise is above zero.
#[inline(always)]
pub(super) fn contains(table: &[u8], shape: SeesawModel, mut rest: KeyHash) -> bool {
    let mut skipped = None;
    for _ in 0..shape.hashes() {
        let counter = Counter::at(table, take(shape, &mut rest));
        if counter.is_negative() && skipped.is_none() {
            skipped = Some(counter);
        } else if counter.is_empty() {
            return false;
        }
    }
    skipped.is_none_or(|skipped| Detour::new(shape, rest).is_taken(table, skipped))
}

/// Raises the first `probes` counters but for the first negative one, whose bit it returns.
#[inline(always)]
fn raise(table: &mut [u8], shape: SeesawModel, rest: &mut KeyHash, probes: u32) -> Option<u64> {
    let (mut skipped, mut values) = (None, CAN_RISE & !NEGATIVE_VALUES);
    for _ in 0..probes {
        let bit = take(shape, rest);
        if Counter::step(table, bit, values, 1).is_negative() && skipped.is_none() {
            (skipped, values) = (Some(bit), CAN_RISE);
        }
    }
    skipped
}

#[inline(always)]
pub(super) fn insert(table: &mut [u8], shape: SeesawModel, mut rest: KeyHash) {
    if let Some(skipped) = raise(table, shape, &mut rest, shape.hashes()) {
        Detour::new(shape, rest).insert(table, skipped);
    }
}

/// Lowers what an insert raised; or, if a count runs out, puts the others back and returns false.
#[inline(always)]
pub(super) fn remove(table: &mut [u8], shape: SeesawModel, hash: KeyHash) -> bool {
    let (mut rest, mut skipped, mut values) = (hash, None, CAN_FALL & !NEGATIVE_VALUES);
    let mut is_any_emptied = false;
    for probe in 0..shape.hashes() {
        let bit = take(shape, &mut rest);
        let old = Counter::step(table, bit, values, -1);
        if old.is_negative() && skipped.is_none() {
            (skipped, values) = (Some(bit), CAN_FALL);
        } else if old.is_empty() {
            raise(table, shape, &mut { hash }, probe);
            return false;
        }
        is_any_emptied |= old == Counter::PENDING_WITH_ONE_KEY;
    }
    // Marks turn real only at the end, or the key's own way would change under it.
    if let Some(skipped) = skipped {
        let Some((_, target, _)) = Detour::new(shape, rest).remove(table, skipped) else {
            raise(table, shape, &mut { hash }, shape.hashes());
            return false;
        };
        Counter::settle_pending(table, target);
    }
    if is_any_emptied {
        let mut rest = hash;
        (0..shape.hashes()).for_each(|_| Counter::settle_pending(table, take(shape, &mut rest)));
    }
    true
}

/// Marks the key's counters: as negative where they are empty, and otherwise as pending.
pub(super) fn mark(table: &mut [u8], shape: SeesawModel, mut rest: KeyHash) {
    for _ in 0..shape.hashes() {
        let bit = take(shape, &mut rest);
        Counter::at(table, bit).marked().put(table, bit);
    }
}

/// Whether marking the key would change nothing.
pub(super) fn is_marked(table: &[u8], shape: SeesawModel, mut rest: KeyHash) -> bool {
    (0..shape.hashes()).all(|_| {
        let counter = Counter::at(table, take(shape, &mut rest));
        counter.marked() == counter
    })
}

/// Empties every field, and keeps the marks.
pub(super) fn drop_members(table: &mut [u8], shape: SeesawModel) {
    for bit in (0..shape.counters()).map(|index| SeesawModel::COUNTER_BITS * index) {
        Counter::at(table, bit).emptied().put(table, bit);
    }
    (0..shape.cells()).for_each(|index| Cell::EMPTY.put(table, cell_bit(shape, index)));
}
