//! `tamis build`

mod advice;
mod excluding;
mod flags;
mod glob_mistakes;
mod groups;
mod summary;

use anyhow::Result;
use tamis::prelude::*;
use tamis::{Filter, KeyHasher, Planner, RuleReport};
use tamis_input::{Flow, Message, Reader, Source, Wanted};

use super::Outcome;
use crate::report::{self, Progress};
use crate::{destination, filter_file};
pub use flags::Build;
pub use groups::groups_of;
pub use summary::Conflicts;

impl Build {
    pub fn run(self) -> Result<Outcome> {
        self.build().map_err(advice::with_advice)
    }

    fn build(self) -> Result<Outcome> {
        let progress = Progress::new();
        let options = self.options()?.on_progress(progress.steps());
        let (planner, kinds) = self.shortlist(&options)?;
        if self.input.has_groups() {
            self.check_groups(&kinds)?;
        }
        self.check_costs(&kinds)?;
        self.check_stray_lists()?;
        let members = Source::named_or_stdin(&self.members);
        let excluded = Source::named(&self.exclude);
        Source::check_all(members.iter().chain(&excluded))?;
        destination::check(&self.output, members.iter().chain(&excluded))?;
        self.check_forgotten_output()?;

        let mut messages = Vec::new();
        let ((mut filter, rules), conflicts) = if self.input.has_groups() {
            let lists = [&members[..], &excluded[..]];
            let (filter, conflicts) =
                self.build_groups(&options, lists, &mut messages, &progress)?;
            ((filter, RuleReport::default()), Some(conflicts))
        } else {
            self.build_one_set(planner, &members, &mut messages, &progress)?
        };
        self.clock.tell(&mut filter)?;
        let info = filter.info();
        if filter.window().is_some() && info.capacity == Some(0) {
            anyhow::bail!("--window needs --capacity, the most distinct keys in any one window");
        }
        progress.start_working("writing");
        filter_file::save(&filter, &self.output)?;

        drop(progress);
        report::messages(&messages);
        report::warn_if_suffix_matches(&filter);
        summary::say_of_rules(&rules);
        summary::note_unweighed_costs(self.costs.flag(), info.kind);
        summary::say(&self.output, &filter, &info, conflicts.as_ref());
        Ok(Outcome::Yes)
    }

    fn build_one_set(
        &self,
        planner: Planner,
        members: &[Source],
        messages: &mut Vec<Message>,
        progress: &Progress,
    ) -> Result<((Filter<'static>, RuleReport), Option<Conflicts>)> {
        let mut builder = planner.builder()?;
        let mut reader = self
            .reader(builder.hasher(), progress)
            .wanting(Wanted::Entries { takes_wide_ranges: builder.takes_wide_ranges() });
        // One thread adds at a time while the others read and hash. A set for each thread would
        // hold a repeated key once for each, and atomic inserts measured several times dearer.
        reader.read_in_order("reading members", members, |batch| {
            batch.insert_into(&mut builder)?;
            Ok(Flow::Continue(()))
        })?;
        messages.extend(reader.messages());
        progress.start_working("building");
        if self.exclude.is_empty() && self.universe.is_none() {
            return Ok((builder.finish_and_report()?, None));
        }
        let (built, conflicts) = self.build_excluding(builder, messages, progress)?;
        Ok((built, Some(conflicts)))
    }

    pub fn reader(&self, hasher: KeyHasher, progress: &Progress) -> Reader {
        self.input.reader(hasher, self.threads, progress).building(self.subdomains)
    }
}
