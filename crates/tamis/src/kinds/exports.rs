//! This layer's public names, and what each kind's type gets from its row of the table.

pub use super::blocked::{BlockedInserter, SharedBlocked};
pub use super::bloom::SharedBloom;
#[cfg(feature = "build")]
pub use super::exact::GroupedBuilder;
#[cfg(feature = "build")]
pub use super::exclusions::Exclusions;
pub use super::info::{Detail, Info};
pub use super::matching::Sift;
pub use super::stored::Stored;
use super::traits::Listed;
pub use super::traits::{ExcludeLater, Insert, Merge, Query, Remove};
use crate::Ability;
use crate::base::with_kinds;

macro_rules! export_types {
    ($(
        $(#[$doc:meta])+ $module:ident::$kind:ident = $code:literal, $name:literal,
        $hash:ident $(, feature $feature:literal)?,
        can [$($ability:ident)*], takes [$($setting:ident)*];
    )+) => {$(
        $(#[cfg(feature = $feature)])?
        pub use super::$module::$kind;

        $(#[cfg(feature = $feature)])?
        const _: () = {
            impl<'a> Stored<'a> for $kind<'a> {}
            $(impl Listed<{ Ability::$ability as u8 }> for $kind<'_> {})*
        };
    )+};
}

with_kinds!(export_types);
