//! Asking for items and adding them, which both families do alike.

use tamis::prelude::*;

use super::{Recipe, existing_mut, keep_time};
use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result};
use crate::value::{Added, Family, Repeats, Shared};

/// As in RedisBloom, a key of another type holds no items. An incomplete filter is an error.
#[inline]
pub fn asked<'k>(family: Family, key: &Arg, keys: &'k Keyspace) -> Result<Option<&'k Shared>> {
    let value = keys.get(key).ok().flatten().filter(|value| value.family().goes_with(family));
    value.map(|value| value.whole(family)).transpose()
}

/// It changes nothing, not even the time of a filter, so that a replica can answer too.
#[inline]
pub fn ask(shared: &Shared, items: &[Arg], answers: &mut [bool], client: Client) {
    match (shared.filter.window(), items) {
        (Some(_), _) => shared.filter.contains_into_at(client.now(), items, answers),
        (None, [item]) => answers[0] = shared.filter.contains(item),
        (None, _) => shared.filter.contains_into(items, answers),
    }
}

pub fn exists(family: Family, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let mut answer = [false];
    asked(family, &words[1], keys)?.inspect(|shared| ask(shared, &words[2..], &mut answer, client));
    client.flag(answer[0]);
    Ok(())
}

pub fn exist(family: Family, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let mut answers = vec![false; words.len() - 2];
    asked(family, &words[1], keys)?
        .inspect(|shared| ask(shared, &words[2..], &mut answers, client));
    client.array(answers.len());
    answers.into_iter().for_each(|answer| client.flag(answer));
    Ok(())
}

/// A command that adds its last words.
pub struct Addition {
    /// For a missing key, unless that is an error.
    pub recipe: Recipe,
    pub creates: bool,
    pub repeats: Repeats,
}

impl Addition {
    /// There is one answer for each item.
    #[inline]
    pub fn run(
        &self,
        words: &[Arg],
        answers: &mut [bool],
        keys: &mut Keyspace,
        client: Client,
    ) -> Result<Added> {
        let (key, first, family) =
            (&words[1], words.len() - answers.len(), self.recipe.profile.family);
        let (shared, is_created) = match keys.get_mut(key)? {
            Some(value) => (value.whole_mut(family)?, false),
            None if self.creates => {
                keys.set(key, self.recipe.make(client)?)?;
                (existing_mut(family, key, keys)?, true)
            }
            None => return Err(Refusal::NOT_FOUND),
        };
        shared.check_items(&words[first..])?;
        keep_time(shared, key, client)?;
        let count = shared.filter.key_count();
        let mut added = shared.add(&words[first..], self.repeats, answers, client);
        // Some kinds count a repeat too.
        let has_changed = answers.contains(&true) || shared.filter.key_count() != count;
        match added.stop {
            None if is_created || has_changed || shared.filter.window().is_some() => {
                client.pass_on();
            }
            Some(_) if added.tried > 0 => client.pass_on_as(&words[..first + added.tried]),
            _ => {}
        }
        if added.stop.is_some() && client.is_replay() {
            // The primary refused that item too. An error would be logged as a sign that they differ.
            (added.accepted, added.stop) = (answers.len(), None);
        }
        Ok(added)
    }
}
