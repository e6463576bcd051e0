//! The one list of kinds, and the enum that holds any of them.

use crate::budget::{Counts, Estimate};
use crate::kinds::Variant;
use crate::names::named_choices;
use crate::streamed::Screener;
use crate::{Ability, Error, KeyHasher, KeySet, Options, Result, Setting, Stored};

/// Exports each kind's type, and declares [`Kind`], [`Filter`], and `each!`, which runs one
/// expression on any variant.
macro_rules! kinds {
    ($($(#[$doc:meta])+ $module:ident::$kind:ident = $code:literal, $name:literal, $cost:literal;)+) => {
        $(pub use crate::kinds::$module::$kind;)+

        /// The kinds of filter. Each has a type of its name, and its number is its code in a file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$doc])+ $kind = $code),+
        }

        named_choices!(Kind, "kind", { $($kind => $name),+ });

        impl Kind {
            pub(crate) fn query_cost(self) -> u32 {
                match self {
                    $(Self::$kind => $cost),+
                }
            }
        }

        /// A filter of any kind: whatever a file holds.
        ///
        /// It has the traits of all abilities, and fails with [`Error::Unable`] where the kind
        /// inside lacks one. Match on it to reach the methods that only that kind has.
        ///
        /// If it matches [subdomains](crate::Planner::subdomains), ask and change it only as a
        /// `Filter`: the filter inside knows nothing of a name's parents.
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
        pub enum Filter<'a> {
            $($(#[$doc])+ $kind($kind<'a>)),+
        }

        $(impl<'a> From<$kind<'a>> for Filter<'a> {
            fn from(filter: $kind<'a>) -> Self {
                Self::$kind(filter)
            }
        })+

        $(impl<'a> Stored<'a> for $kind<'a> {})+

        $(impl crate::traits::Sealed for $kind<'_> {})+

        impl Filter<'_> {
            pub(crate) fn merge_tables(&mut self, other: &Self) -> Result<()> {
                match (self, other) {
                    $((Self::$kind(ours), Self::$kind(theirs)) => ours.try_merge(theirs),)+
                    (ours, theirs) => Error::unless_equal("kind", ours.kind(), theirs.kind()),
                }
            }
        }

        macro_rules! each {
            ($any:expr, $filter:ident => $body:expr) => {
                match $any {
                    $(Filter::$kind($filter) => $body),+
                }
            };
        }

        macro_rules! each_type {
            ($any:expr, $type:ident => $body:expr) => {
                match $any {
                    $(Kind::$kind => {
                        type $type<'a> = crate::$kind<'a>;
                        $body
                    })+
                }
            };
        }
    };
}

// Each kind's module and type, its code in the file format, its name, and the rough time of a batch
// query, by which the planner ranks speed.
kinds! {
    /// The smallest static filter.
    ribbon::Ribbon = 1, "ribbon", 40;
    /// Members, plus keys that never match.
    exact::Exact = 2, "exact", 50;
    /// A Bloom filter with one cache line per key.
    blocked::Blocked = 3, "blocked", 10;
    /// The classic Bloom filter.
    bloom::Bloom = 4, "bloom", 45;
    /// A chain of Bloom filters that grows with its keys.
    scalable::Scalable = 5, "scalable", 70;
    /// A Bloom filter of counters, which can remove keys.
    counting::Counting = 6, "counting", 60;
    /// Fingerprints in buckets: takes keys and gives them up again.
    cuckoo::Cuckoo = 7, "cuckoo", 30;
    /// The classic static filter of three probes.
    xor::Xor = 8, "xor", 22;
    /// The static filter with the fastest queries.
    fuse::Fuse = 9, "fuse", 20;
    /// Three Bloom layers, with a rate for the excluded keys alone.
    cascade::Cascade = 10, "cascade", 55;
    /// A counting filter in which the costliest excluded keys seldom match.
    seesaw::Seesaw = 11, "seesaw", 65;
    /// A cuckoo filter, plus keys that never match.
    guarded::Guarded = 12, "guarded", 55;
    /// Counters of a fixed size for any number of keys. It [can miss](Kind::can_miss) members.
    autoscaling::Autoscaling = 13, "autoscaling", 90;
    /// A partitioned Bloom filter with H3 hashes, as in hardware.
    h3::H3 = 14, "h3", 50;
    /// The split-block Bloom filter of Apache Parquet.
    foreign::Parquet = 15, "parquet", 25;
    /// Guava's Bloom filter.
    foreign::Guava = 16, "guava", 60;
    /// Spark's Bloom filter.
    foreign::Spark = 17, "spark", 60;
    /// The Bloom filter of DCSO's `bloom` and `flor`.
    foreign::Dcso = 18, "dcso", 60;
    /// Mozilla's filter cascade, which can only be imported.
    foreign::Mlbf = 19, "mlbf", 100;
    /// Ranges of IP addresses, with no false positive.
    ranges::Ranges = 20, "ranges", 15;
}

impl Kind {
    /// All that a filter of this kind can do besides answering queries.
    pub fn abilities(self) -> &'static [Ability] {
        each_type!(self, F => F::ABILITIES)
    }

    /// Whether a filter of this kind has an ability.
    pub fn can(self, ability: Ability) -> bool {
        self.abilities().contains(&ability)
    }

    /// Whether a setting makes a difference to this kind.
    pub fn accepts(self, setting: Setting) -> bool {
        each_type!(self, F => F::SETTINGS).contains(&setting)
    }

    /// Whether a member may fail to match, even through [`Query`](crate::Query) on a [`Filter`].
    /// Such a kind is built only with [`Options::min_tpr`].
    pub fn can_miss(self) -> bool {
        self.accepts(Setting::MinTpr)
    }

    /// Whether it uses the hash of [`KeyHasher`]. The other kinds need the keys themselves: `ranges`,
    /// and those with hash functions of their own, which the planner never picks unasked.
    pub fn takes_hashes(self) -> bool {
        each_type!(self, F => F::TAKES_HASHES)
    }

    pub(crate) fn is_sharded(self) -> bool {
        each_type!(self, F => F::IS_SHARDED)
    }

    pub(crate) fn needs_excluded_count(self) -> bool {
        each_type!(self, F => F::NEEDS_EXCLUDED_COUNT)
    }

    pub(crate) fn check(self, options: &Options) -> Result<()> {
        each_type!(self, F => F::check(options))
    }

    pub(crate) fn is_safe_pick(self, options: &Options, has_exclusions: bool) -> bool {
        each_type!(self, F => F::is_safe_pick(options, has_exclusions))
    }

    /// The hasher that a filter of this kind has, with the kind's defaults filled in.
    pub(crate) fn hasher(self, options: &Options) -> KeyHasher {
        let (key_bits, values) =
            each_type!(self, F => (<F as Variant>::key_bits(options), F::values(options)));
        values.into_iter().fold(options.hasher().with_key_bits(key_bits), KeyHasher::expecting)
    }

    pub(crate) fn spend(self, options: &Options, budget: u64) -> Option<Result<Options>> {
        each_type!(self, F => F::spend(options, budget))
    }

    pub(crate) fn screener(self, members: KeySet, excluded: u64) -> Result<Box<dyn Screener>> {
        each_type!(self, F => F::screener(members, excluded))
    }

    pub(crate) fn estimate(self, counts: Counts, options: &Options) -> Result<Estimate> {
        each_type!(self, F => F::estimate(counts, options))
    }

    /// The names of the kinds that have an ability, for error messages.
    pub(crate) fn list(able: impl Fn(Self) -> bool) -> String {
        let kinds = Self::ALL.iter().filter(|&&kind| able(kind));
        kinds.map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
    }
}
