//! What a filter says about itself.

use std::fmt;

use crate::key::Subdomains;
use crate::kinds::{Codec, encode};
use crate::{Ability, KeyType, Kind, TextRules};

/// A filter's description, from [`Stored::info`](crate::Stored::info).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The kind of filter.
    pub kind: Kind,
    /// How keys are read before they are hashed.
    pub key_type: KeyType,
    /// The changes to text keys.
    pub text_rules: TextRules,
    /// Whether a name also matches if one of its parents does. The rates are for each lookup.
    pub subdomains: bool,
    /// The hash seed.
    pub seed: u64,
    /// The members of the build, plus one for every later insert, less one for every removal.
    /// Repeats count, unless the build dropped them, as that of a static kind always does.
    /// A kind that expires counts the distinct keys that it still holds.
    /// Most imports estimate it, and some cannot: see [`known_keys`](Self::known_keys).
    pub keys: u64,
    /// The excluded keys, without those that stayed members. Repeats count in a static kind, and
    /// wherever subdomains match.
    pub excluded: u64,
    /// The names that are stored exactly, so that they do not match although a parent does.
    pub exceptions: u64,
    /// The size of the filter's file.
    pub bytes: u64,
    /// The rate at which unknown keys match, at the present fill.
    pub expected_fpr: f64,
    /// The share of the members that match: 1 unless the kind [can miss](Kind::can_miss).
    pub expected_tpr: f64,
    /// The rate that the filter was built for, if one applied.
    pub target_fpr: Option<f64>,
    /// How many keys it takes at the target rate, for kinds that take keys after the build.
    pub capacity: Option<u64>,
    /// Whether only members and excluded keys get a meaningful answer.
    pub closed_universe: bool,
    /// Whether exclusions only make a match less likely, and do not rule it out.
    pub excluded_may_match: bool,
    /// The version of its file format. A filter keeps the one that it was built in.
    pub format_version: u32,
    /// Facts particular to the kind, by name. A later release may add to them.
    pub details: Vec<(&'static str, Detail)>,
    pub(super) parents: Option<Subdomains>,
    pub(crate) is_frozen: bool,
    pub(crate) lacks_deletes: bool,
    pub(crate) is_past_capacity: bool,
    pub(crate) keys_are_unknown: bool,
}

impl Info {
    pub(crate) fn of<'a>(filter: &impl Codec<'a>) -> Self {
        let core = filter.core();
        let mut info = Self {
            kind: filter.kind(),
            key_type: core.hasher.key_type(),
            text_rules: core.hasher.text_rules(),
            subdomains: core.subdomains.is_some(),
            seed: core.hasher.seed(),
            keys: core.keys,
            excluded: core.excluded,
            exceptions: core.overrides.as_ref().map_or(0, |overrides| overrides.exceptions()),
            parents: core.subdomains,
            bytes: encode(filter).file_len() as u64,
            expected_fpr: 0.0,
            expected_tpr: 1.0,
            target_fpr: core.target_fpr,
            capacity: None,
            closed_universe: false,
            excluded_may_match: false,
            format_version: core.format_version,
            details: Vec::new(),
            is_frozen: false,
            lacks_deletes: false,
            is_past_capacity: false,
            keys_are_unknown: false,
        };
        filter.describe(&mut info);
        core.patch.iter().for_each(|patch| patch.describe(&mut info));
        info
    }

    /// Adds the number of keys that the bits suggest, if they suggest one.
    pub(crate) fn note_estimate(&mut self, keys: Option<u64>) {
        self.details.extend(keys.map(|keys| ("estimated_keys", Detail::Count(keys))));
    }

    /// What this filter can do: all that [its kind can](Kind::abilities), unless it is a
    /// [frozen](crate::Autoscaling::freeze) copy, or a [`Growing`](crate::Growing) one without deletes.
    pub fn abilities(&self) -> &'static [Ability] {
        use Ability::{Exclude, ExcludeLater, Grow, Insert, Merge};
        match self {
            Self { is_frozen: true, .. } => &[],
            Self { lacks_deletes: true, .. } => &[Insert, Merge, Exclude, ExcludeLater, Grow],
            _ => self.kind.abilities(),
        }
    }

    /// The value of one of the [`details`](Self::details), if the kind has it.
    pub fn detail(&self, name: &str) -> Option<Detail> {
        self.details.iter().find(|(known, _)| *known == name).map(|&(_, detail)| detail)
    }

    /// [`keys`](Self::keys), unless this is an import whose bits do not tell their number, or
    /// [`Ranges`](crate::Ranges) of more addresses than it can count.
    pub fn known_keys(&self) -> Option<u64> {
        let is_unknown = self.keys_are_unknown || (self.capacity.is_none() && self.is_saturated());
        (!is_unknown).then_some(self.keys)
    }

    /// The rate at which an unknown name of so many labels matches, at most. With subdomains each
    /// parent that is looked up is one more chance.
    pub fn expected_fpr_for_labels(&self, labels: u32) -> f64 {
        let lookups = self.parents.map_or(1, |parents| parents.lookups(labels));
        -libm::expm1(f64::from(lookups) * libm::log1p(-self.expected_fpr))
    }

    /// The file's size in bits for each member, if it is known to have one.
    pub fn bits_per_key(&self) -> Option<f64> {
        let keys = self.known_keys().filter(|&keys| keys > 0)?;
        Some(self.bytes as f64 * 8.0 / keys as f64)
    }

    /// The fields of `tamis info --json` and of Python's `info`, in order, but for the last two:
    /// `abilities` and `details`. `None` is their null.
    pub fn fields(&self) -> Vec<(&'static str, Option<Detail>)> {
        use Detail::{Count, Flag, Number, Text};
        vec![
            ("kind", Some(Text(self.kind.name()))),
            ("key_type", Some(Text(self.key_type.name()))),
            ("trim", Some(Flag(self.text_rules.trim))),
            ("ignore_case", Some(Flag(self.text_rules.ignore_case))),
            ("normalize", Some(Flag(self.text_rules.normalize))),
            ("subdomains", Some(Flag(self.subdomains))),
            ("seed", Some(Count(self.seed))),
            ("keys", self.known_keys().map(Count)),
            ("excluded", Some(Count(self.excluded))),
            ("exceptions", Some(Count(self.exceptions))),
            ("capacity", self.capacity.map(Count)),
            ("bytes", Some(Count(self.bytes))),
            ("bits_per_key", self.bits_per_key().map(Number)),
            ("target_fpr", self.target_fpr.map(Number)),
            ("expected_fpr", Some(Number(self.expected_fpr))),
            ("expected_tpr", Some(Number(self.expected_tpr))),
            ("can_miss", Some(Flag(self.kind.can_miss()))),
            ("closed_universe", Some(Flag(self.closed_universe))),
            ("excluded_may_match", Some(Flag(self.excluded_may_match))),
            ("overfull", Some(Flag(self.is_overfull()))),
            ("saturated", Some(Flag(self.is_saturated()))),
            ("format_version", Some(Count(self.format_version.into()))),
        ]
    }

    /// Whether inserts have filled the table, so that every key matches.
    pub fn is_saturated(&self) -> bool {
        (self.capacity.is_some() || self.kind.can_export()) && self.expected_fpr >= 1.0
    }

    /// Whether keys beyond the capacity have pushed the rate above the target; or, in an
    /// [`Expiring`](crate::Expiring) filter, whether the present window has had any such keys.
    pub fn is_overfull(&self) -> bool {
        if self.kind == Kind::Expiring {
            return self.is_past_capacity;
        }
        !self.kind.can(Ability::Grow)
            && self.capacity.is_some_and(|capacity| self.keys > capacity)
            && self.target_fpr.is_some_and(|target| self.expected_fpr > target)
    }
}

/// The value of one of [`Info::details`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Detail {
    /// A whole number.
    Count(u64),
    /// A finite real number.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// A name.
    Text(&'static str),
}

impl fmt::Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Number(small) if *small > 0.0 && *small < 0.01 => write!(f, "{small:.2e}"),
            Self::Number(number) => write!(f, "{number:.4}"),
            Self::Flag(flag) => f.pad(if *flag { "yes" } else { "no" }),
            Self::Text(text) => f.pad(text),
        }
    }
}
