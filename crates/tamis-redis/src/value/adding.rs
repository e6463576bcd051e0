//! Adds items for as long as there is room.

use tamis::Error;
use tamis::prelude::*;

use super::{Limit, Shared};
use crate::host::{Arg, Client, size_limit};
use crate::refusal::{Refusal, Result};

/// A filter is measured again after one key for so many of its bytes. The cost of measuring is then
/// spread thin for any kind, and little growth goes unseen.
const BYTES_PER_CREDIT: u64 = 512;
const LEAST_CREDIT: u64 = 64;

/// What becomes of an item that already matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Skipped,
    Counted,
}

/// Why an item was refused.
pub enum Stop {
    /// It does not scale, and has reached its capacity.
    Capacity,
    /// It has no room for another reason.
    Full(Refusal),
    /// It takes no items, or the server has no memory.
    Failed(Refusal),
}

pub struct Added {
    /// The first so many items are in, and have their answers.
    pub accepted: usize,
    /// Those that reached the filter. One that it refused may still have changed its bytes.
    pub tried: usize,
    pub stop: Option<Stop>,
}

impl Shared {
    /// Refuses all if one is not of the filter's key type, which the library would take as it stands.
    #[inline]
    pub fn check_items(&self, items: &[Arg]) -> Result {
        let hasher = self.filter.hasher();
        if hasher.is_verbatim() {
            return Ok(());
        }
        items.iter().zip(1..).try_for_each(|(item, number): (_, u64)| {
            let refusal =
                |fault| Refusal::because(format_args!("item {number} is refused: {fault}"));
            hasher.try_hash(item.bytes()).map(drop).map_err(refusal)
        })
    }

    /// How many new items may come before this is asked again.
    #[inline]
    fn room(&mut self, client: Client) -> std::result::Result<u64, Stop> {
        if self.credit == 0 {
            self.measured_bytes = self.filter.memory_bytes();
            self.credit = LEAST_CREDIT.max(self.measured_bytes / BYTES_PER_CREDIT);
        }
        if self.measured_bytes > size_limit() && !client.is_replay() {
            return Err(Stop::Full(Limit::refusal(self.measured_bytes)));
        }
        if self.profile.expansion > 0 {
            return Ok(self.credit);
        }
        match self.profile.capacity.saturating_sub(self.filter.key_count()) {
            0 => Err(Stop::Capacity),
            left => Ok(left.min(self.credit)),
        }
    }

    /// Adds the items up to the first that is refused, and writes whether each was added.
    #[inline]
    pub fn add(
        &mut self,
        items: &[Arg],
        repeats: Repeats,
        answers: &mut [bool],
        client: Client,
    ) -> Added {
        let mut done = 0;
        while done < items.len() {
            let len = match self.room(client) {
                Ok(room) => (items.len() - done).min(room as usize),
                // A repeat needs no room, but may start its window anew.
                Err(_) if repeats == Repeats::Skipped && self.filter.contains(&items[done]) => 1,
                Err(stop) => return Added { accepted: done, tried: done, stop: Some(stop) },
            };
            let (run, answers) = (&items[done..][..len], &mut answers[done..][..len]);
            self.credit -= len as u64;
            let outcome = match repeats {
                Repeats::Skipped => self.filter.insert_new_into(run, answers),
                Repeats::Counted => {
                    answers.fill(true);
                    self.filter.insert_many(run)
                }
            };
            if let Err(error) = outcome {
                let (accepted, tried, stop) = match error {
                    Error::Full { accepted, .. } | Error::Key { accepted, .. } => {
                        (accepted, accepted + 1, Stop::Full(error.into()))
                    }
                    // It does not say how far it came.
                    Error::Memory { .. } => (0, len, Stop::Failed(error.into())),
                    _ => (0, 0, Stop::Failed(error.into())),
                };
                return Added { accepted: done + accepted, tried: done + tried, stop: Some(stop) };
            }
            done += len;
        }
        Added { accepted: done, tried: done, stop: None }
    }
}
