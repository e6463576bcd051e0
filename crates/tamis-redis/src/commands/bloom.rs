//! `BF.*`, with the replies and the errors of RedisBloom 2.8.

use super::items::Addition;
use super::{Recipe, existing, option};
use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result, require};
use crate::value::Family::Bloom;
use crate::value::{Added, Repeats, Stop};

const PLAIN: Addition =
    Addition { recipe: Recipe::BLOOM, creates: true, repeats: Repeats::Skipped };

fn refusal(stop: Stop) -> Refusal {
    match stop {
        Stop::Capacity => Refusal::of("ERR non scaling filter is full"),
        Stop::Full(refusal) | Stop::Failed(refusal) => refusal,
    }
}

fn is_rate(rate: f64) -> bool {
    rate > 0.0 && rate < 1.0
}

/// `key rate capacity [EXPANSION n] [NONSCALING]`
pub fn reserve(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let mut recipe = Recipe::BLOOM;
    recipe.rate = words[2].number().ok_or(Refusal::of("ERR bad error rate"))?;
    require(is_rate(recipe.rate), "ERR (0 < error rate range < 1) ")?;
    let capacity = words[3].integer().ok_or(Refusal::of("ERR bad capacity"))?;
    require(capacity > 0, "ERR (capacity should be larger than 0)")?;
    recipe.profile.capacity = capacity as u64;

    let scales = option(&words[4..], "NONSCALING").is_none();
    if let Some(value) = option(&words[4..], "EXPANSION") {
        let value = value.ok_or(Refusal::of("ERR no expansion"))?;
        require(scales, "Nonscaling filters cannot expand")?;
        let expansion = value.integer().ok_or(Refusal::of("ERR bad expansion"))?;
        require(expansion > 0, "ERR expansion should be greater or equal to 1")?;
        recipe.profile.expansion = expansion as u64;
    }
    recipe.profile.expansion *= u64::from(scales);
    recipe.reserve(&words[1], keys, client)
}

pub fn add(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let mut answer = [false];
    PLAIN.run(words, &mut answer, keys, client)?.stop.map(refusal).map_or(Ok(()), Err)?;
    client.flag(answer[0]);
    Ok(())
}

pub fn add_many(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    add_last(&PLAIN, words.len() - 2, words, keys, client)
}

/// The array ends with the error for the first item that is refused.
fn add_last(
    addition: &Addition,
    count: usize,
    words: &[Arg],
    keys: &mut Keyspace,
    client: Client,
) -> Result {
    let mut answers = vec![false; count];
    let Added { accepted, stop, .. } = addition.run(words, &mut answers, keys, client)?;
    if let Some(Stop::Failed(refusal)) = stop {
        return Err(refusal);
    }
    client.array(accepted + usize::from(stop.is_some()));
    answers[..accepted].iter().for_each(|&answer| client.flag(answer));
    stop.into_iter().for_each(|stop| client.refuse(&refusal(stop)));
    Ok(())
}

/// `key [CAPACITY n] [ERROR rate] [EXPANSION n] [NOCREATE] [NONSCALING] ITEMS item...`
pub fn insert(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let (mut addition, mut scales, mut rest) = (PLAIN, true, words[2..].iter());
    let Recipe { rate, profile } = &mut addition.recipe;
    let mut next = || rest.next().ok_or(Refusal::Arity);
    let natural =
        |word: &Arg, bad| Ok::<_, Refusal>(word.integer().ok_or(Refusal::of(bad))?.max(0) as u64);
    loop {
        match next()? {
            word if word.is("ITEMS") => break,
            word if word.is("CAPACITY") => profile.capacity = natural(next()?, "Bad capacity")?,
            word if word.is("EXPANSION") => profile.expansion = natural(next()?, "Bad expansion")?,
            word if word.is("ERROR") => {
                *rate = next()?.number().ok_or(Refusal::of("Bad error rate"))?;
            }
            word if word.is("NOCREATE") => addition.creates = false,
            word if word.is("NONSCALING") => scales = false,
            _ => return Err(Refusal::UNKNOWN_ARGUMENT),
        }
    }
    if rest.len() == 0 {
        return Err(Refusal::Arity);
    }
    let is_valid = is_rate(*rate) && profile.capacity > 0 && profile.expansion > 0;
    require(is_valid, "Bad argument received")?;
    profile.expansion *= u64::from(scales);
    add_last(&addition, rest.len(), words, keys, client)
}

pub fn card(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let shared = keys.get(&words[1])?.map(|value| value.whole(Bloom)).transpose()?;
    client.count(shared.map_or(0, |shared| shared.filter.key_count()));
    Ok(())
}

/// `key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION]`
pub fn info(words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let shared = existing(Bloom, &words[1], keys)?;
    let (profile, items) = (shared.profile, shared.filter.key_count());
    let fields = [
        ("CAPACITY", c"Capacity", Some(profile.capacity.max(items))),
        ("SIZE", c"Size", Some(shared.memory_bytes())),
        ("FILTERS", c"Number of filters", Some(1)),
        ("ITEMS", c"Number of items inserted", Some(items)),
        ("EXPANSION", c"Expansion rate", Some(profile.expansion).filter(|&rate| rate > 0)),
    ];
    let chosen = match words.get(2) {
        None => &fields[..],
        Some(word) => {
            let field = fields.iter().find(|(keyword, ..)| word.is(keyword));
            std::slice::from_ref(field.ok_or(Refusal::of("Invalid information value"))?)
        }
    };
    let has_names = words.len() == 2 || client.speaks_resp3();
    if has_names {
        client.map(chosen.len())
    } else {
        client.array(1)
    }
    for &(_, name, value) in chosen {
        if has_names {
            client.status(name);
        }
        value.map_or_else(|| client.null(), |value| client.count(value));
    }
    Ok(())
}
