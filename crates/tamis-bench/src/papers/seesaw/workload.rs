//! The paper's data sets, and each filter's cost-weighted rate on them.
//!
//! Under Zipf's law the costliest key bears up to three quarters of all costs, so a sum over one
//! filter's matches says little but whether that key matched. A filter treats all the keys that it
//! protects alike, and all others. So the costs are spread evenly within each of the two groups,
//! which gives the mean over all ways to rank their keys.

use anyhow::Result;
use tamis::model::zipf_share;
use tamis::{Counting, Exclusions, Options, Seesaw, prelude::*, zipf_cost};

use crate::baselines::{PublishedSeesaw, SeesawSettings, Stacked, Weighted};
use crate::lab::keys::{List, ensure_members, options, rate};
use crate::lab::{Lab, number};

#[derive(Clone, Copy)]
pub struct DataSet {
    pub name: &'static str,
    members: usize,
    negatives: usize,
}

pub const SHALLA: DataSet = DataSet { name: "Shalla", members: 1_491_178, negatives: 1_435_527 };
pub const YCSB: DataSet = DataSet { name: "YCSB", members: 12_500_611, negatives: 11_574_201 };
pub const CAIDA: DataSet = DataSet { name: "CAIDA", members: 5_603_095, negatives: 5_004_012 };

/// The most keys of one group that are asked.
const SAMPLE: usize = 500_000;

/// One filter's rates for the costliest negatives, which it protects, and for the others.
#[derive(Clone, Copy)]
pub struct Rates {
    pub protected_keys: usize,
    pub protected: f64,
    pub others: f64,
}

pub struct Workload {
    pub members: Vec<u64>,
    pub negatives: Vec<u64>,
}

impl Workload {
    pub fn new(lab: &Lab, data: DataSet) -> Self {
        let members = List::Members.first(lab.keys(data.members));
        let negatives = List::Negatives.first(members.len() * data.negatives / data.members);
        Self { members, negatives }
    }

    /// The negatives that the paper protects: the costliest 5%.
    pub fn vulnerable(&self) -> &[u64] {
        &self.negatives[..self.negatives.len() / 20]
    }

    pub fn cost_weighted(&self, rates: Rates, skew: f64) -> Result<f64> {
        Ok(self.cost_parts(rates, skew)?.iter().sum())
    }

    /// What the protected keys add to the cost-weighted rate, and what the others do.
    pub fn cost_parts(&self, rates: Rates, skew: f64) -> Result<[f64; 2]> {
        let share = zipf_share(rates.protected_keys as u64, self.negatives.len() as u64, skew)?;
        Ok([share * rates.protected, (1.0 - share) * rates.others])
    }

    pub fn exclusions(&self, skew: f64) -> Result<Exclusions> {
        let mut exclusions = Exclusions::new(&options(0));
        for (rank, key) in (1..).zip(&self.negatives) {
            exclusions.insert_with_cost(key, zipf_cost(rank, skew))?;
        }
        Ok(exclusions)
    }

    /// Counts the matches in both groups, and checks them against the rates that the filter's
    /// table gives. Protected keys match too seldom to count well, so they keep the table's rate.
    pub fn measure(
        &self,
        lab: &mut Lab,
        name: &str,
        filter: &impl Query,
        protected_keys: usize,
        (protected, expected): (f64, f64),
    ) -> Result<Rates> {
        ensure_members(filter, sample(&self.members))?;
        let (guarded, others) = self.negatives.split_at(protected_keys);
        // A filter that protects every negative still has a rate for other keys.
        let others = match others {
            [] => &List::Unknown.first(guarded.len().min(SAMPLE)),
            _ => others,
        };
        let mut count = |group: &str, keys: &[u64], model: f64| {
            let (keys, members) = (sample(keys), self.members.len());
            let measured = rate(filter, keys);
            let what = format!("{name} of {members} members: {group}");
            lab.checks.rate(what, measured, keys.len(), model);
            measured
        };
        if !guarded.is_empty() {
            count("protected keys", guarded, protected);
        }
        Ok(Rates { protected_keys, protected, others: count("other keys", others, expected) })
    }

    pub fn seesaw(&self, lab: &mut Lab, excluded: &Exclusions, options: &Options) -> Result<Rates> {
        let capacity = self.members.len() as u64;
        let mut filter = Seesaw::with_exclusions(capacity, excluded, options)?;
        filter.insert_many(&self.members)?;
        let (info, model) = (filter.info(), filter.model());
        let of_table = (number(&info, "protected_fpr")?, info.expected_fpr);
        let rates = self.measure(lab, "seesaw", &filter, model.protected() as usize, of_table)?;
        let slack = 10.0 / (capacity as f64).sqrt();
        lab.checks.near("seesaw's table", of_table.1, model.rates(capacity).unknown, slack);
        Ok(rates)
    }

    pub fn published(
        &self,
        lab: &mut Lab,
        bits: f64,
        protected: usize,
        settings: SeesawSettings,
    ) -> Result<Rates> {
        let guarded = &self.negatives[..protected];
        let filter = PublishedSeesaw::build(&self.members, guarded, bits, settings);
        self.measure(lab, "published seesaw", &filter, protected, filter.rates())
    }

    /// A counting filter treats all keys alike, so this is its cost-weighted rate at any skew.
    pub fn counting_rate(&self, lab: &mut Lab, bits: f64) -> Result<f64> {
        let filter = Counting::build(&self.members, &options(0).bits_per_key(bits))?;
        let rates = (0.0, filter.info().expected_fpr);
        Ok(self.measure(lab, "counting", &filter, 0, rates)?.others)
    }

    pub fn stacked(&self, bits: f64) -> Result<Stacked> {
        let mut filter = Stacked::new(self.bits(bits), self.members.len(), self.vulnerable(), 0)?;
        filter.insert_many(&self.members)?;
        Ok(filter)
    }

    pub fn weighted(&self, bits: f64) -> Weighted {
        let mut filter = Weighted::new(self.bits(bits), self.members.len(), &self.listed(1.0), 0);
        self.members.iter().for_each(|&key| filter.insert(key));
        filter
    }

    /// Each listed key has a rate of its own.
    pub fn weighted_rates<const N: usize>(
        &self,
        lab: &mut Lab,
        bits: f64,
        skews: [f64; N],
    ) -> Result<[Rates; N]> {
        let mut filter = self.weighted(bits);
        let fill = filter.fill();
        let chance = |filter: &Weighted, key: u64| fill.powi(filter.hashes(key) as i32);
        let of_table = [self.negatives[0], self.members[0]].map(|key| chance(&filter, key));
        let rates =
            self.measure(lab, "weighted", &filter, self.listed(1.0).len(), of_table.into())?;
        Ok(skews.map(|skew| {
            let listed = self.listed(skew);
            filter.reweigh(&listed);
            let paid: f64 = listed.iter().map(|&(key, cost)| cost * chance(&filter, key)).sum();
            Rates { protected: paid / listed.iter().map(|entry| entry.1).sum::<f64>(), ..rates }
        }))
    }

    /// The costliest 0.005% of the negatives, each with its cost over the geometric mean of all.
    fn listed(&self, skew: f64) -> Vec<(u64, f64)> {
        let count = self.negatives.len();
        let typical = (count as f64 / std::f64::consts::E).powf(-skew);
        let ranks = (1..).zip(&self.negatives[..count.div_ceil(20_000)]);
        ranks.map(|(rank, &key)| (key, zipf_cost(rank, skew) / typical)).collect()
    }

    fn bits(&self, per_key: f64) -> usize {
        (per_key * self.members.len() as f64) as usize
    }
}

fn sample(keys: &[u64]) -> &[u64] {
    &keys[..keys.len().min(SAMPLE)]
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::lab::Page;

    /// The checks made and those that fail, when a filter claims so many times its true rate.
    fn checks(protected_keys: usize, factor: f64) -> Result<(usize, usize)> {
        let pages = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/papers");
        let mut page = Page::read(&pages, "seesaw")?;
        let mut lab = Lab::new(true, &mut page);
        let (members, negatives) = (List::Members.first(1000), List::Negatives.first(10_000));
        let filter = Counting::build(&members, &options(0).fpr(0.1))?;
        let (work, rate) = (Workload { members, negatives }, filter.info().expected_fpr);
        work.measure(&mut lab, "counting", &filter, protected_keys, (rate, factor * rate))?;
        Ok((lab.checks.count(), lab.checks.departures().len()))
    }

    #[test]
    fn every_check_rests_on_keys_that_were_asked() -> Result<()> {
        for (protected_keys, count) in [(10_000, 2), (5000, 2), (0, 1)] {
            assert_eq!(checks(protected_keys, 1.0)?, (count, 0), "{protected_keys}");
            assert_eq!(checks(protected_keys, 2.0)?, (count, 1), "{protected_keys}");
        }
        Ok(())
    }
}
