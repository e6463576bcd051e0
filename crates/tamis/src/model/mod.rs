//! The mathematics of filters: rates, sizes and bounds. Nothing here knows a filter's memory.
//!
//! Filters size themselves from these functions, so they use only arithmetic that gives the same
//! bits on every processor. A [`Planner`](crate::Planner) gives the size and rate of any kind from
//! them. Use a model itself to study one shape, which a constructor refuses if no filter can have it.
//!
//! | Kinds | Model |
//! |---|---|
//! | `bloom`, `counting` | [`BloomModel`] |
//! | `blocked` | [`BlockedModel`], or [`blocked_mixture_fpr`] for any block size |
//! | `cuckoo`, `guarded` | [`CuckooModel`], [`GuardedModel`] |
//! | `growing` | [`GrowingModel`] |
//! | `expiring` | [`ExpiringModel`] |
//! | `xor`, `fuse` | [`PeelingModel`] |
//! | `cascade` | [`CascadeLayers`] as built, [`CascadeModel`] as in its paper |
//! | `seesaw` | [`SeesawModel`], which a [`SeesawDesign`] chooses |
//! | `autoscaling` | [`AutoscalingModel`] |
//! | `ribbon`, `exact` | They come close to [`filter_bound_bits`] and [`exact_bound_bits`] |
//! | `h3` | [`Matrices`](crate::h3::Matrices) |
//!
//! [`wilson_interval`] tells whether a counted rate agrees with any of them.
//! [`report`] gives a model's figures by name, from optional arguments, as `tamis model` does.

mod autoscaling;
mod binomial;
mod blocked;
mod bloom;
mod bound;
mod cascade;
mod cascade_layers;
mod cuckoo;
mod expiring;
mod growing;
mod guarded;
pub(crate) mod h3;
mod occupancy;
mod peeling;
pub mod report;
mod search;
mod seesaw;
mod stage;
mod wilson;

pub use autoscaling::*;
pub use blocked::{BlockedModel, blocked_mixture_fpr};
pub use bloom::BloomModel;
pub use bound::{exact_bound_bits, filter_bound_bits};
pub use cascade::CascadeModel;
pub use cascade_layers::CascadeLayers;
pub(crate) use cascade_layers::{CascadeGoal, cascade_unknown_fpr};
pub use cuckoo::CuckooModel;
pub use expiring::ExpiringModel;
pub use growing::GrowingModel;
pub(crate) use growing::GrowingSize;
pub use guarded::GuardedModel;
pub use peeling::PeelingModel;
pub(crate) use seesaw::SeesawFills;
pub use seesaw::zipf_cost;
pub use seesaw::{SeesawDesign, SeesawModel, SeesawRates, zipf_share};
pub(crate) use stage::StageModel;
pub use wilson::wilson_interval;
