//! A partitioned Bloom filter over H3 hashes and its test bench, and the exact table of one hash.

#[cfg(feature = "h3")]
mod exact;
mod partitions;
mod shape;
#[cfg(feature = "h3")]
mod simulation;
mod stored;
mod tables;

#[cfg(feature = "h3")]
pub(crate) use exact::ExactTable;
pub(crate) use partitions::Partitions;
pub(crate) use shape::{Shape, check_key_bits, highest_fill};
#[cfg(feature = "h3")]
pub use simulation::Simulation;
