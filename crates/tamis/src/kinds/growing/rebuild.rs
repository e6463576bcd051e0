//! Pours whole tables into a new one: to merge them, and to shrink.

use super::entry::{Entry, SPENT};
use super::table::{GrowingTable, full, over_limit};
use crate::Result;
use crate::machine::simd::Cpu;
use crate::model::{GrowingModel, GrowingSize};

/// Removals shrink a table that falls to this part of its capacity. The new one beside it then takes
/// about a quarter as much.
const DRAINED: u64 = 5;

/// Beyond this rate, the entries that later splits spend would come to fill their segments.
const MAX_MERGED_FPR: f64 = 1.0 / 32.0;

impl GrowingTable<'_> {
    /// Adds the entries of a table of the same model. An error changes nothing.
    pub fn merge(&mut self, cpu: Cpu, other: &GrowingTable<'_>) -> Result<()> {
        // Parts that started with room for the whole keep the long tails that this gave them.
        let least = self.start.max(other.start);
        let entries = self.totals.filled.saturating_add(other.totals.filled);
        let mut merged = Self { start: least, ..self.empty(self.size_for(entries).max(least))? };
        merged.pour(cpu, self)?;
        merged.pour(cpu, other)?;
        if merged.fpr(cpu) > MAX_MERGED_FPR {
            return Err(full(
                "a merge adds up the rates, and this one would pass 3%; build the parts with a lower \
                 rate, or with the capacity of the whole",
            ));
        }
        // Keys that are in both may have taken less room.
        merged.shrink_to(cpu, least)?;
        if merged.file_bytes() > self.allowance {
            return Err(over_limit());
        }
        *self = Self { allowance: self.allowance, ..merged };
        Ok(())
    }

    /// Takes the size that its entries need, if that is smaller. An error changes nothing.
    pub fn shrink(&mut self, cpu: Cpu) -> Result<()> {
        self.shrink_to(cpu, GrowingSize { depth: 0, slots: 1 })
    }

    fn shrink_to(&mut self, cpu: Cpu, least: GrowingSize) -> Result<()> {
        let size = self.size_for(self.totals.filled).max(least);
        // Segments that have just grown early are not worth the work.
        if self.model.table_bytes(size) <= self.totals.bytes / 8 * 7 {
            let mut smaller = self.empty(size)?;
            smaller.pour(cpu, self)?;
            if smaller.file_bytes() < self.file_bytes() {
                *self = Self { allowance: self.allowance, ..smaller };
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn shrink_if_drained(&mut self, cpu: Cpu, was_filled: u64) {
        if (self.totals.filled..was_filled).contains(&(self.totals.capacity / DRAINED)) {
            // Without the memory for that, it stays as large as it is.
            _ = self.shrink(cpu);
        }
    }

    pub fn clear(&mut self) -> Result<()> {
        *self = Self { allowance: self.allowance, ..self.empty(self.start)? };
        Ok(())
    }

    /// The rate at which unknown keys match these very slots.
    pub fn fpr(&self, cpu: Cpu) -> f64 {
        let mut by_len = [0u64; 128];
        for (_, home) in self.homes() {
            let segment = self.segment(home);
            cpu.run(
                #[inline(always)]
                |cpu| {
                    segment.for_each(
                        cpu,
                        #[inline(always)]
                        |bucket, index, slot| {
                            let counts = !segment.is_redundant(cpu, bucket, index, slot);
                            by_len[usize::from(home.depth) + slot.len() as usize] +=
                                u64::from(counts);
                        },
                    )
                },
            );
        }
        let classes = (0..).zip(by_len).map(|(len, count)| libm::ldexp(count as f64, -len));
        (classes.sum::<f64>() / GrowingModel::CLASSES).min(1.0)
    }

    fn size_for(&self, entries: u64) -> GrowingSize {
        GrowingModel::size_for(entries).unwrap_or(self.start)
    }

    /// Like this one, but with no limit.
    fn empty(&self, size: GrowingSize) -> Result<Self> {
        Ok(Self {
            start: self.start.min(size),
            ..Self::new(self.model, size, self.copies.is_some())?
        })
    }

    fn pour(&mut self, cpu: Cpu, from: &GrowingTable<'_>) -> Result<()> {
        let mut entries = Vec::new();
        for (prefix, home) in from.homes() {
            from.segment(home).for_each(cpu, |bucket, _, slot| {
                if slot.tag != 0 && (slot.tail != SPENT || from.copies.is_none()) {
                    entries.push(Entry::of_slot(bucket, slot, prefix, home.depth.into()));
                }
            });
            entries.drain(..).try_for_each(|entry| self.add(cpu, entry, 1))?;
        }
        let mut copies = from.copies.iter().flat_map(|copies| copies.sorted());
        copies.try_for_each(|(entry, count)| self.add(cpu, entry, count))
    }
}
