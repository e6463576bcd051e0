//! Turns the model's rates into layers of whole words, for real numbers of keys.

use libm::{exp, log, sqrt};

use super::checklist::ENTRY_BYTES;
use super::layer::LayerShape;
use super::shares::{Split, layer_of};
use crate::base::MIN_FPR;
use crate::file::format::file_len;
use crate::kinds::exact::at_most;
use crate::model::{BloomModel, CascadeGoal, cascade_unknown_fpr};
use crate::options::budget::{Counts, Estimate, lowest_rate};
use crate::tables::h3;
use crate::{Layout, Options, Result};

/// What a cascade is built for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub members: u64,
    pub excluded: u64,
    /// How many of the excluded keys may pass the layers.
    pub errors: u64,
    pub has_checklist: bool,
    /// The width of the keys, if the hashes are H3.
    pub key_bits: Option<u32>,
    /// Alpha and beta, where they are given.
    pub shares: [Option<f64>; 2],
}

/// The first layer's rate, and what the model expects of the whole.
#[derive(Clone, Copy)]
pub(super) struct Design {
    pub first_rate: f64,
    pub is_alone: bool,
    /// If shares were given, this decides the layers, and no rate does.
    pub split: Option<Split>,
    pub estimate: Estimate,
}

/// What decides the shape of a layer, once its keys are counted.
#[derive(Clone, Copy)]
pub(super) enum Size {
    Rate(f64),
    Bits(u64),
}

impl Design {
    pub fn first_size(self) -> Size {
        self.split.map_or(Size::Rate(self.first_rate), |split| Size::Bits(split.bits[0]))
    }
}

/// The rates of the second and third layers, and the sections that they are expected to need.
struct Later {
    rates: [f64; 2],
    sections: [u64; 3],
}

impl Demand {
    pub fn new(counts: Counts, options: &Options) -> Self {
        Self {
            members: counts.keys,
            excluded: counts.excluded,
            errors: (options.fpr * counts.excluded as f64) as u64,
            has_checklist: options.tuning.checklist.unwrap_or(true),
            key_bits: options.tuning.key_bits,
            shares: [options.tuning.alpha, options.tuning.beta],
        }
    }

    /// The smallest cascade. With no key to exclude, that is a Bloom filter of rate `fpr`.
    pub fn design(self, fpr: f64) -> Result<Design> {
        if self.excluded == 0 || self.members == 0 {
            return Self { excluded: 0, ..self }.design_at(fpr);
        }
        if self.shares != [None; 2] {
            return self.design_by_shares(fpr);
        }
        let ratio = self.excluded as f64 / self.members as f64;
        let three = self.design_at(self.goal().first_rate(ratio))?;
        // The highest mean that `at_most` keeps within the errors allowed.
        let root = sqrt(self.errors as f64 + 4.0) - 2.0;
        let one = self.design_at(root * root / self.excluded as f64).unwrap_or(three);
        Ok(if one.estimate.bytes < three.estimate.bytes { one } else { three })
    }

    /// Gives what `design` leaves of a budget to the first layer, where it stops unknown keys.
    pub fn fill_budget(self, design: Design, budget: u64) -> Result<Design> {
        if let Some(split) = design.split {
            return self.fill_by_shares(split, budget);
        }
        let fits = |rate| self.design_at(rate).is_ok_and(|design| design.estimate.bytes <= budget);
        self.design_at(lowest_rate(design.first_rate, fits))
    }

    /// The sizes of the second and third layers, if there are to be any.
    pub fn later_sizes(self, split: Option<Split>, survivors: u64) -> Result<Option<[Size; 2]>> {
        Ok(match split.map(|split| split.bits) {
            Some([_, second, third]) => (survivors > 0).then_some([second, third].map(Size::Bits)),
            None => self.later(survivors)?.map(|later| later.rates.map(Size::Rate)),
        })
    }

    /// The layer of this size for so many keys.
    pub fn layer(self, keys: u64, size: Size) -> Result<LayerShape> {
        match size {
            Size::Rate(rate) => self.shape(keys, rate),
            Size::Bits(bits) => layer_of(bits, keys).map(LayerShape::Shared),
        }
    }

    /// The two layers that follow a first one which so many excluded keys pass, unless the file is
    /// good enough and smaller without them.
    fn later(self, survivors: u64) -> Result<Option<Later>> {
        let may_stop = survivors <= self.errors;
        if survivors == 0 || may_stop && !self.has_checklist {
            return Ok(None);
        }
        let share = survivors as f64 / self.members.max(1) as f64;
        let rates = self.goal().later_layers(share).1.map(exp);
        let doubted = at_most(self.members as f64 * rates[0]).min(self.members);
        let errors = at_most(survivors as f64 * rates[1]).min(self.errors);
        let sections = [
            self.shape(survivors, rates[0])?.bytes(),
            self.shape(doubted, rates[1])?.bytes(),
            self.checklist_bytes(errors),
        ];
        let is_wasted =
            may_stop && bytes(0, &[self.checklist_bytes(survivors)]) <= bytes(0, &sections);
        Ok((!is_wasted).then_some(Later { rates, sections }))
    }

    /// The smallest layer that holds so many keys at this rate.
    fn shape(self, keys: u64, rate: f64) -> Result<LayerShape> {
        let rate = rate.max(MIN_FPR);
        let Some(key_bits) = self.key_bits else {
            return BloomModel::for_rate(keys, rate, Layout::Shared).map(LayerShape::Shared);
        };
        // The rate on excluded keys is counted, but that on unknown ones must hold for any members.
        let fill = if self.excluded == 0 { h3::highest_fill } else { crate::model::h3::fill };
        h3::Shape::for_rate(key_bits, None, (keys, rate), fill).map(LayerShape::H3)
    }

    fn design_at(self, first_rate: f64) -> Result<Design> {
        let first = self.shape(self.members, first_rate)?;
        let survivors = at_most(self.excluded as f64 * first_rate).min(self.excluded);
        let later = self.later(survivors)?;
        let (bytes, [second, third]) = match &later {
            Some(later) => (bytes(first.bytes(), &later.sections), later.rates),
            None => (bytes(first.bytes(), &[self.checklist_bytes(survivors)]), [1.0; 2]),
        };
        let fpr = cascade_unknown_fpr([first.fpr(self.members), second, third]);
        Ok(Design {
            first_rate,
            is_alone: later.is_none(),
            split: None,
            estimate: Estimate { bytes, fpr },
        })
    }

    /// A mean of the errors allowed is enough, as the third layer takes a seed that keeps to it.
    fn goal(self) -> CascadeGoal {
        CascadeGoal {
            ln_errors: log((self.errors as f64).max(0.5) / self.members.max(1) as f64),
            entry_bits: 8.0 * self.checklist_bytes(1) as f64,
        }
    }

    pub fn checklist_bytes(self, errors: u64) -> u64 {
        if self.has_checklist { errors.saturating_mul(ENTRY_BYTES as u64) } else { 0 }
    }
}

/// The size of a file, from its first layer and the sections after it, which end with the checklist.
pub(super) fn bytes(first: u64, later: &[u64]) -> u64 {
    file_len(4 + 2 * later.len() as u64, [first].into_iter().chain(later.iter().copied()))
}
