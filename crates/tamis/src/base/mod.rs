//! The errors and names that every layer needs.

mod ability;
mod advice;
mod duration;
mod error;
mod format_error;
mod hash;
mod invalid;
mod kernel;
mod key_type;
mod kind;
pub(crate) mod names;
mod product;
mod rate;
mod setting;
mod value_type;

pub use ability::Ability;
pub(crate) use advice::Choice;
pub use advice::{Advice, Interface};
pub use duration::parse_duration;
pub use error::{Error, Result};
pub use format_error::{FORMAT_VERSION, FormatError};
pub use hash::KeyHash;
pub(crate) use hash::{FIRST_FACTOR, GOLDEN, SECOND_FACTOR, advance, mix};
pub use invalid::{InvalidEntry, InvalidKey, InvalidRange};
pub use kernel::Kernel;
pub(crate) use key_type::LIMBS;
pub use key_type::{KeyType, MAX_KEY_BITS};
pub use kind::Kind;
pub(crate) use kind::{if_listed, with_kinds};
pub(crate) use product::product;
pub(crate) use rate::{MIN_FPR, check_fpr};
pub use setting::{Layout, Setting};
pub use value_type::ValueType;

/// Whether to leave out the code that only buys speed, the kind `autoscaling`, and cascades with H3
/// hashes, as `--cfg tamis_small` asks. Files of those are refused, and no other answer changes.
/// It is no feature, since a feature would slow every other user of the library in the same build.
pub(crate) const SMALL: bool = cfg!(tamis_small);
const _: () = assert!(!SMALL || !cfg!(any(feature = "build", feature = "h3")), "it only reads");
