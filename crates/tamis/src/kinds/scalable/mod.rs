//! A chain of Bloom filters that grows with its keys.

#[cfg(feature = "build")]
mod build;
mod chunk;
mod growth;
mod stage;

use chunk::{CHUNK, Chunk};
use stage::Stage;

use super::{Core, Storable};
use crate::base::check_fpr;
use crate::file::format::{Decoder, Encoder};
use crate::tables::batch::{self, FEW_KEYS, Keys, Source};
use crate::{Detail, Error, FormatError, Info, Insert, Key, KeyHash, Kind, Query, Result};

/// A filter for an unknown number of keys: it grows, and keeps its rate at any size.
///
/// When its newest stage is full it adds a larger one with a lower rate. A key that already
/// matches takes no room. Once the file would pass [`Options::max_memory`](crate::Options::max_memory), a new key is refused
/// with [`Error::Full`].
///
/// ```
/// use tamis::{KeyType, Options, Scalable, prelude::*};
///
/// let mut seen = Scalable::with_capacity(0, &Options::new(KeyType::Text).fpr(1e-9))?;
/// let mut is_new = [false; 3];
/// seen.insert_new_into(&["ant", "bee", "ant"], &mut is_new)?;
/// assert_eq!(is_new, [true, true, false]);
/// assert!(seen.contains("bee") && !seen.contains("cat"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scalable<'a> {
    core: Core,
    fpr: f64,
    /// `u64::MAX` if there is no limit.
    max_bytes: u64,
    /// Oldest first, and never empty.
    stages: Vec<Stage<'a>>,
}

impl<'a> Scalable<'a> {
    /// Adds a key, and returns whether it is new: whether it did not match before. A repeat is
    /// never taken for new, and a new key is taken for a repeat at the filter's rate.
    pub fn insert_new(&mut self, key: impl Key) -> Result<bool> {
        self.insert_hash(self.core.hasher.hash(key), 0)
    }

    /// Does [`insert_new`](Self::insert_new) for each key in order, several times faster, and
    /// writes the answers into `is_new`. After [`Error::Full`], the keys that were `accepted` have
    /// their answers, and the rest are neither added nor answered.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    pub fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
        self.insert_keys(keys, is_new)
    }

    /// `is_new` may be empty.
    fn insert_keys<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        if keys.len() >= FEW_KEYS {
            return self.insert_all(&Keys { hasher: self.core.hasher, keys }, is_new);
        }
        for (index, key) in keys.iter().enumerate() {
            let new = self.insert_hash(self.core.hasher.hash(key), index)?;
            is_new.get_mut(index).into_iter().for_each(|answer| *answer = new);
        }
        Ok(())
    }

    fn insert_hash(&mut self, hash: KeyHash, accepted: usize) -> Result<bool> {
        let (cpu, is_new) = (self.core.cpu, !self.has(hash));
        if is_new {
            let stage = self.stage_with_room(accepted)?;
            stage.set(cpu, hash)?;
            stage.keys += 1;
        }
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(is_new)
    }

    fn insert_all(&mut self, keys: &dyn Source, is_new: &mut [bool]) -> Result<()> {
        let (mut chunk, mut answers) = (Chunk::new(self.core.cpu), is_new.chunks_mut(CHUNK));
        for first in (0..keys.len()).step_by(CHUNK) {
            chunk.fill(keys, first);
            let (count, mut is_new) = (chunk.open().len(), [false; CHUNK]);
            let outcome = self.insert_chunk(&mut chunk, first, &mut is_new);
            let done = chunk.open().first().map_or(count, |&refused| refused.into());
            self.core.keys = self.core.keys.saturating_add(done as u64);
            if let Some(answers) = answers.next() {
                answers[..done].copy_from_slice(&is_new[..done]);
            }
            outcome?;
        }
        Ok(())
    }

    fn insert_chunk(
        &mut self,
        chunk: &mut Chunk,
        first: usize,
        is_new: &mut [bool; CHUNK],
    ) -> Result<()> {
        self.stages.iter().rev().skip(1).for_each(|stage| chunk.sift(stage));
        loop {
            // Adding a key finds a repeat too, but only sifting does so without needing room.
            if chunk.open().len() as u64 > self.newest().room() {
                chunk.sift(self.newest());
            }
            let Some(&next) = chunk.open().first() else { return Ok(()) };
            chunk.add(self.stage_with_room(first + usize::from(next))?, is_new)?;
        }
    }

    fn newest(&mut self) -> &mut Stage<'a> {
        self.stages.last_mut().expect("a chain has a stage")
    }

    fn stage_with_room(&mut self, accepted: usize) -> Result<&mut Stage<'a>> {
        if self.newest().room() == 0 {
            let Some(stage) = growth::next(&self.stages, self.fpr, self.max_bytes)? else {
                let reason = "it has reached its memory limit; allow more memory or a higher rate";
                return Err(Error::Full { keys: self.distinct_keys(), accepted, reason });
            };
            self.stages.push(stage);
        }
        Ok(self.newest())
    }

    fn distinct_keys(&self) -> u64 {
        self.stages.iter().map(|stage| stage.keys).sum()
    }

    fn has(&self, hash: KeyHash) -> bool {
        self.core.cpu.run(
            #[inline(always)]
            move |cpu| {
                // Newest first, since that stage is the largest.
                for stage in self.stages.iter().rev() {
                    if stage.has(cpu, hash) {
                        return true;
                    }
                }
                false
            },
        )
    }

    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        let mut chunk = Chunk::new(self.core.cpu);
        for (index, answers) in answers.chunks_mut(CHUNK).enumerate() {
            chunk.fill(keys, index * CHUNK);
            self.stages.iter().rev().for_each(|stage| chunk.sift(stage));
            answers.fill(true);
            chunk.open().iter().for_each(|&key| answers[usize::from(key)] = false);
        }
    }
}

impl Query for Scalable<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.has(self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Scalable<'_> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_new(key).map(drop)
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.insert_keys(keys, &mut [])
    }

    fn insert_new(&mut self, key: impl Key) -> Result<bool> {
        Scalable::insert_new(self, key)
    }

    fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        Scalable::insert_new_into(self, keys, is_new)
    }

    fn clear(&mut self) -> Result<()> {
        self.stages[0].clear()?;
        self.stages.truncate(1);
        self.core.keys = 0;
        Ok(())
    }
}

impl<'a> Storable<'a> for Scalable<'a> {
    const KIND: Kind = Kind::Scalable;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let rates = self.stages.iter().map(|stage| stage.fpr(self.core.cpu));
        info.expected_fpr = rates.fold(0.0, |any, rate| any + (1.0 - any) * rate);
        info.capacity = Some(self.stages.iter().map(|stage| stage.capacity).sum());
        info.details = vec![
            ("stages", Detail::Count(self.stages.len() as u64)),
            ("distinct_keys", Detail::Count(self.distinct_keys())),
        ];
        if self.max_bytes < u64::MAX {
            info.details.push(("max_memory", Detail::Count(self.max_bytes)));
        }
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.stages.len() as u64);
        encoder.parameter(self.max_bytes);
        self.stages.iter().for_each(|stage| stage.encode(encoder));
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let fpr = core.target_fpr.filter(|&fpr| check_fpr(fpr).is_ok());
        let fpr = fpr.ok_or(FormatError::Damaged("its rate is out of range"))?;
        let (count, max_bytes) = (decoder.parameter()?, decoder.parameter()?);
        let is_chain = (1..=growth::MAX_STAGES as u64).contains(&count);
        FormatError::unless(is_chain, "no chain has its number of stages")?;
        let stages = (0..count as usize).map(|index| Stage::decode(index, decoder));
        Ok(Self { core, fpr, max_bytes, stages: stages.collect::<Result<_, _>>()? })
    }
}
