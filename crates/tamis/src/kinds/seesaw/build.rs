//! Its constructors, and what it tells the planner.

use super::{Seesaw, fields, walk};
use crate::file::format::file_len;
use crate::file::storage::Table;
use crate::kinds::{Core, Plannable};
use crate::model::{SeesawDesign, SeesawModel};
use crate::options::budget::{Counts, Estimate};
use crate::{ExcludeLater, Exclusions, Key, KeyHash, KeySet, Options, Result};

impl Seesaw<'static> {
    /// An empty filter for up to `capacity` distinct keys at a time, with no exclusions yet.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        Self::with_exclusions(capacity, &Exclusions::new(options), options)
    }

    /// An empty filter for up to `capacity` distinct keys at a time, which protects the costliest
    /// of the `excluded` ones.
    ///
    /// [`Options::fpr`] is the rate for unknown keys. With a size in its place, that rate is
    /// whatever gives the lowest cost-weighted one.
    pub fn with_exclusions(
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        excluded.check_for(options)?;
        let counts = Counts { keys: capacity, excluded: excluded.len() as u64 };
        let (fitted, design) = (Self::fitted_to(options, counts)?, design(counts, options));
        let mut core = Core { excluded: counts.excluded, ..Core::new(&fitted, 0)? };
        let ranked = excluded.ranked();
        let shares = cost_shares(&ranked);
        let cost_share = |top: u64| shares[top as usize];
        let shape = if options.budget.is_some() && !ranked.is_empty() {
            let bits = design.smallest(fitted.fpr)?.bits().next_multiple_of(8);
            let shape = design.for_bits(bits, cost_share)?;
            core.target_fpr = Some(design.promise(shape)).filter(|&fpr| fpr > 0.0 && fpr < 1.0);
            shape
        } else {
            design.for_rate(fitted.fpr, cost_share)?
        };

        let shape = shape.protecting(shape.protected().min(counts.excluded));
        let mut table = Table::zeroed(fields::bytes_for(shape.bits()))?;
        let bytes = table.to_mut()?;
        for &(hash, _) in &ranked[..shape.protected() as usize] {
            walk::mark(bytes, shape, hash);
        }
        Ok(Self { core, shape, capacity, table })
    }

    /// A filter of these members, with a capacity of their number. A key on both lists goes as
    /// [`Options::on_conflict`] says. A repeated member is added again, and must be removed again.
    pub fn build<M: Key, X: Key>(members: &[M], excluded: &[X], options: &Options) -> Result<Self> {
        let mut exclusions = Exclusions::new(options);
        exclusions.insert_many(excluded);
        Self::build_weighted(members, exclusions, options)
    }

    /// Like [`build`](Self::build), where each excluded key has a cost.
    pub fn build_weighted<K: Key>(
        members: &[K],
        excluded: Exclusions,
        options: &Options,
    ) -> Result<Self> {
        let empty = |keys, excluded: &_| Self::with_exclusions(keys, excluded, options);
        excluded.build(options.hasher().hash_all(members), options, empty)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.try_for_each(|hashes| filter.insert_all(&hashes)).map(|()| filter)
    }
}

impl Seesaw<'_> {
    /// Excludes more keys, and protects the costliest of them: `protect` at most, or by default as
    /// many as give the lowest cost-weighted rate. It returns how many it protected. Keys that are
    /// protected already take no part.
    ///
    /// As with [`exclude`](crate::ExcludeLater::exclude), the protection grows as members come and go.
    ///
    /// ```
    /// use tamis::{Exclusions, Seesaw, KeyType, Options, prelude::*};
    ///
    /// let mut filter = Seesaw::with_capacity(1000, &Options::new(KeyType::Text))?;
    /// let mut seen = Exclusions::new(&filter.key_options());
    /// seen.insert_with_cost("cat", 50.0)?;
    /// seen.insert_with_cost("dog", 2.0)?;
    /// assert_eq!(filter.exclude_weighted(&seen, Some(1))?, 1);
    /// # Ok::<(), tamis::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`](crate::Error::Mismatch) unless the keys were hashed as this filter does.
    pub fn exclude_weighted(&mut self, excluded: &Exclusions, protect: Option<u64>) -> Result<u64> {
        excluded.check_for(&self.key_options())?;
        let mut ranked = excluded.ranked();
        ranked.retain(|&(hash, _)| !walk::is_marked(&self.table, self.shape, hash));
        let (count, shares) = (ranked.len() as u64, cost_shares(&ranked));
        let design = SeesawDesign { protected: protect, ..SeesawDesign::new(self.capacity, count) };
        let protected = design.protected_later(self.shape, |top| shares[top as usize]);
        let hashes: Vec<KeyHash> = ranked[..protected as usize].iter().map(|key| key.0).collect();
        self.exclude_many(&hashes)?;
        self.core.excluded = self.core.excluded.saturating_add(count - protected);
        Ok(protected)
    }

    /// Options that read and hash keys as this filter does, for new [`Exclusions`].
    pub fn key_options(&self) -> Options {
        let (hasher, rules) = (self.core.hasher, self.core.hasher.text_rules());
        let options = Options::new(hasher.key_type()).seed(hasher.seed());
        options.trim(rules.trim).ignore_case(rules.ignore_case).normalize(rules.normalize)
    }
}

impl Plannable for Seesaw<'static> {
    const QUERY_COST: u32 = 65;

    fn check(options: &Options) -> Result<()> {
        options.tuning.modulator_share.map_or(Ok(()), SeesawModel::check_share)
    }

    /// It may match an excluded key.
    fn is_safe_pick(options: &Options, has_exclusions: bool) -> bool {
        !has_exclusions || options.tuning.protect.is_some()
    }

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = design(counts, options).smallest(options.fpr)?;
        let bytes = file_len(5, [fields::bytes_for(shape.bits())]);
        Ok(Estimate { bytes, fpr: shape.rates(counts.keys).unknown })
    }
}

fn design(counts: Counts, options: &Options) -> SeesawDesign {
    let (hashes, protected) = (options.tuning.hashes, options.tuning.protect);
    let modulator_share = options.tuning.modulator_share;
    SeesawDesign {
        keys: counts.keys,
        excluded: counts.excluded,
        hashes,
        protected,
        modulator_share,
    }
}

/// For each number of the costliest keys, from none to all, the share of the costs that they bear.
fn cost_shares(ranked: &[(KeyHash, f64)]) -> Vec<f64> {
    let mut sums = vec![0.0];
    ranked.iter().for_each(|(_, cost)| sums.push(sums[sums.len() - 1] + cost));
    let total = sums[ranked.len()];
    if total > 0.0 {
        sums.iter_mut().for_each(|sum| *sum /= total);
    }
    sums
}
