//! A counting Bloom filter read through two thresholds, which gives up some members for far fewer
//! false positives when it is overloaded.

#[cfg(feature = "build")]
mod build;
mod file;
mod rule;
#[cfg(feature = "build")]
mod sizing;
mod view;

use std::sync::OnceLock;

use rule::Rule;
use view::View;

use super::Core;
use super::counting::removal;
use crate::file::storage::Table;
use crate::model::{AutoscalingModel, BloomModel, Objective};
use crate::tables::batch::{self, Keys, Source};
use crate::tables::counters::{Counters, increment};
use crate::tables::positions::Positions;
use crate::tables::positions::sweep::{self, Ahead, Cells};
use crate::{Error, Insert, Key, Layout, Options, Remove, Result};

/// The thresholds are chosen again when the mean counter has changed by one over this.
const STEPS_PER_COUNT: u64 = 512;

/// A filter of fixed size that stays useful far beyond its capacity, because **it can miss
/// members**. For that reason it does not implement [`Query`](crate::Query).
///
/// A position is set if its counter exceeds theta, and a key matches if enough of its positions
/// are set. Both thresholds follow the number of keys, so that on average at least
/// [`Options::min_tpr`](crate::Options::min_tpr) of the members match. [`AutoscalingModel`] chooses them,
/// unless [`Options::thresholds`] fixes them.
///
/// ```
/// use tamis::{Autoscaling, KeyType, Options, prelude::*};
///
/// let options = Options::new(KeyType::U64).counters(10_000).hashes(100).min_tpr(0.97);
/// let members: Vec<u64> = (0..500).collect();
/// let filter = Autoscaling::build(&members, &options)?;
/// assert_eq!((filter.theta(), filter.threshold()), (4, 65));
/// let found = filter.contains_many_may_miss(&members);
/// assert!(found.into_iter().filter(|&found| found).count() > 470);
/// # Ok::<(), tamis::Error>(())
/// ```
///
/// ```compile_fail
/// fn needs_every_member(_: &impl tamis::Query) {}
/// fn pass(filter: &tamis::Autoscaling) { needs_every_member(filter) }
/// ```
#[derive(Clone, Debug)]
pub struct Autoscaling<'a> {
    core: Core,
    model: AutoscalingModel,
    positions: Positions,
    rule: Rule,
    capacity: u64,
    /// Theta and T, worked out at the first use after the number of keys has moved a step.
    thresholds: OnceLock<(u32, u32)>,
    state: State<'a>,
}

#[derive(Clone, Debug)]
enum State<'a> {
    Live(Counters<'a>),
    /// One bit for each position, and the true-positive rate, which the bits no longer tell.
    Frozen(Table<'a>, f64),
}

/// One position in each of k parts: they are distinct, and independent as the model has them.
fn positions(model: AutoscalingModel) -> Result<Positions> {
    BloomModel::new(model.counters(), model.hashes(), Layout::Partitioned).map(Positions::new)
}

impl<'a> Autoscaling<'a> {
    /// Whether the key matches. A member may not.
    #[inline]
    pub fn contains_may_miss(&self, key: impl Key) -> bool {
        self.view().matches(self.core.hasher.hash(key))
    }

    /// Writes whether each key matches into `answers`. A member may not.
    ///
    /// # Panics
    ///
    /// If the two slices differ in length.
    pub fn contains_into_may_miss<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| {
            self.view().match_all(self.core.cpu, keys, answers);
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }

    /// Whether each key matches. A member may not.
    pub fn contains_many_may_miss<K: Key>(&self, keys: &[K]) -> Vec<bool> {
        let mut answers = vec![false; keys.len()];
        self.contains_into_may_miss(keys, &mut answers);
        answers
    }

    /// The number and width of the counters, and the number of hashes.
    pub fn model(&self) -> AutoscalingModel {
        self.model
    }

    /// The count that a counter must exceed at present for its position to be set.
    pub fn theta(&self) -> u32 {
        self.thresholds().0
    }

    /// How many of a key's positions must be set at present for it to match.
    pub fn threshold(&self) -> u32 {
        self.thresholds().1
    }

    #[inline]
    fn thresholds(&self) -> (u32, u32) {
        *self.thresholds.get_or_init(|| self.rule.thresholds(self.model, self.tuned_keys()))
    }

    /// Chooses the thresholds for another floor or other costs from now on. No counter changes.
    pub fn retune(&mut self, objective: Objective) -> Result<()> {
        self.follow(Rule::Best(objective))
    }

    /// Like [`retune`](Self::retune), with the [`min_tpr`](Options::min_tpr), the
    /// [`error_costs`](Options::error_costs) and the [`objective`](Options::objective) of these
    /// options. Those of the three that they lack stay as they are. Or else their
    /// [`thresholds`](Options::thresholds) replace all three, and hold until the next retune.
    ///
    /// ```
    /// use tamis::{Autoscaling, KeyType, Options};
    ///
    /// let options = Options::new(KeyType::U64);
    /// let shape = options.clone().counters(10_000).hashes(100).min_tpr(1.0);
    /// let mut filter = Autoscaling::build(&Vec::from_iter(0..500u64), &shape)?;
    /// filter.retune_with(&options.thresholds(4, 65))?;
    /// assert_eq!((filter.theta(), filter.threshold(), filter.objective()), (4, 65, None));
    /// # Ok::<(), tamis::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::MayMiss`] if fixed thresholds are given up with no floor in their place,
    /// [`Error::Parameter`] and [`Error::Frozen`]. The filter is then as it was.
    pub fn retune_with(&mut self, options: &Options) -> Result<()> {
        self.counters_mut()?;
        self.follow(Rule::of(&options.tuning, self.objective())?)
    }

    /// What the thresholds are chosen for, unless they are fixed.
    pub fn objective(&self) -> Option<Objective> {
        self.rule.objective()
    }

    fn follow(&mut self, rule: Rule) -> Result<()> {
        self.counters_mut()?;
        rule.check(self.model)?;
        (self.rule, self.thresholds) = (rule, OnceLock::new());
        Ok(())
    }

    /// A copy with one bit in place of each counter. It gives the same answers, and cannot change.
    pub fn freeze(&self) -> Result<Autoscaling<'static>> {
        let (view, len) = (self.view(), self.model.counters());
        let mut bits = Table::zeroed(8 * len.div_ceil(64))?;
        for (first, byte) in (0..len).step_by(8).zip(bits.to_mut()?) {
            let cells = (first..len.min(first + 8)).rev();
            *byte = cells.fold(0, |byte, index| byte << 1 | u8::from(view.is_set(index)));
        }
        let Self { model, positions, rule, capacity, .. } = *self;
        let core = self.core.clone();
        let (thresholds, state) = (self.thresholds().into(), State::Frozen(bits, self.rates().0));
        Ok(Autoscaling { core, model, positions, rule, capacity, thresholds, state })
    }

    /// Whether this is a copy from [`freeze`](Self::freeze).
    pub fn is_frozen(&self) -> bool {
        matches!(self.state, State::Frozen(..))
    }

    // The two names by which `Filter` asks any kind.
    #[inline]
    pub(crate) fn contains(&self, key: impl Key) -> bool {
        self.contains_may_miss(key)
    }

    pub(crate) fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        self.contains_into_may_miss(keys, answers);
    }

    #[inline]
    fn view(&self) -> View<'_> {
        let (theta, threshold) = self.thresholds();
        let (words, log_width, theta) = match &self.state {
            State::Live(counters) => (counters.words(), counters.width().log(), theta),
            State::Frozen(bits, _) => (bits.words(), 0, 0),
        };
        let (positions, part, hashes) = (self.positions, self.part(), self.model.hashes());
        View { words, log_width, positions, part, hashes, theta, threshold }
    }

    /// The true-positive and the false-positive rate of this very table.
    fn rates(&self) -> (f64, f64) {
        let view = self.view();
        let census = view.census();
        match self.state {
            State::Live(_) => (view.tpr(&census, self.core.keys), view.fpr(&census)),
            State::Frozen(_, tpr) => (tpr, view.fpr(&census)),
        }
    }

    #[inline]
    fn part(&self) -> u64 {
        self.model.counters() / u64::from(self.model.hashes())
    }

    /// The number of keys, rounded down to a step. More keys only raise the true-positive rate of
    /// given thresholds, so the floor holds all through the step.
    #[inline]
    fn tuned_keys(&self) -> u64 {
        let step = 1 << (self.part() / STEPS_PER_COUNT).max(1).ilog2();
        self.core.keys & !(step - 1)
    }

    #[inline]
    fn set_keys(&mut self, keys: u64) {
        let before = self.tuned_keys();
        self.core.keys = keys;
        if self.tuned_keys() != before {
            self.thresholds.take();
        }
    }

    #[inline]
    fn counters_mut(&mut self) -> Result<&mut Counters<'a>> {
        match &mut self.state {
            State::Live(counters) => Ok(counters),
            State::Frozen(..) => Err(Error::Frozen),
        }
    }
}

/// It is never full. A frozen copy fails with [`Error::Frozen`].
impl Insert for Autoscaling<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let (hash, positions) = (self.core.hasher.hash(key), self.positions);
        let counters = self.counters_mut()?;
        let (width, words) = (counters.width(), counters.words_mut()?);
        for (word, mask) in positions.of(hash).map(|index| width.locate(index)) {
            increment(&mut words[word], mask);
        }
        self.set_keys(self.core.keys.saturating_add(1));
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        if let [key] = keys {
            return self.insert(key);
        }
        let (&Core { hasher, cpu, .. }, positions) = (&self.core, self.positions);
        let counters = self.counters_mut()?;
        let cells = Cells { positions, log_width: counters.width().log() };
        let words = counters.words_mut()?;
        sweep::update(cpu, cells, Ahead::of(words), &Keys { hasher, keys }, move |word, mask| {
            increment(&mut words[word], mask);
        });
        self.set_keys(self.core.keys.saturating_add(keys.len() as u64));
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        self.counters_mut()?.words_mut()?.fill([0; 8]);
        self.set_keys(0);
        Ok(())
    }
}

/// A member is removed even if it does not match: the test is that none of its counters is zero.
/// In an overloaded filter nearly any key passes that, so remove only keys that were added.
impl Remove for Autoscaling<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        Ok(self.remove_many(&[key])? == 1)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        let (&Core { hasher, cpu, .. }, positions) = (&self.core, self.positions);
        let counters = self.counters_mut()?;
        let (width, words) = (counters.width(), counters.words_mut()?);
        let removed = match keys {
            [key] => removal::one(words, width, positions, hasher.hash(key)).into(),
            keys => removal::many(cpu, words, width, positions, &Keys { hasher, keys }),
        };
        self.set_keys(self.core.keys.saturating_sub(removed as u64));
        Ok(removed)
    }
}
