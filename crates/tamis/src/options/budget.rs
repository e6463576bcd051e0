//! A limit on the size, and the estimates that are held against it.

use crate::base::MIN_FPR;
use crate::{Error, Result};

/// A limit on the whole file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Budget {
    Bytes(u64),
    BitsPerKey(f64),
}

/// What a kind's model says of a build.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// The size of the file: exact where the model decides it, and otherwise a close upper bound.
    pub bytes: u64,
    /// The rate for unknown keys, when the filter holds all its keys.
    pub fpr: f64,
}

/// The keys of a build. For a kind that takes adds, `keys` is the capacity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub keys: u64,
    pub excluded: u64,
}

impl Budget {
    pub fn check(self) -> Result<()> {
        match self {
            Self::BitsPerKey(bits) if !(bits > 0.0 && bits.is_finite()) => {
                Err(Error::parameter("the bits per key", bits, "a positive number"))
            }
            _ => Ok(()),
        }
    }

    pub fn bytes(self, keys: u64) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::BitsPerKey(bits) => (bits * keys as f64 / 8.0) as u64,
        }
    }
}

/// The lowest rate that `fits`, given that `highest` does.
pub(crate) fn lowest_rate(highest: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let (mut too_low, mut enough) = (MIN_FPR, highest);
    while enough > too_low * 1.0001 {
        let middle = (too_low * enough).sqrt();
        *(if fits(middle) { &mut enough } else { &mut too_low }) = middle;
    }
    enough
}
