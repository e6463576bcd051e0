//! The guarded filter with exclusions at 5% of the members.

use anyhow::Result;
use tamis::prelude::*;
use tamis::{Exclusions, Guarded, Options};
use tamis_race::keys::{self, Group};
use tamis_caller::{Ours, from_inserts};
use tamis_race::{with_keys, check_answers};

use crate::harness::{Bench, Job, key_type_of};

const RATE: f64 = 0.01;

const MEMBERS_PER_EXCLUDED: usize = 20;

/// The race is given no excluded keys, so that its misses are unknown keys.
fn empty(capacity: u64, options: &Options) -> tamis::Result<Guarded<'static>> {
    let (mut excluded, count) = (Exclusions::new(options), capacity as usize / MEMBERS_PER_EXCLUDED);
    let list = keys::KeyList::new(key_type_of(options), Group::Excluded, 0..count);
    let view = list.view();
    with_keys!(view.keys(), keys => excluded.insert_many(keys));
    Guarded::with_exclusions(capacity, &excluded, options)
}

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let (options, key_type) = (bench.settings.options().fpr(RATE), bench.settings.key_type);
        bench.race(
            Job::filter(keys),
            [
                from_inserts("guarded", options.clone(), RATE, empty),
            ],
        )?;

        let mut filter = empty(keys as u64, &options)?;
        keys::stream(key_type, Group::Members, keys, |members| {
            Ok(with_keys!(members, members => filter.insert_many(members))?)
        })?;
        check_answers(&Ours(filter), key_type, Group::Excluded, keys / MEMBERS_PER_EXCLUDED)?;
    }
    Ok(())
}
