//! How a kind takes the excluded keys of its build.

use super::members::Members;
use super::names::Ruling;
use super::{Builder, pick};
use crate::build::planner::Reserved;
use crate::key::Hashes;
use crate::kinds::streamed::{Finish, bar, exclude_keys};
use crate::tables::key_set::KeyIndex;
use crate::tables::overrides::Overrides;
use crate::tables::spill::Spill;
use crate::{Ability, Error, Exclusions, Filter, KeyHash, KeySet, Planner, Result};

#[derive(Debug)]
pub(super) enum Stage {
    /// A static kind keeps only the keys that its members' filter lets through.
    Streamed(Box<dyn Finish<Filter<'static>>>),
    /// A changing kind must know every excluded key before its first member goes in.
    Held { members: Vec<KeyHash>, index: Box<KeyIndex>, excluded: Exclusions },
}

impl Stage {
    /// Takes the builder's members, for about `count` excluded keys.
    pub fn new(builder: &mut Builder, count: u64) -> Result<Self> {
        let Builder { planner, kinds, members, spill, .. } = builder;
        let streamed = kinds.iter().find(|kind| kind.is_static());
        match (std::mem::replace(members, Members::Repeated(Vec::new())), streamed) {
            (Members::Distinct(mut set), Some(kind)) => {
                if !kind.is_sharded()
                    && spill.as_ref().is_some_and(|spill| spill.limit.was_asked_for())
                {
                    pick(planner, set.count() as u64, count, spill.as_deref(), 0)?;
                }
                if builder.subdomains.is_some()
                    || builder.names.as_ref().is_some_and(|n| n.is_contested())
                {
                    set.expect_late_costs();
                }
                Ok(Self::Streamed(kind.screener(set, count.saturating_add(planner.suffixes()))?))
            }
            (Members::Repeated(mut members), _) => {
                if planner.drops_repeats(kinds) {
                    members.sort_unstable();
                    members.dedup();
                }
                if let Some(spill) = spill {
                    spill.limit.check_fits(0, size_of_val(&members[..]) as u64)?;
                }
                let mut set = KeySet::spilling(&planner.options, spill.clone())?;
                set.insert_many(&members);
                let index = Box::new(KeyIndex::new(set));
                Ok(Self::Held { members, index, excluded: Exclusions::new(&planner.options) })
            }
            _ => Err(Error::Unable { kind: kinds[0], ability: Ability::Exclude }),
        }
    }

    /// The memory that cannot go to disk, apart from a filter's.
    pub fn bytes_held(&self) -> u64 {
        let Self::Held { members, excluded, .. } = self else { return 0 };
        let hashes = members.len() + 4 * (excluded.len() + excluded.exceptions.len());
        (size_of::<KeyHash>() * hashes) as u64
    }

    /// Calls `on_conflict` with rising indices.
    pub fn exclude(
        &mut self,
        hashes: &[KeyHash],
        cost: &dyn Fn(usize) -> f64,
        on_conflict: &mut dyn FnMut(usize),
    ) -> Result<()> {
        match self {
            Self::Streamed(stream) => exclude_keys(&mut **stream, hashes, on_conflict),
            Self::Held { index, excluded, .. } => {
                let mut are_members = vec![false; hashes.len()];
                index.contains_into(hashes, &mut are_members);
                for (place, (&hash, is_member)) in hashes.iter().zip(are_members).enumerate() {
                    excluded.insert_with_cost(hash, cost(place))?;
                    if is_member {
                        on_conflict(place);
                    }
                }
                Ok(())
            }
        }
    }

    /// Drops the members that the ruling drops, and excludes what it bars and the `suffixes`, unless
    /// they are members. Returns those that were excluded.
    pub fn obey(&mut self, ruling: &Ruling, suffixes: &[KeyHash]) -> Result<Vec<KeyHash>> {
        let Ruling { dropped, barred, .. } = ruling;
        match self {
            Self::Streamed(stream) => bar(&mut **stream, &[barred, suffixes].concat(), dropped),
            Self::Held { members, excluded, .. } => {
                members.retain(|hash| !dropped.contains(hash));
                let mut barred: Hashes = barred.iter().copied().collect();
                members.iter().for_each(|hash| _ = barred.remove(hash));
                barred.retain(|hash| !excluded.contains(hash));
                barred.iter().for_each(|hash| excluded.insert(hash));
                Ok(dropped.iter().copied().collect())
            }
        }
    }

    /// Builds the table, with room for so many `overrides` in any size that was asked for.
    pub fn finish(
        self,
        planner: &Planner,
        spill: Option<&Spill>,
        overrides: u64,
    ) -> Result<Filter<'static>> {
        let held = self.bytes_held();
        match self {
            Self::Streamed(mut stream) => {
                stream.parts().0.reserved = Overrides::most_bytes(overrides);
                stream.into_filter()
            }
            Self::Held { members, index, excluded } => {
                drop(index);
                excluded.build(members, &planner.options, |keys, excluded| {
                    let (mut planner, capacity) =
                        (planner.clone(), planner.capacity.unwrap_or(keys));
                    let reserved = planner.reserve(planner.kinds()?[0], capacity, overrides, 0)?;
                    let kind = match pick(&planner, capacity, excluded.len() as u64, spill, held) {
                        // The kind knows the least size with the exceptions, which a plan leaves out.
                        Err(Error::Budget { kind, .. }) if !excluded.exceptions.is_empty() => {
                            Ok(kind)
                        }
                        kind => kind,
                    };
                    kind.and_then(|kind| {
                        Filter::with_exclusions(kind, capacity, excluded, &planner.options)
                    })
                    .map_err(|error| Reserved::explain(reserved, error))
                })
            }
        }
    }
}
