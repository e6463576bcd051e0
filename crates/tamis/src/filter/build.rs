//! Plans and builds a kind that is known only at run time.

use crate::kinds::Plannable;
use crate::kinds::streamed::Finish;
use crate::options::budget::{Counts, Estimate};
use crate::{Ability, Error, Exclusions, Filter, KeyHasher, KeySet, Kind, Options, Result};

impl Filter<'static> {
    /// Builds a filter of the given kind from these members, with no exclusions. The kind must
    /// [take hashes](Kind::takes_hashes), or the error is [`Error::NeedsKeys`].
    pub fn from_set(kind: Kind, members: KeySet) -> Result<Self> {
        each_type!(kind, F if [SharedHash] => F::from_set(members).map(Self::from), Err(Error::NeedsKeys))
    }

    /// An empty filter with room for `capacity` keys, of a kind that takes inserts.
    pub fn with_capacity(kind: Kind, capacity: u64, options: &Options) -> Result<Self> {
        let refusal = || match kind {
            _ if kind.can(Ability::Insert) => Error::Feature(kind.feature()),
            _ if kind.can_import() => Error::ImportOnly { kind },
            _ => kind.unable(Ability::Insert),
        };
        each_type!(kind, F if [Insert] => F::with_capacity(capacity, options).map(Self::from), Err(refusal()))
    }

    /// An empty filter with room for `capacity` keys that knows the `excluded` ones, of a kind that
    /// takes both. An excluded key that is inserted becomes a member.
    pub fn with_exclusions(
        kind: Kind,
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        let lacked = if kind.can(Ability::Insert) { Ability::Exclude } else { Ability::Insert };
        each_type!(
            kind,
            F if [Insert Exclude] => F::with_exclusions(capacity, excluded, options).map(Self::from),
            Err(kind.unable(lacked))
        )
    }
}

// Each asks the kind's `Plannable`. One whose feature is off fails its `check`.
impl Kind {
    pub(crate) fn check(self, options: &Options) -> Result<()> {
        each_type!(self, F => F::check(options), Err(Error::Feature(self.feature())))
    }

    pub(crate) fn query_cost(self) -> u32 {
        each_type!(self, F => F::QUERY_COST, u32::MAX)
    }

    pub(crate) fn is_compact(self) -> bool {
        each_type!(self, F => F::IS_COMPACT, false)
    }

    pub(crate) fn is_sharded(self) -> bool {
        each_type!(self, F => F::IS_SHARDED, false)
    }

    pub(crate) fn needs_excluded_count(self) -> bool {
        each_type!(self, F => F::NEEDS_EXCLUDED_COUNT, false)
    }

    pub(crate) fn is_safe_pick(self, options: &Options, has_exclusions: bool) -> bool {
        each_type!(self, F => F::is_safe_pick(options, has_exclusions), false)
    }

    /// The hasher that a filter of this kind has, with the kind's defaults filled in.
    pub(crate) fn hasher(self, options: &Options) -> KeyHasher {
        let (key_bits, values) = each_type!(
            self, F => (<F as Plannable>::key_bits(options), F::values(options)), (0, None)
        );
        values.into_iter().fold(options.hasher().with_key_bits(key_bits), KeyHasher::expecting)
    }

    /// The size and rate of a build, within any budget.
    pub(crate) fn estimate(self, counts: Counts, options: &Options) -> Result<Estimate> {
        each_type!(
            self,
            F => F::estimate(counts, &F::fitted_to(options, counts)?),
            Err(Error::Feature(self.feature()))
        )
    }

    /// Starts a static build whose excluded keys, about so many, arrive as a stream.
    pub(crate) fn screener(
        self,
        members: KeySet,
        excluded: u64,
    ) -> Result<Box<dyn Finish<Filter<'static>>>> {
        each_type!(
            self,
            F if [SharedHash Exclude !Insert] => Ok(Box::new(F::screener(members, excluded)?)),
            Err(self.unable(Ability::Exclude))
        )
    }
}
