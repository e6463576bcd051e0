//! The second half of a build: its excluded keys.

use std::ops::Range;

use super::addresses::{Addresses, ExcludedRanges, check_listable};
use super::report::{RuleReport, complete};
use super::stage::Stage;
use super::{Builder, denies_exactly, wrong_key_type};
use crate::build::suffixes::public_suffixes;
use crate::key::{Hashes, Subdomains};
use crate::kinds::Codec;
use crate::kinds::ranges::saturated;
use crate::kinds::streamed::{exclude_keys, exclude_range};
use crate::lists::{Entry, Form, Rule};
use crate::tables::overrides::Override;
use crate::tables::spill::Spill;
use crate::{Ability, AddressRange, Error, Filter, Key, KeyRef, KeySet, OnConflict, Result};

/// Keys that are expanded or hashed at a time.
const BATCH: usize = 1 << 16;

/// Takes the excluded keys of a build: see [`Builder::excluding`].
///
/// A key that is also a member is a conflict, which
/// [`Options::on_conflict`](crate::Options::on_conflict) settles. By default a name under a member,
/// or an address in a wider range, is no conflict but an exception. Under the other policies it is a
/// conflict too.
///
/// An error ends the build: drop the builder, since it may lack some of the keys.
#[derive(Debug)]
pub struct ExclusionBuilder {
    builder: Builder,
    taking: Taking,
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a build has only one")]
enum Taking {
    Keys(Keys),
    /// The kind depends on the ranges that are left, so nothing is built before the end.
    Addresses(Addresses, ExcludedRanges),
}

#[derive(Debug)]
struct Keys {
    stage: Stage,
    /// The conflicts, unless a stream counts them.
    conflicts: KeySet,
    /// With subdomains, the names that were no conflict, repeats included.
    names: u64,
    /// Names in the table that are no members themselves, and so no conflicts.
    only_under: Hashes,
    /// The exceptions of a changing kind whose adblock rules may yet be cancelled.
    by_rule: Vec<(crate::KeyHash, Rule)>,
}

impl ExclusionBuilder {
    pub(super) fn new(mut builder: Builder, count: u64) -> Result<Self> {
        match builder.settle_ranges()? {
            Some(addresses)
                if builder.may_pick_ranges
                    || !addresses.unlisted.is_empty()
                    || !addresses.passed.is_empty() =>
            {
                Ok(Self::of_addresses(builder, addresses))
            }
            _ => Self::of_keys(builder, count),
        }
    }

    pub(super) fn of_addresses(builder: Builder, addresses: Addresses) -> Self {
        let excluded = ExcludedRanges::new(&builder.planner.options);
        Self { builder, taking: Taking::Addresses(addresses, excluded) }
    }

    fn of_keys(mut builder: Builder, count: u64) -> Result<Self> {
        builder.note_members_for_rules();
        builder.insert_blocks(&Hashes::default())?;
        let only_under =
            builder.names.as_mut().map(|names| names.only_under(builder.spill.as_deref()));
        let only_under = only_under.transpose()?.unwrap_or_default();
        let stage = Stage::new(&mut builder, count)?;
        let conflicts = KeySet::spilling(&builder.planner.options, builder.spill.clone())?;
        let keys = Keys { stage, conflicts, names: 0, only_under, by_rule: Vec::new() };
        Ok(Self { builder, taking: Taking::Keys(keys) })
    }

    /// Whether it takes a range that is [too wide to list](AddressRange::is_too_wide_to_list).
    pub fn takes_wide_ranges(&self) -> bool {
        self.builder.may_pick_ranges && matches!(self.taking, Taking::Addresses(..))
    }

    /// Excludes these keys, at a cost of 1 each.
    pub fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.exclude_many_with(keys, None, |_| ())
    }

    /// Excludes these keys, and calls `on_conflict` with the index of each that is a conflict.
    /// `costs` says what a match of each key would cost, which only `seesaw` weighs.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] unless there is one cost for each key, and [`Error::NeedsKeys`] for a
    /// hash where subdomains match.
    pub fn exclude_many_with<K: Key>(
        &mut self,
        keys: &[K],
        costs: Option<&[f64]>,
        on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        self.exclude_by_rules(keys, costs, &|_| None, on_conflict)
    }

    /// `rule` gives the adblock rule that excludes a key, if one does.
    fn exclude_by_rules<K: Key>(
        &mut self,
        keys: &[K],
        costs: Option<&[f64]>,
        rule: &dyn Fn(usize) -> Option<Rule>,
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        let cost = costs_of(keys.len(), costs)?;
        let (hasher, builder) = (self.builder.planner.options.hasher(), &mut self.builder);
        let taken = match &mut self.taking {
            Taking::Keys(taken) => taken,
            Taking::Addresses(..) => {
                let keys: Vec<KeyRef> = keys.iter().map(Key::key).collect();
                return self.exclude_addresses(&keys, &cost, &mut on_conflict);
            }
        };
        if let Some(spill) = &builder.spill {
            let by_rule = size_of_val(&taken.by_rule[..]) as u64;
            spill.limit.check_map_fits(taken.stage.bytes_held() + by_rule)?;
        }
        match (builder.subdomains, &mut taken.stage) {
            (Some(subdomains), _) => {
                let names: Vec<KeyRef> = keys.iter().map(Key::key).collect();
                taken.exclude_names(builder, subdomains, &names, &cost, rule, &mut on_conflict)
            }
            (None, Stage::Streamed(stream)) => exclude_keys(&mut **stream, keys, &mut on_conflict),
            (None, stage) => {
                for (first, keys) in (0..).step_by(BATCH).zip(keys.chunks(BATCH)) {
                    let hashes = hasher.hash_all(keys);
                    stage.exclude(&hashes, &|index| cost(first + index), &mut |index| {
                        taken.conflicts.insert(hashes[index]);
                        on_conflict(first + index);
                    })?;
                    if let Some(spill) = &builder.spill {
                        spill.limit.check_map_fits(stage.bytes_held())?;
                    }
                }
                Ok(())
            }
        }
    }

    /// Like [`exclude_many_with`](Self::exclude_many_with), for what the lines of a
    /// [list](crate::lists) say. A rule that blocks or passes a name excludes it, a wildcard
    /// excludes only the names under it, and the adblock rules that allow or cancel mean what they
    /// do among the members.
    ///
    /// # Errors
    ///
    /// Also [`Error::TooWide`] unless it [takes wide ranges](Self::takes_wide_ranges), and
    /// [`Error::Parameter`] for an entry of another key type.
    pub fn exclude_entries(
        &mut self,
        entries: &[Entry<'_>],
        costs: Option<&[f64]>,
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        let cost = costs_of(entries.len(), costs)?;
        let hasher = self.builder.hasher();
        let mut waiting: Vec<(KeyRef, usize)> = Vec::new();
        let flush = |this: &mut Self,
                     waiting: &mut Vec<(KeyRef, usize)>,
                     on_conflict: &mut dyn FnMut(usize)| {
            let (keys, places): (Vec<KeyRef>, Vec<usize>) = waiting.drain(..).unzip();
            let costs: Vec<f64> = places.iter().map(|&place| cost(place)).collect();
            let rule = |key: usize| match entries[places[key]].form {
                Form::Rule(rule) if rule.has_any(Rule::IS_ADBLOCK) => Some(rule),
                _ => None,
            };
            this.exclude_by_rules(&keys, Some(&costs), &rule, |key| on_conflict(places[key]))
        };
        // These go first, so that a block that they cancel is no conflict.
        for &Entry { text, form } in entries {
            if let (Form::Rule(rule), Some(names)) = (form, &mut self.builder.names)
                && rule.has_any(Rule::ALLOWS | Rule::CANCELS)
            {
                names.add(text, rule);
            }
        }
        let has_subdomains = self.builder.subdomains.is_some();
        let makes_exceptions = self.builder.planner.options.on_conflict == OnConflict::Nearest;
        for (index, &Entry { text, form }) in entries.iter().enumerate() {
            let is_ip = hasher.key_type() == crate::KeyType::Ip;
            match (form, &mut self.builder.names) {
                (Form::Rule(rule), Some(names))
                    if rule.has_any(Rule::ALLOWS | Rule::CANCELS)
                        || names.is_cancelled(hasher.hash(text), rule) => {}
                // Under the other policies, a wildcard is in conflict with the same members as its name.
                (Form::Rule(rule), Some(names))
                    if rule.has_any(Rule::ONLY_UNDER) && (makes_exceptions || !has_subdomains) =>
                {
                    names.add(text, Rule(Rule::PASSES | Rule::ONLY_UNDER));
                }
                (Form::Key, _) | (Form::Rule(_), Some(_)) => {
                    waiting.push((KeyRef::Bytes(text), index))
                }
                (Form::Range(range) | Form::PassedRange(range), _) if is_ip => {
                    if !self.takes_wide_ranges() {
                        check_listable(range)?;
                    }
                    if let Taking::Addresses(..) = self.taking {
                        flush(self, &mut waiting, &mut on_conflict)?;
                        self.exclude_span(range, cost(index)).then(|| on_conflict(index));
                        continue;
                    }
                    for address in range.addresses() {
                        waiting.push((KeyRef::Address(address), index));
                        if waiting.len() >= BATCH {
                            flush(self, &mut waiting, &mut on_conflict)?;
                        }
                    }
                }
                _ => return Err(wrong_key_type(form, hasher)),
            }
        }
        flush(self, &mut waiting, &mut on_conflict)
    }

    /// Returns whether it is a conflict.
    fn exclude_span(&mut self, range: AddressRange, cost: f64) -> bool {
        let Taking::Addresses(members, excluded) = &mut self.taking else { return false };
        excluded.add(range, cost, members)
    }

    fn exclude_addresses(
        &mut self,
        keys: &[KeyRef],
        cost: &dyn Fn(usize) -> f64,
        on_conflict: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let Taking::Addresses(members, excluded) = &mut self.taking else { return Ok(()) };
        let hasher = self.builder.hasher();
        if self.builder.kinds.is_empty() {
            for (index, range) in
                crate::kinds::ranges::ranges_of(&hasher, keys)?.into_iter().enumerate()
            {
                excluded.add(range, 1.0, members).then(|| on_conflict(index));
            }
            return Ok(());
        }
        for (index, &key) in keys.iter().enumerate() {
            let is_conflict = match hasher.address(key) {
                Some(address) if members.can_place(address, &hasher) => {
                    excluded.add(address.into(), cost(index), members)
                }
                _ => excluded.add_unknown(hasher.hash(key), cost(index), members),
            };
            is_conflict.then(|| on_conflict(index));
        }
        Ok(())
    }

    /// Excludes every integer of the range that is not a member, on all threads. The kind must be
    /// static, and the key type `U64` or `Ip`, where `0..1 << 32` is all of IPv4.
    ///
    /// Unless the kind is `ranges` it asks about each integer, so its time grows with their number.
    pub fn exclude_range(&mut self, range: Range<u64>) -> Result<()> {
        let kinds = &self.builder.kinds;
        match &mut self.taking {
            Taking::Keys(Keys { stage: Stage::Streamed(stream), .. }) => {
                exclude_range(&mut **stream, range)
            }
            Taking::Addresses(_, excluded)
                if !kinds.first().is_some_and(|kind| kind.can(Ability::Insert)) =>
            {
                excluded.universes.push(range);
                Ok(())
            }
            _ => {
                let what = "the kind that excludes a range";
                Err(Error::parameter(what, kinds[0].name(), "exact or cascade"))
            }
        }
    }

    /// How many distinct excluded keys so far are conflicts.
    pub fn conflicts(&mut self) -> u64 {
        match &mut self.taking {
            Taking::Addresses(members, excluded) => {
                excluded.settle(members, &excluded.contested()).1.count
            }
            Taking::Keys(Keys { stage: Stage::Streamed(stream), .. })
                if self.builder.subdomains.is_none() =>
            {
                stream.parts().0.conflicts()
            }
            Taking::Keys(keys) => keys.conflicts.count() as u64,
        }
    }

    /// Builds the filter.
    ///
    /// # Errors
    ///
    /// Those of [`Builder::finish`], and [`Error::Conflict`] under [`OnConflict::Error`].
    pub fn finish(self) -> Result<Filter<'static>> {
        self.finish_and_report().map(|(filter, _)| filter)
    }

    /// Like [`finish`](Self::finish), and also says what became of the rules.
    pub fn finish_and_report(mut self) -> Result<(Filter<'static>, RuleReport)> {
        let universe = self.builder.planner.universe.take();
        if let Some(integers) = universe {
            self.builder.planner.options.on_conflict.check(self.conflicts())?;
            self.exclude_range(integers)?;
        }
        let (planner, shapes) = (self.builder.planner.clone(), self.builder.shapes);
        super::report::checked(&planner, shapes, self.finish_taken()?)
    }

    fn finish_taken(mut self) -> Result<(Filter<'static>, RuleReport)> {
        let conflicts = self.conflicts();
        self.builder.planner.options.on_conflict.check(conflicts)?;
        match self.taking {
            Taking::Keys(keys) => keys.finish(self.builder, conflicts),
            Taking::Addresses(members, excluded) => {
                finish_addresses(self.builder, members, excluded)
            }
        }
    }
}

/// Builds `ranges`, or else starts again with every address as a key.
fn finish_addresses(
    mut builder: Builder,
    mut members: Addresses,
    mut excluded: ExcludedRanges,
) -> Result<(Filter<'static>, RuleReport)> {
    let contested = excluded.contested();
    let (pieces, conflicts) = excluded.settle(&members, &contested);
    let kept = super::addresses::Kept { pieces: &pieces, contested: &contested };
    let count = excluded.count(&members, &kept, conflicts.stayed);
    let passed = members.passed_addresses();
    let count = count.saturating_add(passed.addresses());
    members.is_whole &= excluded.are_all_known();
    if let Some(ranges) = builder.ranges_if_best(&members, &kept, count, excluded.too_wide)? {
        return Ok((ranges, RuleReport::default()));
    }
    builder.list(&members, &pieces)?;
    let mut keys = ExclusionBuilder::of_keys(builder, saturated(count))?;
    excluded.for_each_key(|batch, costs| keys.exclude_many_with(batch, Some(costs), |_| ()))?;
    let listable: Vec<_> =
        members.passed.iter().copied().filter(|range| !range.is_too_wide_to_list()).collect();
    super::for_each_address(&listable, &passed, false, &mut |batch| keys.exclude_many(batch))?;
    excluded.universes.into_iter().try_for_each(|universe| keys.exclude_range(universe))?;
    keys.finish_and_report()
}

fn costs_of(keys: usize, costs: Option<&[f64]>) -> Result<impl Fn(usize) -> f64> {
    Error::unless_equal("number of keys and of costs", keys, costs.map_or(keys, <[f64]>::len))?;
    Ok(move |key: usize| costs.map_or(1.0, |costs| costs[key]))
}

impl Keys {
    /// Excludes each name with its parents, since a false positive on one of those would match it.
    fn exclude_names(
        &mut self,
        builder: &mut Builder,
        mut subdomains: Subdomains,
        names: &[KeyRef],
        cost: &dyn Fn(usize) -> f64,
        rule: &dyn Fn(usize) -> Option<Rule>,
        on_conflict: &mut dyn FnMut(usize),
    ) -> Result<()> {
        if names.iter().any(|name| matches!(name, KeyRef::Hashed(_))) {
            return Err(Error::NeedsKeys);
        }
        if matches!(self.stage, Stage::Held { .. }) {
            // A shorter member may be added later.
            subdomains = Subdomains::ANY_MEMBERS;
        }
        let policy = builder.planner.options.on_conflict;
        let lineages = subdomains.lineages(&builder.planner.options.hasher(), names);
        let (mut in_conflict, mut latest) = (vec![false; names.len()], None);
        self.names += names.len() as u64;
        let own_hash = |name: usize| lineages.hashes[lineages.range(name).start];
        // The table must keep a wildcard's name. The rules see to it that the name itself is out.
        let is_wildcard = |name: usize| self.only_under.contains(&own_hash(name));
        let mut asked = Vec::with_capacity(lineages.hashes.len());
        for (name, &key) in names.iter().enumerate() {
            asked.extend(lineages.range(name).skip(is_wildcard(name).into()));
            if let Some(rules) = &mut builder.names
                && policy == OnConflict::Nearest
                && is_wildcard(name)
            {
                rules.note_excluded(key, rule(name));
            }
        }
        let hashes: Vec<_> = asked.iter().map(|&index| lineages.hashes[index]).collect();
        self.stage.exclude(
            &hashes,
            &|place| cost(lineages.name_of(asked[place])),
            &mut |place| {
                let index = asked[place];
                let name = lineages.name_of(index);
                // Indices rise, so this is the nearest member of the name's lineage.
                if latest.replace(name) == Some(name) {
                    return;
                }
                if let Some(rules) =
                    builder.names.as_mut().filter(|_| policy == OnConflict::Nearest)
                {
                    rules.note_excluded(names[name], rule(name));
                }
                if policy != OnConflict::Nearest || index == lineages.range(name).start {
                    (in_conflict[name], self.names) = (true, self.names - 1);
                    self.conflicts.insert(names[name]);
                    on_conflict(name);
                }
            },
        )?;
        if let Stage::Held { excluded, .. } = &mut self.stage {
            let kept_out = (0..names.len())
                .filter(|&name| !in_conflict[name] || policy == OnConflict::Exclude);
            for name in kept_out.filter(|&name| !is_wildcard(name)) {
                match rule(name) {
                    Some(rule) => self.by_rule.push((own_hash(name), rule)),
                    None => excluded.exceptions.extend([own_hash(name)]),
                }
            }
        }
        Ok(())
    }

    fn finish(
        mut self,
        mut builder: Builder,
        conflicts: u64,
    ) -> Result<(Filter<'static>, RuleReport)> {
        let may_change = matches!(self.stage, Stage::Held { .. });
        if let (Stage::Held { excluded, .. }, Some(names)) = (&mut self.stage, &builder.names) {
            let live =
                self.by_rule.into_iter().filter(|&(name, rule)| !names.is_cancelled(name, rule));
            excluded.exceptions.extend(live.map(|(name, _)| name));
        }
        let spill = builder.spill.as_deref();
        let ruling =
            builder.names.as_mut().map(|names| names.settle(may_change, spill)).transpose()?;
        let (ruling, planner) = (ruling.unwrap_or_default(), &builder.planner);
        let guards_suffixes = planner.suffixes() > 0 && !may_change;
        let suffixes =
            if guards_suffixes { public_suffixes(&builder.hasher()) } else { Vec::new() };
        let no_members = self.stage.obey(&ruling, &suffixes)?;

        let has_own_list = |(hash, steps): &&(_, Override)| match &self.stage {
            Stage::Held { excluded, .. } if denies_exactly(builder.kinds[0]) => {
                *steps == Override::EXCEPTION && excluded.exceptions.contains(hash)
            }
            _ => false,
        };
        let overrides = ruling.overrides.iter().filter(|entry| !has_own_list(entry)).count();
        let overrides = builder.subdomains.map_or(0, |_| overrides as u64);
        let mut filter = self.stage.finish(planner, spill, overrides)?;
        if builder.subdomains.is_some() {
            // The kind has counted their parents too, and the suffixes.
            let dropped = conflicts * u64::from(planner.options.on_conflict == OnConflict::Exclude);
            filter.core_mut().excluded = self.names + dropped + ruling.allowed.len() as u64;
        }
        spill.map_or(Ok(()), Spill::check)?;
        Ok(complete(filter, builder.subdomains, ruling, &no_members))
    }
}
