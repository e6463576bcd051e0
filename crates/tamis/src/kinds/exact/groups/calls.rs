//! Asks for keys in their groups.

use super::{Entry, Groups, Route, ask, combine, group_hasher, seal, sift};
use crate::{Exact, Key, KeyHash, KeyRef, Query};

/// Keys that are sorted by their sieves at a time.
const RUN: usize = 4096;

impl Exact<'_> {
    /// The number of groups, if a [`GroupedBuilder`](crate::GroupedBuilder) built it.
    ///
    /// Such a filter must be asked with [`contains_in`](Self::contains_in). Without its group any
    /// key could be a member, so [`contains`](Query::contains) then matches them all.
    pub fn groups(&self) -> Option<u64> {
        self.groups.as_deref().map(Groups::len)
    }

    /// Whether the key matches in its group, whose name is read as text.
    ///
    /// A group that was on neither list has no members. In a closed universe nothing is known of it,
    /// and the answer is `None`. A filter without groups ignores the name.
    pub fn contains_in(&self, group: impl Key, key: impl Key) -> Option<bool> {
        let Some(groups) = &self.groups else { return Some(self.contains(key)) };
        let group = group_hasher(self.core.hasher).hash(group);
        let Some(Entry { place, route }) = groups.directory.find(group) else {
            return self.answer_in_unknown_group();
        };
        if self.cannot_read(key.key()) {
            return Some(true);
        }
        let (cpu, hash) = (self.core.cpu, seal(combine(group, self.core.hasher.hash(key)), place));
        let matches = route.way() != Route::EMPTY
            && route.sieve().is_none_or(|sieve| groups.sieves[sieve].contains(cpu, hash))
            && groups.verdict.contains(cpu, hash);
        Some(matches != route.is_swapped())
    }

    /// Does [`contains_in`](Self::contains_in) for each group and the key beside it, but faster.
    ///
    /// # Panics
    ///
    /// If the three slices differ in length.
    pub fn contains_in_into<G: Key, K: Key>(
        &self,
        groups: &[G],
        keys: &[K],
        answers: &mut [Option<bool>],
    ) {
        assert_eq!(keys.len(), groups.len(), "there must be one group for each key");
        assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
        let hasher = self.core.hasher;
        let runs = groups.chunks(RUN).zip(keys.chunks(RUN)).zip(answers.chunks_mut(RUN));
        for ((names, keys), answers) in runs {
            let Some(groups) = &self.groups else {
                let matches = self.contains_many(keys);
                answers
                    .iter_mut()
                    .zip(matches)
                    .for_each(|(answer, matches)| *answer = Some(matches));
                continue;
            };
            let names = group_hasher(hasher).hash_all(names);
            self.answer_run(groups, &names, &hasher.hash_all(keys), answers);
            if hasher.lacks_unicode() {
                let unread =
                    answers.iter_mut().zip(keys).filter(|(_, key)| self.cannot_read(key.key()));
                unread.for_each(|(answer, _)| *answer = answer.map(|_| true));
            }
        }
    }

    /// The answers of [`contains_in_into`](Self::contains_in_into).
    pub fn contains_in_many<G: Key, K: Key>(&self, groups: &[G], keys: &[K]) -> Vec<Option<bool>> {
        let mut answers = vec![None; keys.len()];
        self.contains_in_into(groups, keys, &mut answers);
        answers
    }

    /// Such a name could be a member.
    fn cannot_read(&self, key: KeyRef) -> bool {
        self.core.hasher.lacks_unicode() && self.core.hasher.cannot_read(key)
    }

    fn answer_in_unknown_group(&self) -> Option<bool> {
        (!self.closed_universe).then_some(false)
    }

    fn answer_run(
        &self,
        groups: &Groups,
        names: &[KeyHash],
        hashes: &[KeyHash],
        answers: &mut [Option<bool>],
    ) {
        let (cpu, mut latest) = (self.core.cpu, None);
        let mut keys = Vec::with_capacity(hashes.len());
        for ((&name, &hash), answer) in names.iter().zip(hashes).zip(&mut *answers) {
            // Keys often come group by group.
            let entry = match latest {
                Some((latest, entry)) if latest == name => entry,
                _ => latest.insert((name, groups.directory.find(name))).1,
            };
            *answer =
                entry.map(|entry| entry.route.is_swapped()).or(self.answer_in_unknown_group());
            let Entry { place, route } =
                entry.unwrap_or(Entry { place: 0, route: Route(Route::EMPTY) });
            keys.push((seal(combine(name, hash), place), route));
        }
        let mut matches = vec![false; keys.len()];
        sift(cpu, &groups.sieves, &keys, &mut matches);
        let passed: Vec<usize> = (0..keys.len()).filter(|&place| matches[place]).collect();
        ask(cpu, &groups.verdict, &keys, &passed, &mut matches);
        for (answer, matches) in answers.iter_mut().zip(matches) {
            *answer = answer.map(|is_swapped| is_swapped != matches);
        }
    }
}
