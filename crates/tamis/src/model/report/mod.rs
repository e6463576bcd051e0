//! The figures of each model by name, as `tamis model` prints them.
//!
//! A request has the arguments of one model: `new` takes those that it always needs, and the others
//! are fields, named as the command's flags are. Its `report` checks that they go together, and
//! gives a [`Report`].
//!
//! ```
//! use tamis::model::report::{BloomRequest, RequestError};
//!
//! let mut request = BloomRequest::new(1_000_000);
//! request.fpr = Some(0.001);
//! for (name, figure) in request.report()?.figures() {
//!     println!("{name}: {figure:?}");
//! }
//! # Ok::<(), RequestError>(())
//! ```
//!
//! Every report starts with `fpr`, and goes on with the figures that its request lists. All but a
//! cascade's end with `keys`, `bits`, `bits_per_key` and `bound_bits_per_key`, the least that any
//! filter needs at that rate.

mod autoscaling;
mod bloom;
mod cascade;
mod figures;
mod fingerprint;
mod guarded;
mod rules;
mod seesaw;
#[cfg(test)]
mod tests;

pub use autoscaling::AutoscalingRequest;
pub use bloom::{BlockedRequest, BloomRequest};
pub use cascade::CascadeRequest;
pub use figures::{Figure, Report};
pub use fingerprint::{CuckooRequest, FuseRequest, XorRequest};
pub use guarded::GuardedRequest;
pub use rules::{DEFAULT_FPR, RequestError};
pub use seesaw::SeesawRequest;
