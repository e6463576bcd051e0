//! The data structures that kinds share.

pub(crate) mod batch;
pub(crate) mod counters;
pub(crate) mod h3;
#[cfg(feature = "build")]
pub(crate) mod key_set;
pub(crate) mod overrides;
pub(crate) mod packed;
pub(crate) mod peeling;
pub(crate) mod positions;
pub(crate) mod retrieval;
#[cfg(feature = "build")]
pub(crate) mod spill;
#[cfg(feature = "build")]
pub(crate) mod wire;
