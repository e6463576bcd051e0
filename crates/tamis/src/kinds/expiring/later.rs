//! Answers for a later time, without a sweep.

use std::time::Duration;

use super::Expiring;
use super::shape::STAMP_MASK;
use crate::KeyHash;

impl Expiring<'_> {
    /// Whether a hash would match after `set_time(now)`; or `None` if no key expires by then.
    pub(crate) fn matcher_at(&self, now: Duration) -> Option<impl Fn(KeyHash) -> bool> {
        let later = self.clock.at(now.as_nanos().try_into().unwrap_or(u64::MAX));
        let stamps = self.clock.expiring_by(later).filter(|&stamp| self.count(stamp) > 0);
        let expired = stamps.fold(0u16, |expired, stamp| expired | 1 << stamp);
        (expired != 0).then_some(move |hash| {
            self.tables().any(|table| {
                let slot = table.find(table.place(hash)).map(|bit| table.slot(bit));
                slot.is_some_and(|slot| expired >> (slot & STAMP_MASK) & 1 == 0)
            })
        })
    }
}
