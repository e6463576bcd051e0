//! The reports of filters that set bits.

use super::rules::rate_unless;
use super::{Figure, Report, RequestError};
use crate::model::{BlockedModel, BloomModel, blocked_mixture_fpr};
use crate::{Error, Layout, Result};

/// A Bloom filter that is sized for a rate, or has a given table.
///
/// ```
/// use tamis::model::report::{BloomRequest, RequestError};
///
/// let mut request = BloomRequest::new(100);
/// (request.bits, request.hashes) = (Some(1024), Some(7));
/// let report = request.report()?;
/// assert!(report.number("fpr") > report.number("classic_fpr"));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BloomRequest {
    /// The number of keys.
    pub keys: u64,
    /// The rate to size the table for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The size of the table, in place of `fpr`. It needs `hashes`.
    pub bits: Option<u64>,
    /// The bits that each key sets: by default as many as make the table smallest.
    pub hashes: Option<u32>,
    /// Whether the hashes share the array or have a part each.
    pub layout: Layout,
}

impl BloomRequest {
    /// The layout unless one is asked for.
    pub const DEFAULT_LAYOUT: Layout = Layout::Shared;

    /// A request for so many keys, with every default.
    pub fn new(keys: u64) -> Self {
        Self { keys, fpr: None, bits: None, hashes: None, layout: Self::DEFAULT_LAYOUT }
    }

    /// Its own figures are `classic_fpr`, the textbook's approximation, `hashes`, `layout` and
    /// `fill`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, fpr, bits, hashes, layout } = *self;
        let fpr = rate_unless(fpr, "bits", bits)?;
        let model = match (bits, hashes) {
            (Some(bits), Some(hashes)) => BloomModel::new(bits, hashes, layout)?,
            (Some(_), None) => return Err(RequestError::Missing("hashes")),
            (None, Some(hashes)) => BloomModel::for_rate_with_hashes(keys, fpr, hashes, layout)?,
            (None, None) => BloomModel::for_rate(keys, fpr, layout)?,
        };
        let own = [
            ("classic_fpr", model.classic_fpr(keys).into()),
            ("hashes", model.hashes().into()),
            ("layout", Figure::Text(model.layout().name())),
            ("fill", model.fill(keys).into()),
        ];
        Ok(Report::of_filter(keys, model.bits(), model.fpr(keys), &own))
    }
}

/// A blocked Bloom filter that is sized for a rate, or has a given table.
///
/// ```
/// use tamis::model::report::{BlockedRequest, RequestError};
///
/// let mut request = BlockedRequest::new(1000);
/// (request.bits, request.hashes) = (Some(10_000), Some(7));
/// assert_eq!(request.report()?.count("blocks"), Some(19));
/// request.must_be_buildable = true;
/// assert!(request.report().is_err(), "a block has no 7 equal lanes");
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockedRequest {
    /// The number of keys.
    pub keys: u64,
    /// The rate to size the table for: by default [`DEFAULT_FPR`](super::DEFAULT_FPR).
    pub fpr: Option<f64>,
    /// The size of the table, in place of `fpr`. It needs `hashes`, and is rounded down to whole
    /// blocks.
    pub bits: Option<u64>,
    /// The bits that each key sets. It needs `bits`: a table that is sized for a rate picks its own.
    pub hashes: Option<u32>,
    /// The size of a block. Any but the default needs `bits`.
    pub block_bits: u32,
    /// Whether to refuse a shape that no [`BlockedModel`] has. Off by default.
    pub must_be_buildable: bool,
}

impl BlockedRequest {
    /// The size of a block unless one is asked for, and the only size that can be built.
    pub const DEFAULT_BLOCK_BITS: u32 = 512;

    /// A request for so many keys, with every default.
    pub fn new(keys: u64) -> Self {
        let block_bits = Self::DEFAULT_BLOCK_BITS;
        Self { keys, fpr: None, bits: None, hashes: None, block_bits, must_be_buildable: false }
    }

    /// Its own figures are `layout`; `shared_fpr`, for hashes that range over the whole block;
    /// `unblocked_fpr`, `hashes` and `blocks`. `fpr` is that of a filter with lanes if the shape
    /// can be built, and otherwise `shared_fpr`.
    pub fn report(&self) -> Result<Report, RequestError> {
        let Self { keys, fpr, bits, hashes, block_bits, must_be_buildable } = *self;
        let fpr = rate_unless(fpr, "bits", bits)?;
        let (bits, hashes) = match (bits, hashes) {
            (Some(bits), Some(hashes)) => (bits, hashes),
            (Some(_), None) => return Err(RequestError::Missing("hashes")),
            (None, None) if block_bits == Self::DEFAULT_BLOCK_BITS => {
                BlockedModel::for_rate(keys, fpr).map(|model| (model.bits(), model.hashes()))?
            }
            (None, _) => return Err(RequestError::Missing("bits")),
        };
        let in_lanes = match self.in_lanes(bits, hashes) {
            Err(error) if must_be_buildable => return Err(error.into()),
            model => model.ok(),
        };
        let shared_fpr = blocked_mixture_fpr(bits, block_bits, hashes, keys)?;
        let blocks = bits / u64::from(block_bits);
        let bits = blocks * u64::from(block_bits);
        let (layout, fpr) = match in_lanes {
            Some(model) => (Layout::Partitioned, model.fpr(keys)),
            None => (Layout::Shared, shared_fpr),
        };
        let own = [
            ("layout", Figure::Text(layout.name())),
            ("shared_fpr", shared_fpr.into()),
            ("unblocked_fpr", BloomModel::new(bits, hashes, Layout::Shared)?.fpr(keys).into()),
            ("hashes", hashes.into()),
            ("blocks", blocks.into()),
        ];
        Ok(Report::of_filter(keys, bits, fpr, &own))
    }

    fn in_lanes(&self, bits: u64, hashes: u32) -> Result<BlockedModel> {
        let line = Self::DEFAULT_BLOCK_BITS;
        if self.block_bits != line {
            return Err(Error::parameter("the bits in a block", self.block_bits, line));
        }
        let blocks = u32::try_from(bits / u64::from(line))
            .map_err(|_| Error::parameter("the bits of a blocked filter", bits, "below 2^41"))?;
        BlockedModel::new(blocks, hashes)
    }
}
