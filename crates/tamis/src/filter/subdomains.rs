//! Answers for a name from the table's answers for it and its parents.

use crate::key::Subdomains;
use crate::tables::overrides::{Override, Overrides, Step};
use crate::{Key, KeyHash, KeyHasher, KeyRef};

/// Names that are expanded and asked at a time.
const NAMES_AT_ONCE: usize = 1024;

impl Subdomains {
    /// Sets each answer from the hashes of the name and its parents, nearest first. The first that
    /// matches or is an exception decides.
    pub(super) fn answer<K: Key>(
        self,
        hasher: &KeyHasher,
        (names, answers): (&[K], &mut [bool]),
        overrides: Option<&Overrides>,
        ask: impl Fn(&[KeyHash], &mut [bool]),
        is_denied: impl Fn(KeyHash) -> bool,
    ) {
        assert_eq!(names.len(), answers.len(), "there must be one answer for each key");
        for (names, answers) in names.chunks(NAMES_AT_ONCE).zip(answers.chunks_mut(NAMES_AT_ONCE)) {
            let lineages = self.lineages(hasher, names);
            let mut matches = vec![false; lineages.hashes.len()];
            ask(&lineages.hashes, &mut matches);
            for (name, answer) in answers.iter_mut().enumerate() {
                let range = lineages.range(name);
                let (hashes, matches) = (&lineages.hashes[range.clone()], &matches[range]);
                let decide = |(depth, (&hash, &matches)): (usize, (&KeyHash, &bool))| {
                    let steps = overrides.map_or(Override::NONE, |overrides| overrides.get(hash));
                    match if depth == 0 { steps.itself } else { steps.under } {
                        Step::Ask if matches => Some(true),
                        Step::Ask => is_denied(hash).then_some(false),
                        Step::Skip => None,
                        Step::Stop => Some(false),
                    }
                };
                // A hash could be that of a name under any member.
                *answer = matches!(names[name].key(), KeyRef::Hashed(_))
                    || matches.contains(&true)
                        && hashes.iter().zip(matches).enumerate().find_map(decide) == Some(true);
            }
        }
    }
}
