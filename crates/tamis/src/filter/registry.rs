//! The enum that holds any kind, and the ways to reach the kind inside.

use crate::base::with_kinds;
use crate::{Ability, Error, Kind, Result};

macro_rules! declare_filter {
    ($(
        $(#[$doc:meta])+ $module:ident::$kind:ident = $code:literal, $name:literal,
        $hash:ident $(, feature $feature:literal)?,
        can [$($ability:ident)*], takes [$($setting:ident)*];
    )+) => {
        /// A filter of any kind: whatever a file holds.
        ///
        /// It has the traits of all abilities, and fails with [`Error::Unable`] where the kind
        /// inside lacks one. Match on it to reach the methods that only that kind has.
        ///
        /// If it matches [subdomains](crate::Planner::subdomains), ask and change it only as a
        /// `Filter`: the filter inside knows nothing of a name's parents. The same holds for one
        /// with a [patch](Self::patched), and for any filter of domain names in a program without the
        /// feature `unicode`.
        ///
        /// ```
        /// use tamis::{Ability, Filter, KeyType, Kind, Options, prelude::*};
        ///
        /// let kind: Kind = "bloom".parse()?;
        /// let mut filter = Filter::with_capacity(kind, 1000, &Options::new(KeyType::Text))?;
        /// filter.insert("ant")?;
        /// assert!(!kind.can(Ability::Remove) && filter.remove("ant").is_err());
        /// assert!(matches!(&filter, Filter::Bloom(bloom) if bloom.estimated_keys() == Some(1)));
        /// # Ok::<(), tamis::Error>(())
        /// ```
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        // A tag of its own is one load, and puts every kind at the same offset.
        #[repr(u8)]
        pub enum Filter<'a> {
            $($(#[$doc])+ $(#[cfg(feature = $feature)])? $kind(crate::$kind<'a>)),+
        }

        $($(#[cfg(feature = $feature)])?
        impl<'a> From<crate::$kind<'a>> for Filter<'a> {
            fn from(filter: crate::$kind<'a>) -> Self {
                Self::$kind(filter)
            }
        })+

        /// Runs one expression on the filter inside. With `if Ability`, only where the table gives
        /// the kind that ability: the others fail with [`Error::Unable`].
        macro_rules! each {
            ($any:expr, $filter:ident => $body:expr) => {
                match $any {
                    Filter::Autoscaling(_) if crate::base::SMALL => unreachable!("it does not open"),
                    $($(#[cfg(feature = $feature)])? Filter::$kind($filter) => $body),+
                }
            };
            ($any:expr, $filter:ident if $needed:ident => $body:expr) => {
                match $any {
                    $($(#[cfg(feature = $feature)])?
                    Filter::$kind($filter) => crate::base::if_listed!($needed in [$($ability)*] { $body } {
                        _ = $filter;
                        Err(crate::Kind::$kind.unable(crate::Ability::$needed))
                    })),+
                }
            };
        }

        /// Runs one expression with the type of a kind. It is `$otherwise` if the kind's feature is
        /// off; or, with `if [A B]`, unless its row has both of those names.
        macro_rules! each_type {
            ($any:expr, $type:ident => $body:expr, $otherwise:expr) => {
                each_type!($any, $type if [] => $body, $otherwise)
            };
            ($any:expr, $type:ident if $needed:tt => $body:expr, $otherwise:expr) => {
                match $any {
                    $($(#[cfg(feature = $feature)])?
                    crate::Kind::$kind => if_row_has!($needed [$hash $($ability)*] {
                        type $type<'a> = crate::$kind<'a>;
                        $body
                    } { $otherwise }),)+
                    #[allow(unreachable_patterns, reason = "only a kind whose feature is off gets here")]
                    _ => $otherwise,
                }
            };
        }

        impl Filter<'_> {
            pub(super) fn merge_tables(&mut self, other: &Self) -> Result<()> {
                match (self, other) {
                    $($(#[cfg(feature = $feature)])?
                    (Self::$kind(ours), Self::$kind(theirs)) => crate::base::if_listed!(
                        Merge in [$($ability)*]
                        { crate::Merge::merge(ours, theirs) }
                        { _ = (ours, theirs); Err(Kind::$kind.unable(Ability::Merge)) }
                    ),)+
                    (ours, theirs) => Error::unless_equal("kind", ours.kind(), theirs.kind()),
                }
            }
        }
    };
}

/// The first block if the row has all the names, and lacks those after a `!`.
macro_rules! if_row_has {
    ([] $row:tt $yes:block $no:block) => { $yes };
    ([!$name:ident $($rest:tt)*] $row:tt $yes:block $no:block) => {
        crate::base::if_listed!($name in $row $no { if_row_has!([$($rest)*] $row $yes $no) })
    };
    ([$name:ident $($rest:tt)*] $row:tt $yes:block $no:block) => {
        crate::base::if_listed!($name in $row { if_row_has!([$($rest)*] $row $yes $no) } $no)
    };
}

with_kinds!(declare_filter);

impl Kind {
    pub(crate) fn unable(self, ability: Ability) -> Error {
        Error::Unable { kind: self, ability }
    }
}
