//! Makes the patch that brings a static filter up to today's lists.
//!
//! Rules, exceptions and conflicts are settled by an ordinary build of those lists, at a rate so low
//! that it is taken as the truth. The patch is then whatever the base answers otherwise, for any key
//! that a list mentions.

mod comparison;
mod outcome;
mod truth;

use std::ops::Range;

use comparison::Comparison;
pub use outcome::Diff;
use truth::Build;

use super::suffixes::public_suffixes;
use crate::base::MIN_FPR;
use crate::key::Subdomains;
use crate::kinds::patch::{Change, Patch, checksum_of};
use crate::kinds::ranges::saturated;
use crate::kinds::{Codec, Core, encode};
use crate::lists::{Entry, Form, Rule};
use crate::options::budget::Counts;
use crate::{
    Ability, Error, Filter, Info, Key, KeyHash, KeyHasher, KeyRef, KeySet, Kind, OnConflict,
    Options, Planner, Result, Stored,
};

/// One of the lists that a [`Differ`] takes, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DiffList {
    /// Today's members.
    New,
    /// All of today's excluded keys.
    Excluded,
    /// The members that the base was built from.
    Old,
    /// The excluded keys of that build. They matter only where they took members out of it.
    OldExcluded,
}

/// Takes the old and the new lists of a static filter, and makes the patch between them.
///
/// With the patch, every new member matches and no removed or excluded key does. Unknown keys match
/// at no more than 1.02 times the rate of the base. An error ends the work: drop the differ.
///
/// ```
/// use tamis::{DiffList, Differ, Filter, KeyType, Options, Ribbon, prelude::*};
///
/// let (old, new) = (["ant", "bee"], ["bee", "cat"]);
/// let base = Filter::from(Ribbon::build(&old, &Options::new(KeyType::Text))?);
/// let mut differ = Differ::new(&base)?;
/// differ.take_keys(DiffList::New, &new)?;
/// differ.take_keys(DiffList::Old, &old)?;
/// let today = base.patched(&differ.finish()?.patch)?;
/// assert_eq!(today.contains_many(&["ant", "bee", "cat"]), [false, true, true]);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Debug)]
pub struct Differ<'a> {
    base: Filter<'a>,
    info: Info,
    options: Options,
    /// Absent only after an error.
    today: Option<Build>,
    /// The same.
    old: Option<Build>,
    latest: DiffList,
    conflicts: u64,
    takes_hashes: bool,
    old_keys: KeySet,
    /// Every other key whose answer matters, with repeats.
    mentioned: KeySet,
    universe: Range<u64>,
    /// An exclusion may have taken a key of the old list out of the base.
    may_have_dropped: bool,
}

impl<'a> Differ<'a> {
    /// A patch is always against the build, so any patch that `base` has is left out of account.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] unless its kind [can be patched](Kind::can_patch), and
    /// [`Error::Parameter`] if it has groups.
    pub fn new(base: &Filter<'a>) -> Result<Self> {
        Self::with_options(base, |options| options)
    }

    /// `choose` may set the policy for conflicts, the threads, and what else leaves keys and rates alone.
    pub fn with_options(
        base: &Filter<'a>,
        choose: impl FnOnce(Options) -> Options,
    ) -> Result<Self> {
        let (base, hasher) = (base.unpatched(), base.hasher());
        if !base.kind().can_patch() {
            let (kind, advice) = (base.kind(), crate::Advice::to_be_static(base.kind()).into());
            let job = "be the base of a patch, which must be static and not imported";
            return Err(Error::WrongKind { kind, job, advice });
        }
        if let Filter::Exact(exact) = &base
            && let Some(groups) = exact.groups()
        {
            return Err(Error::parameter("the groups of a patch's base", groups, "none"));
        }
        let rules = hasher.text_rules();
        let options = Options::new(hasher.key_type()).seed(hasher.seed());
        let options = choose(
            options.trim(rules.trim).ignore_case(rules.ignore_case).normalize(rules.normalize),
        );
        options.hasher().check_same(&hasher)?;

        let info = base.info();
        let truth = Planner::new(&options.clone().closed_universe(false).fpr(MIN_FPR))
            .subdomains(info.subdomains)
            .only(if info.kind == Kind::Ranges { Kind::Ranges } else { Kind::Exact });
        let new_build = || {
            truth.clone().need(Ability::Exclude).builder().map(|build| Some(Build::Members(build)))
        };
        Ok(Self {
            today: new_build()?,
            latest: DiffList::New,
            conflicts: 0,
            old: new_build()?,
            takes_hashes: base.takes_hashes() && hasher.key_type() != crate::KeyType::Ip,
            old_keys: KeySet::new(&options)?,
            mentioned: KeySet::new(&options)?,
            universe: 0..0,
            may_have_dropped: options.on_conflict == OnConflict::Exclude,
            base,
            info,
            options,
        })
    }

    /// How keys are read and hashed.
    pub fn hasher(&self) -> KeyHasher {
        self.base.hasher()
    }

    /// Whether a [`KeyHash`] can stand for its key.
    pub fn takes_hashes(&self) -> bool {
        self.takes_hashes
    }

    /// Whether it takes a range that is [too wide to list](crate::AddressRange::is_too_wide_to_list).
    pub fn takes_wide_ranges(&self) -> bool {
        self.info.kind == Kind::Ranges
    }

    /// Also excludes every integer of the range that is not a member, as [`Planner::universe`] does.
    /// Each is asked twice, on one thread.
    pub fn exclude_range(&mut self, range: Range<u64>) -> Result<()> {
        let key_type = self.hasher().key_type();
        if !key_type.is_numeric() {
            return Err(Error::parameter("the key type of a range", key_type.name(), "u64 or ip"));
        }
        self.universe = range;
        Ok(())
    }

    /// Takes keys of one of the lists.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] for a list that is out of [order](DiffList), and those of a [`Builder`](crate::Builder).
    pub fn take_keys<K: Key>(&mut self, list: DiffList, keys: &[K]) -> Result<()> {
        let keys: Vec<KeyRef> = keys.iter().map(Key::key).collect();
        match self.advance(list)? {
            Build::Members(members) => members.insert_many(&keys),
            Build::Excluded(excluded) => excluded.exclude_many(&keys),
            Build::Built(_) => Err(Error::Stopped),
        }?;
        self.mention(list, &keys);
        Ok(())
    }

    /// The same for what the lines of a [published list](crate::lists) say.
    pub fn take_entries(&mut self, list: DiffList, entries: &[Entry<'_>]) -> Result<()> {
        match self.advance(list)? {
            Build::Members(members) => members.insert_entries(entries),
            Build::Excluded(excluded) => excluded.exclude_entries(entries, None, |_| ()),
            Build::Built(_) => Err(Error::Stopped),
        }?;
        if list == DiffList::OldExcluded {
            return Ok(());
        }
        let (mut keys, mut exceptions) = (Vec::new(), Vec::new());
        for &Entry { text, form } in entries {
            match form {
                Form::Range(range) | Form::PassedRange(range) => {
                    self.may_have_dropped |= list == DiffList::Old && range.single().is_none();
                    if self.info.kind != Kind::Ranges && !range.is_too_wide_to_list() {
                        let listed = if list == DiffList::Old {
                            &mut self.old_keys
                        } else {
                            &mut self.mentioned
                        };
                        range.addresses().for_each(|address| listed.insert(address));
                    }
                }
                Form::Rule(rule) if !form.adds_keys() => {
                    self.may_have_dropped |=
                        list == DiffList::Excluded && rule.has_any(Rule::ALLOWS | Rule::CANCELS);
                    exceptions.push(KeyRef::Bytes(text));
                }
                _ => keys.push(KeyRef::Bytes(text)),
            }
        }
        self.mention(list, &keys);
        self.mention(DiffList::Excluded, &exceptions);
        Ok(())
    }

    /// Ends the lists before this one, and gives the build that it goes to.
    fn advance(&mut self, list: DiffList) -> Result<&mut Build> {
        if list < std::mem::replace(&mut self.latest, list) {
            self.today = None;
            return Err(Error::parameter("the next list", list, "in the order of DiffList"));
        }
        if list > DiffList::New {
            self.today = Some(Build::excluding(self.today.take())?);
        }
        if list > DiffList::Excluded {
            if let Some(Build::Excluded(excluded)) = &mut self.today {
                self.conflicts = excluded.conflicts();
            }
            self.today = Some(Build::Built(Build::finish(self.today.take())?));
        }
        if list > DiffList::Old {
            self.old = Some(Build::excluding(self.old.take())?);
        }
        let build = if list < DiffList::Old { &mut self.today } else { &mut self.old };
        build.as_mut().ok_or(Error::Stopped)
    }

    /// A name that must not match is mentioned with its parents, since a chance match of one would do.
    fn mention(&mut self, list: DiffList, keys: &[KeyRef]) {
        let hasher = self.hasher();
        let barred = match (list, &self.today) {
            _ if self.info.kind == Kind::Ranges || list == DiffList::OldExcluded => return,
            (DiffList::Old, Some(Build::Built(truth))) => {
                let hashes = hasher.hash_all(keys);
                self.old_keys.insert_many(&hashes);
                if !self.info.subdomains {
                    return;
                }
                let stays = table_answers(truth, &hashes);
                &keys
                    .iter()
                    .zip(stays)
                    .filter(|(_, stays)| !stays)
                    .map(|(&key, _)| key)
                    .collect::<Vec<_>>()
            }
            (DiffList::Excluded, _) if self.info.subdomains => keys,
            _ => return self.mentioned.insert_many(keys),
        };
        self.mentioned.insert_many(&Subdomains::ANY_MEMBERS.lineages(&hasher, barred).hashes);
    }

    /// Makes the patch.
    ///
    /// # Errors
    ///
    /// [`Error::WrongList`] unless the base was built from the old list, [`Error::Parameter`] for a
    /// closed universe with no excluded keys, and those of [`ExclusionBuilder::finish`](crate::ExclusionBuilder::finish).
    pub fn finish(mut self) -> Result<Diff> {
        self.advance(DiffList::OldExcluded)?;
        let (truth, old) = (Build::finish(self.today)?, Build::finish(self.old)?);
        let (info, &Core { keys, excluded, subdomains, .. }) = (&self.info, truth.core());
        let excluded = excluded.saturating_add(
            self.universe.end.saturating_sub(self.universe.start).saturating_sub(keys),
        );
        let lacks_exclusions = excluded == 0 && info.excluded > 0 && info.kind != Kind::Ranges;
        if lacks_exclusions && info.closed_universe {
            let allowed = "all the other keys that will be asked";
            return Err(Error::parameter("the excluded keys of a closed universe", 0, allowed));
        }
        if info.subdomains && !info.closed_universe {
            self.mentioned.insert_many(&public_suffixes(&self.base.hasher()));
        }
        self.old_keys.count();
        self.mentioned.count();
        let comparison = Comparison {
            base: &self.base,
            info,
            truth: &truth,
            options: &self.options,
            old_keys: &self.old_keys,
            mentioned: &self.mentioned,
            universe: self.universe,
        };
        comparison.check_old(&old, self.may_have_dropped && info.excluded > 0)?;

        let (dropped, overrides) = comparison.changed_overrides();
        let (change, changed, fresh_bytes) = match (&self.base, &truth) {
            (Filter::Ranges(base), Filter::Ranges(truth)) => {
                let count =
                    |one: &crate::Ranges, other| saturated(one.difference(other).addresses());
                (
                    Change::Ranges(base.toggled(truth)),
                    (count(truth, base), count(base, truth)),
                    truth.file_bytes(),
                )
            }
            _ => {
                let (corrections, changed) = comparison.corrections(&dropped)?;
                let like_base = self.options.clone().closed_universe(info.closed_universe);
                let like_base = info.target_fpr.into_iter().fold(like_base, Options::fpr);
                let fresh = info.kind.estimate(Counts { keys, excluded }, &like_base);
                (Change::Keys(corrections), changed, fresh.map_or(info.bytes, |fresh| fresh.bytes))
            }
        };
        let hasher = KeyHasher::new(info.key_type, info.seed);
        let patch = Patch {
            base_checksum: checksum_of(&encode(&self.base)),
            base_counts: (info.keys, info.excluded),
            today: Core {
                hasher,
                keys,
                excluded,
                subdomains,
                overrides,
                target_fpr: None,
                ..truth.core().clone()
            },
            dropped,
            changed,
            change,
        };
        let ((added, withdrawn), conflicts) = (changed, self.conflicts);
        Ok(Diff {
            patch: patch.to_bytes(),
            added,
            withdrawn,
            conflicts,
            fresh_bytes,
            lacks_exclusions,
        })
    }
}

fn table_answers(filter: &Filter<'_>, hashes: &[KeyHash]) -> Vec<bool> {
    let mut answers = vec![false; hashes.len()];
    filter.table_has(hashes, &mut answers);
    answers
}
