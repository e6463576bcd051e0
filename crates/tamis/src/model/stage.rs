//! The sizes of the stages of a scalable filter.

use libm::{log2, round};

use super::BlockedModel;
use super::binomial::power;
use super::search::least;

/// Each stage may match at this share of the rate of the one before it.
const TIGHTENING: f64 = 0.875;

/// A part is smallest, for what it rejects, at a rate near 2^-7.
const RATE_BITS_PER_PART: f64 = 7.3;

/// A line with this many keys matches more often than any stage may.
const CROWDED_LINE: u64 = 128;

/// One stage of a [`Scalable`](crate::Scalable) filter: a few independent parts, each a blocked
/// filter with 8 hashes that holds all the stage's keys.
///
/// One blocked filter grows wasteful at low rates, and a classic one writes a cache line for each
/// hash. Several parts at a moderate rate each have neither fault.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StageModel {
    fpr: f64,
    pub parts: u32,
}

impl StageModel {
    pub const HASHES: usize = 8;

    /// Stage `index` of a chain. However many follow, their rates add up to less than `fpr`.
    pub fn new(fpr: f64, index: usize) -> Self {
        let fpr = fpr * (1.0 - TIGHTENING) * power(TIGHTENING, index as u64);
        Self { fpr, parts: (round(-log2(fpr) / RATE_BITS_PER_PART) as u32).max(1) }
    }

    /// The fewest lines for each part that hold so many keys, if a part can have that many.
    pub fn lines_for(self, keys: u64) -> Option<u32> {
        let range = (keys / CROWDED_LINE).max(1)..=keys.clamp(1, u32::MAX.into());
        least(range, |lines| self.holds(lines as u32, keys)).map(|lines| lines as u32)
    }

    /// The most keys that parts of so many lines hold. It is at least 1.
    pub fn capacity(self, lines: u32) -> u64 {
        let crowded = u64::from(lines) * CROWDED_LINE;
        least(2..=crowded, |keys| !self.holds(lines, keys)).unwrap_or(crowded) - 1
    }

    /// The mean rate with so many keys.
    pub fn fpr(self, lines: u32, keys: u64) -> f64 {
        power(part(lines).fpr(keys), self.parts.into())
    }

    fn holds(self, lines: u32, keys: u64) -> bool {
        // A new key that matches by chance is not counted, so more have come than the count says.
        let offered = (keys as f64 / (1.0 - self.fpr)) as u64;
        let (mean, deviation) = part(lines).mean_and_deviation(offered);
        power(mean + 3.0 * deviation, self.parts.into()) <= self.fpr
    }
}

fn part(lines: u32) -> BlockedModel {
    BlockedModel::new(lines, StageModel::HASHES as u32).expect("a part has at least one line")
}
