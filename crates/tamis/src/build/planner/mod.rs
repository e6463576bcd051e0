//! Chooses a kind for a job, from the models alone.

mod ranking;
mod refusal;
mod universe;

use std::ops::Range;

use crate::base::MIN_FPR;
use crate::base::names::named_choices;
use crate::build::suffixes::public_suffix_count;
use crate::kinds::exact::at_most;
use crate::options::budget::{Budget, Counts, lowest_rate};
use crate::tables::overrides::Overrides;
use crate::{
    Ability, Builder, Error, Filter, Info, KeyType, Kind, Options, Ranges, Result, Stored,
};

/// What the [`Planner`] looks for among the kinds that can do the job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Prefer {
    /// The smallest file; or the lowest rate, if the size is given.
    #[default]
    Size,
    /// The fastest queries.
    Speed,
}

named_choices!(Prefer, "preference", { Size => "size", Speed => "speed" });

/// Says what each kind would cost for a job, and picks one.
///
/// ```
/// use tamis::{Ability, KeyType, Kind, Options, Planner};
///
/// let planner = Planner::new(&Options::new(KeyType::Text).fpr(0.01));
/// assert_eq!(planner.plan(1_000_000, 0)?.pick, Kind::Ribbon);
/// assert_eq!(planner.need(Ability::Remove).plan(1_000_000, 0)?.pick, Kind::Cuckoo);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Planner {
    pub(crate) options: Options,
    pub(crate) needs: Vec<Ability>,
    pub(crate) capacity: Option<u64>,
    pub(crate) subdomains: bool,
    pub(crate) ranges: RangeSize,
    pub(crate) universe: Option<Range<u64>>,
    /// Whether the budget has no room to rule out the public suffixes.
    pub(crate) spares_suffixes: bool,
    /// Whether a closed universe must have an effect.
    is_closed: bool,
    prefer: Prefer,
    only: Option<Kind>,
}

/// What is known of the size of the kind `ranges`, which no count of keys tells.
#[derive(Clone, Copy, Debug)]
pub(crate) enum RangeSize {
    /// There are at most so many ranges.
    AtMost(u64),
    /// The bytes of its file.
    Measured(u64),
    RuledOut,
}

/// The part of a budget that is kept for the names beside the table.
#[derive(Clone, Copy)]
pub(crate) struct Reserved {
    budget: u64,
    bytes: u64,
}

impl Reserved {
    /// Turns an error about the table into one about the whole file.
    pub fn explain(reserved: Option<Self>, error: Error) -> Error {
        match (reserved, error) {
            (Some(Self { budget, bytes }), Error::Budget { kind, smallest, .. }) => {
                Error::Budget { kind, budget, smallest: smallest.saturating_add(bytes) }
            }
            (_, error) => error,
        }
    }
}

/// The [`Planner`]'s answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The kind to build.
    pub pick: Kind,
    /// Why, in a few words.
    pub reason: String,
    /// Every kind that can do the job: the pick, and then the others from best to worst.
    /// Those that remove keys come last, unless that is needed.
    pub candidates: Vec<Candidate>,
}

/// What one kind would cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The kind.
    pub kind: Kind,
    /// The size of the file. Where chance has a part in it, most builds are a little smaller.
    pub bytes: u64,
    /// The rate for unknown keys, with all the keys in the filter.
    pub fpr: f64,
}

impl Planner {
    /// A planner for builds with these options. It considers only the kinds that accept every
    /// [`Setting`](crate::Setting) among them.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            needs: Vec::from_iter(options.deletes.then_some(Ability::Remove)),
            capacity: None,
            subdomains: false,
            ranges: RangeSize::AtMost(u64::MAX),
            universe: None,
            spares_suffixes: false,
            is_closed: false,
            prefer: Prefer::Size,
            only: None,
        }
    }

    /// Considers only kinds with this ability.
    pub fn need(mut self, ability: Ability) -> Self {
        if !self.needs.contains(&ability) {
            self.needs.push(ability);
        }
        self.options.deletes |= ability == Ability::Remove;
        self.options.grows |= ability == Ability::Grow;
        self
    }

    /// What to look for.
    pub fn prefer(mut self, prefer: Prefer) -> Self {
        self.prefer = prefer;
        self
    }

    /// Considers this kind alone, so that anything it cannot do is an error.
    pub fn only(mut self, kind: Kind) -> Self {
        self.only = Some(kind);
        self
    }

    /// Makes room for so many keys in a [build](Self::builder), and so needs [`Ability::Insert`].
    pub fn capacity(mut self, keys: u64) -> Self {
        self.capacity = Some(keys);
        self.need(Ability::Insert)
    }

    /// Makes a [build](Self::builder) of domain names match a name if it or one of its parents
    /// is a member. The rate applies to each of those lookups, but no parent is looked up that
    /// has fewer labels than every member. In a static kind, no name of the Public Suffix List
    /// matches unless it or a parent is a member, if any size asked for has room for that.
    pub fn subdomains(mut self, subdomains: bool) -> Self {
        self.subdomains = subdomains;
        self
    }

    /// Says, for a [plan](Self::plan), that the IP addresses lie in so many ranges. Otherwise each is
    /// taken to stand alone. A [build](Self::builder) finds that out by itself.
    pub fn ranges(mut self, count: u64) -> Self {
        self.ranges = RangeSize::AtMost(count);
        self
    }

    /// Starts a build, whose kind is picked once its members are counted. It fails as
    /// [`kinds`](Self::kinds) does, or as [`plan`](Self::plan) does for a given capacity.
    pub fn builder(&self) -> Result<Builder> {
        Builder::new(self.clone())
    }

    pub(crate) fn needs(&self, ability: Ability) -> bool {
        self.needs.contains(&ability)
    }

    /// Whether these kinds have no use for repeats, although they can remove keys.
    pub(crate) fn drops_repeats(&self, kinds: &[Kind]) -> bool {
        kinds == [Kind::Growing] && !self.needs(Ability::Remove)
    }

    /// The public suffixes that a static build must rule out. In a closed universe nobody asks.
    pub(crate) fn suffixes(&self) -> u64 {
        let is_needed = self.subdomains && !self.options.closed_universe && !self.spares_suffixes;
        if is_needed { public_suffix_count() } else { 0 }
    }

    /// Gives up ruling out the suffixes if that would cost the static kinds their place in the budget.
    pub(crate) fn spare_suffixes_if_tight(&mut self, keys: u64, excluded: u64) {
        let may_be_static =
            || self.kinds().is_ok_and(|kinds| kinds.into_iter().any(Kind::is_static));
        if self.options.budget.is_some() && self.suffixes() > 0 && may_be_static() {
            self.spares_suffixes = match self.plan_as_told(keys, excluded) {
                Ok(plan) => !plan.pick.is_static(),
                Err(error) => matches!(error, Error::Budget { .. }),
            };
        }
    }

    /// Whether a build that turns out to have keys to rule out should do so as `exact` does, where
    /// each costs about a bit.
    pub(crate) fn screens_unasked(&self, kinds: &[Kind]) -> bool {
        kinds == [Kind::Exact] || kinds.contains(&Kind::Exact) && self.prefer == Prefer::Size
    }

    /// Takes out of any budget the room for so many overrides, and for one more for each of the
    /// `chances` that the table of `kind` matches.
    pub(crate) fn reserve(
        &mut self,
        kind: Kind,
        keys: u64,
        overrides: u64,
        chances: u64,
    ) -> Result<Option<Reserved>> {
        let Some(budget) = self.options.budget.map(|budget| budget.bytes(keys)) else {
            return Ok(None);
        };
        let beside = |fpr: f64| Overrides::most_bytes(overrides + at_most(chances as f64 * fpr));
        let mut bytes = beside(0.0);
        if chances > 0 {
            // A lower rate makes the table larger, and the overrides fewer.
            let total = |fpr| {
                let table =
                    kind.estimate(Counts { keys, excluded: 0 }, &self.options.clone().fpr(fpr));
                table.map_or(u64::MAX, |table| table.bytes.saturating_add(beside(fpr)))
            };
            let rates = (1..60).map(|bits| 1.0 / (1u64 << bits) as f64);
            let best = rates.min_by_key(|&fpr| total(fpr)).unwrap_or(MIN_FPR);
            if total(best) > budget {
                return Err(Error::Budget { kind, budget, smallest: total(best) });
            }
            bytes = beside(lowest_rate(best, |fpr| total(fpr) <= budget));
        }
        (self.options.budget, self.subdomains) =
            (Some(Budget::Bytes(budget.saturating_sub(bytes))), false);
        Ok(Some(Reserved { budget, bytes }))
    }

    /// Fails if the keys of a changing filter have outrun the size that was planned.
    pub(crate) fn check_size(&self, filter: &Filter<'_>) -> Result<()> {
        let kind = filter.kind();
        let Some(budget) = self.options.budget.filter(|_| !kind.is_static()) else { return Ok(()) };
        let Info { capacity, keys, bytes, .. } = filter.info();
        match budget.bytes(self.capacity.or(capacity).unwrap_or(keys)) {
            budget if bytes > budget => Err(Error::Outgrown { kind, budget, bytes }),
            _ => Ok(()),
        }
    }

    fn excludes(&self) -> bool {
        self.needs(Ability::Exclude) || self.needs(Ability::ExcludeLater)
    }

    /// The kinds that have the abilities and the settings asked for. This needs no key count, so
    /// it can refuse a job before any key is read.
    ///
    /// # Errors
    ///
    /// Whatever [`Options::validate`] finds, and [`Error::NoKind`] if none is left. After
    /// [`only`](Self::only), what that kind lacks: [`Error::Unable`], [`Error::NoSetting`] or
    /// [`Error::MayMiss`].
    /// [`Error::NotStatic`] if none of them can honour a [universe](Self::universe).
    pub fn kinds(&self) -> Result<Vec<Kind>> {
        let kinds = self.able_kinds()?;
        self.check_universes(&kinds).map(|()| kinds)
    }

    fn able_kinds(&self) -> Result<Vec<Kind>> {
        self.options.validate()?;
        let key_type = self.options.hasher().key_type();
        if self.subdomains && key_type != KeyType::Domain {
            return Err(Error::parameter("the key type for subdomains", key_type.name(), "domain"));
        }
        if matches!(self.ranges, RangeSize::AtMost(count) if count < u64::MAX)
            && key_type != KeyType::Ip
        {
            return Err(Error::parameter("the key type for ranges", key_type.name(), "ip"));
        }
        if let Some(kind) = self.only {
            self.check(kind).map_err(|error| self.with_other_kind(error))?;
            return Ok(vec![kind]);
        }
        let (kinds, by_name) = self.sort_kinds();
        if kinds.is_empty() { Err(self.no_kind(by_name)) } else { Ok(kinds) }
    }

    /// Plans for so many members, or that capacity, and so many excluded keys.
    ///
    /// # Errors
    ///
    /// Those of [`kinds`](Self::kinds), or why none of them can be built: [`Error::Budget`] with the
    /// least size that would do, [`Error::Capacity`] or [`Error::Parameter`].
    pub fn plan(&self, keys: u64, excluded: u64) -> Result<Plan> {
        let mut planner = self.clone();
        planner.spare_suffixes_if_tight(keys, excluded);
        planner.plan_as_told(keys, excluded)
    }

    fn plan_as_told(&self, keys: u64, excluded: u64) -> Result<Plan> {
        if excluded > 0 && !self.needs(Ability::Exclude) {
            return self.clone().need(Ability::Exclude).plan_as_told(keys, excluded);
        }
        let (mut candidates, mut errors) = (Vec::new(), Vec::new());
        for kind in self.kinds()? {
            match self.cost(kind, Counts { keys, excluded }) {
                Ok(candidate) => candidates.push(candidate),
                Err(error) => errors.push(error),
            }
        }
        if candidates.is_empty() {
            // Of several budgets that would work, the user wants to hear the smallest.
            errors.sort_by_key(|error| match error {
                Error::Budget { smallest, .. } => *smallest,
                _ => u64::MAX,
            });
            return Err(errors.swap_remove(0));
        }
        let reason = self.rank(&mut candidates);
        Ok(Plan { pick: candidates[0].kind, reason, candidates })
    }

    fn check(&self, kind: Kind) -> Result<()> {
        kind.check(&self.options)?;
        if kind == Kind::Ranges && matches!(self.ranges, RangeSize::RuledOut) {
            return Err(Error::NeedsKeys);
        }
        if let Some(&ability) = self.needs.iter().find(|&&ability| !kind.can(ability)) {
            return Err(Error::Unable { kind, ability });
        }
        if self.subdomains && !kind.takes_hashes() {
            let allowed = "one with the hash of Tamis";
            return Err(Error::parameter(Error::KIND_FOR_SUBDOMAINS, kind.name(), allowed));
        }
        if kind.can_miss() && !self.options.tuning.accepts_misses() {
            return Err(Error::MayMiss { kind });
        }
        match self.options.tuning.settings().find(|&setting| !kind.accepts(setting)) {
            Some(setting) => Err(Error::NoSetting { kind, setting, instead: None }),
            None => Ok(()),
        }
    }

    fn cost(&self, kind: Kind, counts: Counts) -> Result<Candidate> {
        if kind == Kind::Ranges {
            return self.cost_of_ranges(counts);
        }
        let suffixes = if kind.is_static() { self.suffixes() } else { 0 };
        // Any other static kind lists the suffixes that its table matches.
        let screens = kind == Kind::Exact || self.excludes();
        let (screened, chances) = if screens { (suffixes, 0) } else { (0, suffixes) };
        let counts = Counts { excluded: counts.excluded.saturating_add(screened), ..counts };
        let mut table = self.clone();
        table.reserve(kind, counts.keys, 0, chances)?;
        let estimate = kind.estimate(counts, &table.options)?;
        let listed = Overrides::most_bytes(at_most(chances as f64 * estimate.fpr));
        Ok(Candidate { kind, bytes: estimate.bytes.saturating_add(listed), fpr: estimate.fpr })
    }

    fn cost_of_ranges(&self, Counts { keys, .. }: Counts) -> Result<Candidate> {
        let (kind, bytes) = (
            Kind::Ranges,
            match self.ranges {
                RangeSize::Measured(bytes) => bytes,
                RangeSize::AtMost(ranges) => Ranges::estimated_bytes(ranges, keys),
                RangeSize::RuledOut => u64::MAX,
            },
        );
        match self.options.budget.map(|budget| budget.bytes(keys)) {
            Some(budget) if bytes > budget => Err(Error::Budget { kind, budget, smallest: bytes }),
            _ => Ok(Candidate { kind, bytes, fpr: 0.0 }),
        }
    }
}
