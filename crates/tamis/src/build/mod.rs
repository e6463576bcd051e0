//! Plans a job, and runs it.

pub(crate) mod builder;
pub(crate) mod changes;
pub mod cluster;
pub(crate) mod diff;
pub(crate) mod planner;
mod suffixes;
