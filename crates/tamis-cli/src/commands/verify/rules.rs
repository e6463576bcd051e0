//! The right answers for lists whose entries overrule each other.

use anyhow::Result;
use tamis::{Ability, Filter, Kind, OnConflict, Options, Planner, Stored};
use tamis_input::{Flow, Reader, Wanted};

use super::List;

/// So low that no key of the lists is a false positive.
const RATE: f64 = 1e-18;

/// A filter that `build` would make of the lists, and that makes no mistake.
pub fn reference(
    like: &Filter,
    members: &List,
    excluded: &List,
    policy: OnConflict,
    new_reader: impl Fn(&List) -> Reader,
) -> Result<Filter<'static>> {
    let info = like.info();
    let kind = if info.key_type == tamis::KeyType::Ip { Kind::Ranges } else { Kind::Exact };
    let planner =
        Planner::new(&Options::new(info.key_type).fpr(RATE).seed(info.seed).on_conflict(policy));
    let mut builder =
        planner.subdomains(info.subdomains).need(Ability::Exclude).only(kind).builder()?;
    let reader = |list| new_reader(list).wanting(Wanted::Entries { takes_wide_ranges: true });
    reader(members).read_in_order("reading rules", &members.sources, |batch| {
        Ok(batch.insert_into(&mut builder).map(Flow::Continue)?)
    })?;
    let mut builder = builder.excluding(0)?;
    reader(excluded).read_in_order("reading rules", &excluded.sources, |batch| {
        Ok(batch.exclude_from(&mut builder, false, None, &mut |_| ()).map(Flow::Continue)?)
    })?;
    Ok(builder.finish()?)
}
