//! The size of a closed universe whose keys come in groups.

use anyhow::{Result, ensure};
use tamis::{GroupedBuilder, KeyType, Options, model, prelude::*};
use tamis_race::groups::Group;

/// The sum of the groups' bounds, in bytes.
pub fn bound(groups: &[Group]) -> f64 {
    let bits = |Group { members, excluded, .. }: &Group| {
        model::exact_bound_bits(members.end - members.start, excluded.end - excluded.start)
    };
    groups.iter().map(bits).sum::<f64>() / 8.0
}

/// Fails if the filter gives a wrong answer.
pub fn bytes(groups: &[Group]) -> Result<u64> {
    let mut builder = GroupedBuilder::new(&Options::new(KeyType::U64).closed_universe(true))?;
    for_each_batch(groups, true, |names, keys| Ok(builder.insert_many(names, keys)?))?;
    for_each_batch(groups, false, |names, keys| Ok(builder.exclude_many(names, keys)?))?;
    let filter = builder.finish()?;
    for are_members in [true, false] {
        for_each_batch(groups, are_members, |names, keys| {
            let answers = filter.contains_in_many(names, keys);
            ensure!(answers.iter().all(|&answer| answer == Some(are_members)), "a wrong answer");
            Ok(())
        })?;
    }
    Ok(filter.info().bytes)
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
