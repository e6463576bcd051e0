//! Streams excluded keys through the sieve, and keeps only those that get through.
//!
//! The best width of the sieve depends on how many keys are excluded, which a stream does not say.
//! So the sieve starts as narrow as the rate allows, and is rebuilt one bit wider whenever that
//! would save space. A wider sieve passes a subset of what the narrower one passed, so no key that
//! was let go is ever needed again, and the result does not depend on the order of the stream.

use super::sift::sift;
use super::{Exact, sizing};
use crate::batch::{Keys, for_each_group};
use crate::budget::lowest_rate;
use crate::format::encode;
use crate::key_set::KeyIndex;
use crate::kinds::Core;
use crate::retrieval::{MAX_BASE_WIDTH, Retrieval, Role, Width};
use crate::{Blocked, Error, Key, KeyHash, KeySet, Kind, OnConflict, Query, Result};

/// Keys that one thread screens at a time.
const SHARE: usize = 1 << 14;

/// Builds an [`Exact`] filter from excluded keys that arrive as a stream.
///
/// However many there are, it holds at most about two of them for each member.
///
/// ```
/// use tamis::{Exact, KeySet, KeyType, Options, prelude::*};
///
/// let mut members = KeySet::new(&Options::new(KeyType::U64))?;
/// members.add_many(&[1, 2, 3]);
/// let mut builder = Exact::builder(members)?;
/// builder.exclude_many(&[3, 4])?;
/// builder.exclude_many(&[5, 6])?;
/// assert_eq!(builder.conflicts(), 1);
/// assert_eq!(builder.finish()?.contains_many(&[3, 4]), [true, false]);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Debug)]
pub struct ExactBuilder {
    members: KeyIndex,
    /// Spares most survivors the lookup among the members, once there are enough to pay for it.
    maybe_member: Option<Blocked<'static>>,
    width: Width,
    sieve: Option<Retrieval<'static>>,
    /// The excluded keys that pass the sieve and are not members.
    survivors: KeySet,
    conflicts: KeySet,
    /// The excluded keys that are not members, repeats included.
    excluded: u64,
}

/// What became of one share of the stream.
#[derive(Default)]
struct Screened {
    survivors: Vec<KeyHash>,
    /// The members among its keys, each with its index in the share, last first.
    conflicts: Vec<(usize, KeyHash)>,
}

impl ExactBuilder {
    pub(super) fn new(members: KeySet) -> Result<Self> {
        let members = KeyIndex::new(members);
        let (set, options) = (members.set(), members.set().options());
        let mut width = sizing::least_width(&options.fitted(Kind::Exact, set.held() as u64)?);
        if options.budget.is_some() {
            // Survivors may take two bits of each member's share, and the sieve cannot narrow later.
            width = Width::whole(width.base.saturating_sub(3));
        }
        let (sieve, survivors, conflicts) = (sieve_of(set, width)?, set.sibling(), set.sibling());
        Ok(Self { members, maybe_member: None, width, sieve, survivors, conflicts, excluded: 0 })
    }

    /// Excludes these keys.
    pub fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.exclude_many_with(keys, |_| ())
    }

    /// Excludes these keys, and calls `on_conflict` with the index of each that is also a member.
    pub fn exclude_many_with<K: Key>(
        &mut self,
        keys: &[K],
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        let workers = self.survivors.options().workers.clone();
        let round_len = 4 * SHARE * workers.threads_for(keys.len());
        let mut first = 0;
        for round in keys.chunks(round_len) {
            for screened in workers.map(round.len(), round.chunks(SHARE), |keys| self.screen(keys))
            {
                for &(place, hash) in screened.conflicts.iter().rev() {
                    self.conflicts.add(hash);
                    on_conflict(first + place);
                }
                self.survivors.add_many(&screened.survivors);
                let share = SHARE.min(keys.len() - first);
                self.excluded += (share - screened.conflicts.len()) as u64;
                first += share;
            }
            let members = self.members.set();
            if self.maybe_member.is_none() && self.survivors.held() > members.held() / 8 + SHARE {
                let options = members.options().clone().fpr(0.02);
                self.maybe_member = Some(Blocked::of_distinct(members, &options)?);
            }
            // The margin spares a stream of repeats from a count after every round.
            let limit = self.survivor_limit();
            if self.survivors.held() > limit + limit / 8 + SHARE {
                self.widen()?;
            }
        }
        Ok(())
    }

    /// How many distinct keys so far are both members and excluded.
    pub fn conflicts(&mut self) -> u64 {
        self.conflicts.count() as u64
    }

    /// Builds the filter.
    pub fn finish(mut self) -> Result<Exact<'static>> {
        let options = self.survivors.options().clone();
        let conflicts = self.conflicts();
        if conflicts > 0 && options.on_conflict == OnConflict::Error {
            return Err(Error::Conflict { count: conflicts });
        }
        self.maybe_member = None;
        self.widen()?;
        let budget = options.budget.map(|budget| budget.bytes(self.members.set().held() as u64));
        if let Some(budget) = budget.filter(|_| !options.closed_universe) {
            self.spend(budget)?;
        }
        let rate = if budget.is_some() { self.width.rate() / 2.0 } else { options.fpr };

        let Self { mut sieve, mut survivors, mut excluded, .. } = self;
        let mut members = self.members.into_set();
        if conflicts > 0 && options.on_conflict == OnConflict::Exclude {
            // They stay in the sieve, since another one would pass keys that were let go.
            let conflicts = KeyIndex::new(self.conflicts);
            members.retain(|hashes, keep| {
                conflicts.contains_into(hashes, keep);
                keep.iter_mut().for_each(|keep| *keep = !*keep);
            });
            excluded += conflicts.set().held() as u64;
            survivors.append(conflicts.into_set())?;
        }
        let target_fpr = (!options.closed_universe).then_some(rate);
        let core = Core { excluded, target_fpr, ..Core::new(&options, members.count())? };

        // With no sieve every excluded key is still here, so the best one can be chosen afresh.
        let mut swapped = false;
        if options.closed_universe && sieve.is_none() {
            swapped = members.count() > 2 * survivors.count();
            if swapped {
                std::mem::swap(&mut members, &mut survivors);
            }
            let ratio = survivors.count().div_ceil(2 * members.held().max(1));
            sieve = sieve_of(&members, Width::whole(ratio.next_power_of_two().ilog2()))?;
            keep_passing(&mut survivors, sieve.as_ref());
        }
        survivors.count();
        let verdict = Retrieval::verdict(&members, &survivors)?;
        let filter =
            Exact { core, closed_universe: options.closed_universe, swapped, sieve, verdict };
        let smallest = encode(&filter).file_len() as u64;
        match budget {
            Some(budget) if smallest > budget => {
                Err(Error::Budget { kind: Kind::Exact, budget, smallest })
            }
            _ => Ok(filter),
        }
    }

    fn screen<K: Key>(&self, keys: &[K]) -> Screened {
        let (hasher, cpu) = (self.survivors.options().hasher(), self.survivors.cpu());
        let (mut screened, mut places) = (Screened::default(), Vec::new());
        sift(
            cpu,
            self.sieve.as_ref(),
            &Keys { hasher, keys },
            &mut |first, places_in_run, passed| {
                places.extend(places_in_run.iter().map(|&place| first + usize::from(place)));
                for_each_group(cpu, passed, |hashes, count| {
                    screened.survivors.extend((0..count).map(|lane| hashes.get(lane)));
                });
            },
        );
        let suspects: Vec<usize> = match &self.maybe_member {
            Some(filter) => {
                let maybe = filter.contains_many(&screened.survivors);
                (0..maybe.len()).filter(|&index| maybe[index]).collect()
            }
            None => (0..screened.survivors.len()).collect(),
        };
        let hashes: Vec<KeyHash> =
            suspects.iter().map(|&index| screened.survivors[index]).collect();
        let mut is_member = vec![false; hashes.len()];
        self.members.contains_into(&hashes, &mut is_member);
        // From the back, so that the indices still to come stay right.
        for (&index, _) in suspects.iter().zip(is_member).rev().filter(|(_, is_member)| *is_member)
        {
            screened.conflicts.push((places[index], screened.survivors.swap_remove(index)));
        }
        screened
    }

    fn survivor_limit(&self) -> usize {
        sizing::survivor_limit(self.width, self.members.set().held())
    }

    /// Widens the sieve as far as a file of `budget` bytes allows.
    fn spend(&mut self, budget: u64) -> Result<()> {
        let (members, survivors) = (self.members.set(), self.survivors.held() as u64);
        let (keys, narrowest) = (members.held() as u64, self.width);
        let bytes = |width: Width| {
            let left = sizing::at_most(survivors as f64 * width.rate() / narrowest.rate());
            sizing::bytes(width, keys, left.min(survivors))
        };
        let mut aim = budget;
        while bytes(narrowest) <= aim {
            let fits = |rate| bytes(Width::for_rate(rate)) <= aim;
            let width = Width::for_rate(lowest_rate(narrowest.rate(), fits));
            let sieve = sieve_of(members, width)?;
            let estimated = Retrieval::estimate(Role::Filter, keys, width).1;
            let excess =
                sieve.as_ref().map_or(0, |sieve| sieve.table_bytes().saturating_sub(estimated));
            if excess == 0 || bytes(width) + excess.next_multiple_of(64) <= budget {
                (self.sieve, self.width) = (sieve, width);
                keep_passing(&mut self.survivors, self.sieve.as_ref());
                break;
            }
            aim = aim.saturating_sub(excess.next_multiple_of(64));
        }
        Ok(())
    }

    fn widen(&mut self) -> Result<()> {
        while self.survivors.count() > self.survivor_limit() && self.width.base < MAX_BASE_WIDTH {
            let width = Width::whole(self.width.base + 1);
            (self.sieve, self.width) = (sieve_of(self.members.set(), width)?, width);
            keep_passing(&mut self.survivors, self.sieve.as_ref());
        }
        Ok(())
    }
}

/// No bits need no table, except that an empty one stops every key for free.
fn sieve_of(keys: &KeySet, width: Width) -> Result<Option<Retrieval<'static>>> {
    (width.bits() > 0.0 || keys.held() == 0).then(|| Retrieval::filter(keys, width)).transpose()
}

fn keep_passing(keys: &mut KeySet, sieve: Option<&Retrieval<'_>>) {
    if let (Some(sieve), cpu) = (sieve, keys.cpu()) {
        keys.retain(|hashes, keep| sieve.match_all(cpu, &hashes, keep));
    }
}
