//! One list of `tamis verify`, and its wrong answers.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use anyhow::Result;
use tamis::lists::Form;
use tamis::prelude::*;
use tamis::{Filter, KeyHash};
use tamis_input::{Batch, Flow, Message, Reader, Source};

use super::weighted::Weights;
use crate::report::{Examples, counted, grouped};

/// A wildcard is checked by asking for this label under its name.
const CHILD: &[u8] = b"x-0.";

/// A list whose keys should all get the same answer. Only the hashes of those that do not are held.
pub struct List {
    pub sources: Vec<Source>,
    pub should_match: bool,
    pub asked: u64,
    pub wrong_lines: u64,
    pub wrong: HashSet<KeyHash>,
    pub examples: Examples,
    /// Whether some entry is more than a key, and so may overrule another or be overruled.
    pub has_rules: bool,
    pub has_wrong_exception: bool,
    /// Whether some answer is as listed, and wrong only by the policy for conflicts.
    is_off_policy: bool,
    /// Those of them that an `@@` rule allows, which no policy for conflicts excuses.
    allowed: HashSet<KeyHash>,
    /// With subdomains: for each parent of excluded names that match, those names.
    children: HashMap<KeyHash, Vec<KeyHash>>,
    /// For the name of each wildcard that does not match, the child that was asked.
    wildcards: HashMap<KeyHash, KeyHash>,
}

impl List {
    pub fn new(sources: Vec<Source>, should_match: bool) -> List {
        List {
            sources,
            should_match,
            asked: 0,
            wrong_lines: 0,
            wrong: HashSet::new(),
            examples: Examples::default(),
            has_rules: false,
            has_wrong_exception: false,
            is_off_policy: false,
            allowed: HashSet::new(),
            children: HashMap::new(),
            wildcards: HashMap::new(),
        }
    }

    pub fn is_given(&self) -> bool {
        !self.sources.is_empty()
    }

    pub fn ask(
        &mut self,
        mut reader: Reader,
        filter: &Filter,
        will_reread: bool,
        mut weights: Option<&mut Weights>,
    ) -> Result<Vec<Message>> {
        if will_reread {
            self.sources = Source::rereadable(std::mem::take(&mut self.sources));
        }
        let subdomains = filter.info().subdomains;
        let keeps_parents = will_reread && !self.should_match && subdomains;
        let answer = |answers: &mut Vec<bool>, batch: &Batch| {
            batch.ask(filter, answers);
            for (index, form) in batch.forms.iter().enumerate() {
                if form.is_wildcard() {
                    answers[index] = filter.contains(&*question(batch, index, filter).1);
                }
            }
            Ok(())
        };
        let check = |answers: &mut Vec<bool>, batch: &Batch| {
            self.has_rules |= batch.forms.iter().any(|&form| form != Form::Key);
            for (index, &answer) in answers.iter().enumerate() {
                let Some(expected) = expected(batch.form(index), self.should_match, subdomains)
                else {
                    continue;
                };
                self.asked += 1;
                if answer == expected {
                    continue;
                }
                let (hash, key) = question(batch, index, filter);
                let key = &*key;
                if batch.form(index).is_wildcard() {
                    self.wildcards.insert(batch.hashes[index], hash);
                }
                self.has_wrong_exception |= expected != self.should_match;
                self.wrong_lines += 1;
                self.examples.offer(hash, key);
                if matches!(batch.form(index), Form::Rule(rule) if rule.allows()) {
                    self.allowed.insert(hash);
                }
                if self.wrong.insert(hash) && keeps_parents {
                    for parent in filter.hasher().parents(key) {
                        self.children.entry(parent).or_default().push(hash);
                    }
                }
            }
            if let Some(weights) = &mut weights {
                weights.add(batch, answers);
            }
            Ok(Flow::Continue(()))
        };
        reader.read("verifying", &self.sources, || Ok(Vec::new()), answer, check)?;
        Ok(reader.messages())
    }

    /// Drops the wrong answers that the `reference` gives too, and counts them.
    pub fn forgive_answers_of(
        &mut self,
        reference: &Filter,
        filter: &Filter,
        new_reader: impl Fn(&List) -> Reader,
    ) -> Result<u64> {
        let suspects = self.wrong.len();
        if suspects > 0 {
            new_reader(self).read_in_order("applying rules", &self.sources, |batch| {
                for index in 0..batch.hashes.len() {
                    let (hash, key) = question(batch, index, filter);
                    if self.wrong.contains(&hash)
                        && reference.contains(&*key) == filter.contains(&*key)
                    {
                        self.wrong.remove(&hash);
                    }
                }
                Ok(stop_if(self.wrong.is_empty()))
            })?;
        }
        self.count_forgiven(suspects, filter, new_reader)
    }

    /// Takes for wrong the answers that are as listed, but that the `reference` does not give.
    pub fn hold_to(
        &mut self,
        reference: &Filter,
        filter: &Filter,
        new_reader: impl Fn(&List) -> Reader,
    ) -> Result<()> {
        let info = filter.info();
        new_reader(self).read_in_order("applying the policy", &self.sources, |batch| {
            for index in 0..batch.hashes.len() {
                let form = batch.form(index);
                if expected(form, self.should_match, info.subdomains).is_none() {
                    continue;
                }
                let (hash, key) = question(batch, index, filter);
                let answer = filter.contains(&*key);
                if answer == reference.contains(&*key) {
                    continue;
                }
                // The child of a wildcard is on no list, so only many matches rule out chance.
                let child = |label| [format!("x-{label}.").as_bytes(), batch.key(index)].concat();
                let is_stray = || {
                    info.closed_universe || !(1..32).all(|label| filter.contains(&child(label)[..]))
                };
                let may_be_chance =
                    answer && (info.excluded_may_match || form.is_wildcard() && is_stray());
                if !may_be_chance && self.wrong.insert(hash) {
                    self.is_off_policy = true;
                    self.examples.offer(hash, &key);
                }
            }
            Ok(Flow::Continue(()))
        })
    }

    /// Drops the wrong answers that are in conflict with the other list, and counts them. With
    /// subdomains, an excluded name is also in conflict with a member above it.
    pub fn forgive_keys_of(
        &mut self,
        other: &List,
        filter: &Filter,
        new_reader: impl Fn(&List) -> Reader,
    ) -> Result<u64> {
        let suspects = self.wrong.len();
        let takes_parents = self.should_match && filter.info().subdomains;
        if suspects > 0 {
            new_reader(other).read_in_order("finding conflicts", &other.sources, |batch| {
                for (index, hash) in batch.hashes.iter().enumerate() {
                    let form = batch.form(index);
                    let is_passed =
                        form.is_exception() && !matches!(form, Form::Rule(rule) if rule.allows());
                    if !(form.adds_keys() || is_passed && !other.should_match) {
                        continue;
                    }
                    let relatives = match takes_parents {
                        true => filter.hasher().parents(batch.key(index)),
                        false => self.children.remove(hash).unwrap_or_default(),
                    };
                    let excused =
                        relatives.iter().chain([hash]).filter(|name| !self.allowed.contains(name));
                    for name in excused {
                        self.wrong.remove(name);
                        if let Some(child) = self.wildcards.get(name) {
                            self.wrong.remove(child);
                        }
                    }
                }
                Ok(stop_if(self.wrong.is_empty()))
            })?;
        }
        self.count_forgiven(suspects, filter, new_reader)
    }

    fn count_forgiven(
        &mut self,
        suspects: usize,
        filter: &Filter,
        new_reader: impl Fn(&List) -> Reader,
    ) -> Result<u64> {
        let forgiven = suspects - self.wrong.len();
        if forgiven > 0 && !self.wrong.is_empty() {
            self.find_examples(filter, &mut new_reader(self))?;
        }
        Ok(forgiven as u64)
    }

    fn find_examples(&mut self, filter: &Filter, reader: &mut Reader) -> Result<()> {
        self.examples = Examples::default();
        reader.read_in_order("finding examples", &self.sources, |batch| {
            for index in 0..batch.hashes.len() {
                let (hash, key) = question(batch, index, filter);
                if self.wrong.contains(&hash) {
                    self.examples.offer(hash, &key);
                }
            }
            Ok(stop_if(self.examples.is_full()))
        })
    }

    pub fn describe(&self, name: &str, fault: &str) -> String {
        let asked = counted(self.asked, "key");
        let fault = if self.is_off_policy { "not as the policy has it" } else { fault };
        match grouped(self.wrong.len() as u64) {
            _ if !self.is_given() => String::new(),
            _ if self.wrong.is_empty() => format!("{name}: {asked} asked, 0 wrong\n"),
            wrong => format!("{name}: {asked} asked, {wrong} wrong ({fault}), {}\n", self.examples),
        }
    }
}

/// The key that is asked for an entry, and its hash.
fn question<'a>(batch: &'a Batch, index: usize, filter: &Filter) -> (KeyHash, Cow<'a, [u8]>) {
    if !batch.form(index).is_wildcard() {
        return (batch.hashes[index], batch.key(index).into());
    }
    let child = [CHILD, batch.key(index)].concat();
    (filter.hasher().hash(&child[..]), child.into())
}

/// The answer that an entry calls for, if it is about a key that can be asked.
fn expected(form: Form, should_match: bool, asks_wildcards: bool) -> Option<bool> {
    match form {
        Form::PassedRange(_) => None,
        // A child that should not match may do so by chance.
        _ if form.is_wildcard() => {
            (asks_wildcards && should_match && form.adds_keys()).then_some(true)
        }
        _ if form.is_exception() => Some(false),
        _ => form.adds_keys().then_some(should_match),
    }
}

fn stop_if(done: bool) -> Flow {
    if done { Flow::Break(()) } else { Flow::Continue(()) }
}
