//! The cost-weighted rate that `verify` reports.

use std::collections::HashSet;

use tamis::KeyHash;
use tamis_input::Batch;

use crate::costs::Ranks;
use crate::report::show_rate;

/// The costs of an excluded list.
pub struct Weights {
    /// The keys that the filter matches, which may yet turn out to be members.
    matching: Vec<(KeyHash, f64)>,
    others: f64,
    ranks: Ranks,
}

impl Weights {
    pub fn new(ranks: Ranks) -> Weights {
        Weights { matching: Vec::new(), others: 0.0, ranks }
    }

    pub fn add(&mut self, batch: &Batch, answers: &[bool]) {
        let costs = self.ranks.costs_of(batch);
        for (index, (&hash, &matches)) in batch.hashes.iter().zip(answers).enumerate() {
            let cost = costs.map_or(1.0, |costs| costs[index]);
            if matches {
                self.matching.push((hash, cost));
            } else {
                self.others += cost;
            }
        }
    }

    /// `wrong` are the excluded keys that match and are not members.
    pub fn describe(&self, wrong: &HashSet<KeyHash>) -> String {
        let paid = self.matching.iter().filter(|(hash, _)| wrong.contains(hash));
        let paid = paid.fold(0.0, |sum, (_, cost)| sum + cost);
        let rate = if paid > 0.0 { paid / (paid + self.others) } else { 0.0 };
        format!("cost-weighted rate: {}\n", show_rate(rate))
    }
}
