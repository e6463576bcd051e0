//! Bounds on the memory and the time that one filter can take.

use std::time::Duration;

use crate::host::{Client, size_limit};
use crate::refusal::{Refusal, Result};

/// A filter with a window is swept 14 times in each, so this keeps sweeps to a few percent of the time.
/// It allows two million keys a second at 1%.
const BYTES_PER_SECOND_OF_WINDOW: f64 = (4 << 20) as f64;

/// One command goes through at most so many times the size limit, which takes about a second.
const WORK: u64 = 4;
/// To rebuild a byte of a growing filter takes as long as to go through so many of another.
pub const REBUILD_COST: u64 = 32;

/// How many times the usual bounds are allowed, if any apply.
#[derive(Clone, Copy)]
pub struct Limit(Option<u64>);

impl Limit {
    pub const NONE: Self = Self(None);

    pub fn of(client: Client) -> Self {
        if client.is_replay() { Self::NONE } else { Self(Some(1)) }
    }

    /// For `RESTORE` and `LOADCHUNK`, which must be able to move a filter that has grown past the limit.
    pub fn of_dumps() -> Self {
        Self(Some(3))
    }

    pub fn allows_work(self, bytes: u64) -> bool {
        self.allows(bytes / WORK)
    }

    fn allows(self, bytes: u64) -> bool {
        self.0.is_none_or(|times| bytes <= times * size_limit())
    }

    pub fn check(self, bytes: u64) -> Result {
        if self.allows(bytes) { Ok(()) } else { Err(Self::refusal(bytes)) }
    }

    pub fn refusal(bytes: u64) -> Refusal {
        let limit = size_limit();
        Refusal::because(format_args!(
            "the filter takes {bytes} bytes, but tamis.max-filter-size is {limit}"
        ))
    }

    pub fn check_sweeps(self, bytes: u64, window: Duration) -> Result {
        let least = bytes as f64 / BYTES_PER_SECOND_OF_WINDOW;
        if self.0.is_none_or(|times| times as f64 * window.as_secs_f64() >= least) {
            return Ok(());
        }
        Err(Refusal::because(format_args!(
            "a filter of {bytes} bytes needs a window of at least {least:.3} s: lower the capacity"
        )))
    }
}
