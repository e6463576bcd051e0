//! The excluded keys of a build.

use anyhow::{Result, bail};
use tamis::{Builder, Filter, OnConflict, RuleReport};
use tamis_input::{Flow, Message, Source, Wanted};

use super::Build;
use super::summary::Conflicts;
use crate::report::{Examples, Progress};

impl Build {
    pub(super) fn build_excluding(
        &self,
        members: Builder,
        messages: &mut Vec<Message>,
        progress: &Progress,
    ) -> Result<((Filter<'static>, RuleReport), Conflicts)> {
        let (hasher, takes_hashes) =
            (members.hasher(), members.takes_hashes() && !members.wants_addresses());
        let mut lists = Source::named(&self.exclude);
        let mut count = 0;

        let new_reader = |wanted| self.costs.apply(self.reader(hasher, progress)).wanting(wanted);
        if members.needs_excluded_count() {
            lists = Source::rereadable(lists);
            count += new_reader(Wanted::Exclusions).count("counting exclusions", &lists)?;
        }

        progress.start_working("building");
        let mut builder = members.excluding(count)?;
        let wanted = Wanted::Entries { takes_wide_ranges: builder.takes_wide_ranges() };
        let (mut reader, mut ranks) = (new_reader(wanted), self.costs.ranks());
        let mut examples = Examples::default();
        reader.read_in_order("reading exclusions", &lists, |batch| {
            let mut on_conflict = |key: usize| examples.offer(batch.hashes[key], batch.key(key));
            batch.exclude_from(
                &mut builder,
                takes_hashes,
                ranks.costs_of(batch),
                &mut on_conflict,
            )?;
            Ok(Flow::Continue(()))
        })?;
        messages.extend(reader.messages());
        let conflicts = Conflicts {
            count: builder.conflicts(),
            examples,
            policy: self.conflict_policy(),
            subdomains: self.subdomains,
        };
        if conflicts.count > 0 && conflicts.policy == OnConflict::Error {
            bail!("{conflicts}");
        }
        progress.start_working(if self.universe.is_some() {
            "scanning the universe"
        } else {
            "building"
        });
        Ok((builder.finish_and_report()?, conflicts))
    }
}
