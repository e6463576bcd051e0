//! Takes a run of keys through the stages, one part at a time, so that every pass is pipelined.

use super::stage::Stage;
use crate::Result;
use crate::machine::lanes::{GROUP, Hashes, bit_mask, set_bits};
use crate::machine::simd::Cpu;
use crate::tables::batch::Source;

/// The keys that go through the stages together.
pub(super) const CHUNK: usize = 16 * GROUP;

/// Up to [`CHUNK`] keys, and which of them are still open: neither found nor added.
pub(super) struct Chunk {
    cpu: Cpu,
    hashes: [Hashes; CHUNK / GROUP],
    /// In ascending order.
    open: [u16; CHUNK],
    open_count: usize,
}

impl Chunk {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            hashes: std::array::from_fn(|_| Hashes::new()),
            open: [0; CHUNK],
            open_count: 0,
        }
    }

    /// Hashes the keys from `first` on, and opens them all.
    pub fn fill(&mut self, keys: &dyn Source, first: usize) {
        self.open_count = CHUNK.min(keys.len() - first);
        for (hashes, first) in self.hashes.iter_mut().zip((first..keys.len()).step_by(GROUP)) {
            keys.fill(self.cpu, first, hashes);
        }
        self.open.iter_mut().enumerate().for_each(|(key, open)| *open = key as u16);
    }

    pub fn open(&self) -> &[u16] {
        &self.open[..self.open_count]
    }

    /// Closes the keys that match the stage.
    pub fn sift(&mut self, stage: &Stage<'_>) {
        // The first part rejects nearly every other key, so only members cost more than one line.
        let (mut candidates, mut count) = (self.open, self.open_count);
        let mut matches = [false; CHUNK];
        for part in 0..stage.parts {
            if count == 0 {
                return;
            }
            let matches = &mut matches[..count];
            stage.query_part(self.cpu, part, &self.some(&candidates[..count]), matches);
            count = 0;
            for (group, matches) in matches.chunks(GROUP).enumerate() {
                for lane in set_bits(bit_mask(matches)) {
                    candidates[count] = candidates[group * GROUP + lane];
                    count += 1;
                }
            }
        }
        if count > 0 {
            let mut stays = [true; CHUNK];
            candidates[..count].iter().for_each(|&key| stays[usize::from(key)] = false);
            let mut kept = 0;
            for index in 0..self.open_count {
                let key = self.open[index];
                self.open[kept % CHUNK] = key;
                kept += usize::from(stays[usize::from(key) % CHUNK]);
            }
            self.open_count = kept;
        }
    }

    /// Adds open keys in order, no more than the stage has room for, and marks those that it did
    /// not match when their turn came.
    pub fn add(&mut self, stage: &mut Stage<'_>, is_new: &mut [bool; CHUNK]) -> Result<()> {
        let keys = &self.open[..stage.room().min(self.open_count as u64) as usize];
        let (mut in_all, mut in_part) = ([true; CHUNK], [true; CHUNK]);
        // A key that matches sets no new bit, so each part can take all the keys on its own.
        for part in 0..stage.parts {
            stage.set_part(self.cpu, part, &self.some(keys), &mut in_part[..keys.len()])?;
            in_all.iter_mut().zip(&in_part).for_each(|(all, part)| *all &= part);
        }
        keys.iter().zip(&in_all).for_each(|(&key, matched)| is_new[usize::from(key)] = !matched);
        stage.keys += in_all.iter().filter(|&&matched| !matched).count() as u64;
        let added = keys.len();
        self.open.copy_within(added..self.open_count, 0);
        self.open_count -= added;
        Ok(())
    }

    fn some<'a>(&'a self, keys: &'a [u16]) -> Selection<'a> {
        Selection { hashes: &self.hashes, keys }
    }
}

struct Selection<'a> {
    hashes: &'a [Hashes; CHUNK / GROUP],
    keys: &'a [u16],
}

impl Source for Selection<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn fill(&self, _: Cpu, first: usize, hashes: &mut Hashes) {
        for (lane, &key) in self.keys[first..].iter().take(GROUP).enumerate() {
            let key = usize::from(key) % CHUNK;
            hashes.set(lane, self.hashes[key / GROUP].get(key % GROUP));
        }
    }
}
