//! Which hashes are not uniform or not independent, and what that costs.

use super::{Matrices, rank};
use crate::Result;
use crate::machine::lanes::set_bits;

/// The dependent groups that an [`Analysis`] lists. There can be 184,756.
const LISTED: usize = 10;

/// The rates of some [`Matrices`], and why they differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The [exact rate](Matrices::exact_fpr).
    pub fpr: f64,
    /// The [rate of ideal hashes](Matrices::legacy_fpr).
    pub legacy_fpr: f64,
    /// The number of members that the rates are for.
    pub keys: u64,
    /// The width of a key, w.
    pub key_bits: u32,
    /// The width of a hash, y.
    pub hash_bits: u32,
    /// The number of hashes, k.
    pub hashes: u32,
    /// The [dependence](Matrices::dependence) of all the hashes together.
    pub dependence: u32,
    /// The part of it that no matrices could avoid: k y - w, or 0.
    pub unavoidable_dependence: u32,
    /// Every hash that is not uniform.
    pub not_uniform: Vec<Flaw>,
    /// Up to ten groups whose outputs are related, though those of no smaller part of the group
    /// are: the smallest groups first, and among them the most dependent.
    pub not_independent: Vec<Flaw>,
    /// How many such groups there are.
    pub dependent_groups: u64,
}

/// A hash that is not uniform, or a group of hashes that is not independent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flaw {
    /// The hashes, counted from 0.
    pub hashes: Vec<usize>,
    /// The output bits that are lost: y less the rank of a hash, or what the rank of a group falls
    /// short of the sum of its hashes' ranks.
    pub lost_bits: u32,
    /// How many times as often a key passes these hashes as it would without the flaw. It is
    /// `None` for all but the first of the groups of over 12 hashes, which take long to work out.
    pub cost: Option<f64>,
}

impl Matrices {
    /// The exact and legacy rates with `keys` random members, and the flaws of the hashes.
    pub fn analyze(&self, keys: u64) -> Result<Analysis> {
        self.check_keys(keys)?;
        let ranks = rank::of_subsets(&self.all_columns());
        let (hashes, width) = (self.hashes() as usize, self.hash_bits());
        let rank = |subset: usize| u32::from(ranks[subset]);
        let each = |subset: usize| set_bits(subset as u64);
        let shared = |subset| each(subset).map(|hash| rank(1 << hash)).sum::<u32>() - rank(subset);
        let alone = |rank: u32| self.fpr_of_ranks(&[0, rank as u16], keys);
        let ratio = |rate: f64, ideal: f64| if ideal > 0.0 { rate / ideal } else { 1.0 };

        let not_uniform = (0..hashes).filter(|hash| rank(1 << hash) < width).map(|hash| Flaw {
            hashes: vec![hash],
            lost_bits: width - rank(1 << hash),
            cost: Some(ratio(alone(rank(1 << hash)), alone(width.min(self.key_bits())))),
        });

        let is_related: Vec<bool> = (0..ranks.len()).map(|subset| shared(subset) > 0).collect();
        let is_least = |&group: &usize| {
            is_related[group] && each(group).all(|hash| !is_related[group ^ 1 << hash])
        };
        let mut groups: Vec<usize> = (0..ranks.len()).filter(is_least).collect();
        groups.sort_by_cached_key(|&group| (group.count_ones(), u32::MAX - shared(group)));
        let mut not_independent = Vec::new();
        for &group in groups.iter().take(LISTED) {
            let hashes: Vec<usize> = each(group).collect();
            let mut cost = None;
            if hashes.len() <= 12 || not_independent.is_empty() {
                let parts = (0..ranks.len()).filter(|subset| subset & !group == 0);
                let within: Vec<u16> = parts.map(|subset| ranks[subset]).collect();
                let ideal = each(group).map(|hash| alone(rank(1 << hash))).product();
                cost = Some(ratio(self.subset(&hashes).fpr_of_ranks(&within, keys), ideal));
            }
            not_independent.push(Flaw { hashes, lost_bits: shared(group), cost });
        }

        let outputs = self.hashes() * width;
        Ok(Analysis {
            fpr: self.fpr_of_ranks(&ranks, keys),
            legacy_fpr: self.legacy_fpr(keys),
            keys,
            key_bits: self.key_bits(),
            hash_bits: width,
            hashes: self.hashes(),
            dependence: outputs - rank(ranks.len() - 1),
            unavoidable_dependence: outputs.saturating_sub(self.key_bits()),
            not_uniform: not_uniform.collect(),
            not_independent,
            dependent_groups: groups.len() as u64,
        })
    }
}
