//! The table of commands.
//!
//! A command gets all its words, the first of which is its name and the second its key. It returns
//! an error only before it has begun a reply. A change is passed on to replicas and the AOF as the
//! command itself, without any items that it did not try, and after the time if that had a say.

mod bloom;
mod chunks;
mod cuckoo;
mod items;
mod own;

use std::ffi::CStr;
use std::ops::RangeInclusive;

use tamis::{Filter, KeyType, Kind, Options, Planner};

use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result};
use crate::value::Family::{self, Bloom, Cuckoo};
use crate::value::{Limit, Profile, Repeats, Shared, Value};

/// What a command does to its key, from which its flags follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Ask,
    /// Reads the whole filter.
    Scan,
    Add,
    /// Writes, and tells nothing of the items.
    Store,
    /// Stores, and reads the keys that follow.
    Merge,
    /// Needs no more memory, so it is allowed at `maxmemory`.
    Remove,
}

type Run = fn(&[Arg], &mut Keyspace, Client) -> Result;

pub struct Command {
    /// Without `tamis.`.
    pub name: &'static str,
    pub words: RangeInclusive<usize>,
    pub access: Access,
    pub run: Run,
    pub summary: &'static CStr,
}

const ANY: usize = usize::MAX;

const fn command(
    name: &'static str,
    words: RangeInclusive<usize>,
    access: Access,
    run: Run,
    summary: &'static CStr,
) -> Command {
    Command { name, words, access, run, summary }
}

#[rustfmt::skip]
pub static COMMANDS: [Command; 30] = {
    use Access::{Add, Ask, Merge, Remove, Scan, Store};
    use Repeats::{Counted, Skipped};
    [
        command("bf.add", 3..=3, Add, bloom::add, c"Adds an item"),
        command("bf.card", 2..=2, Ask, bloom::card, c"Counts the items that were added"),
        command("bf.exists", 3..=3, Ask, |w, k, c| items::exists(Bloom, w, k, c), c"Asks for an item"),
        command("bf.info", 2..=3, Ask, bloom::info, c"Describes a filter"),
        command("bf.insert", 4..=ANY, Add, bloom::insert, c"Adds items, with options for a new filter"),
        command("bf.loadchunk", 4..=4, Store, |w, k, c| chunks::load(Bloom, w, k, c), c"Loads a chunk of a dump"),
        command("bf.madd", 3..=ANY, Add, bloom::add_many, c"Adds items"),
        command("bf.mexists", 3..=ANY, Ask, |w, k, c| items::exist(Bloom, w, k, c), c"Asks for items"),
        command("bf.reserve", 4..=7, Store, bloom::reserve, c"Creates a filter"),
        command("bf.scandump", 3..=3, Scan, |w, k, c| chunks::scan(Bloom, w, k, c), c"Gives a chunk of a dump"),

        command("cf.add", 3..=3, Add, |w, k, c| cuckoo::add(Counted, w, k, c), c"Adds a copy of an item"),
        command("cf.addnx", 3..=3, Add, |w, k, c| cuckoo::add(Skipped, w, k, c), c"Adds an item unless it matches"),
        command("cf.compact", 2..=2, Remove, cuckoo::compact, c"Gives back the memory of deleted items"),
        command("cf.count", 3..=3, Ask, cuckoo::count, c"Counts the copies of an item"),
        command("cf.del", 3..=3, Remove, cuckoo::delete, c"Deletes a copy of an item"),
        command("cf.exists", 3..=3, Ask, |w, k, c| items::exists(Cuckoo, w, k, c), c"Asks for an item"),
        command("cf.info", 2..=2, Ask, cuckoo::info, c"Describes a filter"),
        command("cf.insert", 4..=ANY, Add, |w, k, c| cuckoo::insert(Counted, w, k, c), c"Adds copies of items"),
        command("cf.insertnx", 4..=ANY, Add, |w, k, c| cuckoo::insert(Skipped, w, k, c), c"Adds items unless they match"),
        command("cf.loadchunk", 4..=4, Store, |w, k, c| chunks::load(Cuckoo, w, k, c), c"Loads a chunk of a dump"),
        command("cf.mexists", 3..=ANY, Ask, |w, k, c| items::exist(Cuckoo, w, k, c), c"Asks for items"),
        command("cf.reserve", 3..=ANY, Store, cuckoo::reserve, c"Creates a filter that can delete"),
        command("cf.scandump", 3..=3, Scan, |w, k, c| chunks::scan(Cuckoo, w, k, c), c"Gives a chunk of a dump"),

        command("create", 2..=ANY, Store, own::create, c"Creates a filter with a rate, key type or window"),
        command("dump", 2..=2, Scan, own::dump, c"Gives the file of a filter"),
        command("exclude", 3..=ANY, Store, own::exclude, c"Keeps items from matching"),
        command("info", 2..=2, Scan, own::info, c"Describes a filter in full"),
        command("load", 3..=4, Store, own::load, c"Stores the bytes of a filter file"),
        command("merge", 3..=ANY, Merge, own::merge, c"Adds the items of other filters"),
        command("settime", 3..=3, Store, own::set_time, c"Tells a filter with a window the time"),
    ]
};

fn existing<'k>(family: Family, key: &Arg, keys: &'k Keyspace) -> Result<&'k Shared> {
    keys.get(key)?.ok_or(Refusal::NOT_FOUND)?.whole(family)
}

fn existing_mut<'k>(family: Family, key: &Arg, keys: &'k mut Keyspace) -> Result<&'k mut Shared> {
    keys.get_mut(key)?.ok_or(Refusal::NOT_FOUND)?.whole_mut(family)
}

fn check_absent(family: Family, key: &Arg, keys: &Keyspace) -> Result {
    keys.get(key)?.map_or(Ok(()), |value| value.check_family(family).and(Err(Refusal::EXISTS)))
}

/// A filter as one of RedisBloom's commands asks for it.
#[derive(Clone, Copy)]
struct Recipe {
    rate: f64,
    profile: Profile,
}

impl Recipe {
    const BLOOM: Self = Self { rate: 0.01, profile: Profile::BLOOM };
    const CUCKOO: Self = Self { rate: 0.01, profile: Profile::CUCKOO };

    fn make(self, client: Client) -> Result<Value> {
        let Self { rate, profile } = self;
        let deletes = profile.family == Cuckoo;
        let options = Options::new(KeyType::Text).fpr(rate).deletes(deletes).threads(1);
        let planner = Planner::new(&options).capacity(profile.capacity);
        let grows = deletes || profile.expansion > 0;
        let planner = if grows { planner.only(Kind::Growing) } else { planner };
        let build = |kind| Filter::with_capacity(kind, profile.capacity, &options);
        Shared::planned(&planner, build, profile, Limit::of(client)).map(Value::Whole)
    }

    fn reserve(self, key: &Arg, keys: &mut Keyspace, client: Client) -> Result {
        check_absent(self.profile.family, key, keys)?;
        keys.set(key, self.make(client)?)?;
        client.pass_on();
        client.ok();
        Ok(())
    }
}

/// `None` if the keyword is not among the words, and then the word after it, if there is one.
fn option<'w>(words: &'w [Arg], keyword: &str) -> Option<Option<&'w Arg>> {
    words.iter().position(|word| word.is(keyword)).map(|place| words.get(place + 1))
}

/// Tells a filter with a window the time, and passes that on. A replay has been told already.
#[inline]
fn keep_time(shared: &mut Shared, key: &Arg, client: Client) -> Result {
    if shared.filter.window().is_some() && !client.is_replay() {
        let now = client.now();
        shared.filter.set_time(now)?;
        client.pass_on_time(key, now);
    }
    Ok(())
}
