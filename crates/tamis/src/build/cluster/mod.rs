//! Builds whose keys are spread over many machines, for any scheduler to run.
//!
//! Hash the keys with [`Options::hasher`](crate::Options::hasher), and group the hashes by their top
//! bits. A [`Driver`] then asks for a few [`Round`]s. In each, one task for each part counts or
//! solves its own hashes, and only counts and solved shards go back. The filter has the same bytes
//! as one built in a single process.
//!
//! ```
//! use tamis::cluster::{Driver, Round};
//! use tamis::{KeyHash, KeyType, Kind, Options, Ribbon, prelude::*};
//!
//! let (keys, options) = (Vec::from_iter(0..200_000u64), Options::new(KeyType::U64));
//! let hashes: Vec<KeyHash> = keys.iter().map(|key| options.hasher().hash(key)).collect();
//! let mut driver = Driver::new(Kind::Ribbon, &options, 1)?;
//! while let Some(round) = driver.round() {
//!     let (message, bits) = (round.to_bytes(), round.part_bits());
//!     let task = |part: u32| {
//!         let is_ours = |hash: &KeyHash| round.part_of(*hash) == part;
//!         let ours: Vec<KeyHash> = hashes.iter().copied().filter(is_ours).collect();
//!         Ok((part, Round::from_bytes(&message)?.run(part, &ours, &[])?))
//!     };
//!     driver.end_round((0..1 << bits).map(task).collect::<tamis::Result<Vec<_>>>()?)?;
//! }
//! assert!(driver.finish()?.to_bytes() == Ribbon::build(&keys, &options)?.to_bytes());
//! # Ok::<(), tamis::Error>(())
//! ```

mod driver;
mod round;

pub use driver::Driver;
pub use round::Round;

const MAX_PART_BITS: u32 = 24;
