//! Answers for a name from the table's answers for it and its parents.

use super::patched::corrected;
use crate::base::SMALL;
use crate::key::{Lineages, Subdomains};
use crate::kinds::{Codec, Core};
use crate::machine::lanes::{GROUP, bit_mask, set_bits};
use crate::machine::simd::Cpu;
use crate::tables::batch::{FEW_KEYS, answer_singly};
use crate::tables::overrides::{Override, Overrides, Step};
use crate::{Filter, Key, KeyHash, KeyRef};

/// Names that are expanded and asked at a time.
const NAMES_AT_ONCE: usize = 1024;

/// The table's answers that are read as one word.
const WORD: usize = 8;

impl Filter<'_> {
    /// The answer of a filter that has subdomains, or a patch with corrections.
    #[inline(never)]
    pub(super) fn contains_indirectly(&self, key: KeyRef) -> bool {
        let core = self.core();
        match (self, core.name_rules().0) {
            (_, None) => self.corrected_has(core.hasher.hash(key)),
            // The kind that the planner picks for names is asked without a call.
            (Self::Exact(exact), Some(reach)) if !SMALL => core.cpu.run(
                #[inline(always)]
                move |cpu| {
                    reach.answer(
                        (cpu, core),
                        key,
                        #[inline(always)]
                        move |hash| corrected(core, hash, exact.matches(cpu, hash)),
                        |_| false,
                    )
                },
            ),
            (_, Some(reach)) => core.cpu.run(
                #[inline(always)]
                move |cpu| {
                    let has = |hash| self.corrected_has(hash);
                    reach.answer((cpu, core), key, has, |hash| self.denies(hash))
                },
            ),
        }
    }

    /// Asks the table for many names and all their parents at once.
    pub(super) fn answer_names<K: Key>(
        &self,
        reach: Subdomains,
        names: &[K],
        answers: &mut [bool],
    ) {
        assert_eq!(names.len(), answers.len(), "there must be one answer for each key");
        if SMALL || names.len() < FEW_KEYS {
            return answer_singly(names, answers, |name| self.contains_indirectly(name.key()));
        }
        let (core, mut lineages, mut matches) = (self.core(), Lineages::default(), Vec::new());
        for (names, answers) in names.chunks(NAMES_AT_ONCE).zip(answers.chunks_mut(NAMES_AT_ONCE)) {
            lineages.fill(core.cpu, reach, &core.hasher, names);
            self.answer_lineages(&lineages, &mut matches, answers);
            for (answer, name) in answers.iter_mut().zip(names) {
                *answer |= is_hash(name.key());
            }
        }
    }

    fn answer_lineages(&self, lineages: &Lineages, matches: &mut Vec<bool>, answers: &mut [bool]) {
        let (hashes, overrides) = (&lineages.hashes[..], self.core().name_rules().1);
        matches.resize(hashes.len() + WORD, false);
        self.table_has(hashes, &mut matches[..hashes.len()]);
        for (answer, range) in answers.iter_mut().zip(lineages.ranges()) {
            let word: &[bool; WORD] = matches[range.start..].first_chunk().expect("it is padded");
            let nearest = u64::from_le_bytes(word.map(u8::from)).trailing_zeros() as usize / 8;
            *answer = match range.len() {
                len @ ..=WORD => nearest < len,
                _ => matches[range].contains(&true),
            };
        }
        // Only a kind that can change has a list of its own.
        if overrides.is_none() && self.kind().is_static() {
            return;
        }
        for (first, answers) in (0..).step_by(GROUP).zip(answers.chunks_mut(GROUP)) {
            for lane in set_bits(bit_mask(answers)) {
                let range = lineages.range(first + lane);
                let decision = range.clone().find_map(|at| {
                    let (hash, is_itself) = (hashes[at], at == range.start);
                    decide(overrides, (hash, is_itself), matches[at], || self.denies(hash))
                });
                answers[lane] = decision == Some(true);
            }
        }
    }
}

impl Subdomains {
    /// Asks for the name and then its parents, nearest first. The first that matches or is an
    /// exception decides.
    #[inline(always)]
    pub(super) fn answer(
        self,
        (cpu, core): (Cpu, &Core),
        name: KeyRef,
        has: impl Fn(KeyHash) -> bool,
        is_denied: impl Fn(KeyHash) -> bool,
    ) -> bool {
        let overrides = core.name_rules().1;
        is_hash(name)
            || self.walk(
                cpu,
                &core.hasher,
                name,
                #[inline(always)]
                move |hash, is_itself| {
                    decide(overrides, (hash, is_itself), has(hash), || is_denied(hash))
                },
            ) == Some(true)
    }
}

/// A hash always matches, since it could be that of a name under any member.
#[inline(always)]
fn is_hash(name: KeyRef) -> bool {
    matches!(name, KeyRef::Hashed(_))
}

/// What a name or one of its parents says of it. `None` leaves the answer to the next parent.
#[inline(always)]
fn decide(
    overrides: Option<&Overrides>,
    (hash, is_itself): (KeyHash, bool),
    matches: bool,
    is_denied: impl Fn() -> bool,
) -> Option<bool> {
    let steps = overrides.map_or(Override::NONE, |overrides| overrides.get(hash));
    match if is_itself { steps.itself } else { steps.under } {
        Step::Ask if matches => Some(true),
        Step::Ask => is_denied().then_some(false),
        Step::Skip => None,
        Step::Stop => Some(false),
    }
}
