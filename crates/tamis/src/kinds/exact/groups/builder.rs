//! Collects both lists with their groups, and then gives each group its sieve.
//!
//! No width is known before the last excluded key, and groups share their sieves, so a sieve cannot
//! be widened on the way as that of a filter without groups is. The excluded keys wait on disk.

use super::{
    Directory, Entry, Groups, KEY_BITS, MOST_GROUPS, Route, combine, group_hasher, seal, sift,
};
use crate::key::ByHash;
use crate::kinds::Core;
use crate::kinds::exact::sizing;
use crate::kinds::streamed::{Screener, Screening, Settled, exclude_keys};
use crate::tables::batch::Gate;
use crate::tables::retrieval::{Retrieval, Width};
use crate::tables::spill::Spill;
use crate::{Error, Exact, Key, KeyHash, KeySet, Options, Result};

/// The hashes of excluded keys that stay in memory, whatever the limit: 64 MB of them.
const MOST_HELD: usize = 4 << 20;

/// Keys that are hashed at a time.
const BATCH: usize = 1 << 16;

/// The memory of a group, in the map of their names and in the lists that [`Plan`] is made from.
const GROUP_BYTES: u64 = 128;

/// Builds an [`Exact`] filter of keys that come in groups, as certificates do by their issuers.
///
/// Each group gets the sieve that its own share of members calls for. Where those shares differ, the
/// file is smaller than the bound for one set of all the keys. The same key in two groups is two keys.
///
/// All members come first. [`Options::on_conflict`] settles a key that is then excluded too, and
/// memory is kept as by a [`Builder`](crate::Builder). An error ends the build: drop the builder.
///
/// ```
/// use tamis::{GroupedBuilder, KeyType, Options};
///
/// let mut builder = GroupedBuilder::new(&Options::new(KeyType::U64).closed_universe(true))?;
/// builder.insert_many(&["north", "south"], &[1, 2])?;
/// builder.exclude_many(&["north", "south"], &[2, 1])?;
/// let filter = builder.finish()?;
/// assert_eq!(filter.contains_in("north", 1), Some(true));
/// assert_eq!(filter.contains_in("south", 1), Some(false));
/// assert_eq!(filter.contains_in("west", 1), None);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Debug)]
pub struct GroupedBuilder {
    options: Options,
    /// Each group's number, in the order in which they came.
    numbers: ByHash<u32>,
    members: KeySet,
    /// It has the members, once a key has been excluded.
    excluding: Option<Unscreened>,
}

/// Lets every excluded key through, but for the conflicts.
#[derive(Debug)]
struct Unscreened(Screening);

impl Screener for Unscreened {
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>) {
        (&mut self.0, None)
    }
}

impl GroupedBuilder {
    /// Fails if the options are not valid, or ask for a size and not for a rate.
    pub fn new(options: &Options) -> Result<Self> {
        if options.budget.is_some() {
            let allowed = "left out, since the rate or a closed universe decides it";
            return Err(Error::parameter("the size of a filter with groups", "a limit", allowed));
        }
        let members = KeySet::spilling(options, Spill::of(options)?)?;
        Ok(Self { options: options.clone(), numbers: ByHash::default(), members, excluding: None })
    }

    /// Adds members, each in the group beside it. A group's name is read as text.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] unless there is one group for each key; [`Error::Parameter`] after an
    /// excluded key, or for more than 16,777,216 groups; and those of memory and disk.
    pub fn insert_many<G: Key, K: Key>(&mut self, groups: &[G], keys: &[K]) -> Result<()> {
        Error::unless_equal("number of groups and of keys", groups.len(), keys.len())?;
        if self.excluding.is_some() {
            let allowed = "before the first excluded key";
            return Err(Error::parameter("the members of groups", "after it", allowed));
        }
        groups.chunks(BATCH).zip(keys.chunks(BATCH)).try_for_each(|(groups, keys)| {
            let hashes = self.numbered(groups, keys)?;
            self.members.insert_many(&hashes);
            self.members.check().and_then(|()| self.members.check_fits(0))
        })
    }

    /// Excludes keys, each in the group beside it.
    pub fn exclude_many<G: Key, K: Key>(&mut self, groups: &[G], keys: &[K]) -> Result<()> {
        self.exclude_many_with(groups, keys, |_| ())
    }

    /// Also calls `on_conflict` with the index of each key that is a member of its group.
    pub fn exclude_many_with<G: Key, K: Key>(
        &mut self,
        groups: &[G],
        keys: &[K],
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        Error::unless_equal("number of groups and of keys", groups.len(), keys.len())?;
        let batches = groups.chunks(BATCH).zip(keys.chunks(BATCH));
        (0..).step_by(BATCH).zip(batches).try_for_each(|(first, (groups, keys))| {
            let hashes = self.numbered(groups, keys)?;
            self.exclude_hashes(&hashes, &mut |index| on_conflict(first + index))
        })
    }

    /// How many distinct excluded keys so far are members too.
    pub fn conflicts(&mut self) -> u64 {
        self.excluding.as_mut().map_or(0, |excluding| excluding.0.conflicts())
    }

    /// Builds the filter. The order of the keys and of the groups makes no difference.
    ///
    /// # Errors
    ///
    /// [`Error::Conflict`] under [`OnConflict::Error`](crate::OnConflict::Error),
    /// [`Error::Stopped`], and those of memory and disk.
    pub fn finish(mut self) -> Result<Exact<'static>> {
        self.excluding().0.close()?;
        let Unscreened(screening) = self.excluding.expect("it has just been made");
        let Settled { mut members, mut survivors, excluded, .. } = screening.settle()?;
        let core = Core { excluded, ..Core::new(&self.options, members.count())? };
        survivors.count();
        let plan = Plan::new(self.numbers, [&members, &survivors], &self.options)?;
        let groups = plan.solve([members, survivors])?;
        self.members.check()?;
        Ok(Exact::of_groups(core, &self.options, groups))
    }

    fn excluding(&mut self) -> &mut Unscreened {
        self.excluding.get_or_insert_with(|| {
            let empty = self.members.sibling();
            let mut screening = Screening::new(std::mem::replace(&mut self.members, empty));
            screening.survivors.keep_at_most(MOST_HELD);
            Unscreened(screening)
        })
    }

    fn exclude_hashes(
        &mut self,
        hashes: &[KeyHash],
        on_conflict: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let excluding = self.excluding();
        exclude_keys(excluding, hashes, on_conflict)?;
        excluding.0.survivors.check_fits(0)
    }

    fn numbered<G: Key, K: Key>(&mut self, groups: &[G], keys: &[K]) -> Result<Vec<KeyHash>> {
        let hasher = self.options.hasher();
        let mut hashes = hasher.hash_all(keys);
        self.number(&group_hasher(hasher).hash_all(groups), &mut hashes).map(|()| hashes)
    }

    /// Combines each hash with its group, and puts the group's number in the bits left for it.
    fn number(&mut self, groups: &[KeyHash], hashes: &mut [KeyHash]) -> Result<()> {
        let mut latest = None;
        for (&group, hash) in groups.iter().zip(hashes) {
            let number = match latest {
                Some((latest, number)) if latest == group => number,
                _ => {
                    let next = self.numbers.len() as u32;
                    latest.insert((group, *self.numbers.entry(group).or_insert(next))).1
                }
            };
            *hash = combine(group, *hash);
            hash.secondary |= u64::from(number) << KEY_BITS;
        }
        let count = self.numbers.len() as u64;
        if count > MOST_GROUPS {
            return Err(Error::parameter("the number of groups", count, "at most 16,777,216"));
        }
        self.members.check_fits(GROUP_BYTES * count)
    }
}

fn number_of(numbered: KeyHash) -> usize {
    (numbered.secondary >> KEY_BITS) as usize
}

/// Every group's route.
struct Plan {
    directory: Directory<'static>,
    /// By the groups' numbers.
    entries: Vec<Entry>,
    widths: Vec<Width>,
}

impl Plan {
    /// The lists are the members and the excluded keys, with no repeats.
    fn new(numbers: ByHash<u32>, lists: [&KeySet; 2], options: &Options) -> Result<Self> {
        let mut counts = vec![[0; 2]; numbers.len()];
        for (side, list) in lists.into_iter().enumerate() {
            options.progress.check()?;
            list.for_each_in(0, 0, |run| run.iter().for_each(|&h| counts[number_of(h)][side] += 1));
        }
        let sieve_for = |[members, excluded]: [u64; 2]| {
            let (is_swapped, width) = match options.closed_universe {
                true => sizing::closed_sieve(members, excluded),
                false => (false, sizing::open_sieve(members, excluded, options)),
            };
            (is_swapped, (if is_swapped { excluded } else { members } > 0).then_some(width))
        };
        let mut widths: Vec<Width> = Vec::new();
        for width in counts.iter().filter_map(|&counts| sieve_for(counts).1) {
            if width.bits() > 0.0 && !widths.contains(&width) {
                widths.push(width);
            }
        }
        widths.sort_by(|a, b| a.bits().total_cmp(&b.bits()));
        let route_of = |counts| {
            let (is_swapped, width) = sieve_for(counts);
            let way = width.map_or(Route::EMPTY, |width| {
                let sieve = widths.iter().position(|&known| known == width);
                sieve.map_or(Route::VERDICT_ALONE, |sieve| Route::FIRST_SIEVE + sieve as u8)
            });
            Route(way | if is_swapped { Route::SWAPPED } else { 0 })
        };
        let mut groups = vec![(KeyHash::default(), Route(Route::EMPTY)); counts.len()];
        for (group, number) in numbers {
            groups[number as usize] = (group, route_of(counts[number as usize]));
        }
        let directory = Directory::new(&groups)?;
        let entry = |&(group, _): &_| directory.find(group).expect("it was just put there");
        Ok(Self { entries: groups.iter().map(entry).collect(), directory, widths })
    }

    fn route(&self, numbered: KeyHash) -> Route {
        self.entries[number_of(numbered)].route
    }

    fn sealed(&self, numbered: KeyHash) -> KeyHash {
        let combined = KeyHash { secondary: numbered.secondary % (1 << KEY_BITS), ..numbered };
        seal(combined, self.entries[number_of(numbered)].place)
    }

    /// Adds to `set` what `take` gives for the hashes of `list`.
    fn gather(
        set: &mut KeySet,
        list: &KeySet,
        take: impl Fn(KeyHash) -> Option<KeyHash>,
    ) -> Result<()> {
        let mut taken = Vec::new();
        list.try_for_each(|run| {
            taken.clear();
            taken.extend(run.iter().filter_map(|&hash| take(hash)));
            set.insert_many(&taken);
            Ok(())
        })?;
        set.check()
    }

    fn solve(self, lists: [KeySet; 2]) -> Result<Groups<'static>> {
        // The side of each group that its ribbons hold: the members, unless it is swapped.
        let is_held = |side: usize, hash| self.route(hash).is_swapped() == (side == 1);
        let (cpu, mut held) = (lists[0].cpu(), lists[0].sibling());
        let has_swapped = self.entries.iter().any(|entry| entry.route.is_swapped());
        for (side, list) in lists.iter().enumerate().take(1 + usize::from(has_swapped)) {
            Self::gather(&mut held, list, |hash| is_held(side, hash).then_some(hash))?;
        }

        let mut sieves = Vec::new();
        for (sieve, &width) in self.widths.iter().enumerate() {
            let mut keys = held.sibling();
            let take = |hash| (self.route(hash).sieve() == Some(sieve)).then(|| self.sealed(hash));
            Self::gather(&mut keys, &held, take)?;
            keys.count();
            sieves.push(Retrieval::narrow_filter(&keys, width)?);
        }

        let mut rejected = held.sibling();
        for (side, mut list) in lists.into_iter().enumerate() {
            list.retain(|hashes, keep| {
                let key = |&hash: &KeyHash| {
                    let route =
                        if is_held(side, hash) { Route(Route::EMPTY) } else { self.route(hash) };
                    (self.sealed(hash), route)
                };
                sift(cpu, &sieves, &hashes.iter().map(key).collect::<Vec<_>>(), keep);
            });
            Self::gather(&mut rejected, &list, |hash| Some(self.sealed(hash)))?;
        }
        let mut accepted = held.sibling();
        Self::gather(&mut accepted, &held, |hash| Some(self.sealed(hash)))?;
        drop(held);
        accepted.count();
        rejected.count();
        let verdict = Retrieval::verdict(&accepted, &rejected)?;
        Ok(Groups { directory: self.directory, sieves, verdict })
    }
}
