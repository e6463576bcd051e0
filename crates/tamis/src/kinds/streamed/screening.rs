//! Passes excluded keys through a gate on all threads, and sorts out those that get through.

use std::ops::Range;

use super::Screener;
use crate::key::Hashes;
use crate::machine::lanes::{self, GROUP};
use crate::machine::simd::Cpu;
use crate::tables::batch::{Gate, sift};
use crate::tables::batch::{Keys, Source, for_each_group};
use crate::tables::key_set::KeyIndex;
use crate::{Blocked, Error, Key, KeyHash, KeyHasher, KeySet, OnConflict, Options, Query, Result};

/// Listed keys that one thread screens at a time.
const SHARE: usize = 1 << 14;

/// The same for a range, whose keys take no memory unless they pass.
const RANGE_SHARE: u64 = 1 << 16;

/// Shares for each thread between two joins.
const ROUND: usize = 4;

/// The members, and what has become of the excluded keys so far.
#[derive(Debug)]
pub(crate) struct Screening {
    members: KeyIndex,
    /// Spares most survivors the lookup among the members, once there are enough to pay for it.
    maybe_member: Option<Blocked<'static>>,
    /// The excluded keys that pass the gate and are not members.
    pub survivors: KeySet,
    /// Whether they are only counted.
    pub drops_survivors: bool,
    /// How many have passed, repeats included.
    pub passed: u64,
    /// The part of a budget that is spoken for.
    pub reserved: u64,
    conflicts: KeySet,
    /// The members that are excluded whatever the policy.
    overruled: Vec<KeyHash>,
    /// The excluded keys that are not members, repeats included.
    excluded: u64,
}

/// The two lists, with no key on both.
pub(crate) struct Settled {
    pub members: KeySet,
    pub survivors: KeySet,
    /// The survivors that were members when the gate was made.
    pub former_members: KeyIndex,
    pub excluded: u64,
}

/// What became of one share of the stream.
#[derive(Default)]
struct Screened {
    keys: usize,
    survivors: Vec<KeyHash>,
    /// The members among its keys, each with its index in the share, last first.
    members: Vec<(usize, KeyHash)>,
}

/// Excludes keys, and calls `on_conflict` with the index of each that is also a member.
pub(crate) fn exclude_keys<K: Key>(
    builder: &mut dyn Screener,
    keys: &[K],
    on_conflict: &mut dyn FnMut(usize),
) -> Result<()> {
    let options = builder.parts().0.options().clone();
    let (hasher, mut first) = (options.hasher(), 0);
    for round in keys.chunks(ROUND * SHARE * options.workers.threads_for(keys.len())) {
        let (screening, gate) = builder.parts();
        let screen = |keys| screening.screen(gate, &Keys { hasher, keys });
        for screened in options.workers.map(round.len(), round.chunks(SHARE), screen) {
            for &(place, hash) in screened.members.iter().rev() {
                screening.conflicts.insert(hash);
                on_conflict(first + place);
            }
            screening.take(&screened)?;
            first += screened.keys;
        }
        builder.review()?;
    }
    Ok(())
}

/// Excludes the keys that are not members, and the members that are `dropped`, and returns them.
/// None of them is a conflict.
pub(crate) fn bar(
    builder: &mut dyn Screener,
    keys: &[KeyHash],
    dropped: &Hashes,
) -> Result<Vec<KeyHash>> {
    let mut barred = Vec::new();
    for share in keys.chunks(SHARE) {
        let (screening, gate) = builder.parts();
        let screened = screening.screen(gate, &share);
        let (out, kept): (Hashes, Hashes) =
            screened.members.iter().map(|member| member.1).partition(|hash| dropped.contains(hash));
        barred.extend(share.iter().filter(|hash| !kept.contains(hash)));
        screening.overruled.extend(out);
        screening.take(&screened)?;
        builder.review()?;
    }
    Ok(barred)
}

/// Excludes the integers of a range that are not members.
pub(crate) fn exclude_range(builder: &mut dyn Screener, range: Range<u64>) -> Result<()> {
    let options = builder.parts().0.options().clone();
    let hasher = options.hasher();
    if !hasher.key_type().is_numeric() {
        let key_type = hasher.key_type().name();
        return Err(Error::parameter("the key type of a range", key_type, "u64 or ip"));
    }
    let shares = range.end.saturating_sub(range.start).div_ceil(RANGE_SHARE) as usize;
    let least = ROUND * options.workers.threads_for(usize::MAX);
    let mut first = 0;
    while first < shares {
        options.progress.check()?;
        let (screening, gate) = builder.parts();
        let screen = |share: usize| {
            let start = range.start + share as u64 * RANGE_SHARE;
            let len = RANGE_SHARE.min(range.end - start) as usize;
            screening.screen(gate, &Integers { hasher, start, len })
        };
        // Threads idle at each join, and the gate needs a review less often as the stream goes on.
        let end = shares.min(first + (first / 8).clamp(least, 16 * least));
        for screened in options.workers.map(usize::MAX, first..end, screen) {
            screening.take(&screened)?;
        }
        builder.review()?;
        options.progress.report(end, shares);
        first = end;
    }
    Ok(())
}

impl Screening {
    pub fn new(members: KeySet) -> Self {
        let (survivors, conflicts) = (members.sibling(), members.sibling());
        Self {
            members: KeyIndex::new(members),
            maybe_member: None,
            survivors,
            drops_survivors: false,
            passed: 0,
            reserved: 0,
            conflicts,
            overruled: Vec::new(),
            excluded: 0,
        }
    }

    /// The distinct members, conflicts included.
    pub fn members(&self) -> &KeySet {
        self.members.set()
    }

    pub fn options(&self) -> &Options {
        self.members().options()
    }

    pub fn conflicts(&mut self) -> u64 {
        self.conflicts.count() as u64
    }

    /// Ends the stream, and fails if it had conflicts that are to be an error.
    pub fn close(&mut self) -> Result<()> {
        self.maybe_member = None;
        self.options().on_conflict.check(self.conflicts())
    }

    /// Puts each conflict on the list that the options choose. One that is excluded stays in the
    /// gate, since another gate would pass keys that were let go, so it becomes a survivor.
    pub fn settle(self) -> Result<Settled> {
        let Self { members, mut survivors, mut conflicts, overruled, mut excluded, .. } = self;
        let mut members = members.into_set();
        if members.options().on_conflict != OnConflict::Exclude {
            conflicts = members.sibling();
        }
        conflicts.insert_many(&overruled);
        let former_members = KeyIndex::new(conflicts);
        if former_members.set().held() > 0 {
            members.retain(|hashes, keep| {
                former_members.contains_into(hashes, keep);
                keep.iter_mut().for_each(|keep| *keep = !*keep);
            });
            excluded += former_members.set().held() as u64;
            survivors.append(former_members.set().clone())?;
        }
        Ok(Settled { members, survivors, former_members, excluded })
    }

    fn screen(&self, gate: Option<&dyn Gate>, keys: &dyn Source) -> Screened {
        let cpu = self.survivors.cpu();
        let mut screened = Screened { keys: keys.len(), ..Screened::default() };
        let mut places = Vec::new();
        sift(cpu, gate, keys, &mut |first, places_in_run, passed| {
            places.extend(places_in_run.iter().map(|&place| first + usize::from(place)));
            for_each_group(cpu, passed, |hashes, count| {
                screened.survivors.extend((0..count).map(|lane| hashes.get(lane)));
            });
        });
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
            screened.members.push((places[index], screened.survivors.swap_remove(index)));
        }
        screened
    }

    fn take(&mut self, screened: &Screened) -> Result<()> {
        self.excluded += (screened.keys - screened.members.len()) as u64;
        self.passed += screened.survivors.len() as u64;
        if !self.drops_survivors {
            self.survivors.insert_many(&screened.survivors);
        }
        let members = self.members.set();
        members.check()?;
        let has_room = members.spill().is_none_or(|spill| spill.can_spare(members.held() as u64));
        if self.maybe_member.is_none()
            && has_room
            && self.passed > (members.held() / 8 + SHARE) as u64
        {
            let options = members.options().clone().fpr(0.02);
            self.maybe_member = Some(Blocked::of_distinct(members, &options)?);
        }
        Ok(())
    }
}

/// Consecutive integers, hashed without ever being stored.
struct Integers {
    hasher: KeyHasher,
    start: u64,
    len: usize,
}

impl Source for Integers {
    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut lanes::Hashes) {
        let (hasher, start) = (self.hasher, self.start + first as u64);
        cpu.run(
            #[inline(always)]
            move |_| {
                for lane in 0..GROUP {
                    hashes.set(lane, hasher.hash_integer(start.wrapping_add(lane as u64)));
                }
            },
        );
    }
}
