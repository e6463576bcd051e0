//! The time of a filter, and the stamps that stand for its ticks.

use std::time::Duration;

use crate::model::ExpiringModel;
use crate::{Error, Result};

/// A key lives in the tick of its last add, and in a window of ticks after that.
const LIVE_TICKS: u64 = ExpiringModel::TICKS + 1;

/// The stamp of a key that was added at an unknown time. It gets the next time that is told.
pub(super) const UNDATED: u64 = LIVE_TICKS;

/// Both times are in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    /// Above zero.
    pub window: u64,
    /// The latest that was told.
    pub time: u64,
    /// For new keys.
    pub stamp: u64,
}

pub(super) fn nanoseconds(what: &'static str, time: Duration) -> Result<u64> {
    let allowed = "below 584 years, which is 1.8e10 seconds";
    time.as_nanos().try_into().map_err(|_| Error::parameter(what, time, allowed))
}

impl Clock {
    /// One that has not been told how much later than `time` it is.
    pub fn untold(window: u64, time: u64) -> Self {
        Self { window, time, stamp: UNDATED }
    }

    /// After it has been told a time, which cannot take it back.
    pub fn at(self, time: u64) -> Self {
        let later = Self { time: self.time.max(time), ..self };
        Self { stamp: stamp_of(later.tick()), ..later }
    }

    /// The stamps that expire on the way to a later clock.
    pub fn expiring_by(self, later: Self) -> impl Iterator<Item = u64> + Clone {
        (self.tick() + 1..=later.tick()).take(LIVE_TICKS as usize).map(stamp_of)
    }

    /// The next stamp to expire. The others are all within one window.
    pub fn oldest(self) -> u64 {
        stamp_of(self.tick() + 1)
    }

    /// The later of two stamps that are dated.
    pub fn later(self, one: u64, other: u64) -> u64 {
        let ticks_left = |stamp: u64| (stamp + LIVE_TICKS - self.oldest()) % LIVE_TICKS;
        if ticks_left(one) > ticks_left(other) { one } else { other }
    }

    fn tick(self) -> u128 {
        u128::from(self.time) * u128::from(ExpiringModel::TICKS) / u128::from(self.window)
    }
}

fn stamp_of(tick: u128) -> u64 {
    (tick % u128::from(LIVE_TICKS)) as u64
}
