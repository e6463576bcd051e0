//! Small, fast filters that answer "is this key in the set?", and can be told which keys must
//! never match.
//!
//! ```
//! use tamis::{KeyType, Options, Ribbon, prelude::*};
//!
//! let filter = Ribbon::build(&["ant", "bee"], &Options::new(KeyType::Text).fpr(1e-6))?;
//! assert!(filter.contains("bee") && !filter.contains("cat"));
//! # Ok::<(), tamis::Error>(())
//! ```
//!
//! A member always matches. Any other key matches at the rate asked for, or less often.
//!
//! | Type | Changes after the build | For |
//! |---|---|---|
//! | [`Ribbon`] | none | The smallest filter at any rate |
//! | [`Exact`] | none | Members, plus keys that must never match |
//! | [`Ranges`] | none | Ranges of IP addresses, with no false positive |
//! | [`Cascade`] | none | Three Bloom layers, fitted to known negatives |
//! | [`Fuse`], [`Xor`] | none | Fast static queries |
//! | [`Blocked`] | [`Insert`], [`Merge`] | The fastest: one cache line per key |
//! | [`Bloom`] | [`Insert`], [`Merge`] | The classic |
//! | [`Scalable`] | [`Insert`] | A key count that is not known |
//! | [`H3`] | [`Insert`], [`Merge`] | The Bloom filter of hardware: see [`h3`] |
//! | [`Cuckoo`], [`Counting`] | [`Insert`], [`Remove`], [`Merge`] | Changing sets |
//! | [`Guarded`] | [`Insert`], [`Remove`], [`ExcludeLater`] | Changing sets, plus keys that must never match |
//! | [`Seesaw`] | [`Insert`], [`Remove`], [`ExcludeLater`] | Changing sets whose costly negatives should seldom match |
//! | [`Autoscaling`] | [`Insert`], [`Remove`] | Fixed memory under overload. It alone can miss members |
//! | [`Parquet`], [`Guava`], [`Spark`], [`Dcso`] | [`Insert`], [`Merge`] | Other systems' files: [`Filter::import`], [`Filter::export`] |
//! | [`Mlbf`] | none | Mozilla's filter cascades, imported |
//!
//! [`Filter`] holds whichever kind a file contains. [`Query::contains_many`] is the tuned way to
//! ask, [`Planner`] picks a kind for a job, and its [`Builder`] takes keys that arrive as a stream.
//! [`lists`] reads blocklists and address feeds as they are published.
//!
//! # Stability
//!
//! A file opens in every later release, and gives the same answers there. Items that these pages do
//! not show serve the `tamis` command and the Python package, and may change in any release, as may
//! the wording of messages and the [`Planner`]'s pick. A bad argument is an [`Error`], and not a
//! panic, unless the method says so.

#![warn(missing_docs, missing_debug_implementations, unnameable_types)]

// First, because `filter` uses its macros.
#[macro_use]
mod registry;

mod ability;
mod batch;
mod budget;
mod builder;
pub mod cluster;
mod counters;
mod error;
mod exclusions;
mod filter;
mod format;
pub mod h3;
mod info;
mod key;
mod key_set;
mod kinds;
pub mod lists;
pub mod model;
mod names;
mod options;
mod packed;
mod peeling;
mod planner;
mod positions;
mod retrieval;
#[allow(unsafe_code)]
mod simd;
mod spill;
#[allow(unsafe_code)]
mod storage;
mod stored;
mod streamed;
mod subdomains;
mod traits;
mod tuning;
mod workers;

pub use ability::Ability;
pub use builder::{Builder, ExclusionBuilder, RuleReport};
pub use error::{Error, Result};
pub use exclusions::{Exclusions, zipf_cost};
#[doc(hidden)]
pub use format::write_atomically;
pub use format::{Checksum, FORMAT_VERSION, FormatError};
pub use info::{Detail, Info};
pub use key::{
    AddressRange, InvalidKey, InvalidRange, Key, KeyHash, KeyHasher, KeyRef, KeyType, TextRules,
};
pub use key_set::KeySet;
pub use kinds::blocked::SharedBlocked;
pub use kinds::bloom::SharedBloom;
pub use kinds::foreign::ValueType;
pub use options::{OnConflict, Options};
pub use planner::{Candidate, Plan, Planner, Prefer};
// `Kind`, `Filter`, and the type of each kind.
pub use registry::*;
pub use simd::Kernel;
pub use stored::Stored;
pub use traits::{ExcludeLater, Insert, Merge, Query, Remove};
pub use tuning::{Layout, Setting};

/// The traits that carry the filters' methods: `use tamis::prelude::*`.
pub mod prelude {
    pub use crate::{ExcludeLater, Insert, Merge, Query, Remove, Stored};
}

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
