//! Applies a patch, and asks the table through it.

use crate::base::SMALL;
use crate::file::storage::{Buffer, Table};
use crate::kinds::patch::{Applied, Change, Corrections, Passed, Patch, checksum_of};
use crate::kinds::{Codec, Core, encode};
use crate::machine::lanes::{GROUP, Hashes};
use crate::tables::batch::{Keys, Source, answer_singly};
use crate::{Error, Filter, Key, KeyHash, KeyRef, Query, Result};

/// Keys that are hashed at a time.
const RUN: usize = 1024;

impl<'a> Filter<'a> {
    /// This filter as a patch from [`Differ`](crate::Differ) or `tamis diff` brings it up to date. A
    /// patch that it has already is replaced. The table is shared, and not copied.
    ///
    /// Ask the result only as a `Filter`: the one inside knows nothing of its patch.
    ///
    /// # Errors
    ///
    /// [`Error::WrongBase`] if the patch is for another filter, and [`Error::Format`] if the bytes are
    /// damaged or no patch.
    pub fn patched(&self, patch: &[u8]) -> Result<Self> {
        let bytes = Table::shared(Buffer::copy_of(patch)?);
        let (patch, mut filter) = (Patch::decode(bytes.clone())?, self.unpatched());
        let (expected, found) = (patch.base_checksum, checksum_of(&encode(&filter)));
        if expected != found {
            return Err(Error::WrongBase { expected, found });
        }
        let applied = Applied::new(filter.kind(), filter.core(), bytes, patch)?;
        let today = &applied.patch.today;
        filter.toggle(&applied.patch.change, (today.keys, today.excluded));
        filter.core_mut().patch = Some(applied);
        Ok(filter)
    }

    /// Whether it has a patch.
    pub fn is_patched(&self) -> bool {
        self.core().patch.is_some()
    }

    /// The base of its patch, or a copy if it has none.
    pub fn unpatched(&self) -> Self {
        let mut base = self.clone();
        if let Some(applied) = base.core_mut().patch.take() {
            base.toggle(&applied.patch.change, applied.patch.base_counts);
        }
        base
    }

    /// Ranges take a change in, and give it up again, in the same way.
    fn toggle(&mut self, change: &Change, counts: (u64, u64)) {
        if let (Self::Ranges(ranges), Change::Ranges(changed)) = (&mut *self, change) {
            *ranges = ranges.toggled(changed);
            (self.core_mut().keys, self.core_mut().excluded) = counts;
        }
    }

    /// The answer for each hash by itself, with no regard for parents or exceptions.
    pub(crate) fn table_has(&self, hashes: &[KeyHash], answers: &mut [bool]) {
        if SMALL {
            return answer_singly(hashes, answers, |&hash| self.corrected_has(hash));
        }
        each!(self, filter => filter.contains_into(hashes, answers));
        if let Some(corrections) = self.core().corrections() {
            let mut passed = Passed::default();
            corrections.sift(self.core().cpu, 0, hashes, &mut passed);
            corrections.settle(&mut passed, answers);
        }
    }

    /// The one way into every kind, where code must be [small](SMALL).
    #[inline(never)]
    pub(super) fn table_has_one(&self, key: KeyRef) -> bool {
        each!(self, filter => filter.contains(key))
    }

    pub(super) fn corrected_has(&self, hash: KeyHash) -> bool {
        corrected(self.core(), hash, self.table_has_one(KeyRef::Hashed(hash)))
    }

    /// Hashes each key once, for the table and its patch.
    pub(super) fn answer_corrected<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
        let hasher = self.core().hasher;
        if SMALL || keys.len() == 1 {
            return answer_singly(keys, answers, |key| self.corrected_has(hasher.hash(key)));
        }
        self.answer_runs(&Keys { hasher, keys }, self.core().corrections(), answers);
    }

    fn answer_runs(
        &self,
        keys: &dyn Source,
        corrections: Option<&Corrections>,
        answers: &mut [bool],
    ) {
        let (cpu, mut group, mut passed) = (self.core().cpu, Hashes::new(), Passed::default());
        let mut hashes = vec![KeyHash::default(); keys.len().min(RUN)];
        for first in (0..keys.len()).step_by(RUN) {
            let (hashes, end) =
                (&mut hashes[..RUN.min(keys.len() - first)], keys.len().min(first + RUN));
            for (first, hashes) in (first..).step_by(GROUP).zip(hashes.chunks_mut(GROUP)) {
                keys.fill(cpu, first, &mut group);
                hashes.iter_mut().zip(0..GROUP).for_each(|(hash, lane)| *hash = group.get(lane));
            }
            each!(self, filter => filter.contains_into(hashes, &mut answers[first..end]));
            if let Some(corrections) = corrections {
                corrections.sift(cpu, first, hashes, &mut passed);
                if passed.is_full() || end == keys.len() {
                    corrections.settle(&mut passed, answers);
                }
            }
        }
    }
}

/// Today's answer for a hash, given the table's.
#[inline(always)]
pub(super) fn corrected(core: &Core, hash: KeyHash, answer: bool) -> bool {
    core.corrections().map_or(answer, |corrections| corrections.correct(hash, answer))
}
