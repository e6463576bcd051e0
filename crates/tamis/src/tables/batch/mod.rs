//! The tuned path: keys go through in groups, and the cache lines of one group are on their way
//! while the group before it is probed.

mod pass;
mod sift;
mod source;

pub(crate) use pass::{Group, Pass, run};
pub(crate) use sift::{Gate, RUN, sift};
pub(crate) use source::{Keys, Source, for_each_group};

use crate::machine::simd::{Cpu, Prefetch};
use crate::{Key, KeyHasher};

/// For fewer keys than this, single calls are faster than one whole group.
pub(crate) const FEW_KEYS: usize = 16;

/// Whether single calls are the faster way through a batch, for a kind whose query has no branch to
/// miss: without vectors, planning ahead only costs time, unless the table is far enough to need it.
#[inline]
pub(crate) fn single_calls_are_faster(cpu: Cpu, table_bytes: usize) -> bool {
    !cpu.has_vectors() && Prefetch::for_words(table_bytes).is_none()
}

/// Answers a batch call one key at a time.
#[inline]
pub(crate) fn answer_singly<K>(keys: &[K], answers: &mut [bool], single: impl Fn(&K) -> bool) {
    assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
    answers.iter_mut().zip(keys).for_each(|(answer, key)| *answer = single(key));
}

/// Answers a batch call: by `single` if the keys are few, and otherwise by `grouped`.
#[inline]
pub(crate) fn answer<K: Key>(
    hasher: KeyHasher,
    keys: &[K],
    answers: &mut [bool],
    single: impl Fn(&K) -> bool,
    grouped: impl FnOnce(&dyn Source, &mut [bool]),
) {
    assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
    if crate::base::SMALL || keys.len() < FEW_KEYS {
        return answer_singly(keys, answers, single);
    }
    grouped(&Keys { hasher, keys }, answers);
}
