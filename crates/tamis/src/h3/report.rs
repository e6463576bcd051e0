//! What an analysis and a simulation have to say, for front ends to show.

use super::{Analysis, Flaw, Matrices, Measurement};
use crate::{Error, Result};

/// A [`Measurement`] beside the rates that the theory gives. The fields are those of
/// `tamis h3 simulate --json`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulationReport {
    /// The share of the queries that matched.
    pub measured_fpr: f64,
    /// The two ends of its [interval](Measurement::interval).
    pub measured_fpr_interval: (f64, f64),
    /// The confidence of that interval.
    pub confidence: f64,
    /// Whether the interval is for one set of members, and so need not hold the exact rate.
    pub one_member_set: bool,
    /// The [exact rate](Matrices::exact_fpr), which is a mean over sets of members.
    pub fpr: f64,
    /// The [rate of ideal hashes](Matrices::legacy_fpr).
    pub legacy_fpr: f64,
    /// The distinct members of each trial.
    pub keys: u64,
    /// The sets of members that were tried.
    pub trials: u32,
    /// The keys asked that were no members.
    pub queries: u64,
    /// Those of them that matched.
    pub false_positives: u64,
}

impl SimulationReport {
    /// The confidence that front ends use unless they are given one.
    pub const DEFAULT_CONFIDENCE: f64 = 0.95;
}

impl Measurement {
    /// Compares it with the theory of the `matrices` that were simulated. It fails if every key that
    /// was asked is a member.
    pub fn report(&self, matrices: &Matrices, confidence: f64) -> Result<SimulationReport> {
        let Self { keys, trials, queries, false_positives, .. } = *self;
        if queries == 0 {
            return Err(Error::Parameter {
                what: "the queries of a simulation",
                value: "0: no key was asked that is not a member".to_owned(),
                allowed: "at least 1".to_owned(),
            });
        }
        Ok(SimulationReport {
            measured_fpr: self.fpr(),
            measured_fpr_interval: self.interval(confidence)?.into_inner(),
            confidence,
            one_member_set: trials == 1,
            fpr: matrices.exact_fpr(keys)?,
            legacy_fpr: matrices.legacy_fpr(keys),
            keys,
            trials,
            queries,
            false_positives,
        })
    }
}

impl Analysis {
    /// The flaws in sentences, which count hashes from H1.
    pub fn findings(&self) -> Vec<String> {
        if self.dependence == 0 {
            return vec!["All the hashes are uniform and independent.".to_owned()];
        }
        let cost = |flaw: &Flaw, whom: &str| {
            let passes =
                |cost| format!(", so keys pass {whom} {} times as often", show_ratio(cost));
            flaw.cost.map(passes).unwrap_or_default()
        };
        let mut lines = Vec::new();
        if self.not_uniform.is_empty() {
            lines.push("Every hash is uniform.".to_owned());
        }
        for flaw in &self.not_uniform {
            let (rank, cost) = (self.hash_bits - flaw.lost_bits, cost(flaw, "it"));
            lines.push(format!(
                "{} is not uniform: with rank {rank} of {}, it reaches 1/{} of its table{cost}.",
                names(flaw),
                self.hash_bits,
                1u64 << flaw.lost_bits,
            ));
        }
        for flaw in &self.not_independent {
            let (bits, cost) =
                (counted(flaw.lost_bits.into(), "output bit"), cost(flaw, "them all"));
            lines.push(format!("{} are not independent: they share {bits}{cost}.", names(flaw)));
        }
        let unlisted = self.dependent_groups - self.not_independent.len() as u64;
        if unlisted > 0 {
            let groups = counted(unlisted, "more such group");
            lines.push(format!("Not listed: {groups}, none smaller."));
        }
        if self.unavoidable_dependence > 0 {
            lines.push(format!(
                "A key has fewer bits than the hashes together, so {} of the {} lost bits cannot \
                 be avoided.",
                self.unavoidable_dependence, self.dependence,
            ));
        }
        lines
    }
}

/// `H1`, `H1 and H2`, or `H1, H2 and H3`.
fn names(flaw: &Flaw) -> String {
    let names: Vec<String> = flaw.hashes.iter().map(|hash| format!("H{}", hash + 1)).collect();
    match &names[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        names => names.concat(),
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn show_ratio(ratio: f64) -> String {
    if (0.01..1e6).contains(&ratio) { format!("{ratio:.4}") } else { format!("{ratio:.6e}") }
}
