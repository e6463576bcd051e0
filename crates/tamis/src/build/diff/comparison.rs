//! Holds a base against the truth, for every key that a list mentions.

use std::ops::Range;
use std::sync::Arc;

use super::table_answers;
use crate::base::MIN_FPR;
use crate::key::Hashes;
use crate::kinds::Codec;
use crate::kinds::patch::{Corrections, Gate};
use crate::kinds::ranges::saturated;
use crate::tables::overrides::{Override, Overrides};
use crate::{Ability, Error, Exact, Filter, Info, KeyHash, KeySet, Kind, Options, Planner, Result};

/// What the added keys may add to the rate of the base, with a margin for rounding.
const ADDED_SHARE: f64 = 0.0199;

/// Integers of a range that are hashed at a time.
const RUN: u64 = 1 << 14;

pub(super) struct Comparison<'c> {
    pub base: &'c Filter<'c>,
    pub info: &'c Info,
    /// Today's lists, with no false positive to speak of.
    pub truth: &'c Filter<'c>,
    pub options: &'c Options,
    /// Without repeats.
    pub old_keys: &'c KeySet,
    pub mentioned: &'c KeySet,
    pub universe: Range<u64>,
}

impl Comparison<'_> {
    /// Every member of the base must be on the old list, or it could never be withdrawn. The list may
    /// have more only if exclusions `may_have_dropped` them.
    pub fn check_old(&self, old: &Filter<'_>, may_have_dropped: bool) -> Result<()> {
        let (listed, members) = (old.core().keys, self.info.keys);
        let (missed, is_whole) =
            if let (Filter::Ranges(base), Filter::Ranges(old)) = (self.base, old) {
                let missed = saturated(old.difference(base).addresses());
                (missed, base.difference(old).addresses() == 0 && missed <= self.info.excluded)
            } else {
                let mut missed = 0;
                self.old_keys.check()?;
                self.old_keys.try_for_each(|hashes| {
                    missed += select(&select(hashes, self.base, false), old, true).len() as u64;
                    Ok(())
                })?;
                (missed, listed.saturating_sub(missed) >= members)
            };
        if is_whole && (may_have_dropped || missed == 0 && listed == members) {
            return Ok(());
        }
        Err(Error::WrongList { listed, missed, members })
    }

    /// The places of the base's overrides that no longer hold, and the overrides that it lacks.
    pub fn changed_overrides(&self) -> (Vec<u32>, Option<Arc<Overrides>>) {
        let step = |filter: &Filter, name| {
            filter.core().overrides.as_ref().map_or(Override::NONE, |all| all.get(name))
        };
        let holds = |&(name, steps): &(KeyHash, Override)| match step(self.truth, name) {
            // This one only marks a chance match, which the truth does not have.
            Override::NONE if steps == Override::NO_MEMBER => {
                !table_answers(self.truth, &[name])[0]
            }
            today => today == steps,
        };
        let dropped = (0..).zip(overrides_of(self.base)).filter(|(_, entry)| !holds(entry));
        let new = overrides_of(self.truth)
            .iter()
            .filter(|&&(name, steps)| step(self.base, name) != steps);
        (
            dropped.map(|(place, _)| place).collect(),
            Overrides::new(new.copied().collect()).map(Arc::new),
        )
    }

    /// Also gives the numbers of added and of withdrawn keys.
    pub fn corrections(&self, dropped: &[u32]) -> Result<(Corrections, (u64, u64))> {
        let kept = (0..)
            .zip(overrides_of(self.base))
            .filter(|(place, _)| dropped.binary_search(place).is_err());
        let unasked: Hashes = kept
            .filter(|(_, entry)| entry.1 == Override::NO_MEMBER)
            .map(|(_, entry)| entry.0)
            .collect();

        let (mut added, mut withdrawn) = (KeySet::new(self.options)?, KeySet::new(self.options)?);
        self.for_each_listed(&mut |hashes| {
            added.insert_many(&select(&select(hashes, self.base, false), self.truth, true));
            Ok(())
        })?;
        self.for_each_key(&mut |hashes| {
            let wrong = select(&select(hashes, self.base, true), self.truth, false);
            wrong
                .iter()
                .filter(|hash| !unasked.contains(hash))
                .for_each(|hash| withdrawn.insert(hash));
            Ok(())
        })?;
        let counts = (added.count(), withdrawn.count());
        let mut gate = Gate::with_capacity(counts.0 + counts.1);
        for keys in [&added, &withdrawn] {
            keys.for_each_in(0, 0, |hashes| hashes.iter().for_each(|&hash| gate.insert(hash)));
        }

        // An empty base has no rate to keep, but for the one that it was asked for.
        let base_rate =
            Some(self.info.expected_fpr).filter(|&rate| rate > 0.0).or(self.info.target_fpr);
        let rate = (ADDED_SHARE * base_rate.unwrap_or(1.0) / gate.rate()).clamp(MIN_FPR, 0.5);
        let added =
            self.exact(&added, &gate, (!self.info.closed_universe).then_some(rate), false)?;
        let withdrawn = self.exact(&withdrawn, &gate, None, true)?;
        Ok((Corrections { gate, added, withdrawn }, (counts.0 as u64, counts.1 as u64)))
    }

    /// A filter of the keys that excludes those which pass the gate and are `members`, or are not.
    /// Without a rate it promises nothing for any other key.
    fn exact(
        &self,
        keys: &KeySet,
        gate: &Gate,
        rate: Option<f64>,
        members: bool,
    ) -> Result<Option<Exact<'static>>> {
        keys.check()?;
        if keys.held() == 0 {
            return Ok(None);
        }
        let behind =
            |hashes: &[KeyHash]| hashes.iter().copied().map(Gate::behind).collect::<Vec<_>>();
        // Hashes are no addresses or names, so the builder need know nothing of those.
        let options =
            self.options.of_hashes().closed_universe(rate.is_none()).fpr(rate.unwrap_or(0.5));
        let mut builder =
            Planner::new(&options).need(Ability::Exclude).only(Kind::Exact).builder()?;
        keys.try_for_each(|hashes| builder.insert_many(&behind(hashes)))?;
        let mut builder = builder.excluding(0)?;
        let mut exclude = |hashes: &[KeyHash]| {
            let passing: Vec<KeyHash> =
                hashes.iter().copied().filter(|&hash| gate.passes(hash)).collect();
            builder.exclude_many(&behind(&select(&passing, self.truth, members)))
        };
        if members { self.for_each_listed(&mut exclude) } else { self.for_each_key(&mut exclude) }?;
        let Filter::Exact(exact) = builder.finish()? else {
            unreachable!("only one kind was planned")
        };
        Ok(Some(exact))
    }

    fn for_each_listed(&self, each: &mut dyn FnMut(&[KeyHash]) -> Result<()>) -> Result<()> {
        [self.mentioned, self.old_keys].into_iter().try_for_each(|keys| {
            self.options.progress.check()?;
            keys.try_for_each(&mut *each).and_then(|()| keys.check())
        })
    }

    fn for_each_key(&self, each: &mut dyn FnMut(&[KeyHash]) -> Result<()>) -> Result<()> {
        self.for_each_listed(each)?;
        let (hasher, end) = (self.options.hasher(), self.universe.end);
        self.universe.clone().step_by(RUN as usize).try_for_each(|first| {
            self.options.progress.check()?;
            each(&Vec::from_iter(
                (first..end.min(first.saturating_add(RUN))).map(|key| hasher.hash(key)),
            ))
        })
    }
}

fn overrides_of<'f>(filter: &'f Filter<'_>) -> &'f [(KeyHash, Override)] {
    filter.core().overrides.as_deref().map_or(&[], Overrides::entries)
}

/// The hashes for which the filter's table gives this answer.
fn select(hashes: &[KeyHash], filter: &Filter<'_>, wanted: bool) -> Vec<KeyHash> {
    let answers = hashes.iter().zip(table_answers(filter, hashes));
    answers.filter(|&(_, answer)| answer == wanted).map(|(&hash, _)| hash).collect()
}
