//! Builds the first layer, streams the excluded keys through it, and builds the rest from those
//! that pass.

use super::checklist::Checklist;
use super::layer::Layer;
use super::shares::Split;
use super::sizing::Demand;
use super::{Cascade, check_settings};
use crate::kinds::Plannable;
use crate::kinds::streamed::{Finish, Screener, Screening, Settled};
use crate::kinds::{Core, encode};
use crate::machine::lanes::{GROUP, bit_mask, set_bits};
use crate::options::budget::Counts;
use crate::tables::batch::Gate;
use crate::{Error, KeyHash, KeySet, Kind, OnConflict, Options, Result};

/// The seeds tried for a small layer, as in the paper.
const MOST_TRIALS: usize = 12;

/// The keys that a layer's trials may handle in all. Larger layers differ too little by seed.
const TRIAL_KEYS: usize = 1 << 20;

/// Each seed keeps the third layer to its rate at least every other time, so this many in a row
/// fail only for hashes that are not random.
const SEEDS_BEFORE_GROWING: u32 = 32;

/// A first layer that may pass this many keeps its rate without help, so they need not be held.
const MANY_ERRORS: u64 = 1 << 16;

#[derive(Debug)]
pub(crate) struct CascadeScreener {
    screening: Screening,
    first: Layer<'static>,
    /// With any budget turned into a rate.
    options: Options,
    budget: Option<u64>,
    split: Option<Split>,
}

/// The layers after the first, if any, and the excluded keys that get through them.
type Rest = (Option<[Layer<'static>; 2]>, Vec<KeyHash>);

impl CascadeScreener {
    pub fn new(mut members: KeySet, excluded: u64) -> Result<Self> {
        let counts = Counts { keys: members.count() as u64, excluded };
        check_settings(members.options())?;
        let budget = members.options().budget.map(|budget| budget.bytes(counts.keys));
        let options = Cascade::fitted_to(members.options(), counts)?;
        let demand = Demand::new(counts, &options);
        let mut design = demand.design(options.fpr)?;
        // Members that come to be excluded need room which no model foresees.
        let is_foreseen = options.on_conflict != OnConflict::Exclude && !options.has_late_costs;
        if let Some(budget) = budget.filter(|_| is_foreseen) {
            design = demand.fill_budget(design, budget)?;
        }

        // The excluded keys come only once, so this layer's seed is chosen by its fill.
        let shape = demand.layer(counts.keys, design.first_size())?;
        let trial = |trial| Layer::of(&members, shape, 3 * trial).map(|new| (new.rate(), new));
        let first = best_of(trials(&options, members.held()), trial)?.1;
        let mut screening = Screening::new(members);
        // Linear hashes keep no rate on keys with a pattern, so there the later layers may be needed.
        let keeps_rate = demand.errors >= MANY_ERRORS && demand.key_bits.is_none();
        screening.drops_survivors = design.is_alone && !demand.has_checklist && keeps_rate;
        Ok(Self { screening, first, options, budget, split: design.split })
    }

    pub fn finish(self) -> Result<Cascade<'static>> {
        let Self { mut screening, mut first, options, budget, split } = self;
        screening.close()?;
        let reserved = screening.reserved;
        let (passed, distinct) = (screening.passed, screening.survivors.count() as u64);
        let dropped = if screening.drops_survivors { passed } else { 0 };
        let mut lists = screening.settle()?;
        let members = lists.members.count();
        lists.survivors.count();

        let former = lists.former_members.set().held() as u64;
        let negatives = former + distinct_keys(lists.excluded - former, passed, distinct, &first);
        let mut demand =
            Demand::new(Counts { keys: members as u64, excluded: negatives }, &options);
        let mut core = Core { excluded: lists.excluded, ..Core::new(&options, members)? };
        core.hasher = core.hasher.with_key_bits(demand.key_bits.unwrap_or(0));
        loop {
            let (later, mut errors) = rest(&lists, demand, split, &options)?;
            let layer_errors = errors.len() as u64 + dropped;
            if !demand.has_checklist {
                errors = among_former_members(&lists, errors);
            }
            let filter = Cascade {
                core: core.clone(),
                has_checklist: demand.has_checklist,
                closed_universe: options.closed_universe,
                negatives,
                layer_errors,
                first,
                later,
                checklist: Checklist::of(errors)?,
            };
            let smallest = encode(&filter).file_len() as u64 + reserved;
            let Some(budget) = budget.filter(|&budget| smallest > budget) else {
                return Ok(filter);
            };
            if demand.errors >= lists.survivors.held() as u64 {
                return Err(Error::Budget { kind: Kind::Cascade, budget, smallest });
            }
            // More passed the first layer than the model expected, and the size comes first.
            (demand.errors, core.target_fpr) = (2 * demand.errors + 1, None);
            first = filter.first;
        }
    }
}

impl Screener for CascadeScreener {
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>) {
        (&mut self.screening, Some(&self.first))
    }
}

impl<F: From<Cascade<'static>>> Finish<F> for CascadeScreener {
    fn into_filter(self: Box<Self>) -> Result<F> {
        self.finish().map(F::from)
    }
}

/// How many of the `streamed` keys are distinct, given how many of those that `passed` are.
/// Without repeats this is exact.
fn distinct_keys(streamed: u64, passed: u64, distinct: u64, first: &Layer<'_>) -> u64 {
    if distinct == 0 {
        return streamed;
    }
    let in_proportion = u128::from(streamed) * u128::from(distinct) / u128::from(passed);
    // A few keys that are repeated very often may not be among the survivors at all.
    let plausible = (libm::sqrt(distinct as f64) + 3.0) * (libm::sqrt(distinct as f64) + 3.0);
    (in_proportion as u64).min((plausible / first.rate()) as u64)
}

fn rest(lists: &Settled, demand: Demand, split: Option<Split>, options: &Options) -> Result<Rest> {
    let Settled { members, survivors, .. } = lists;
    let Some(sizes) = demand.later_sizes(split, survivors.held() as u64)? else {
        return Ok((None, listed(survivors)));
    };
    let attempt = |keys: &KeySet, others: &KeySet, shape, seed| {
        let layer = Layer::of(keys, shape, seed)?;
        let passed = passing(&layer, others);
        Ok((passed.held(), (layer, passed)))
    };

    let second_shape = demand.layer(survivors.held() as u64, sizes[0])?;
    let count = trials(options, survivors.held() + members.held());
    let (_, (second, doubted)) =
        best_of(count, |trial| attempt(survivors, members, second_shape, 3 * trial + 1))?;

    let mut third_shape = demand.layer(doubted.held() as u64, sizes[1])?;
    let (count, mut tried) = (trials(options, doubted.held() + survivors.held()), 0);
    loop {
        let trial = |trial| attempt(&doubted, survivors, third_shape, 3 * (tried + trial) + 2);
        let (errors, (third, passed)) = best_of(count, trial)?;
        if errors as u64 <= demand.errors {
            return Ok((Some([second, third]), listed(&passed)));
        }
        tried += count;
        if tried >= SEEDS_BEFORE_GROWING {
            third_shape = third_shape.grown()?;
        }
    }
}

/// How many seeds to try for a layer whose trial handles so many keys.
fn trials(options: &Options, keys: usize) -> u32 {
    options.tuning.trials.unwrap_or((TRIAL_KEYS / keys.max(1)).clamp(1, MOST_TRIALS) as u32)
}

/// The first of the trials with the lowest score.
fn best_of<S: PartialOrd, T>(count: u32, trial: impl Fn(u32) -> Result<(S, T)>) -> Result<(S, T)> {
    (1..count).try_fold(trial(0)?, |best, index| {
        trial(index).map(|next| if next.0 < best.0 { next } else { best })
    })
}

/// The keys that pass a layer.
fn passing(layer: &Layer<'_>, keys: &KeySet) -> KeySet {
    const BITS: u32 = KeySet::SPLIT_BITS;
    const WAVE: usize = 8;
    let in_shard = |shard| {
        let (mut passed, mut passes) = (Vec::new(), Vec::new());
        keys.for_each_in(BITS, shard, |run| {
            passes.resize(run.len(), false);
            layer.pass_all(keys.cpu(), &run, &mut passes);
            passed.extend(marked(run, &passes));
        });
        passed
    };
    // A few shards at a time, since a set can go to disk and a list cannot.
    let mut passed = keys.sibling();
    for first in (0..1 << BITS).step_by(WAVE) {
        let lists = keys.options().workers.map(keys.held(), first..first + WAVE, in_shard);
        lists.iter().for_each(|hashes| passed.insert_many(hashes));
    }
    passed
}

fn listed(keys: &KeySet) -> Vec<KeyHash> {
    let mut hashes = Vec::with_capacity(keys.held());
    keys.for_each_in(0, 0, |run| hashes.extend(run));
    hashes
}

/// A member that was excluded passes the first layer for certain, and not at its rate. So it goes
/// on the checklist even where no other key does.
fn among_former_members(lists: &Settled, hashes: Vec<KeyHash>) -> Vec<KeyHash> {
    let mut is_former = vec![false; hashes.len()];
    lists.former_members.contains_into(&hashes, &mut is_former);
    marked(&hashes, &is_former).collect()
}

fn marked(hashes: &[KeyHash], marks: &[bool]) -> impl Iterator<Item = KeyHash> {
    let groups = hashes.chunks(GROUP).zip(marks.chunks(GROUP));
    groups.flat_map(|(hashes, marks)| set_bits(bit_mask(marks)).map(|lane| hashes[lane]))
}
