//! The mathematics of H3 hashes: matrices over GF(2), their ranks and their rate.

#[cfg(feature = "h3")]
mod analysis;
#[cfg(feature = "h3")]
mod completion;
mod field;
mod fill;
mod generate;
#[cfg(feature = "h3")]
mod injective;
mod matrices;
#[cfg(feature = "h3")]
mod measurement;
mod members;
mod rank;
#[cfg(feature = "h3")]
mod rate;

#[cfg(feature = "h3")]
pub use analysis::{Analysis, Flaw};
#[cfg(feature = "h3")]
pub(crate) use completion::Completion;
pub(crate) use fill::fill;
pub use generate::Dependence;
#[cfg(feature = "h3")]
pub(crate) use generate::check_shape as check_uniform_shape;
#[cfg(feature = "h3")]
pub(crate) use injective::MemberSet;
pub use matrices::Matrices;
#[cfg(feature = "h3")]
pub(crate) use measurement::MatchCount;
#[cfg(feature = "h3")]
pub use measurement::Measurement;
pub(crate) use members::{Random, RandomMembers};

use crate::base::{LIMBS, MAX_KEY_BITS};

/// The widest output of a hash, y.
pub const MAX_HASH_BITS: u32 = 32;

/// The most hashes, k. The exact rate is a sum over all 2^k subsets of them.
pub const MAX_HASHES: u32 = 20;

/// The most members that a hash without collisions is sought for. The search takes every pair of
/// them, and the hash has a table that grows as fast.
pub const MAX_EXACT_MEMBERS: u64 = 1 << 15;

/// A key, or a column of a matrix, with its lowest word first.
type Vector = [u64; LIMBS];

/// A word whose lowest `bits` bits are set, or all of them.
#[inline(always)]
pub(crate) const fn low_bits(bits: u32) -> u64 {
    if bits >= 64 { u64::MAX } else { (1 << bits) - 1 }
}
