//! Gaussian elimination as equations arrive, in a matrix whose rows are 64 slots wide.
//!
//! Slot i holds the one row whose first coefficient is at i. Which slots end up with a row, and
//! whether a group of equations fits, do not depend on the order of insertion. So neither does
//! the solution, and keys need no sorting to give the same bytes.

use super::layout::SPAN;
use crate::simd::Cpu;

/// Says that `value` is the XOR of the solution at `slot + i` for each bit i of `coefficients`.
#[derive(Clone, Copy, Default)]
pub(super) struct Equation {
    pub slot: usize,
    /// Odd.
    pub coefficients: u64,
    pub value: u64,
}

/// Equations eliminated side by side. Each step waits about nine cycles for the one before, and
/// an equation takes 19 steps, so one at a time would leave the processor idle.
const LANES: usize = 3;

#[derive(Default)]
pub(super) struct Band {
    /// Zero where a slot has no row.
    rows: Vec<u64>,
    values: Vec<u64>,
    /// The slots that the present group has filled, to take it back.
    filled: Vec<usize>,
}

impl Band {
    pub fn clear(&mut self) {
        self.resize(0);
    }

    pub fn resize(&mut self, slots: usize) {
        self.rows.resize(slots, 0);
        self.values.resize(slots, 0);
    }

    /// Adds all the equations, or none of them if they are not independent of the rest.
    ///
    /// A dependent equation counts as a failure even if its value agrees, so that the same keys
    /// are bumped at every width.
    #[inline(always)]
    pub fn insert_all(&mut self, equations: &[Equation]) -> bool {
        self.filled.clear();
        let inserted = self.eliminate(equations).is_some();
        if !inserted {
            for &slot in &self.filled {
                (self.rows[slot], self.values[slot]) = (0, 0);
            }
        }
        inserted
    }

    #[inline(always)]
    fn eliminate(&mut self, equations: &[Equation]) -> Option<()> {
        let rows = &mut self.rows[..];
        let values = &mut self.values[..rows.len()];
        let filled = &mut self.filled;
        // One step: whether the equation has found its slot, or `None` if it has vanished.
        let mut step = |equation: &mut Equation| {
            let Equation { slot, coefficients, value } = *equation;
            if rows[slot] == 0 {
                (rows[slot], values[slot]) = (coefficients, value);
                filled.push(slot);
                return Some(true);
            }
            let rest = std::num::NonZero::new(coefficients ^ rows[slot])?;
            let skip = rest.trailing_zeros();
            *equation = Equation {
                slot: slot + skip as usize,
                coefficients: rest.get() >> skip,
                value: value ^ values[slot],
            };
            Some(false)
        };

        let mut unfinished = equations;
        let mut lanes;
        if let Some((first, rest)) = equations.split_first_chunk::<LANES>() {
            lanes = *first;
            let mut waiting = rest.iter();
            let done = 'full: loop {
                for (index, lane) in lanes.iter_mut().enumerate() {
                    if step(lane)? {
                        let Some(next) = waiting.next() else { break 'full index };
                        *lane = *next;
                    }
                }
            };
            let mut left = lanes;
            left.swap(0, done);
            lanes = left;
            unfinished = &lanes[1..];
        }
        for mut equation in unfinished.iter().copied() {
            while !step(&mut equation)? {}
        }
        Some(())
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
