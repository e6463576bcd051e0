//! The two kinds of field in the table, each addressed by its first bit.
//!
//! A counter has five bits. Until an excluded key marks it, it counts to 15. A marked counter
//! takes few keys, so it counts only to 7 and spends a bit on whether the mark is still pending:
//!
//! | Value | State |
//! |---|---|
//! | `0cccc` | plain |
//! | `10ccc` | negative: inserts avoid it |
//! | `11ccc` | pending: plain until it is next empty, and negative from then on |
//!
//! A cell of the modulator is `bccc`: the backup that its keys use, and how many they are.
//! Every count sticks at its maximum, since it no longer knows when it would reach zero.

pub(super) const NEGATIVE: u8 = 0b10000;
pub(super) const PENDING: u8 = 0b11000;
const SHORT_COUNT: u8 = 0b111;
const SECOND_BACKUP: u8 = 0b1000;

/// Sets of a counter's values, with a bit for each.
pub(super) const NEGATIVE_VALUES: u32 = 0xff << NEGATIVE;
const EMPTY_VALUES: u32 = 1 | 1 << NEGATIVE | 1 << PENDING;
const STUCK_VALUES: u32 = 1 << 15 | 1 << (NEGATIVE | SHORT_COUNT) | 1 << (PENDING | SHORT_COUNT);
pub(super) const CAN_RISE: u32 = !STUCK_VALUES;
pub(super) const CAN_FALL: u32 = !STUCK_VALUES & !EMPTY_VALUES;

/// The bytes of a table. The last is padding, so that any field is part of a whole `u16`.
pub(super) fn bytes_for(bits: u64) -> u64 {
    bits.div_ceil(8) + 1
}

/// The bits from `bit` on, of which at least nine are real.
#[inline(always)]
fn window(table: &[u8], bit: u64) -> u32 {
    let byte = (bit / 8) as usize;
    let pair: [u8; 2] = table[byte..byte + 2].try_into().expect("two bytes");
    u32::from(u16::from_le_bytes(pair)) >> (bit % 8)
}

/// Adds `change(window)` to the field, which must not overflow, and returns the old window.
#[inline(always)]
fn add(table: &mut [u8], bit: u64, change: impl FnOnce(u32) -> i32) -> u8 {
    let byte = (bit / 8) as usize;
    let pair: &mut [u8; 2] = (&mut table[byte..byte + 2]).try_into().expect("two bytes");
    let old = u32::from(u16::from_le_bytes(*pair));
    let window = old >> (bit % 8);
    *pair = (old.wrapping_add_signed(change(window) << (bit % 8)) as u16).to_le_bytes();
    window as u8
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Counter(pub u8);

impl Counter {
    /// What a pending counter is between losing its last key and turning negative.
    pub const PENDING_AND_EMPTY: Self = Self(PENDING);
    /// A pending counter that the next removal empties.
    pub const PENDING_WITH_ONE_KEY: Self = Self(PENDING | 1);

    #[inline(always)]
    pub fn at(table: &[u8], bit: u64) -> Self {
        Self(window(table, bit) as u8 & 31)
    }

    #[inline(always)]
    pub fn put(self, table: &mut [u8], bit: u64) {
        add(table, bit, |old| i32::from(self.0) - (old & 31) as i32);
    }

    /// Adds `by`, which is 1 or -1, if the value is one of `values`. Returns the old value.
    #[inline(always)]
    pub fn step(table: &mut [u8], bit: u64, values: u32, by: i32) -> Self {
        Self(add(table, bit, |old| by * (values.wrapping_shr(old) & 1) as i32) & 31)
    }

    /// Turns the pending mark of an empty counter into a real one.
    pub fn settle_pending(table: &mut [u8], bit: u64) {
        if Self::at(table, bit) == Self::PENDING_AND_EMPTY {
            Self(NEGATIVE).put(table, bit);
        }
    }

    /// The counter after an excluded key has picked it. A mark would make a count of 7 or more
    /// stick, and so could never become real: such a counter stays plain.
    pub fn marked(self) -> Self {
        match self.0 {
            0 => Self(NEGATIVE),
            count @ 1..SHORT_COUNT => Self(PENDING | count),
            _ => self,
        }
    }

    /// A pending mark turns real, as when removals empty its counter.
    pub fn emptied(self) -> Self {
        Self(self.0 & NEGATIVE)
    }

    #[inline(always)]
    pub fn is_negative(self) -> bool {
        self.0 & PENDING == NEGATIVE
    }

    pub fn is_pending(self) -> bool {
        self.0 & PENDING == PENDING
    }

    /// Written without the set of values, so that it vectorises over bytes.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.0 & SHORT_COUNT == 0) & (self.0 != 8)
    }

    pub fn is_stuck(self) -> bool {
        STUCK_VALUES >> self.0 & 1 == 1
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell(u8);

impl Cell {
    pub const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn at(table: &[u8], bit: u64) -> Self {
        Self(window(table, bit) as u8 & 15)
    }

    #[inline(always)]
    pub fn put(self, table: &mut [u8], bit: u64) {
        add(table, bit, |old| i32::from(self.0) - (old & 15) as i32);
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 & SHORT_COUNT == 0
    }

    #[inline(always)]
    pub fn is_stuck(self) -> bool {
        self.0 & SHORT_COUNT == SHORT_COUNT
    }

    #[inline(always)]
    pub fn uses_second(self) -> bool {
        self.0 > SECOND_BACKUP
    }

    #[inline(always)]
    pub fn raised(self, uses_second: bool) -> Self {
        let count = (self.0 & SHORT_COUNT) + u8::from(!self.is_stuck());
        Self(count | if uses_second { SECOND_BACKUP } else { 0 })
    }

    /// The cell must not be empty.
    #[inline(always)]
    pub fn lowered(self) -> Self {
        let lowered = self.0 - u8::from(!self.is_stuck());
        Self(if lowered == SECOND_BACKUP { 0 } else { lowered })
    }
}
