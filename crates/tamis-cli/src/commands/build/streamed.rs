//! Builds the static kinds that take exclusions, which are streamed and not held.

use anyhow::{Context, Result, bail};
use tamis::{Detail, Filter, Info, KeySet, OnConflict, Options, Planner, StreamBuilder};

use super::Build;
use super::summary::Conflicts;
use crate::input::{Flow, OnInvalid, Reader, Source};
use crate::report::{self, Examples, Progress, show_rate};

impl Build {
    pub(super) fn build_streamed<'a>(
        &self,
        (planner, options): (&Planner, &Options),
        reader: &mut Reader<'a>,
        members: KeySet,
        progress: &'a Progress,
    ) -> Result<(Filter<'static>, Conflicts)> {
        let kind = planner.kinds()?.into_iter().find(|kind| StreamBuilder::KINDS.contains(kind));
        let kind = kind.context("no static kind can exclude keys with these flags")?;
        let mut lists = Source::named(&self.exclude);
        let range = self.universe.map(|universe| universe.range());
        let mut count = range.as_ref().map_or(0, |range| range.end - range.start);

        // The first reading takes the notes on doubtful lines, and a second must not repeat them.
        let mut second_reader;
        let reader = if StreamBuilder::needs_count(kind) {
            count += reader.count("counting exclusions", &mut lists)?;
            second_reader = Reader::new(options.hasher(), self.threads, OnInvalid::Stop, progress);
            &mut second_reader
        } else {
            reader
        };

        progress.start_working("building");
        let mut builder = StreamBuilder::new(kind, members, count)?;
        let mut examples = Examples::default();
        reader.read_in_order("reading exclusions", &lists, |batch| {
            builder.exclude_many_with(batch.hashes, |index| {
                examples.offer(batch.hashes[index], batch.key(index));
            })?;
            Ok(Flow::Continue(()))
        })?;
        let conflicts =
            Conflicts { count: builder.conflicts(), examples, policy: self.conflict_policy() };
        if conflicts.count > 0 && conflicts.policy == OnConflict::Error {
            bail!("{conflicts}");
        }
        if let Some(range) = range {
            progress.start_working("scanning the universe");
            builder.exclude_range(range)?;
        }
        progress.start_working("building");
        Ok((builder.finish()?, conflicts))
    }
}

/// Tells the two rates of a kind apart, if `--fpr` was the one on its excluded keys.
pub(super) fn note_both_rates(info: &Info) {
    let measured = info.details.iter().find(|(name, _)| *name == "excluded_fpr");
    let was_fitted = info.excluded > 0 || Some(info.expected_fpr) > info.target_fpr;
    if let Some(&(_, Detail::Number(rate))) = measured.filter(|_| was_fitted) {
        let share = if rate == 0.0 { "none".to_owned() } else { show_rate(rate) };
        report::note(format_args!(
            "a {}'s rate holds for its excluded keys only: {share} of them match, but {} of \
             unknown keys do (--kind exact keeps a rate for those too)",
            info.kind,
            show_rate(info.expected_fpr),
        ));
    }
}
