//! The size of a closed universe whose keys come in groups.
//!
//! The data is synthetic: the groups have Zipf sizes, and shares of members that are spread evenly on
//! a log scale from 0.03% to 50%, whatever their size.

use std::hash::BuildHasher;
use std::ops::Range;

use anyhow::{Result, ensure};
use clubcard::builder::ClubcardBuilder;
use clubcard::{AsQuery, Equation, Filterable, Queryable};
use foldhash::quality::FixedState;
use tamis::{Ability, GroupedBuilder, KeyType, Options, Planner, model, prelude::*};

pub const GROUPS: u64 = 800;

/// In bytes.
pub struct Sizes {
    /// The sum of the groups' bounds.
    pub bound: f64,
    pub grouped: u64,
    pub plain: u64,
    /// Its tables and exceptions, without its index of the groups or any framing.
    pub clubcard: u64,
}

struct Group {
    name: [u8; 8],
    members: Range<u64>,
    excluded: Range<u64>,
}

fn groups(keys: u64) -> Vec<Group> {
    let harmonic: f64 = (1..=GROUPS).map(|rank| 1.0 / rank as f64).sum();
    let group = |rank: u64| {
        let size = (keys as f64 / harmonic / rank as f64).round();
        // Steps of the golden ratio leave no part of the scale out, even among the few large groups.
        let place = (rank as f64 * 0.618_033_988_749_895).fract();
        let members = (size * 0.0003 * (0.5f64 / 0.0003).powf(place)).round() as u64;
        let first = rank << 40;
        let (members, excluded) = (first..first + members, first + members..first + size as u64);
        Group { name: rank.to_le_bytes(), members, excluded }
    };
    (1..=GROUPS).map(group).collect()
}

/// Passes on the members or the excluded keys, in batches of one group.
fn for_each_batch(
    groups: &[Group],
    are_members: bool,
    mut each: impl FnMut(&[&[u8]], &[u64]) -> Result<()>,
) -> Result<()> {
    const BATCH: u64 = 1 << 16;
    for group in groups {
        let range = if are_members { &group.members } else { &group.excluded };
        for first in range.clone().step_by(BATCH as usize) {
            let keys: Vec<u64> = (first..range.end.min(first + BATCH)).collect();
            each(&vec![&group.name[..]; keys.len()], &keys)?;
        }
    }
    Ok(())
}

/// Fails if the filter with groups gives a wrong answer.
pub fn measure(keys: u64) -> Result<Sizes> {
    let (groups, options) = (groups(keys), Options::new(KeyType::U64).closed_universe(true));
    let mut builder = GroupedBuilder::new(&options)?;
    for_each_batch(&groups, true, |names, keys| Ok(builder.insert_many(names, keys)?))?;
    for_each_batch(&groups, false, |names, keys| Ok(builder.exclude_many(names, keys)?))?;
    let grouped = builder.finish()?;
    for are_members in [true, false] {
        for_each_batch(&groups, are_members, |names, keys| {
            let answers = grouped.contains_in_many(names, keys);
            ensure!(answers.iter().all(|&answer| answer == Some(are_members)), "a wrong answer");
            Ok(())
        })?;
    }

    let mut plain = Planner::new(&options).need(Ability::Exclude).builder()?;
    for_each_batch(&groups, true, |_, keys| Ok(plain.insert_many(keys)?))?;
    let mut plain = plain.excluding(0)?;
    for_each_batch(&groups, false, |_, keys| Ok(plain.exclude_many(keys)?))?;

    let bound = |group: &Group| model::exact_bound_bits(len(&group.members), len(&group.excluded));
    Ok(Sizes {
        bound: groups.iter().map(bound).sum::<f64>() / 8.0,
        grouped: grouped.info().bytes,
        plain: plain.finish()?.info().bytes,
        clubcard: clubcard_bytes(&groups),
    })
}

fn len(range: &Range<u64>) -> u64 {
    range.end - range.start
}

/// Words per ribbon row. The crate's fixed 2% of spare slots is chosen for this width.
const WIDTH: usize = 4;

fn clubcard_bytes(groups: &[Group]) -> u64 {
    let mut builder = ClubcardBuilder::<WIDTH, Item>::new();
    let items = |group: &Group, keys: &Range<u64>, is_member| {
        let name = group.name;
        keys.clone().map(move |key| Item { name, key: key.to_le_bytes(), is_member })
    };
    let sieve = |group: &Group| {
        let mut sieve = builder.new_approx_builder(&group.name);
        sieve.set_universe_size((len(&group.members) + len(&group.excluded)) as usize);
        items(group, &group.members, true).for_each(|item| sieve.insert(item));
        sieve.into()
    };
    let sieves = groups.iter().map(sieve).collect();
    builder.collect_approx_ribbons(sieves);
    let verdict = |group: &Group| {
        let mut verdict = builder.new_exact_builder(&group.name);
        let all = items(group, &group.members, true).chain(items(group, &group.excluded, false));
        all.for_each(|item| verdict.insert(item));
        verdict.into()
    };
    let verdicts = groups.iter().map(verdict).collect();
    builder.collect_exact_ribbons(verdicts);

    let card = builder.build::<Item>((), ());
    let tables = card.approx_filter.iter().chain([&card.exact_filter]);
    let exceptions = card.index.values().flat_map(|block| &block.exceptions);
    (8 * tables.map(Vec::len).sum::<usize>() + exceptions.map(Vec::len).sum::<usize>()) as u64
}

struct Item {
    name: [u8; 8],
    key: [u8; 8],
    is_member: bool,
}

impl AsQuery<WIDTH> for Item {
    fn as_query(&self, slots: usize) -> Equation<WIDTH> {
        let hash = |lane: usize| {
            let seed = (lane as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            FixedState::with_seed(seed).hash_one(u64::from_le_bytes(self.key))
        };
        let mut a: [u64; WIDTH] = std::array::from_fn(hash);
        a[0] |= 1;
        Equation { s: ((u128::from(hash(WIDTH)) * slots as u128) >> 64) as usize, a, b: 0 }
    }

    fn block(&self) -> &[u8] {
        &self.name
    }

    fn discriminant(&self) -> &[u8] {
        &self.key
    }
}

impl Filterable<WIDTH> for Item {
    fn included(&self) -> bool {
        self.is_member
    }
}

impl Queryable<WIDTH> for Item {
    type UniverseMetadata = ();
    type PartitionMetadata = ();

    fn in_universe(&self, _: &()) -> bool {
        true
    }
}
