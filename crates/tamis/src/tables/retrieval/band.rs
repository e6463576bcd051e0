//! Gaussian elimination as equations arrive, in a matrix whose rows are 64 slots wide.
//!
//! Slot i holds the one row whose first coefficient is at i. Which slots end up with a row, and
//! whether a group of equations fits, do not depend on the order of insertion. So neither does
//! the solution, and keys need no sorting to give the same bytes.

use super::layout::SPAN;
use crate::machine::simd::Cpu;

/// Says that `value` is the XOR of the solution at `slot + i` for each bit i of `coefficients`.
#[derive(Clone, Copy, Default)]
pub(super) struct Equation {
    pub slot: usize,
    /// Odd.
    pub coefficients: u64,
    pub value: u64,
}

#[derive(Default)]
pub(super) struct Band {
    /// Zero where a slot has no row.
    rows: Vec<u64>,
    values: Vec<u64>,
    /// Room for the slots that a group fills, to take it back.
    filled: Vec<usize>,
}

impl Band {
    /// Reserves now, since growing later would leave the old arrays behind in the heap.
    pub fn clear(&mut self, slots: usize) {
        self.resize(0);
        self.rows.reserve_exact(slots);
        self.values.reserve_exact(slots);
    }

    pub fn resize(&mut self, slots: usize) {
        self.rows.resize(slots, 0);
        self.values.resize(slots, 0);
    }

    /// Adds all the equations, or none of them if they are not independent of the rest.
    ///
    /// A dependent equation counts as a failure even if its value agrees, so that the same keys
    /// are bumped at every width.
    pub fn insert_all(&mut self, cpu: Cpu, equations: &[Equation]) -> bool {
        if self.filled.len() < equations.len() {
            self.filled.resize(equations.len(), 0);
        }
        let Self { rows, values, filled } = self;
        let placed = cpu.run(
            #[inline(always)]
            |_| eliminate(rows, values, equations, filled),
        );
        if placed < equations.len() {
            for &slot in &filled[..placed] {
                (rows[slot], values[slot]) = (0, 0);
            }
        }
        placed == equations.len()
    }

    /// Solves for `columns` bits of the values, with zero in slots that have no row, and calls
    /// `put(block, column, word)` with each column's solution for each block of 64 slots.
    #[inline(always)]
    pub fn solve(&self, cpu: Cpu, columns: usize, mut put: impl FnMut(usize, usize, u64)) {
        let (rows, values) = (self.rows.as_chunks::<SPAN>().0, self.values.as_chunks().0);
        for first in (0..columns).step_by(8) {
            let mut state = [0; 8];
            for (block, (rows, values)) in rows.iter().zip(values).enumerate().rev() {
                cpu.substitute(&mut state, rows, values, first as u32);
                (first..columns).zip(state).for_each(|(column, word)| put(block, column, word));
            }
        }
    }
}

/// Places equations until one vanishes, logs their slots in `filled`, and returns their number.
///
/// An equation takes 19 steps, and each waits about nine cycles for the one before. So three go
/// side by side, which is as many as stay in registers.
#[inline(always)]
fn eliminate(
    rows: &mut [u64],
    values: &mut [u64],
    equations: &[Equation],
    filled: &mut [usize],
) -> usize {
    let values = &mut values[..rows.len()];
    let mut placed = 0;
    // Takes one step with an equation, and runs one block if that gave it a slot, or the other if
    // nothing is left of it.
    macro_rules! step {
        ($equation:ident, placed => $then:block, vanished => $otherwise:expr) => {
            let slot = $equation.slot;
            let rest = $equation.coefficients ^ rows[slot];
            if rows[slot] == 0 {
                (rows[slot], values[slot]) = (rest, $equation.value);
                filled[placed] = slot;
                placed += 1;
                $then
            } else if rest == 0 {
                $otherwise
            } else {
                let skip = rest.trailing_zeros();
                $equation.value ^= values[slot];
                ($equation.slot, $equation.coefficients) = (slot + skip as usize, rest >> skip);
            }
        };
    }

    let last_two;
    let mut alone = equations;
    if let [mut a, mut b, mut c, ..] = *equations {
        last_two = loop {
            step!(a, placed => {
                let Some(next) = equations.get(placed + 2) else { break [b, c] };
                a = *next;
            }, vanished => return placed);
            step!(b, placed => {
                let Some(next) = equations.get(placed + 2) else { break [a, c] };
                b = *next;
            }, vanished => return placed);
            step!(c, placed => {
                let Some(next) = equations.get(placed + 2) else { break [a, b] };
                c = *next;
            }, vanished => return placed);
        };
        alone = &last_two;
    }
    for mut equation in alone.iter().copied() {
        loop {
            step!(equation, placed => { break }, vanished => return placed);
        }
    }
    placed
}
