//! Builds of the static kinds whose excluded keys arrive as a stream.
//!
//! Each such kind first makes a filter of its members, its *gate*. The stream goes through that,
//! and only the keys that pass it are kept for the rest of the build.

mod screening;
mod sift;

use std::fmt::Debug;

pub(crate) use screening::{Screening, Settled, bar, exclude_keys, exclude_range};
pub(crate) use sift::{Gate, RUN, sift};

use crate::{Filter, Result};

/// One kind's build, while the stream lasts.
pub(crate) trait Screener: Debug + Send + Sync {
    /// Without a gate every key passes.
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>);

    /// Called after each round of keys, when the gate may be replaced by one that passes fewer.
    fn review(&mut self) -> Result<()> {
        Ok(())
    }

    fn into_filter(self: Box<Self>) -> Result<Filter<'static>>;
}
