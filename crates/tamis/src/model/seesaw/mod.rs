//! The rates of the seesaw counting filter: as it is built here, and by the paper's theorems.

mod design;

use libm::{expm1, sqrt};

pub use design::{SeesawDesign, zipf_cost, zipf_share};

use super::binomial::power;
use super::occupancy::{hit_chance, hit_variance};
use crate::{Error, Result};

/// No table has more than 2^48 bits, which is 32 TiB.
const MAX_BITS: u64 = 1 << 48;

/// The standard deviations of its fills that a filter is sized for.
const MARGIN: f64 = 4.0;

/// The shape of a [`Seesaw`](crate::Seesaw) filter, with the number of keys that it protects.
///
/// The symbols and theorems are those of Li et al., "Seesaw Counting Filter: A Dynamic Filtering
/// Framework for Vulnerable Negative Keys". [`SeesawDesign`] chooses a shape.
///
/// ```
/// use tamis::model::SeesawModel;
///
/// let model = SeesawModel::new(504_000, 70_000, 3, 5000)?;
/// let rates = model.rates(100_000);
/// assert!(rates.unknown < 0.09 && rates.protected < rates.unknown / 100.0);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SeesawModel {
    counters: u64,
    cells: u64,
    hashes: u32,
    protected: u64,
}

/// How often keys that are not members match a seesaw filter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeesawRates {
    /// A key all of whose counters are negative.
    pub protected: f64,
    /// Any other key.
    pub unknown: f64,
}

impl SeesawRates {
    /// Theorem IV.3: the rate weighted by cost, if the protected keys bear this share of all costs.
    pub fn cost_weighted(self, protected_share: f64) -> f64 {
        protected_share * self.protected + (1.0 - protected_share) * self.unknown
    }
}

/// The shares of a table that decide its rates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SeesawFills {
    /// Mu: the counters that are negative.
    pub negative: f64,
    /// Psi: the negative counters that are above zero.
    pub negative_in_use: f64,
    /// Lambda: the other counters that are above zero.
    pub plain_in_use: f64,
    /// L: the modulator's cells that are in use.
    pub cells_in_use: f64,
}

impl SeesawFills {
    /// The exact rates of a table with these fills.
    pub fn rates(self, hashes: u32) -> SeesawRates {
        let (plain, any) = ((1.0 - self.negative) * self.plain_in_use, self.in_use());
        // The first negative probe needs its cell, and then the backup or, failing that, itself.
        let detour = self.cells_in_use * any;
        let (mut all_plain, mut modulated) = (1.0, 0.0);
        for _ in 0..hashes {
            modulated = modulated * any + all_plain * self.negative * detour;
            all_plain *= plain;
        }
        let protected = detour * power(self.negative_in_use, (hashes - 1).into());
        // Rounding must not hide that a table is saturated.
        let unknown = if detour >= 1.0 { 1.0 } else { (all_plain + modulated).min(1.0) };
        SeesawRates { protected, unknown }
    }

    fn in_use(self) -> f64 {
        (self.negative * self.negative_in_use + (1.0 - self.negative) * self.plain_in_use).min(1.0)
    }
}

impl SeesawModel {
    /// The bits of a counter, with its marks.
    pub(crate) const COUNTER_BITS: u64 = 5;
    /// The bits of a cell of the modulator: three for its count, and one to name a backup hash.
    pub(crate) const CELL_BITS: u64 = 4;
    /// The largest k.
    pub const MAX_HASHES: u32 = 64;

    /// The shape with so many counters, of 5 bits, and cells of the modulator, of 4.
    pub fn new(counters: u64, cells: u64, hashes: u32, protected: u64) -> Result<Self> {
        check_hashes(hashes)?;
        for (what, count) in [("the number of counters", counters), ("the number of cells", cells)]
        {
            if !(1..=MAX_BITS).contains(&count) {
                return Err(Error::parameter(what, count, "from 1 to 2^48"));
            }
        }
        Ok(Self { counters, cells, hashes, protected })
    }

    /// The number of counters.
    #[inline]
    pub fn counters(self) -> u64 {
        self.counters
    }

    /// The number of cells of the modulator.
    #[inline]
    pub fn cells(self) -> u64 {
        self.cells
    }

    /// The number of counters that a key picks.
    #[inline]
    pub fn hashes(self) -> u32 {
        self.hashes
    }

    /// The number of excluded keys whose counters are marked.
    pub fn protected(self) -> u64 {
        self.protected
    }

    /// The size of the counters and the modulator together.
    pub fn bits(self) -> u64 {
        Self::COUNTER_BITS * self.counters + Self::CELL_BITS * self.cells
    }

    /// The modulator's share of the bits.
    pub fn modulator_share(self) -> f64 {
        (Self::CELL_BITS * self.cells) as f64 / self.bits() as f64
    }

    /// The same table with another number of protected keys.
    pub(crate) fn protecting(self, protected: u64) -> Self {
        Self { protected, ..self }
    }

    /// The mean rates of filters of this shape that hold `keys` distinct keys, all of them added
    /// after the protected ones were marked.
    pub fn rates(self, keys: u64) -> SeesawRates {
        self.fills(keys).rates(self.hashes)
    }

    /// Theorems IV.1 and IV.2 as printed. They are for the paper's query, which lets more keys
    /// through than the one built here, and they leave the constant `tau` open.
    pub fn paper_rates(self, keys: u64, tau: f64) -> Result<SeesawRates> {
        if !(0.0..=1.0).contains(&tau) {
            return Err(Error::parameter("tau", tau, "from 0 to 1"));
        }
        let fills @ SeesawFills { negative, cells_in_use, .. } = self.fills(keys);
        let (hashes, moved) = (f64::from(self.hashes), success(negative, cells_in_use));
        let load = hashes * keys as f64 / self.counters as f64;
        let odds = if negative < 1.0 { negative / (1.0 - negative) } else { 0.0 };
        let fills = SeesawFills {
            negative_in_use: -expm1(-load * (1.0 - tau * moved)),
            plain_in_use: -expm1(-load * (1.0 + odds * moved)),
            ..fills
        };
        let second_round = hashes * cells_in_use * (1.0 - negative) * fills.plain_in_use;
        let rate = |fill: f64| {
            (power(fill, (self.hashes - 1).into()) * (fill + (1.0 - fill) * second_round)).min(1.0)
        };
        Ok(SeesawRates { protected: rate(fills.negative_in_use), unknown: rate(fills.in_use()) })
    }

    /// The tau with which Lemma IV.5 gives the true share of negative counters in use.
    pub fn tau(self, keys: u64) -> f64 {
        let SeesawFills { negative, cells_in_use, .. } = self.fills(keys);
        let all = keys as f64 * f64::from(self.hashes) * negative * success(negative, cells_in_use);
        if all > 0.0 { (self.traffic(keys).moved / all).min(1.0) } else { 1.0 }
    }

    /// The rate for unknown keys of a table that is fuller than the mean by the margin.
    pub(crate) fn unlucky_fpr(self, keys: u64) -> f64 {
        let (mean, counters) = (self.fills(keys.max(1)), self.counters as f64);
        let raised = |fill: f64, variance: f64| (fill + MARGIN * sqrt(variance)).min(1.0);
        let binomial = |fill: f64, of: f64| raised(fill, fill * (1.0 - fill) / of.max(1.0));
        let picks = keys.max(1) as f64 * f64::from(self.hashes);
        let plain = (counters * (1.0 - mean.negative)).max(1.0);
        // How many picks the negative counters take varies too.
        let stray = picks * mean.negative * power(1.0 - mean.plain_in_use, 2);
        let variance = (hit_variance(self.counters, picks) + stray) / (plain * plain);
        let fills = SeesawFills {
            negative: mean.negative,
            negative_in_use: binomial(mean.negative_in_use, counters * mean.negative),
            plain_in_use: raised(mean.plain_in_use, variance).min(picks / plain),
            cells_in_use: binomial(mean.cells_in_use, self.cells as f64),
        };
        fills.rates(self.hashes).unknown
    }

    pub(crate) fn check_share(share: f64) -> Result<()> {
        match share > 0.0 && share < 1.0 {
            true => Ok(()),
            false => Err(Error::parameter("the modulator's share", share, "above 0 and below 1")),
        }
    }

    /// `bits` must be at least 16.
    fn fitting(bits: u64, modulator_share: f64, hashes: u32, protected: u64) -> Self {
        let most = (bits - Self::COUNTER_BITS) / Self::CELL_BITS;
        let cells = ((bits as f64 * modulator_share) as u64 / Self::CELL_BITS).clamp(1, most);
        let counters = (bits - Self::CELL_BITS * cells) / Self::COUNTER_BITS;
        Self { counters, cells, hashes, protected }
    }

    /// Lemmas IV.1 to IV.4, with the last taken over all the inserts and not at the final load.
    fn traffic(self, keys: u64) -> Traffic {
        let negative = hit_chance(self.counters, self.protected as f64 * f64::from(self.hashes));
        let modulated = keys as f64 * (1.0 - power(1.0 - negative, self.hashes.into()));
        let cells_in_use = -expm1(-modulated / self.cells as f64);
        // Only the first key in a cell can choose between the backups.
        let firsts = (cells_in_use * self.cells as f64).min(modulated);
        let moved = firsts * success(negative, 0.0) + (modulated - firsts) * success(negative, 1.0);
        Traffic { negative, cells_in_use, moved }
    }

    fn fills(self, keys: u64) -> SeesawFills {
        let Traffic { negative, cells_in_use, moved } = self.traffic(keys);
        let picks = keys as f64 * f64::from(self.hashes);
        // The picks that would load the whole array as `more` on top loads this part of it.
        let in_use = |part: f64, more: f64| match part > 0.0 {
            true => hit_chance(self.counters, (picks + more / part).max(0.0)),
            false => 0.0,
        };
        SeesawFills {
            negative,
            negative_in_use: in_use(negative, -moved),
            plain_in_use: in_use(1.0 - negative, moved),
            cells_in_use,
        }
    }
}

struct Traffic {
    negative: f64,
    cells_in_use: f64,
    /// The probes that went to a backup.
    moved: f64,
}

/// Lemma IV.4: the chance that an insert finds a backup that is not negative.
fn success(negative: f64, cells_in_use: f64) -> f64 {
    cells_in_use * (1.0 - negative) + (1.0 - cells_in_use) * (1.0 - negative * negative)
}

fn check_hashes(hashes: u32) -> Result<()> {
    let allowed = format!("from 1 to {}", SeesawModel::MAX_HASHES);
    let is_allowed = (1..=SeesawModel::MAX_HASHES).contains(&hashes);
    if is_allowed { Ok(()) } else { Err(Error::parameter("the number of hashes", hashes, allowed)) }
}

fn check_bits(bits: u64) -> Result<()> {
    match bits {
        16..=MAX_BITS => Ok(()),
        _ => Err(Error::parameter("the number of bits", bits, "from 16 to 2^48")),
    }
}
