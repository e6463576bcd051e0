//! The keys of one block, hashed.

use std::net::IpAddr;
use std::ops::Range;

use tamis::lists::{Entry, Form};
use tamis::{
    Builder, DiffList, Differ, ExclusionBuilder, Filter, Insert, KeyHash, KeyRef, KeyShape, Query,
};

use super::written_keys::WrittenKeys;
use crate::lines::{Line, without_mark};

/// Values that are asked at a time, so that they stay in the cache.
const RUN: usize = 2048;

/// Gives `$body` the batch's keys: as hashes if those will do, and otherwise as their values.
macro_rules! with_keys {
    ($batch:expr, $takes_hashes:expr, $keys:ident => $body:expr) => {
        if $takes_hashes {
            let $keys = $batch.hashes;
            $body
        } else {
            let values = $batch.values();
            let $keys = &values[..];
            $body
        }
    };
}

/// The keys of one block. A *line* is also a table's row, or a NUL-separated key.
#[derive(Default)]
pub struct Batch<'a> {
    /// The block, in which each [`Line`] lies.
    pub text: &'a [u8],
    /// The hash of each key, in the order of the input.
    pub hashes: &'a [KeyHash],
    /// The line of each hash.
    pub keys: &'a [Line],
    /// What each hash stands for, if the reader [wants](crate::Wanted) more than keys and some
    /// line is more than one. The hash of a range is that of its first address.
    pub forms: &'a [Form],
    /// The address of each hash, if the reader wants entries and every line is one address.
    pub addresses: &'a [IpAddr],
    /// The cost of each hash, if a column of costs is read.
    pub costs: &'a [f64],
    /// Every line, whether or not it has a key.
    pub lines: &'a [Line],
    /// Lines that are no comment and yet give no key: invalid ones, rules that were skipped, and
    /// rows whose cell is empty.
    pub keyless: &'a [Line],
    /// A line may have several keys, which are then neighbours.
    pub shares_lines: bool,
    /// The last line is a range whose other addresses are in the next batch, on the same thread.
    pub is_unfinished: bool,
    /// The previous batch ended with a CR, and an LF has now followed it.
    pub completes_crlf: bool,
    /// Lines end with NUL.
    pub ends_with_nul: bool,
    /// A table's header, which comes in a batch of its own.
    pub header: &'a [u8],
    /// Where in the text each key stands, if the input is a log. A key that stands in no one place, as
    /// one of several fields does, has an empty span or none.
    pub spans: &'a [Line],
    /// Absent if each key is its span, or else its whole line.
    pub(super) written: Option<&'a WrittenKeys>,
    /// Present if the keys are digests of what was written.
    pub(super) digests: Option<&'a WrittenKeys>,
    pub(super) groups: Option<&'a WrittenKeys>,
    /// The shapes that its keys have, where those matter.
    pub(super) shapes: &'a [KeyShape],
}

impl Batch<'_> {
    /// The key of `hashes[index]`: as it was written, or the digest of that.
    #[inline]
    pub fn key(&self, index: usize) -> &[u8] {
        self.digests.map_or_else(|| self.as_written(index), |digests| digests.get(index))
    }

    /// The key of `hashes[index]`, before any digest.
    #[inline]
    pub fn as_written(&self, index: usize) -> &[u8] {
        match self.written {
            Some(written) => written.get(index),
            None if !self.spans.is_empty() => self.spans[index].of(self.text),
            None => without_mark(self.keys[index].of(self.text)),
        }
    }

    /// Whether a column of groups is read. A batch with no keys may say that none is.
    pub fn has_groups(&self) -> bool {
        self.groups.is_some()
    }

    /// The group of `hashes[index]`, as it was written. It is empty if no groups are read.
    #[inline]
    pub fn group(&self, index: usize) -> &[u8] {
        self.groups.map_or(&[], |groups| groups.get(index))
    }

    /// Each [key](Self::key).
    #[inline]
    pub fn written_keys(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.hashes.len()).map(|index| self.key(index))
    }

    /// What `hashes[index]` stands for.
    #[inline]
    pub fn form(&self, index: usize) -> Form {
        self.forms.get(index).copied().unwrap_or(Form::Key)
    }

    /// Each key, for a filter that takes no hashes.
    pub fn values(&self) -> Vec<KeyRef<'_>> {
        let mut values = Vec::new();
        self.add_values(0..self.hashes.len(), &mut values);
        values
    }

    fn add_values<'s>(&'s self, indices: Range<usize>, values: &mut Vec<KeyRef<'s>>) {
        let are_lines = self.digests.or(self.written).is_none() && self.spans.is_empty();
        if !self.addresses.is_empty() {
            values.extend(self.addresses[indices].iter().copied().map(KeyRef::Address));
        } else if are_lines {
            let (text, lines) = (self.text, self.keys[indices].iter());
            values.extend(lines.map(|line| KeyRef::Bytes(without_mark(line.of(text)))));
        } else {
            values.extend(indices.map(|index| KeyRef::Bytes(self.key(index))));
        }
    }

    /// `None` if they are all plain keys.
    fn entries(&self) -> Option<Vec<Entry<'_>>> {
        let entries = self.written_keys().zip(self.forms).map(|(text, &form)| Entry { text, form });
        self.forms.iter().any(|&form| form != Form::Key).then(|| entries.collect())
    }

    /// Makes members of the keys, rules and ranges.
    pub fn insert_into(&self, builder: &mut Builder) -> tamis::Result<()> {
        self.shapes.iter().for_each(|&shape| builder.note_shape(shape));
        match self.entries() {
            Some(entries) => builder.insert_entries(&entries),
            None => {
                with_keys!(self, builder.takes_hashes() && !builder.wants_addresses(), keys => builder.insert_many(keys))
            }
        }
    }

    /// Hands the keys, rules and ranges to one list of a patch.
    pub fn diff_into(&self, differ: &mut Differ<'_>, list: DiffList) -> tamis::Result<()> {
        match self.entries() {
            Some(entries) => differ.take_entries(list, &entries),
            None => with_keys!(self, differ.takes_hashes(), keys => differ.take_keys(list, keys)),
        }
    }

    /// Adds the keys to a filter of a kind that takes them.
    pub fn add_to(&self, filter: &mut Filter<'static>) -> tamis::Result<()> {
        with_keys!(self, filter.takes_hashes(), keys => filter.insert_many(keys))
    }

    /// Excludes the keys from a build. `takes_hashes` says that the builder of its members takes
    /// hashes and wants no addresses. `on_conflict` gets the index of each key that is a member.
    pub fn exclude_from(
        &self,
        builder: &mut ExclusionBuilder,
        takes_hashes: bool,
        costs: Option<&[f64]>,
        on_conflict: &mut dyn FnMut(usize),
    ) -> tamis::Result<()> {
        match self.entries() {
            Some(entries) => builder.exclude_entries(&entries, costs, on_conflict),
            None => {
                with_keys!(self, takes_hashes, keys => builder.exclude_many_with(keys, costs, on_conflict))
            }
        }
    }

    /// Writes whether the filter matches each key.
    pub fn ask(&self, filter: &Filter, answers: &mut Vec<bool>) {
        answers.resize(self.hashes.len(), false);
        if filter.takes_hashes() {
            return filter.contains_into(self.hashes, answers);
        }
        let mut values = Vec::new();
        for (first, answers) in (0..).step_by(RUN).zip(answers.chunks_mut(RUN)) {
            values.clear();
            self.add_values(first..first + answers.len(), &mut values);
            filter.contains_into(&values, answers);
        }
    }
}
