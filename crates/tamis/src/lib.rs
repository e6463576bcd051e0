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
//! | [`Growing`] | [`Insert`], [`Remove`], [`Merge`], [`ExcludeLater`] | A key count that is not known |
//! | [`Scalable`] | [`Insert`] | The same, as a chain of Bloom filters |
//! | [`Expiring`] | [`Insert`] | The keys of the last hour, or of any other window |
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
//! # Features
//!
//! All are on by default. With none, the library opens [borrowed bytes](Stored::from_bytes) and
//! answers. A file or a job that needs a feature that is off is refused with an error that names it.
//!
//! | Feature | Gives |
//! |---|---|
//! | `build` | The constructors, [`KeySet`], [`Planner`], [`Builder`] and [`cluster`] |
//! | `threads` | Builds on all cores, with the same bytes as on one |
//! | `files` | [`Stored::open`], [`load`](Stored::load) and [`save`](Stored::save), [`Options::max_memory`], and huge pages |
//! | `unicode` | [`Options::normalize`], and builds of domain names. Without it, a file of names opens only as a [`Filter`], in which any name that is not ASCII matches |
//! | `foreign` | The kinds of other systems. It turns `build` on |
//! | `h3` | The kind [`H3`], and the exact rates, the analysis and the test bench of [`h3`] |
//!
//! # Stability
//!
//! A file opens in every later release, and gives the same answers there. The wording of messages and
//! the [`Planner`]'s pick may change in any release. A bad argument is an [`Error`], and not a panic,
//! unless the method says so.

#![warn(missing_docs, missing_debug_implementations, unnameable_types)]
// Many small helpers serve one feature alone. The build with all features finds what is really unused.
#![cfg_attr(
    not(all(
        feature = "threads",
        feature = "files",
        feature = "unicode",
        feature = "foreign",
        feature = "h3"
    )),
    allow(dead_code, unused_imports)
)]

// The layers, from the bottom up: see docs/architecture.md.
mod base;
mod machine;

mod file;
mod key;
pub mod model;

pub mod lists;
mod options;

mod tables;

mod kinds;

mod filter;

#[cfg(feature = "build")]
mod build;
pub mod h3;

pub use base::{
    Ability, Advice, Error, FORMAT_VERSION, FormatError, Interface, InvalidKey, InvalidRange,
    Kernel, KeyHash, KeyType, Kind, Layout, Result, Setting, ValueType, parse_duration,
};
#[cfg(feature = "build")]
pub use build::builder::{Builder, ExclusionBuilder, RuleReport};
#[cfg(feature = "build")]
pub use build::changes::Additions;
#[cfg(feature = "build")]
pub use build::cluster;
#[cfg(feature = "build")]
pub use build::diff::{Diff, DiffList, Differ};
#[cfg(feature = "build")]
pub use build::planner::{Candidate, Plan, Planner, Prefer};
pub use file::exports::*;
pub use filter::Filter;
pub use key::exports::*;
// The type of each kind, the traits of filters, and what those take and give.
pub use kinds::exports::*;
pub use model::zipf_cost;
pub use options::{OnConflict, Options};
#[cfg(feature = "build")]
pub use tables::key_set::KeySet;

/// The traits that carry the filters' methods: `use tamis::prelude::*`.
pub mod prelude {
    pub use crate::{ExcludeLater, Insert, Merge, Query, Remove, Sift, Stored};
}

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
