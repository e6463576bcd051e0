//! Adaptors for the crates that Tamis is measured against.
//!
//! `scripts/bench` compiles this library with `target-cpu=native`. Machine code takes the flags of
//! the crate that instantiates it, so every function that returns a peer's [`Contender`] is
//! non-generic and `#[inline(never)]`.

#![cfg(feature = "peers")]

mod bloom;
mod exact;
mod fingerprint;
mod groups;
mod key;
mod limit;
mod names;
mod peeled;
mod resizing;
mod ribbon;

use tamis_race::{Built, Contender, Input, Keys, with_keys};

pub use bloom::{fastbloom, sbbf};
pub use exact::{clubcard, rust_cascade};
pub use fingerprint::{cuckoofilter, qfilter};
pub use groups::clubcard_in_groups;
pub use limit::{Hint, Lines, hash_only};
pub use names::{adblock, hash_set};
pub use peeled::{sux_vfilter, xorf_fuse8, xorf_xor8};
pub use resizing::{aleph, qfilter_growth, qfilter_resizing};
pub use ribbon::{pleat_homogeneous, pleat_standard, pleat_standard_unaided};

/// The instructions that the peers were compiled to assume.
pub const INSTRUCTIONS: &str = tamis_race::assumed_instructions!();
