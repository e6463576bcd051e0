//! The public names of this layer.

pub use super::{AddressRange, Key, KeyHasher, KeyRef, TextRules};
