//! Jobs that know every key that will ever be asked.

use std::ops::Range;

use super::Planner;
use crate::{Ability, Error, KeyType, Kind, Result};

impl Planner {
    /// Makes a [build](Self::builder) exclude every integer of the range that is not a member, after
    /// any other excluded keys. The kind must be static, and the key type `U64` or `Ip`, where
    /// `0..1 << 32` is all of IPv4.
    ///
    /// ```
    /// use tamis::{KeyType, Options, Planner, prelude::*};
    ///
    /// let mut ports = Planner::new(&Options::new(KeyType::U64)).universe(0..1 << 16).builder()?;
    /// ports.insert_many(&[22, 443])?;
    /// let filter = ports.finish()?;
    /// assert_eq!((0..1 << 16).filter(|&port| filter.contains(port)).count(), 2);
    /// # Ok::<(), tamis::Error>(())
    /// ```
    pub fn universe(mut self, integers: Range<u64>) -> Self {
        self.universe = Some(integers);
        self.need(Ability::Exclude)
    }

    /// Like [`Options::closed_universe`](crate::Options::closed_universe), but it refuses a job for
    /// kinds that change, on which that has no effect.
    pub fn closed_universe(mut self, closed: bool) -> Self {
        (self.is_closed, self.options.closed_universe) = (closed, closed);
        self
    }

    pub(crate) fn universe_len(&self) -> u64 {
        self.universe.as_ref().map_or(0, |integers| integers.end.saturating_sub(integers.start))
    }

    pub(super) fn check_universes(&self, kinds: &[Kind]) -> Result<()> {
        let streams = kinds.iter().any(|kind| !kind.can(Ability::Remove));
        if self.is_closed && !streams {
            return Err(self.not_static("have a closed universe"));
        }
        let Some(integers) = &self.universe else { return Ok(()) };
        match self.options.hasher().key_type() {
            _ if !streams => Err(self.not_static("can scan a universe")),
            KeyType::Ip if integers.end > 1 << 32 => {
                let what = "the end of a universe of IPv4 addresses";
                Err(Error::parameter(what, integers.end, "at most 2^32"))
            }
            key_type if key_type.is_numeric() => Ok(()),
            other => {
                let what = "the key type for a universe of numbers";
                Err(Error::parameter(what, other.name(), "u64 or ip"))
            }
        }
    }
}
