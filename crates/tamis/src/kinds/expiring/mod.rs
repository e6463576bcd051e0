//! A filter that forgets: a cuckoo table whose fingerprints carry the tick of their last add.

#[cfg(feature = "build")]
mod build;
mod clock;
mod later;
mod passes;
mod shape;
mod spare;
mod table;

use std::time::Duration;

use clock::{Clock, UNDATED};
use shape::{Place, Shape};
use table::StampTable;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::model::ExpiringModel;
use crate::tables::batch::{self, FEW_KEYS, Keys, Source};
use crate::{Detail, FormatError, Info, Insert, Key, KeyHash, Kind, Query, Result};

const HAS_SPARE: u64 = 1;

/// A filter in which a key matches for a [window](crate::Options::window) of time after its last
/// insert, and stops matching within a fourteenth of a window after that.
///
/// It never reads a clock: [`set_time`](Self::set_time) tells it the time. Its capacity is the most
/// distinct keys in any one window. A little beyond that it refuses new keys with
/// [`Error::Full`](crate::Error::Full), and never drops a live one. [`ExpiringModel`] gives its size
/// and rate.
///
/// ```
/// use std::time::Duration;
/// use tamis::{Expiring, KeyType, Options, prelude::*};
///
/// let minutes = |count: u64| Duration::from_secs(60 * count);
/// let options = Options::new(KeyType::Text).window(minutes(60));
/// let mut seen = Expiring::with_capacity(1000, &options)?;
/// seen.set_time(minutes(0))?;
/// assert_eq!(seen.insert_new_many(&["ant", "bee"])?, [true, true]);
/// seen.set_time(minutes(60))?;
/// assert!(!seen.insert_new("bee")?);
/// seen.set_time(minutes(65))?;
/// assert_eq!(seen.contains_many(&["ant", "bee"]), [false, true]);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expiring<'a> {
    core: Core,
    model: ExpiringModel,
    clock: Clock,
    main: StampTable<'a>,
    spare: Option<Box<StampTable<'a>>>,
}

impl<'a> Expiring<'a> {
    /// Its capacity, and the shape of its table.
    pub fn model(&self) -> ExpiringModel {
        self.model
    }

    /// How long a key matches after its last insert, at least.
    pub fn window(&self) -> Duration {
        Duration::from_nanos(self.clock.window)
    }

    /// The latest time that it has been told, or zero.
    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.clock.time)
    }

    /// Tells it the time since the Unix epoch, or since any other fixed moment, and forgets the keys
    /// that have expired by then. A time before the latest one counts as that one.
    ///
    /// Until the first call after it was made or opened, nothing expires, and the keys that are
    /// inserted wait for a time: they get that of the next call, even if the filter is saved first.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) for a time of 584 years or more, and
    /// [`Error::Memory`](crate::Error::Memory) if the table of a file cannot be copied. Nothing has
    /// then changed.
    pub fn set_time(&mut self, now: Duration) -> Result<()> {
        let later = self.clock.at(clock::nanoseconds("the time", now)?);
        let expiring = self.clock.expiring_by(later);
        if expiring.clone().chain([UNDATED]).any(|stamp| self.count(stamp) > 0) {
            self.own()?;
            for table in [&mut self.main].into_iter().chain(self.spare.as_deref_mut()) {
                expiring.clone().for_each(|stamp| table.drop_stamp(stamp));
                table.replace_stamp(UNDATED, later.stamp);
            }
            self.clock = later;
            self.drain_spare();
            self.core.keys = self.tables().map(|table| table.filled).sum();
        }
        self.clock = later;
        Ok(())
    }

    fn tables(&self) -> impl Iterator<Item = &StampTable<'a>> {
        [&self.main].into_iter().chain(self.spare.as_deref())
    }

    fn count(&self, stamp: u64) -> u64 {
        self.tables().map(|table| table.counts[stamp as usize]).sum()
    }

    /// The keys that certainly came within one window.
    fn keys_of_window(&self) -> u64 {
        self.tables().map(|table| table.filled).sum::<u64>() - self.count(self.clock.oldest())
    }

    #[inline]
    fn own(&mut self) -> Result<()> {
        self.main.own()?;
        self.spare.as_deref_mut().map_or(Ok(()), StampTable::own)
    }

    #[inline(always)]
    fn add_to_main(&mut self, place: Place, stamp: u64) -> bool {
        self.main.filled < self.model.held() && self.main.add(place, stamp)
    }

    /// Returns whether the key is new.
    #[inline(always)]
    fn insert_at(&mut self, place: Place, hash: KeyHash, accepted: usize) -> Result<bool> {
        if let Some(bit) = self.main.find(place) {
            self.main.restamp(bit, self.clock.stamp);
            return Ok(false);
        }
        if self.spare.is_none() && self.add_to_main(place, self.clock.stamp) {
            self.core.keys = self.core.keys.saturating_add(1);
            return Ok(true);
        }
        self.insert_with_spare(hash, accepted)
    }

    fn insert_hash(&mut self, hash: KeyHash, accepted: usize) -> Result<bool> {
        self.own()?;
        self.core.cpu.run(
            #[inline(always)]
            |_| self.insert_at(self.main.place(hash), hash, accepted),
        )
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

    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        self.main.contains_all(self.core.cpu, keys, answers);
        if let Some(spare) = &self.spare {
            let mut in_spare = vec![false; answers.len()];
            spare.contains_all(self.core.cpu, keys, &mut in_spare);
            answers.iter_mut().zip(in_spare).for_each(|(answer, found)| *answer |= found);
        }
    }
}

/// The answers are those at its [time](Expiring::time).
impl Query for Expiring<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        self.main.contains(hash) || self.spare.as_ref().is_some_and(|spare| spare.contains(hash))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

/// Every insert starts the key's window anew, whether or not the key is new.
impl Insert for Expiring<'_> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_new(key).map(drop)
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.insert_keys(keys, &mut [])
    }

    fn insert_new(&mut self, key: impl Key) -> Result<bool> {
        self.insert_hash(self.core.hasher.hash(key), 0)
    }

    fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
        self.insert_keys(keys, is_new)
    }

    /// It also forgets its time, so that one that was far too late does not last.
    fn clear(&mut self) -> Result<()> {
        (self.main, self.spare) = (StampTable::new(self.main.shape)?, None);
        (self.clock, self.core.keys) = (Clock::untold(self.clock.window, 0), 0);
        Ok(())
    }
}

impl<'a> Storable<'a> for Expiring<'a> {
    const KIND: Kind = Kind::Expiring;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let spare = self.spare.as_ref().map_or(0, |spare| spare.filled);
        info.expected_fpr = self.model.fpr_of_entries([self.main.filled, spare]);
        info.capacity = Some(self.model.capacity());
        info.is_past_capacity = self.keys_of_window() > self.model.capacity();
        let seconds = |time: Duration| match time.subsec_nanos() {
            0 => Detail::Count(time.as_secs()),
            _ => Detail::Number(time.as_secs_f64()),
        };
        info.details = vec![
            ("window_seconds", seconds(self.window())),
            ("time", Detail::Count(self.time().as_secs())),
            ("undated_keys", Detail::Count(self.count(UNDATED))),
            ("spare_keys", Detail::Count(spare)),
            ("buckets", Detail::Count(self.model.buckets())),
            ("fingerprint_bits", Detail::Count(self.model.fingerprint_bits().into())),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(HAS_SPARE * u64::from(self.spare.is_some()));
        let (model, Clock { window, time, .. }) = (self.model, self.clock);
        let values =
            [window, time, model.capacity(), model.buckets(), model.fingerprint_bits().into()];
        values.into_iter().for_each(|value| encoder.parameter(value));
        self.tables().for_each(|table| table.encode(encoder));
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let has_spare = decoder.flags(HAS_SPARE)? != 0;
        let clock = Clock::untold(decoder.parameter()?, decoder.parameter()?);
        FormatError::unless(clock.window > 0, "its window is empty")?;
        let (capacity, buckets) = (decoder.parameter()?, decoder.parameter()?);
        let bits = decoder.parameter()?.try_into().unwrap_or(u32::MAX);
        let model = ExpiringModel::stored(capacity, buckets, bits);
        let model = model.ok_or(FormatError::Damaged("no expiring filter has its shape"))?;
        let mut table = |more_bits| StampTable::decode(Shape::new(model, more_bits), decoder);
        let main = table(0)?;
        let spare =
            has_spare.then(|| table(ExpiringModel::SPARE_BITS).map(Box::new)).transpose()?;
        Ok(Self { core, model, clock, main, spare })
    }
}
