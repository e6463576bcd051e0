//! Adaptors for the crates that Tamis is measured against, and the interface they share with it.
//!
//! `scripts/bench` compiles this library with `target-cpu=native`. Machine code takes the flags of
//! the crate that instantiates it, so every function that returns a peer's [`Contender`] is
//! non-generic and `#[inline(never)]`, and nothing here calls Tamis.

#![cfg(feature = "peers")]

mod bloom;
mod contender;
mod exact;
mod fingerprint;
mod key;
mod limit;
mod peeled;
mod resizing;
mod ribbon;

pub use bloom::{fastbloom, sbbf};
pub use contender::{Build, Built, Contender, Input, Keys};
pub use exact::{clubcard, rust_cascade};
pub use fingerprint::{cuckoofilter, qfilter};
pub use limit::{Hint, Lines, hash_only};
pub use peeled::{sux_vfilter, xorf_fuse8, xorf_xor8};
pub use resizing::{aleph, qfilter_resizing};
pub use ribbon::{pleat_homogeneous, pleat_standard, pleat_standard_unaided};

/// The widest vector instructions that the calling crate was compiled to assume.
#[macro_export]
macro_rules! assumed_instructions {
    () => {
        if cfg!(target_feature = "avx512f") {
            "AVX-512"
        } else if cfg!(target_feature = "avx2") {
            "AVX2"
        } else {
            "baseline"
        }
    };
}

/// The instructions that the peers were compiled to assume.
pub const INSTRUCTIONS: &str = assumed_instructions!();
