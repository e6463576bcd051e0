//! The build of keys that come in groups.

use anyhow::{Result, bail};
use tamis::{Filter, GroupedBuilder, Kind, OnConflict, Options};
use tamis_input::{Batch, Flow, Message, Source, Wanted};

use super::Build;
use super::summary::Conflicts;
use crate::report::{Examples, Progress};

impl Build {
    pub(super) fn check_groups(&self, kinds: &[Kind]) -> Result<()> {
        if self.exclude.is_empty() {
            bail!("--group-column needs --exclude, with the other keys of each group");
        }
        if self.subdomains || self.universe.is_some() || !kinds.contains(&Kind::Exact) {
            bail!(
                "--group-column is for kind exact; leave out any other --kind and its settings, \
                 --capacity, --deletes, --subdomains and --universe"
            );
        }
        Ok(())
    }

    pub(super) fn build_groups(
        &self,
        options: &Options,
        [members, excluded]: [&[Source]; 2],
        messages: &mut Vec<Message>,
        progress: &Progress,
    ) -> Result<(Filter<'static>, Conflicts)> {
        let mut builder = GroupedBuilder::new(options)?;
        let mut reader = self.reader(options.hasher(), progress).wanting(Wanted::Keys);
        reader.read_in_order("reading members", members, |batch| {
            builder.insert_many(&groups_of(batch), batch.hashes)?;
            Ok(Flow::Continue(()))
        })?;
        messages.extend(reader.messages());

        let reader = self.costs.apply(self.reader(options.hasher(), progress));
        let (mut reader, mut examples) = (reader.wanting(Wanted::Exclusions), Examples::default());
        reader.read_in_order("reading exclusions", excluded, |batch| {
            let on_conflict = |key: usize| examples.offer(batch.hashes[key], batch.key(key));
            builder.exclude_many_with(&groups_of(batch), batch.hashes, on_conflict)?;
            Ok(Flow::Continue(()))
        })?;
        messages.extend(reader.messages());

        let (count, policy) = (builder.conflicts(), self.conflict_policy());
        let conflicts = Conflicts { count, examples, policy, subdomains: false };
        if count > 0 && policy == OnConflict::Error {
            bail!("{conflicts}");
        }
        progress.start_working("building");
        Ok((builder.finish()?.into(), conflicts))
    }
}

/// The group of each key.
pub fn groups_of<'a>(batch: &'a Batch) -> Vec<&'a [u8]> {
    (0..batch.hashes.len()).map(|index| batch.group(index)).collect()
}
