//! Builds the kinds that can remove keys. They store every repeat, since otherwise removing one
//! would lose the others, and they must know the excluded keys before the first member.

use anyhow::{Result, bail};
use tamis::{Exclusions, Filter, KeyHash, OnConflict, Options, Planner};

use super::Build;
use super::summary::Conflicts;
use crate::commands::change;
use crate::input::{Flow, Reader, Source};
use crate::report::{Examples, Progress};

impl Build {
    pub(super) fn build_changing(
        &self,
        (planner, options): (&Planner, &Options),
        (members, excluded): (&[Source], &[Source]),
        reader: &mut Reader,
        progress: &Progress,
    ) -> Result<(Filter<'static>, Option<Conflicts>)> {
        let mut exclusions = Exclusions::new(options);
        let mut exclude = |hash, _: &[u8], cost| Ok(exclusions.add_with_cost(hash, cost)?);
        self.costs.read(excluded, options.hasher(), self.threads, progress, &mut exclude)?;

        let (mut hashes, mut examples) = (Vec::<KeyHash>::new(), Examples::default());
        reader.read_in_order("reading members", members, |batch| {
            for (index, &hash) in batch.hashes.iter().enumerate() {
                if !examples.is_full() && exclusions.contains(hash) {
                    examples.offer(hash, batch.key(index));
                }
            }
            hashes.extend_from_slice(batch.hashes);
            Ok(Flow::Continue(()))
        })?;

        progress.start_working("building");
        let count = match exclusions.settle(&mut hashes) {
            Err(tamis::Error::Conflict { count }) => {
                bail!("{}", Conflicts { count, examples, policy: OnConflict::Error })
            }
            settled => settled?,
        };
        // Repeats would raise its threshold until the other members are missed.
        if !self.job.deletes && planner.kinds()?.iter().all(|kind| kind.can_miss()) {
            hashes.sort_unstable();
            hashes.dedup();
        }
        let capacity = self.capacity.unwrap_or(hashes.len() as u64);
        let kind = planner.plan(capacity, exclusions.len() as u64)?.pick;
        let mut filter = match excluded {
            [] => Filter::with_capacity(kind, capacity, options)?,
            _ => Filter::with_exclusions(kind, capacity, &exclusions, options)?,
        };
        change::insert(&mut filter, &hashes)?;
        let conflicts = Conflicts { count, examples, policy: self.conflict_policy() };
        Ok((filter, (!excluded.is_empty()).then_some(conflicts)))
    }
}
