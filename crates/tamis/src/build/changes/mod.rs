//! The rules for changing a filter by a list that may be wrong about it.

mod additions;
mod removals;

pub use additions::Additions;
