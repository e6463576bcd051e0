//! Builds of the static kinds whose excluded keys arrive as a stream.
//!
//! Each such kind first makes a filter of its members, its *gate*. The stream goes through that,
//! and only the keys that pass it are kept for the rest of the build.

mod screening;

use std::fmt::Debug;

pub(crate) use screening::{Screening, Settled, bar, exclude_keys, exclude_range};

use crate::Result;
use crate::tables::batch::Gate;

/// One kind's build, while the stream lasts.
pub(crate) trait Screener: Debug + Send + Sync {
    /// Without a gate every key passes.
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>);

    /// Called after each round of keys, when the gate may be replaced by one that passes fewer.
    fn review(&mut self) -> Result<()> {
        Ok(())
    }
}

/// A screener whose filter can be returned as an `F`.
pub(crate) trait Finish<F>: Screener {
    fn into_filter(self: Box<Self>) -> Result<F>;
}
