//! The one list of kinds, and the enum that holds any of them.

use crate::budget::{Counts, Estimate};
use crate::format::{Codec, Decoder, Encoder};
use crate::kinds::{Core, Variant};
use crate::names::named_choices;
use crate::simd::Cpu;
use crate::{
    Ability, Error, Exclude, Exclusions, FormatError, Info, Insert, Key, KeySet, Merge, Options,
    Query, Remove, Result, Setting, Stored,
};

/// Declares [`Kind`] and [`Filter`], and `each!`, which runs one expression on any variant.
macro_rules! kinds {
    ($($(#[$doc:meta])+ $kind:ident = $code:literal, $name:literal, $cost:literal;)+) => {
        /// The kinds of filter.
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
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum Filter<'a> {
            $($(#[$doc])+ $kind(crate::$kind<'a>)),+
        }

        $(impl<'a> From<crate::$kind<'a>> for Filter<'a> {
            fn from(filter: crate::$kind<'a>) -> Self {
                Self::$kind(filter)
            }
        })+

        /// Fails with [`Error::Unable`] if the kind inside cannot be merged.
        impl Merge for Filter<'_> {
            fn merge(&mut self, other: &Self) -> Result<()> {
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

// Each kind's code in the file format, its name, and the rough time of a batch query, by which the
// planner ranks speed.
kinds! {
    /// The smallest static filter.
    Ribbon = 1, "ribbon", 40;
    /// Members, plus keys that never match.
    Exact = 2, "exact", 50;
    /// A Bloom filter with one cache line per key.
    Blocked = 3, "blocked", 10;
    /// The classic Bloom filter.
    Bloom = 4, "bloom", 45;
    /// A chain of Bloom filters that grows with its keys.
    Scalable = 5, "scalable", 70;
    /// A Bloom filter of counters, which can remove keys.
    Counting = 6, "counting", 60;
    /// Fingerprints in buckets: takes keys and gives them up again.
    Cuckoo = 7, "cuckoo", 30;
    /// The classic static filter of three probes.
    Xor = 8, "xor", 22;
    /// The static filter with the fastest queries.
    Fuse = 9, "fuse", 20;
    /// Three Bloom layers, with a rate for the excluded keys alone.
    Cascade = 10, "cascade", 55;
    /// A counting filter in which the costliest excluded keys seldom match.
    Seesaw = 11, "seesaw", 65;
    /// A cuckoo filter, plus keys that never match.
    Guarded = 12, "guarded", 55;
    /// Counters of a fixed size for any number of keys. It [can miss](Kind::can_miss) members.
    Autoscaling = 13, "autoscaling", 90;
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

    /// Whether a member may fail to match, even through [`Query`] on a [`Filter`]. Such a kind is
    /// built only with [`Options::min_tpr`].
    pub fn can_miss(self) -> bool {
        self.accepts(Setting::MinTpr)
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

impl Filter<'static> {
    /// Builds a filter of the given kind from these members, with no exclusions.
    pub fn from_set(kind: Kind, members: KeySet) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::from_set(members).map(Self::from))
    }

    /// An empty filter with room for `capacity` keys, of a kind that takes adds.
    pub fn with_capacity(kind: Kind, capacity: u64, options: &Options) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::with_capacity(capacity, options).map(Self::from))
    }

    /// An empty filter with room for `capacity` keys that knows the `excluded` ones, of a kind that
    /// takes both. Settle conflicts first, with [`Exclusions::settle`].
    pub fn with_exclusions(
        kind: Kind,
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        each_type!(kind, F => <F as Variant>::with_exclusions(capacity, excluded, options).map(Self::from))
    }
}

impl Filter<'_> {
    /// The kind of filter inside.
    pub fn kind(&self) -> Kind {
        Codec::kind(self)
    }
}

/// A member may not match if the kind inside [can miss](Kind::can_miss).
impl Query for Filter<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        each!(self, filter => filter.contains(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        each!(self, filter => filter.contains_into(keys, answers))
    }
}

/// Fails with [`Error::Unable`] if the kind inside takes no adds.
impl Insert for Filter<'_> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_many(&[key])
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        each!(self, filter => filter.try_insert(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot remove keys.
impl Remove for Filter<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        Ok(self.remove_many(&[key])? == 1)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        each!(self, filter => filter.try_remove(keys))
    }
}

/// Fails with [`Error::Unable`] if the kind inside cannot exclude keys after its build.
impl Exclude for Filter<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        each!(self, filter => filter.try_exclude(keys))
    }
}

impl<'a> Stored<'a> for Filter<'a> {}

impl<'a> Codec<'a> for Filter<'a> {
    fn kind(&self) -> Kind {
        each!(self, filter => filter.kind())
    }

    fn core(&self) -> &Core {
        each!(self, filter => filter.core())
    }

    fn set_cpu(&mut self, cpu: Cpu) {
        each!(self, filter => filter.set_cpu(cpu));
    }

    fn describe(&self, info: &mut Info) {
        each!(self, filter => filter.describe(info))
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        each!(self, filter => filter.encode(encoder))
    }

    fn decode(kind: Kind, core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        each_type!(kind, F => F::decode(kind, core, decoder).map(Self::from))
    }
}
