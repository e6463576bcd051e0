//! The second table, for the keys that come while a burst waits for the end of its last tick.
//!
//! A window and a tick can have twice the capacity, although no window has more. Room for that at
//! all times would double every filter, so it is there only while it is needed.

use super::Expiring;
use super::shape::{Place, SLOTS, STAMP_BITS, STAMP_MASK, Shape};
use super::table::StampTable;
use crate::model::ExpiringModel;
use crate::{Error, KeyHash, Result};

impl Expiring<'_> {
    /// Adds a key that does not match the main table, and returns whether it is new.
    #[cold]
    pub(super) fn insert_with_spare(&mut self, hash: KeyHash, accepted: usize) -> Result<bool> {
        let stamp = self.clock.stamp;
        if let Some(spare) = &mut self.spare
            && let Some(bit) = spare.find(spare.place(hash))
        {
            spare.restamp(bit, stamp);
            return Ok(false);
        }
        if !(self.add_to_main(self.main.place(hash), stamp) || self.add_to_spare(hash)?) {
            let reason =
                "more keys came within one window than its capacity, so build it with a larger one";
            return Err(Error::Full { keys: self.core.keys, accepted, reason });
        }
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(true)
    }

    fn add_to_spare(&mut self, hash: KeyHash) -> Result<bool> {
        let capacity = self.model.capacity();
        if self.keys_of_window() >= capacity {
            return Ok(false);
        }
        let spare = match &mut self.spare {
            Some(spare) => spare,
            none => none
                .insert(StampTable::new(Shape::new(self.model, ExpiringModel::SPARE_BITS))?.into()),
        };
        Ok(spare.filled < capacity && spare.add(spare.place(hash), self.clock.stamp))
    }

    /// Moves what there is room for into the main table, and frees the spare once it is empty.
    pub(super) fn drain_spare(&mut self) {
        let Some(mut spare) = self.spare.take() else { return };
        for index in 0..SLOTS * spare.shape.buckets {
            let (bucket, bit) = (index / SLOTS, index * u64::from(spare.shape.width));
            let slot = spare.slot(bit);
            let (fingerprint, stamp) =
                (slot >> STAMP_BITS >> ExpiringModel::SPARE_BITS, slot & STAMP_MASK);
            if fingerprint == 0 {
                continue;
            }
            let place = Place {
                buckets: [bucket, self.main.shape.other(bucket, fingerprint)],
                fingerprint,
            };
            match self.main.find(place) {
                Some(same) => {
                    let later = self.clock.later(stamp, self.main.slot(same) & STAMP_MASK);
                    self.main.restamp(same, later);
                }
                None if self.add_to_main(place, stamp) => {}
                None => continue,
            }
            spare.take(bit);
        }
        self.spare = Some(spare).filter(|spare| spare.filled > 0);
    }
}
