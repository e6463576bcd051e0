//! The public names of this layer.

pub use super::{AddressRange, CompoundKey, Key, KeyHasher, KeyRef, KeyShape, TextRules};
