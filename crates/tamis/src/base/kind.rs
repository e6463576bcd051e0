//! The one table of kinds, and what follows from it alone.

use super::names::named_choices;
use crate::{Ability, Setting};

/// Passes the table to the macro `$then`. A row has a kind's module and type, its code in a file, its
/// name, whose hash it uses, any Cargo feature that it needs, its abilities and its settings.
///
/// The compiler holds each type to its row: it must implement the traits of these abilities, and
/// cannot implement the others.
macro_rules! with_kinds {
    ($then:ident) => {
        $then! {
            /// The smallest static filter.
            ribbon::Ribbon = 1, "ribbon", SharedHash,
                can [], takes [];
            /// Members, plus keys that never match.
            exact::Exact = 2, "exact", SharedHash,
                can [Exclude], takes [];
            /// A Bloom filter with one cache line per key.
            blocked::Blocked = 3, "blocked", SharedHash,
                can [Insert Merge], takes [];
            /// The classic Bloom filter.
            bloom::Bloom = 4, "bloom", SharedHash,
                can [Insert Merge], takes [Hashes Layout];
            /// A chain of Bloom filters that grows with its keys.
            scalable::Scalable = 5, "scalable", SharedHash,
                can [Insert Grow], takes [];
            /// A Bloom filter of counters, which can remove keys.
            counting::Counting = 6, "counting", SharedHash,
                can [Insert Remove Merge], takes [Hashes CounterBits];
            /// Fingerprints in buckets: takes keys and gives them up again.
            cuckoo::Cuckoo = 7, "cuckoo", SharedHash,
                can [Insert Remove Merge], takes [FingerprintBits BucketSize];
            /// The classic static filter of three probes.
            xor::Xor = 8, "xor", SharedHash,
                can [], takes [Layout FingerprintBits];
            /// The static filter with the fastest queries.
            fuse::Fuse = 9, "fuse", SharedHash,
                can [], takes [Hashes FingerprintBits];
            /// Three Bloom layers, with a rate for the excluded keys alone.
            cascade::Cascade = 10, "cascade", SharedHash,
                can [Exclude], takes [Checklist Trials KeyBits Alpha Beta];
            /// A counting filter in which the costliest excluded keys seldom match.
            seesaw::Seesaw = 11, "seesaw", SharedHash,
                can [Insert Remove Exclude ExcludeLater], takes [Hashes Protect ModulatorShare];
            /// A cuckoo filter, plus keys that never match.
            guarded::Guarded = 12, "guarded", SharedHash,
                can [Insert Remove Exclude ExcludeLater], takes [FingerprintBits BucketSize];
            /// Counters of a fixed size for any number of keys. It [can miss](Kind::can_miss) members.
            autoscaling::Autoscaling = 13, "autoscaling", SharedHash,
                can [Insert Remove], takes [MinTpr ErrorCosts Objective Thresholds Counters Hashes CounterBits];
            /// A partitioned Bloom filter with H3 hashes, as in hardware.
            h3::H3 = 14, "h3", OwnHash, feature "h3",
                can [Insert Merge], takes [Hashes KeyBits Matrices Exact];
            /// The split-block Bloom filter of Apache Parquet.
            foreign::Parquet = 15, "parquet", OwnHash, feature "foreign",
                can [Insert Merge], takes [ValueType];
            /// Guava's Bloom filter.
            foreign::Guava = 16, "guava", OwnHash, feature "foreign",
                can [Insert Merge], takes [ValueType];
            /// Spark's Bloom filter.
            foreign::Spark = 17, "spark", OwnHash, feature "foreign",
                can [Insert Merge], takes [ValueType SparkVersion];
            /// The Bloom filter of DCSO's `bloom` and `flor`.
            foreign::Dcso = 18, "dcso", OwnHash, feature "foreign",
                can [Insert Merge], takes [ValueType];
            /// Mozilla's filter cascade, which can only be imported.
            foreign::Mlbf = 19, "mlbf", OwnHash, feature "foreign",
                can [], takes [ValueType];
            /// Ranges of IP addresses, with no false positive.
            ranges::Ranges = 20, "ranges", OwnHash,
                can [Exclude], takes [];
            /// Takes any number of keys, gives them up again, and merges with a filter of any size.
            growing::Growing = 21, "growing", SharedHash,
                can [Insert Remove Merge Exclude ExcludeLater Grow], takes [];
            /// Forgets each key a window of time after its last insert.
            expiring::Expiring = 22, "expiring", SharedHash,
                can [Insert], takes [Window];
        }
    };
}

/// `if_listed!(A in [B A] { yes } { no })` is the first block if the name is in the list, and otherwise
/// the second. The other block is not compiled.
macro_rules! if_listed {
    (SharedHash in [SharedHash $($rest:ident)*] $yes:block $no:block) => { $yes };
    (Insert in [Insert $($rest:ident)*] $yes:block $no:block) => { $yes };
    (Remove in [Remove $($rest:ident)*] $yes:block $no:block) => { $yes };
    (Merge in [Merge $($rest:ident)*] $yes:block $no:block) => { $yes };
    (Exclude in [Exclude $($rest:ident)*] $yes:block $no:block) => { $yes };
    (ExcludeLater in [ExcludeLater $($rest:ident)*] $yes:block $no:block) => { $yes };
    ($name:ident in [$other:ident $($rest:ident)*] $yes:block $no:block) => {
        $crate::base::if_listed!($name in [$($rest)*] $yes $no)
    };
    ($name:ident in [] $yes:block $no:block) => { $no };
}

pub(crate) use {if_listed, with_kinds};

macro_rules! declare_kind {
    ($(
        $(#[$doc:meta])+ $module:ident::$kind:ident = $code:literal, $name:literal,
        $hash:ident $(, feature $feature:literal)?,
        can [$($ability:ident)*], takes [$($setting:ident)*];
    )+) => {
        /// The kinds of filter. Each has a type of its name, and its number is its code in a file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$doc])+ $kind = $code),+
        }

        named_choices!(Kind, "kind", { $($kind => $name),+ });

        impl Kind {
            /// All that a filter of this kind can do besides answering queries.
            pub fn abilities(self) -> &'static [Ability] {
                match self {
                    $(Self::$kind => &[$(Ability::$ability),*]),+
                }
            }

            /// Whether a setting makes a difference to this kind.
            pub fn accepts(self, setting: Setting) -> bool {
                match self {
                    $(Self::$kind => [$(Setting::$setting),*].contains(&setting)),+
                }
            }

            /// Whether it uses the hash of [`KeyHasher`](crate::KeyHasher). The other kinds need the
            /// keys themselves: `ranges`, and those with hash functions of their own, which the planner
            /// never picks unasked.
            pub fn takes_hashes(self) -> bool {
                match self {
                    $(Self::$kind => if_listed!(SharedHash in [$hash] { true } { false })),+
                }
            }

            /// The Cargo feature that it needs, or an empty name.
            pub(crate) fn feature(self) -> &'static str {
                match self {
                    $(Self::$kind => concat!($($feature)?)),+
                }
            }
        }
    };
}

with_kinds!(declare_kind);

impl Kind {
    /// Whether a filter of this kind has an ability.
    pub fn can(self, ability: Ability) -> bool {
        self.abilities().contains(&ability)
    }

    /// Whether a filter of this kind never changes after its build.
    pub fn is_static(self) -> bool {
        !self.can(Ability::Insert)
    }

    /// Whether a member may fail to match, even through [`Query`](crate::Query) on a
    /// [`Filter`](crate::Filter). Such a kind is built only with
    /// [`Options::min_tpr`](crate::Options::min_tpr).
    pub fn can_miss(self) -> bool {
        self.accepts(Setting::MinTpr)
    }

    /// Whether the [cost](crate::Exclusions::insert_with_cost) of an excluded key makes a difference
    /// to it.
    pub fn weighs_costs(self) -> bool {
        self.accepts(Setting::Protect)
    }

    /// Whether a job for this kind may rank its excluded keys by cost. The kinds that hold those keys
    /// in memory take costs, and all but those that [weigh them](Self::weighs_costs) ignore them.
    pub fn takes_costs(self) -> bool {
        self.can(Ability::ExcludeLater)
    }

    /// Whether it is another system's filter, whose files [`Filter::import`](crate::Filter::import)
    /// reads.
    pub fn can_import(self) -> bool {
        self.feature() == "foreign"
    }

    /// Whether it is another system's filter, whose files [`Filter::export`](crate::Filter::export)
    /// writes.
    pub fn can_export(self) -> bool {
        self.can_import() && self.can(Ability::Insert)
    }

    /// The names of the kinds that pass a test, for error messages.
    #[cfg(feature = "foreign")]
    pub(crate) fn list(able: impl Fn(Self) -> bool) -> String {
        let kinds = Self::ALL.iter().filter(|&&kind| able(kind));
        kinds.map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
    }
}
