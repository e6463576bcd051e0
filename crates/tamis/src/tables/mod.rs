//! The data structures that kinds share.

pub(crate) mod batch;
pub(crate) mod counters;
pub(crate) mod h3;
pub(crate) mod key_set;
pub(crate) mod overrides;
pub(crate) mod packed;
pub(crate) mod peeling;
pub(crate) mod positions;
pub(crate) mod retrieval;
pub(crate) mod spill;
pub(crate) mod wire;
