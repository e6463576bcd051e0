//! The lists, read once and held whole, and the right answer for each of their keys.

use anyhow::{Result, bail};
use tamis::lists::{Entry, Form};
use tamis::prelude::*;
use tamis::{
    Ability, AddressRange, Filter, KeyHash, KeyHasher, KeyType, Kind, OnConflict, Options, Planner,
    Ranges,
};
use tamis_input::{Batch, Flow, Message, Source, Wanted, WrittenKeys};

use crate::commands::build::{Build, Conflicts};
use crate::report::{Examples, Progress};

/// So low that no key of the lists is a false positive.
const REFERENCE_RATE: f64 = 1e-18;

/// The entries of one list.
#[derive(Default)]
pub struct Held {
    texts: WrittenKeys,
    forms: Vec<Form>,
    /// The cost of each entry of an excluded list.
    pub costs: Vec<f64>,
}

impl Held {
    fn extend(&mut self, batch: &Batch, costs: Option<&[f64]>) {
        batch.written_keys().for_each(|key| self.texts.push(key));
        self.forms.extend((0..batch.hashes.len()).map(|index| batch.form(index)));
        self.costs.extend_from_slice(costs.unwrap_or_default());
        self.costs.resize(self.forms.len(), 1.0);
    }

    pub fn entries(&self) -> Vec<Entry<'_>> {
        self.texts.iter().zip(&self.forms).map(|(text, &form)| Entry { text, form }).collect()
    }

    /// The keys to check a filter by, with their costs. Of a range, those are its two ends.
    fn keys(&self, is_wanted: fn(Form) -> bool) -> (WrittenKeys, Vec<f64>) {
        let (mut keys, mut costs) = (WrittenKeys::default(), Vec::new());
        for (Entry { text, form }, &cost) in self.entries().into_iter().zip(&self.costs) {
            match form {
                _ if !is_wanted(form) => {}
                Form::Range(range) | Form::PassedRange(range) if range.single().is_none() => {
                    [range.first(), range.last()]
                        .iter()
                        .for_each(|end| keys.push(end.to_string().as_bytes()));
                }
                _ => keys.push(text),
            }
            costs.resize(keys.len(), cost);
        }
        (keys, costs)
    }

    fn ranges(&self) -> impl Iterator<Item = AddressRange> {
        self.forms.iter().filter_map(|form| match *form {
            Form::Range(range) | Form::PassedRange(range) => Some(range),
            _ => None,
        })
    }
}

pub struct Lists {
    pub hasher: KeyHasher,
    pub member_entries: Held,
    pub excluded_entries: Held,
    pub members: WrittenKeys,
    pub excluded: WrittenKeys,
    /// The cost of each excluded key.
    pub costs: Vec<f64>,
    /// Whether a match of each excluded key is wrong: it is not for one that stays a member.
    pub must_not_match: Vec<bool>,
    pub conflicts: Conflicts,
    /// Filters that make no mistake, built without the excluded keys and with them.
    references: [Filter<'static>; 2],
    /// The addresses of both lists' ranges, and the hashes of their keys, sorted.
    listed_ranges: Option<Ranges<'static>>,
    listed: Vec<KeyHash>,
}

impl Lists {
    pub fn read(
        job: &Build,
        hasher: KeyHasher,
        member_sources: &[Source],
        excluded_sources: &[Source],
        progress: &Progress,
    ) -> Result<(Lists, Vec<Message>)> {
        let new_reader =
            || job.reader(hasher, progress).wanting(Wanted::Entries { takes_wide_ranges: true });
        let (mut reader, mut members) = (new_reader(), Held::default());
        reader.read_in_order("reading members", member_sources, |batch| {
            members.extend(batch, None);
            Ok(Flow::Continue(()))
        })?;
        let (mut second_reader, mut ranks) = (job.costs.apply(new_reader()), job.costs.ranks());
        let mut excluded = Held::default();
        second_reader.read_in_order("reading exclusions", excluded_sources, |batch| {
            excluded.extend(batch, ranks.costs_of(batch));
            Ok(Flow::Continue(()))
        })?;

        let lists = Lists::settle(job, hasher, members, excluded)?;
        if lists.member_count(false) == 0 {
            bail!("there are no members, so there is nothing to compare");
        }
        if lists.member_count(true) == 0 {
            bail!("every member is also excluded, so there is nothing to compare");
        }
        if lists.excluded.is_empty() && !excluded_sources.is_empty() {
            crate::report::warn("there are no excluded keys");
        }
        Ok((lists, [reader.messages(), second_reader.messages()].concat()))
    }

    fn settle(
        job: &Build,
        hasher: KeyHasher,
        member_entries: Held,
        excluded_entries: Held,
    ) -> Result<Lists> {
        let policy = job.conflict_policy();
        let is_ip = hasher.key_type() == KeyType::Ip;
        // Conflicts that are to be an error are reported with their examples, and so are counted first.
        let options = job.reading_options().fpr(REFERENCE_RATE);
        let options = options.on_conflict(if policy == OnConflict::Error {
            OnConflict::Member
        } else {
            policy
        });
        let planner = Planner::new(&options).subdomains(job.subdomains).need(Ability::Exclude);
        let planner = planner.only(if is_ip { Kind::Ranges } else { Kind::Exact });
        let mut conflicts = Conflicts {
            count: 0,
            examples: Examples::default(),
            policy,
            subdomains: job.subdomains,
        };
        let mut reference = |excluded: &[Entry]| {
            let mut builder = planner.builder()?;
            builder.insert_entries(&member_entries.entries())?;
            let mut builder = builder.excluding(0)?;
            builder.exclude_entries(excluded, None, |index| {
                conflicts.examples.offer(hasher.hash(excluded[index].text), excluded[index].text);
            })?;
            conflicts.count = builder.conflicts();
            builder.finish()
        };
        let references = [reference(&[])?, reference(&excluded_entries.entries())?];

        let members = member_entries.keys(|form| form.adds_keys() && !form.is_wildcard()).0;
        let (excluded, costs) =
            excluded_entries.keys(|form| form.adds_keys() || form.is_exception());
        let matches = references[1].contains_many(&excluded.iter().collect::<Vec<_>>());
        let mut listed: Vec<_> =
            members.iter().chain(excluded.iter()).map(|key| hasher.hash(key)).collect();
        listed.sort_unstable();
        let ranges = member_entries.ranges().chain(excluded_entries.ranges());
        let listed_ranges =
            is_ip.then(|| Ranges::from_ranges(ranges, [], &Options::new(KeyType::Ip)));
        Ok(Lists {
            listed_ranges: listed_ranges.transpose()?,
            must_not_match: matches.into_iter().map(|matches| !matches).collect(),
            hasher,
            member_entries,
            excluded_entries,
            members,
            excluded,
            costs,
            conflicts,
            references,
            listed,
        })
    }

    /// The right answers for a filter that was, or was not, told the excluded keys.
    pub fn reference(&self, with_exclusions: bool) -> &Filter<'static> {
        &self.references[usize::from(with_exclusions)]
    }

    /// The distinct members of such a filter.
    pub fn member_count(&self, with_exclusions: bool) -> u64 {
        self.reference(with_exclusions).info().keys
    }

    /// The distinct keys that must not match.
    pub fn excluded_count(&self) -> u64 {
        if self.excluded_entries.ranges().any(|range| range.single().is_none()) {
            return self.reference(true).info().excluded;
        }
        let barred =
            self.excluded.iter().zip(&self.must_not_match).filter(|(_, is_barred)| **is_barred);
        let mut hashes: Vec<_> = barred.map(|(key, _)| self.hasher.hash(key)).collect();
        hashes.sort_unstable();
        hashes.dedup();
        hashes.len() as u64
    }

    /// The addresses that a filter of single ones would have to be told, if the lists have ranges.
    pub fn addresses_in_ranges(&self) -> u128 {
        let has_ranges = self
            .member_entries
            .ranges()
            .chain(self.excluded_entries.ranges())
            .any(|range| range.single().is_none());
        self.listed_ranges.as_ref().filter(|_| has_ranges).map_or(0, Ranges::addresses)
    }

    pub fn is_listed(&self, key: &[u8]) -> bool {
        self.listed.binary_search(&self.hasher.hash(key)).is_ok()
            || self.listed_ranges.as_ref().is_some_and(|ranges| ranges.contains(key))
    }
}
