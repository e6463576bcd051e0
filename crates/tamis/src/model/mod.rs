//! The mathematics of filters: rates, sizes and bounds. Nothing here knows a filter's memory.
//!
//! Filters size themselves from these functions, so they use only arithmetic that gives the same
//! bits on every processor.

mod binomial;
mod blocked;
mod bound;

pub use blocked::{BlockedModel, blocked_mixture_fpr};
pub use bound::{exact_bound_bits, filter_bound_bits};
