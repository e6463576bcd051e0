//! The commands that RedisBloom lacks.

use std::time::Duration;

use tamis::prelude::*;
use tamis::{Ability, Detail, Filter, KeyType, Kind, Options, Planner};

use super::{check_absent, existing, existing_mut, keep_time};
use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result, require};
use crate::value::Family::Tamis;
use crate::value::{Limit, Profile, REBUILD_COST, Shared, Value};

/// What an exact list takes for an item.
const EXCLUDED_BYTES: u64 = 16;

/// Stores a new filter, and then starts its clock.
fn store(shared: Shared, key: &Arg, keys: &mut Keyspace, client: Client) -> Result {
    keys.set(key, Value::Whole(shared))?;
    client.pass_on();
    keep_time(existing_mut(Tamis, key, keys)?, key, client)?;
    client.ok();
    Ok(())
}

/// `key [ERROR rate] [CAPACITY n] [KEYTYPE type] [SUBDOMAINS] [WINDOW time] [DELETES] [IGNORECASE]
/// [TRIM] [SEED n]`
pub fn create(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let (mut rate, mut capacity, mut key_type, mut window, mut seed) =
        (None, None, None, None, None);
    let [mut subdomains, mut deletes, mut ignore_case, mut trim] = [false; 4];
    let mut rest = words[2..].iter();
    while let Some(word) = rest.next() {
        let keyword = word.word().unwrap_or("that").to_ascii_uppercase();
        let needs = |what| Refusal::because(format_args!("{keyword} needs {what}"));
        let mut value = || rest.next().and_then(Arg::word).ok_or_else(|| needs("a value"));
        match keyword.as_str() {
            "ERROR" => rate = Some(value()?.parse().map_err(|_| needs("a rate, such as 0.001"))?),
            "CAPACITY" => capacity = Some(value()?.parse().map_err(|_| needs("a whole number"))?),
            "SEED" => seed = Some(value()?.parse().map_err(|_| needs("a whole number"))?),
            "KEYTYPE" => key_type = Some(value()?.to_ascii_lowercase().parse::<KeyType>()?),
            "WINDOW" => window = Some(tamis::parse_duration(value()?)?),
            "SUBDOMAINS" => subdomains = true,
            "DELETES" => deletes = true,
            "IGNORECASE" => ignore_case = true,
            "TRIM" => trim = true,
            _ => {
                return Err(Refusal::because(format_args!(
                    "{keyword} is no option of TAMIS.CREATE"
                )));
            }
        }
    }
    require(
        window.is_none() || capacity.is_some_and(|capacity| capacity > 0),
        "ERR WINDOW needs CAPACITY, the most distinct items in any one window",
    )?;
    check_absent(Tamis, &words[1], keys)?;

    let key_type = key_type.unwrap_or(if subdomains { KeyType::Domain } else { KeyType::Text });
    let options =
        Options::new(key_type).deletes(deletes).ignore_case(ignore_case).trim(trim).threads(1);
    let options = rate.into_iter().fold(options, Options::fpr);
    let options = seed.into_iter().fold(options, Options::seed);
    let options = window.into_iter().fold(options, Options::window);
    let capacity = capacity.unwrap_or(0);
    let kind = if window.is_some() { Kind::Expiring } else { Kind::Growing };
    let planner = Planner::new(&options).only(kind).capacity(capacity).subdomains(subdomains);
    let planner = if deletes { planner.need(Ability::Remove) } else { planner };
    let build = |kind| match subdomains {
        true => planner.builder()?.finish(),
        false => Filter::with_capacity(kind, capacity, &options),
    };
    let shared = Shared::planned(&planner, build, Profile::tamis(capacity), Limit::of(client))?;
    store(shared, &words[1], keys, client)
}

/// `key [REPLACE] bytes`. The bytes come last, where `redis-cli -x` puts them.
pub fn load(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    match &words[2..] {
        [_] => check_absent(Tamis, &words[1], keys)?,
        [flag, _] if flag.is("REPLACE") => _ = keys.get(&words[1])?,
        _ => return Err(Refusal::of("ERR the syntax is TAMIS.LOAD key [REPLACE] bytes")),
    }
    let shared = Shared::load(words[words.len() - 1].bytes(), None, Limit::of(client))?;
    store(shared, &words[1], keys, client)
}

pub fn dump(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    client.bytes(&existing(Tamis, &words[1], keys)?.file_part(0..u64::MAX)?);
    Ok(())
}

/// `key item...`
pub fn exclude(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let (shared, items) = (existing_mut(Tamis, &words[1], keys)?, &words[2..]);
    shared.check_items(items)?;
    Limit::of(client).check(shared.filter.memory_bytes() + EXCLUDED_BYTES * items.len() as u64)?;
    shared.filter.exclude_many(items)?;
    shared.note_change(items.len() as u64);
    client.pass_on();
    client.ok();
    Ok(())
}

/// `destination source...`. It works on a copy, so that an error changes nothing.
pub fn merge(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let destination = keys.get(&words[1])?.map(|value| value.whole(Tamis)).transpose()?;
    let mut filters = Vec::from_iter(destination);
    for key in &words[2..] {
        let source = existing(Tamis, key, keys)?;
        // The destination is there already, and a filter that counts copies would have them twice.
        if key.bytes() != words[1].bytes() {
            filters.push(source);
        }
    }
    let (limit, mut merged) = (Limit::of(client), filters[0].clone());
    let cost = if merged.filter.kind() == Kind::Growing { REBUILD_COST } else { 1 };
    let mut work = 0;
    for source in &filters[1..] {
        work += cost * (merged.filter.memory_bytes() + source.filter.memory_bytes());
        require(
            limit.allows_work(work),
            "ERR this merge would hold up the server: name fewer sources, raise \
             tamis.max-filter-size, or use `tamis merge` on their dumps",
        )?;
        merged.filter.merge(&source.filter)?;
    }
    let Shared { filter, profile, .. } = merged;
    require(
        profile.expansion > 0 || filter.key_count() <= profile.capacity,
        "ERR the filter does not scale, and the items together exceed its capacity",
    )?;
    store(Shared::new(filter, profile, limit)?, &words[1], keys, client)
}

/// `key milliseconds`
pub fn set_time(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let time = words[2].integer().and_then(|time| u64::try_from(time).ok());
    let time = time.ok_or(Refusal::of("ERR the time must be a Unix time in milliseconds"))?;
    let shared = existing_mut(Tamis, &words[1], keys)?;
    require(shared.filter.window().is_some(), "ERR the filter has no window")?;
    shared.filter.set_time(Duration::from_millis(time))?;
    shared.note_change(1);
    client.pass_on();
    client.ok();
    Ok(())
}

/// The fields of `tamis info --json`.
pub fn info(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let info = existing(Tamis, &words[1], keys)?.filter.info();
    let field = |name: &str, value| {
        client.bytes(name.as_bytes());
        match value {
            None => client.null(),
            Some(Detail::Count(count)) if i64::try_from(count).is_ok() => client.count(count),
            Some(Detail::Number(number)) => client.number(number),
            Some(Detail::Flag(flag)) => client.flag(flag),
            Some(other) => client.bytes(other.to_string().as_bytes()),
        }
    };
    let fields = info.fields();
    client.map(fields.len() + 2);
    fields.into_iter().for_each(|(name, value)| field(name, value));
    client.bytes(b"abilities");
    client.array(info.abilities().len());
    info.abilities().iter().for_each(|ability| client.bytes(ability.name().as_bytes()));
    client.bytes(b"details");
    client.map(info.details.len());
    info.details.iter().for_each(|&(name, value)| field(name, Some(value)));
    Ok(())
}
