//! The one way from a plan and streams of keys to a filter of any kind.

mod addresses;
mod excluding;
mod journal;
mod members;
mod names;
mod report;
mod stage;
mod verbatim;

use std::sync::Arc;

use addresses::{Addresses, MemberRanges, check_listable, for_each_address, is_over_limit};
pub use excluding::ExclusionBuilder;
use members::Members;
use names::{NameRules, Ruling};
pub use report::RuleReport;
use verbatim::VerbatimKeys;

use crate::build::planner::{RangeSize, Reserved};
use crate::build::suffixes::public_suffixes;
use crate::key::{Hashes, Shapes, Subdomains};
use crate::kinds::filled;
use crate::kinds::ranges::{Pieces, ranges_of};
use crate::lists::{Entry, Form};
use crate::tables::spill::Spill;
use crate::{
    Ability, Candidate, Error, Filter, Key, KeyHasher, KeyRef, KeySet, KeyShape, KeyType, Kind,
    Planner, Ranges, Result,
};

/// Takes members as they arrive, and builds the kind that a [`Planner`] picks for their number.
///
/// The command line and the Python package build through it, so it gives the same files as they do.
/// An error ends the build: drop the builder, since it may lack some of the members.
///
/// If memory runs short, it goes on by way of the [disk](crate::Options::temp_dir), with the same
/// result. What cannot go there ends the build with [`Error::Memory`].
///
/// ```
/// use tamis::{Ability, KeyType, Kind, Options, Planner, prelude::*};
///
/// let planner = Planner::new(&Options::new(KeyType::Domain)).need(Ability::Exclude);
/// let mut members = planner.subdomains(true).builder()?;
/// members.insert_many(&["ads.example", "shop.example"])?;
/// let mut excluded = members.excluding(0)?;
/// excluded.exclude_many(&["pay.shop.example"])?;
/// let filter = excluded.finish()?;
/// assert_eq!(filter.kind(), Kind::Exact);
/// assert!(filter.contains("cdn.shop.example") && !filter.contains("pay.shop.example"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    planner: Planner,
    /// The kinds of single keys that it may come to. `ranges` is not among them.
    kinds: Vec<Kind>,
    may_pick_ranges: bool,
    members: Members,
    spill: Option<Arc<Spill>>,
    subdomains: Option<Subdomains>,
    names: Option<NameRules>,
    ranges: Option<MemberRanges>,
    shapes: Shapes,
}

impl Builder {
    pub(crate) fn new(mut planner: Planner) -> Result<Self> {
        let mut kinds = planner.kinds()?;
        let may_pick_ranges = kinds.contains(&Kind::Ranges);
        kinds.retain(|&kind| kind != Kind::Ranges);
        planner.ranges = RangeSize::RuledOut;

        let (options, excludes) = (&planner.options, planner.needs(Ability::Exclude));
        let spill = Spill::of(options)?;
        let members = match planner.capacity {
            Some(capacity) if !excludes => {
                let kind = pick(&planner, capacity, 0, spill.as_deref(), 0)?;
                Members::Inserted(Box::new(Filter::with_capacity(kind, capacity, options)?))
            }
            _ if kinds.iter().all(|kind| kind.can(Ability::Remove))
                && (excludes || !planner.drops_repeats(&kinds)) =>
            {
                Members::Repeated(Vec::new())
            }
            _ if kinds.iter().all(|kind| kind.takes_hashes()) => {
                Members::Distinct(KeySet::spilling(options, spill.clone())?)
            }
            _ => Members::Verbatim(VerbatimKeys::new(options.hasher())),
        };
        let key_type = options.hasher().key_type();
        let needs_singles = !kinds.is_empty() && (may_pick_ranges || excludes);
        Ok(Self {
            subdomains: planner.subdomains.then_some(Subdomains::NO_MEMBERS),
            names: (key_type == KeyType::Domain)
                .then(|| NameRules::new(options, planner.subdomains)),
            ranges: (key_type == KeyType::Ip)
                .then(|| MemberRanges::new(options, needs_singles, excludes)),
            planner,
            kinds,
            may_pick_ranges,
            members,
            spill,
            shapes: Shapes::default(),
        })
    }

    /// How keys are read and hashed.
    pub fn hasher(&self) -> KeyHasher {
        self.kinds.first().unwrap_or(&Kind::Ranges).hasher(&self.planner.options)
    }

    /// Whether a [`KeyHash`](crate::KeyHash) can stand for its key, as in [`Filter::takes_hashes`].
    pub fn takes_hashes(&self) -> bool {
        self.subdomains.is_none() && self.kinds.first().is_some_and(|kind| kind.takes_hashes())
    }

    /// Whether IPv6 addresses should be given as they are, even if it takes hashes. A hash rules out
    /// the kind `ranges`, and hides its address from the excluded ranges around it.
    pub fn wants_addresses(&self) -> bool {
        self.may_pick_ranges || self.ranges.as_ref().is_some_and(MemberRanges::needs_singles)
    }

    /// Whether it takes a range that is [too wide to list](crate::AddressRange::is_too_wide_to_list).
    pub fn takes_wide_ranges(&self) -> bool {
        self.may_pick_ranges
    }

    /// Whether the build is sized by the count that [`excluding`](Self::excluding) takes.
    pub fn needs_excluded_count(&self) -> bool {
        !self.may_pick_ranges && self.kinds.iter().copied().all(Kind::needs_excluded_count)
    }

    /// Adds members. A repeat counts again only where the kind removes keys, or where the planner
    /// has a [capacity](Planner::capacity) and no exclusions, so that keys go straight into a filter.
    ///
    /// Each is one key, and for a planner of [only](Planner::only) `ranges` it may spell a range.
    /// The lines of a published list go to [`insert_entries`](Self::insert_entries).
    ///
    /// # Errors
    ///
    /// [`Error::OverCapacity`] if that filter is full, [`Error::NeedsKeys`] for a hash that the
    /// kind cannot take, [`Error::MemoryLimit`] under a memory limit, [`Error::Memory`] if the system
    /// has too little, and [`Error::Spill`] if the disk fails.
    pub fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let hasher = self.hasher();
        if hasher.key_type() == KeyType::Hex {
            for key in keys {
                if let KeyRef::Bytes(digits) = key.key() {
                    self.shapes.note(KeyShape::of_hex(digits));
                }
            }
        }
        match (&mut self.names, &mut self.ranges) {
            (Some(names), _) => names.note_members(keys),
            (_, Some(ranges)) if self.kinds.is_empty() => {
                ranges_of(&hasher, keys)?.into_iter().for_each(|range| ranges.add(range));
                return self.check_ranges_fit();
            }
            (_, Some(ranges)) => ranges.note_members(keys),
            _ => {}
        }
        if let Some(subdomains) = &mut self.subdomains {
            subdomains.admit(&hasher, keys);
        }
        self.members.insert(keys, hasher, self.spill.as_deref())
    }

    /// Says the shape of members that come as hashes or as compound keys. If all had one shape, the
    /// file remembers it.
    pub fn note_shape(&mut self, shape: KeyShape) {
        self.shapes.note(shape);
    }

    /// Adds what the lines of a [list](crate::lists) say: keys, ranges of addresses, and rules,
    /// which take effect together at the end.
    ///
    /// # Errors
    ///
    /// Those of [`insert_many`](Self::insert_many), [`Error::TooWide`] unless it
    /// [takes wide ranges](Self::takes_wide_ranges), and [`Error::Parameter`] for an entry of another
    /// key type.
    pub fn insert_entries(&mut self, entries: &[Entry<'_>]) -> Result<()> {
        let mut keys = Vec::new();
        for &Entry { text, form } in entries {
            match (form, &mut self.names, &mut self.ranges) {
                (Form::Key, ..) => keys.push(KeyRef::Bytes(text)),
                (Form::Rule(rule), Some(names), _) => names.add(text, rule),
                (Form::Range(range), _, Some(ranges)) => match range.single() {
                    Some(address) => keys.push(KeyRef::Address(address)),
                    None if self.may_pick_ranges => ranges.add(range),
                    None => check_listable(range).map(|()| ranges.add(range))?,
                },
                (Form::PassedRange(range), _, Some(ranges)) => ranges.pass(range),
                _ => return Err(wrong_key_type(form, self.hasher())),
            }
        }
        self.check_ranges_fit()?;
        self.insert_many(&keys)
    }

    fn check_ranges_fit(&mut self) -> Result<()> {
        let (limit, can_list) = (self.spill.as_deref(), !self.kinds.is_empty());
        self.ranges.as_mut().map_or(Ok(()), |ranges| ranges.make_room(limit, can_list))
    }

    /// Ends the members, and starts on about `count` excluded keys. Any count will do unless the
    /// build [needs it](Self::needs_excluded_count), and a wrong one never costs a member.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the planner [needs](Planner::need) [`Ability::Exclude`].
    pub fn excluding(mut self, count: u64) -> Result<ExclusionBuilder> {
        if !self.planner.needs(Ability::Exclude) {
            let what = "the planner's needs, for a build with excluded keys,";
            return Err(Error::parameter(
                what,
                &self.planner.needs,
                "a list with Ability::Exclude",
            ));
        }
        let count = count.saturating_add(self.planner.universe_len());
        self.spare_suffixes_if_tight(count);
        ExclusionBuilder::new(self, count)
    }

    /// Builds the filter, with no excluded keys but the exceptions that its lists have.
    ///
    /// # Errors
    ///
    /// Those of [`Planner::plan`] for the number of members, those of
    /// [`insert_many`](Self::insert_many), [`Error::Outgrown`] and [`Error::Stopped`].
    pub fn finish(self) -> Result<Filter<'static>> {
        self.finish_and_report().map(|(filter, _)| filter)
    }

    /// Like [`finish`](Self::finish), and also says what became of the rules.
    pub fn finish_and_report(mut self) -> Result<(Filter<'static>, RuleReport)> {
        if self.planner.universe.is_some() {
            return self.excluding(0)?.finish_and_report();
        }
        self.spare_suffixes_if_tight(0);
        let (planner, shapes) = (self.planner.clone(), self.shapes);
        report::checked(&planner, shapes, self.finish_alone()?)
    }

    /// The number of members, if both a budget and the public suffixes have a say in the build.
    fn count_if_tight(&mut self) -> Option<u64> {
        let may_be_tight = self.planner.options.budget.is_some() && self.planner.suffixes() > 0;
        let blocks = self.names.as_ref().map_or(0, NameRules::block_count);
        may_be_tight.then(|| self.members.count() as u64 + blocks)
    }

    fn spare_suffixes_if_tight(&mut self, excluded: u64) {
        if let Some(keys) = self.count_if_tight() {
            self.planner.spare_suffixes_if_tight(keys, excluded);
        }
    }

    fn finish_alone(mut self) -> Result<(Filter<'static>, RuleReport)> {
        if let Some(addresses) = self.settle_ranges()? {
            let excluded = addresses.passed_addresses().addresses();
            let kept = addresses::Kept { pieces: &addresses.pieces, contested: &Pieces::default() };
            if let Some(ranges) = self.ranges_if_best(&addresses, &kept, excluded, None)? {
                return Ok((ranges, RuleReport::default()));
            }
            if excluded > 0 && self.can_screen() {
                return ExclusionBuilder::of_addresses(self.screening(), addresses)
                    .finish_and_report();
            }
            self.list(&addresses, &addresses.pieces)?;
        }
        let has_exceptions = self.names.as_ref().is_some_and(NameRules::is_contested);
        let screens_suffixes = match self.count_if_tight() {
            Some(keys) => self.planner.plan(keys, 0)?.pick == Kind::Exact,
            None => self.planner.suffixes() > 0,
        };
        if (has_exceptions || screens_suffixes) && self.can_screen() {
            return ExclusionBuilder::new(self.screening(), 0)?.finish_and_report();
        }
        self.finish_unscreened()
    }

    /// Whether the build can be one with exclusions, although none were announced.
    fn can_screen(&self) -> bool {
        self.planner.screens_unasked(&self.kinds)
    }

    fn screening(mut self) -> Self {
        self.kinds.retain(|kind| kind.can(Ability::Exclude));
        self.planner = self.planner.need(Ability::Exclude);
        self
    }

    fn finish_unscreened(mut self) -> Result<(Filter<'static>, RuleReport)> {
        let is_static = self.kinds.iter().all(|kind| kind.is_static());
        self.note_members_for_rules();
        let ruling = self
            .names
            .as_mut()
            .map(|names| names.settle(!is_static, self.spill.as_deref()))
            .transpose()?;
        let ruling: Ruling = ruling.unwrap_or_default();
        self.members.remove(&ruling.dropped);
        self.insert_blocks(&ruling.dropped)?;

        let (mut no_members, mut reserved) = (ruling.dropped.clone(), None);
        if self.subdomains.is_some() {
            let keys = self.planner.capacity.unwrap_or(self.members.count() as u64);
            let kind = self.planner.plan(keys, 0)?.pick;
            if kind.is_static() {
                no_members.extend(&ruling.barred);
                if !self.planner.spares_suffixes {
                    no_members.extend(public_suffixes(&self.hasher()));
                }
                self.members
                    .for_each(&mut |run| run.iter().for_each(|hash| _ = no_members.remove(hash)));
            }
            let (overrides, chances) = (ruling.overrides.len() as u64, no_members.len() as u64);
            self.planner = self.planner.only(kind);
            reserved = self.planner.reserve(kind, keys, overrides, chances)?;
        }
        let filter = build(&self.planner, &self.kinds, self.members, self.spill.as_deref());
        let mut filter = filter.map_err(|error| Reserved::explain(reserved, error))?;
        if self.subdomains.is_none() && denies_exactly(filter.kind()) {
            // Members may have gone in before the rules that beat them were read.
            let matching: Vec<_> = report::matching(&filter, &ruling.forbidden).collect();
            if !matching.is_empty() {
                crate::ExcludeLater::exclude_many(&mut filter, &matching)?;
            }
        }
        Ok(report::complete(filter, self.subdomains, ruling, &Vec::from_iter(no_members)))
    }

    fn note_members_for_rules(&mut self) {
        if let Some(names) = self.names.as_mut().filter(|names| names.wants_members()) {
            self.members.for_each(&mut |hashes| names.note_hashes(hashes));
        }
    }

    fn insert_blocks(&mut self, dropped: &Hashes) -> Result<()> {
        let hasher = self.hasher();
        let Some(names) = &mut self.names else { return Ok(()) };
        names.for_each_block(dropped, &mut |keys| {
            if let Some(subdomains) = &mut self.subdomains {
                subdomains.admit(&hasher, keys);
            }
            self.members.insert(keys, hasher, self.spill.as_deref())
        })
    }

    fn settle_ranges(&mut self) -> Result<Option<Addresses>> {
        let Some(ranges) = self.ranges.take() else { return Ok(None) };
        let (hasher, spill) = (self.hasher(), self.spill.as_deref());
        ranges.settle(&mut self.members, spill, &mut |members, keys| {
            self.planner.options.progress.check()?;
            members.insert(keys, hasher, spill)
        })
    }

    /// The filter of kind `ranges` of the members that are `kept`, if that is the one to build.
    fn ranges_if_best(
        &self,
        addresses: &Addresses,
        kept: &addresses::Kept,
        excluded: u128,
        too_wide: Option<crate::AddressRange>,
    ) -> Result<Option<Filter<'static>>> {
        let too_wide =
            too_wide.or(addresses.unlisted.iter().copied().find(|r| r.is_too_wide_to_list()));
        let is_possible = self.may_pick_ranges && (addresses.is_whole || self.kinds.is_empty());
        if !is_possible {
            return too_wide
                .map_or(Ok(None), |range| Err(Error::TooWide { range: range.to_string() }));
        }
        let (measure, options) = (addresses.measure(kept), &self.planner.options);
        let file_bytes = Ranges::file_bytes_for(measure.edge_bytes);
        let room = addresses.check_room_for(&measure, self.spill.as_deref());
        if too_wide.is_none() && !self.kinds.is_empty() {
            let mut planner = self.planner.clone();
            planner.ranges = RangeSize::Measured(file_bytes);
            let [keys, excluded] =
                [measure.addresses, excluded].map(crate::kinds::ranges::saturated);
            if is_over_limit(&room) || planner.plan(keys, excluded)?.pick != Kind::Ranges {
                return Ok(None);
            }
        }
        room?;
        let pieces = Pieces::of_sorted(addresses.runs(kept));
        let ranges = Ranges::of_pieces(&pieces, excluded, options)?;
        debug_assert_eq!(ranges.file_bytes(), file_bytes);
        Ok(Some(ranges.within_budget(options)?.into()))
    }

    /// Makes a member of each address of the ranges that is `kept`.
    fn list(&mut self, addresses: &Addresses, kept: &Pieces) -> Result<()> {
        let (hasher, repeats) = (self.hasher(), self.members.keeps_repeats());
        for_each_address(&addresses.unlisted, kept, repeats, &mut |keys| {
            self.planner.options.progress.check()?;
            self.members.insert(keys, hasher, self.spill.as_deref())
        })
    }
}

fn build(
    planner: &Planner,
    kinds: &[Kind],
    members: Members,
    spill: Option<&Spill>,
) -> Result<Filter<'static>> {
    let held = members.bytes_held();
    let empty = |keys: usize| {
        let capacity = planner.capacity.unwrap_or(keys as u64);
        let kind = pick(planner, capacity, 0, spill, held)?;
        Filter::with_capacity(kind, capacity, &planner.options)
    };
    let filter = match members {
        Members::Inserted(filter) => *filter,
        Members::Distinct(mut set) => {
            set.set_budget(planner.options.budget);
            Filter::from_set(pick(planner, set.count() as u64, 0, spill, 0)?, set)?
        }
        Members::Repeated(mut hashes) => {
            // Repeats would raise its threshold until the other members are missed.
            let would_miss =
                !planner.needs(Ability::Remove) && kinds.iter().all(|kind| kind.can_miss());
            if would_miss || planner.drops_repeats(kinds) {
                hashes.sort_unstable();
                hashes.dedup();
            }
            filled(empty(hashes.len())?, &hashes)?
        }
        Members::Verbatim(held) => {
            let keys = held.keys();
            filled(empty(keys.len())?, &keys)?
        }
    };
    spill.map_or(Ok(()), Spill::check).map(|()| filter)
}

/// The planner's pick, if the memory limit has room for it beside `held` bytes.
fn pick(
    planner: &Planner,
    keys: u64,
    excluded: u64,
    spill: Option<&Spill>,
    held: u64,
) -> Result<Kind> {
    let Candidate { kind, bytes, .. } = planner.plan(keys, excluded)?.candidates[0];
    if let Some(spill) = spill.filter(|_| !kind.is_sharded() && !kind.can(Ability::Grow)) {
        spill.limit.check_fits_exactly(held.saturating_add(bytes))?;
    }
    Ok(kind)
}

/// Whether the kind has an exact list of its own for keys that are excluded later.
fn denies_exactly(kind: Kind) -> bool {
    kind.can(Ability::ExcludeLater) && !kind.weighs_costs()
}

fn wrong_key_type(form: Form, hasher: KeyHasher) -> Error {
    let needed = if matches!(form, Form::Rule(_)) { KeyType::Domain } else { KeyType::Ip };
    Error::parameter("the key type for this entry of a list", hasher.key_type().name(), needed)
}
