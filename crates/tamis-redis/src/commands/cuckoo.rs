//! `CF.*`, with the replies and the errors of RedisBloom 2.8.

use tamis::Filter;
use tamis::prelude::*;

use super::items::{self, Addition};
use super::{Recipe, existing, option};
use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result, require};
use crate::value::Family::Cuckoo;
use crate::value::{Added, Limit, Profile, REBUILD_COST, Repeats, Shared, Stop};

/// Checks a capacity, and rounds it as RedisBloom does if it is a hard limit.
fn set_capacity(profile: &mut Profile, capacity: i64) -> Result {
    let is_enough = capacity >= 2 * profile.bucket_size as i64;
    require(is_enough, "Capacity must be at least (BucketSize * 2)")?;
    profile.capacity = capacity as u64;
    if profile.expansion == 0 {
        profile.capacity =
            profile.capacity.max(buckets(profile).saturating_mul(profile.bucket_size));
    }
    Ok(())
}

/// What RedisBloom would have.
fn buckets(profile: &Profile) -> u64 {
    (profile.capacity / profile.bucket_size).checked_next_power_of_two().unwrap_or(u64::MAX)
}

/// `key capacity [BUCKETSIZE n] [MAXITERATIONS n] [EXPANSION n]`
pub fn reserve(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    if words.len().is_multiple_of(2) {
        return Err(Refusal::Arity);
    }
    let capacity = words[2].integer().ok_or(Refusal::of("Bad capacity"))?;
    let mut recipe = Recipe::CUCKOO;
    let profile = &mut recipe.profile;
    for (keyword, field, least, most) in [
        ("MAXITERATIONS", &mut profile.max_iterations, 1, 65_535),
        ("BUCKETSIZE", &mut profile.bucket_size, 1, 255),
        ("EXPANSION", &mut profile.expansion, 0, 32_768),
    ] {
        let Some(value) = option(&words[3..], keyword) else { continue };
        let text = match value.and_then(Arg::integer) {
            Some(value) if (least..=most).contains(&value) => {
                *field = value as u64;
                continue;
            }
            Some(_) => {
                format!(
                    "{keyword}: value must be an integer between {least} and {most}, inclusive."
                )
            }
            None => format!("Couldn't parse {keyword}"),
        };
        return Err(Refusal::Text(text.into()));
    }
    if profile.expansion > 0 {
        profile.expansion = profile.expansion.next_power_of_two();
    }
    set_capacity(profile, capacity)?;
    recipe.reserve(&words[1], keys, client)
}

pub fn add(repeats: Repeats, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let (addition, mut answer) =
        (Addition { recipe: Recipe::CUCKOO, creates: true, repeats }, [false]);
    match addition.run(words, &mut answer, keys, client)?.stop {
        Some(Stop::Capacity) => return Err(Refusal::of("Filter is full")),
        Some(Stop::Full(refusal) | Stop::Failed(refusal)) => return Err(refusal),
        None => client.flag(answer[0]),
    }
    Ok(())
}

/// `key [CAPACITY n] [NOCREATE] ITEMS item...`
pub fn insert(repeats: Repeats, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let mut addition = Addition { recipe: Recipe::CUCKOO, creates: true, repeats };
    let mut rest = words[2..].iter();
    let mut next = || rest.next().ok_or(Refusal::Arity);
    loop {
        match next()? {
            word if word.is("ITEMS") => break,
            word if word.is("CAPACITY") => {
                let capacity = next()?.integer().ok_or(Refusal::of("Bad capacity"))?;
                set_capacity(&mut addition.recipe.profile, capacity)?;
            }
            word if word.is("NOCREATE") => addition.creates = false,
            _ => return Err(Refusal::UNKNOWN_ARGUMENT),
        }
    }
    let items = rest.as_slice();
    if items.is_empty() {
        return Err(Refusal::Arity);
    }
    let mut answers = vec![false; items.len()];
    let Added { accepted, stop, .. } = addition.run(words, &mut answers, keys, client)?;
    if let Some(Stop::Failed(refusal)) = stop {
        return Err(refusal);
    }
    // Of the items that were left, one that matches needed no room.
    let (added, matches) = answers.split_at_mut(accepted);
    matches.fill(false);
    if repeats == Repeats::Skipped && !matches.is_empty() {
        let shared = existing(Cuckoo, &words[1], keys)?;
        // In a filter with a window, it would have had to be added again.
        if shared.filter.window().is_none() {
            items::ask(shared, &items[accepted..], matches, client);
        }
    }
    let left = matches.iter().map(|&matched| if matched { 0 } else { -1 });
    let are_flags = repeats == Repeats::Counted && client.speaks_resp3();
    client.array(items.len());
    for code in added.iter().map(|&added| i64::from(added)).chain(left) {
        if are_flags { client.flag(code == 1) } else { client.integer(code) }
    }
    Ok(())
}

pub fn count(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let count = match items::asked(Cuckoo, &words[1], keys)?.map(|shared| &shared.filter) {
        None => 0,
        Some(Filter::Growing(filter)) => filter.count_of(&words[2])?,
        Some(filter) => {
            return Err(Refusal::because(format_args!("kind {} cannot count", filter.kind())));
        }
    };
    client.count(count);
    Ok(())
}

/// These commands have one error for a key that is missing or of another type.
fn changed<'k>(key: &Arg, keys: &'k mut Keyspace, missing: &'static str) -> Result<&'k mut Shared> {
    let value = keys.get_mut(key).ok().flatten().filter(|value| value.family().goes_with(Cuckoo));
    value.ok_or(Refusal::of(missing))?.whole_mut(Cuckoo)
}

pub fn delete(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let shared = changed(&words[1], keys, "Not found")?;
    let is_removed = shared.filter.remove(&words[2])?;
    if is_removed {
        shared.profile.deleted = shared.profile.deleted.saturating_add(1);
        shared.note_change(1);
        client.pass_on();
    }
    client.flag(is_removed);
    Ok(())
}

pub fn compact(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let shared = changed(&words[1], keys, "Cuckoo filter was not found")?;
    if let Filter::Growing(filter) = &shared.filter {
        let kept_bits = shared.filter.key_count().saturating_mul(filter.model().slot_bits().into());
        require(
            Limit::of(client).allows_work((kept_bits / 8).saturating_mul(REBUILD_COST)),
            "ERR compacting so many items would hold up the server: raise tamis.max-filter-size",
        )?;
    }
    shared.filter.shrink()?;
    shared.note_change(u64::MAX);
    client.pass_on();
    client.ok();
    Ok(())
}

pub fn info(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let shared = existing(Cuckoo, &words[1], keys)?;
    let profile = &shared.profile;
    let fields = [
        (c"Size", shared.memory_bytes()),
        (c"Number of buckets", buckets(profile)),
        (c"Number of filters", 1),
        (c"Number of items inserted", shared.filter.key_count()),
        (c"Number of items deleted", profile.deleted),
        (c"Bucket size", profile.bucket_size),
        (c"Expansion rate", profile.expansion),
        (c"Max iterations", profile.max_iterations),
    ];
    client.map(fields.len());
    for (name, value) in fields {
        client.status(name);
        client.count(value);
    }
    Ok(())
}
