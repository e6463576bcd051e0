//! Three Bloom layers over known negatives: the FeCBF of Duong et al.
//!
//! The first layer holds the members, the second the excluded keys that pass the first, and the
//! third the members that pass the second. A key matches if it passes the first, and fails the
//! second or passes the third. The excluded keys that still would are on a checklist.

#[cfg(feature = "build")]
mod build;
mod checklist;
mod h3_layer;
mod layer;
#[cfg(feature = "build")]
mod screener;
#[cfg(feature = "build")]
mod shares;
#[cfg(feature = "build")]
mod sizing;

use checklist::Checklist;
use layer::Layer;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::machine::simd::Cpu;
use crate::model::cascade_unknown_fpr;
use crate::tables::batch::{self, RUN, Source, for_each_group, sift};
use crate::tables::h3::{Partitions, check_key_bits};
use crate::{Detail, Error, FormatError, Info, Key, Kind, Options, Query, Result};

const HAS_CHECKLIST: u64 = 1;
const HAS_LATER_LAYERS: u64 = 2;
const CLOSED_UNIVERSE: u64 = 4;

const MAX_TRIALS: u32 = 1024;

/// A static filter of three Bloom layers that is fitted to a list of excluded keys.
///
/// **Its rate is that on the excluded keys.** [`Options::fpr`] limits how many of them pass the
/// layers, and a checklist stops those too, unless [`Options::checklist`] leaves it out. Unknown
/// keys match far more often: see [`Info::expected_fpr`]. [`Exact`](crate::Exact) keeps a rate for
/// those as well. A [`Builder`](crate::Builder) takes exclusions as a stream or a range.
/// With [`Options::key_bits`] the layers have [H3 hashes](crate::h3), as hardware wants them.
///
/// ```
/// use tamis::{Cascade, KeyType, Options, prelude::*};
///
/// let (members, excluded): (Vec<u32>, Vec<u32>) = ((0..5000).collect(), (5000..9000).collect());
/// let filter = Cascade::build(&members, &excluded, &Options::new(KeyType::U64))?;
/// assert!(filter.contains(7) && !filter.contains_many(&excluded).contains(&true));
/// assert!(filter.excluded_fpr() == 0.0 && filter.info().expected_fpr > 0.1);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cascade<'a> {
    core: Core,
    /// Without one, the list holds only members that were excluded.
    has_checklist: bool,
    closed_universe: bool,
    /// The distinct excluded keys: an estimate, if some were repeated.
    negatives: u64,
    /// How many of them pass the layers.
    layer_errors: u64,
    first: Layer<'a>,
    /// Absent where the first layer is enough.
    later: Option<[Layer<'a>; 2]>,
    checklist: Checklist<'a>,
}

impl Cascade<'_> {
    /// The share of the excluded keys that match, as counted in the build: 0 with the checklist.
    pub fn excluded_fpr(&self) -> f64 {
        self.share_of_negatives(self.layer_errors - self.checklist.len())
    }

    /// The layers and the keys on the checklist, if the hashes are H3.
    pub(crate) fn h3_parts(&self) -> Option<(Vec<&Partitions<'_>>, Vec<u64>)> {
        let layers = self.layers().map(Layer::partitions).collect::<Option<_>>()?;
        let keys = self.checklist.hashes().filter_map(|hash| self.core.hasher.narrow_integer(hash));
        let mut keys: Vec<u64> = keys.collect();
        keys.sort_unstable();
        Some((layers, keys))
    }

    fn share_of_negatives(&self, count: u64) -> f64 {
        count as f64 / self.negatives.max(1) as f64
    }

    fn layers(&self) -> impl Iterator<Item = &Layer<'_>> {
        [&self.first].into_iter().chain(self.later.iter().flatten())
    }

    /// Each layer sees only the keys that passed the one before it, packed together.
    fn match_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        let cpu = self.core.cpu;
        let mut verdicts = [false; RUN];
        answers.fill(false);
        sift(cpu, Some(&self.first), keys, &mut |first, places, passed| {
            let answers = &mut answers[first..];
            let Some([second, third]) = &self.later else {
                return self.confirm(passed, places, answers);
            };
            places.iter().for_each(|&place| answers[usize::from(place)] = true);
            sift(cpu, Some(second), passed, &mut |_, doubted_places, doubted| {
                verdicts.fill(false);
                sift(cpu, Some(third), doubted, &mut |_, places, passed| {
                    self.confirm(passed, places, &mut verdicts);
                });
                for (&place, &verdict) in doubted_places.iter().zip(&verdicts) {
                    answers[usize::from(places[usize::from(place)])] = verdict;
                }
            });
        });
    }

    /// Answers for keys that passed every layer, each at its place.
    fn confirm(&self, keys: &dyn Source, places: &[u16], answers: &mut [bool]) {
        let mut places = places.iter();
        for_each_group(self.core.cpu, keys, |hashes, count| {
            for (lane, &place) in (0..count).zip(&mut places) {
                answers[usize::from(place)] = !self.checklist.has(hashes.get(lane));
            }
        });
    }
}

fn check_settings(options: &Options) -> Result<()> {
    check_key_bits(Kind::Cascade, options)?;
    let shares = [options.tuning.alpha, options.tuning.beta];
    crate::model::CascadeModel::check_shares(shares)?;
    if shares != [None; 2] && options.tuning.key_bits.is_some() {
        return Err(Error::Parameter {
            what: "alpha and beta",
            value: "given with key-bits".to_owned(),
            allowed: "left open where H3 hashes make each table a power of two".to_owned(),
        });
    }
    match options.tuning.trials {
        None | Some(1..=MAX_TRIALS) => Ok(()),
        Some(trials) => {
            Err(Error::parameter("the number of trials", trials, format!("from 1 to {MAX_TRIALS}")))
        }
    }
}

impl Query for Cascade<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        self.first.passes(hash)
            && match &self.later {
                Some([second, _]) if !second.passes(hash) => true,
                Some([_, third]) if !third.passes(hash) => false,
                _ => !self.checklist.has(hash),
            }
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.match_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl<'a> Storable<'a> for Cascade<'a> {
    const KIND: Kind = Kind::Cascade;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn use_cpu(&mut self, cpu: Cpu) {
        self.first.use_cpu(cpu);
        self.later.iter_mut().flatten().for_each(|layer| layer.use_cpu(cpu));
    }

    fn fill_info(&self, info: &mut Info) {
        const NAMES: [[&str; 2]; 3] = [
            ["layer_1_bits", "layer_1_hashes"],
            ["layer_2_bits", "layer_2_hashes"],
            ["layer_3_bits", "layer_3_hashes"],
        ];
        info.closed_universe = self.closed_universe;
        info.excluded_may_match = !self.has_checklist;
        info.details = vec![
            ("excluded_fpr", Detail::Number(self.excluded_fpr())),
            ("layers_fpr", Detail::Number(self.share_of_negatives(self.layer_errors))),
            ("checklist", Detail::Flag(self.has_checklist)),
            ("checklist_keys", Detail::Count(self.checklist.len())),
        ];
        let key_bits = self.core.hasher.key_bits();
        info.details.extend(key_bits.map(|bits| ("key_bits", Detail::Count(bits.into()))));
        let mut rates = [1.0; 3];
        for ((layer, rate), [bits, hashes]) in self.layers().zip(&mut rates).zip(NAMES) {
            *rate = layer.rate();
            info.details.push((bits, Detail::Count(layer.shape.bits())));
            info.details.push((hashes, Detail::Count(layer.shape.hashes().into())));
        }
        info.expected_fpr = cascade_unknown_fpr(rates);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(
            (u64::from(self.has_checklist) * HAS_CHECKLIST)
                | (u64::from(self.later.is_some()) * HAS_LATER_LAYERS)
                | (u64::from(self.closed_universe) * CLOSED_UNIVERSE),
        );
        encoder.parameter(self.negatives);
        encoder.parameter(self.layer_errors);
        self.layers().for_each(|layer| layer.encode(encoder));
        self.checklist.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let flags = decoder.flags(HAS_CHECKLIST | HAS_LATER_LAYERS | CLOSED_UNIVERSE)?;
        let (negatives, layer_errors) = (decoder.parameter()?, decoder.parameter()?);
        let mut layer = || Layer::decode(&core, decoder);
        let first = layer()?;
        let later = if flags & HAS_LATER_LAYERS != 0 { Some([layer()?, layer()?]) } else { None };
        let checklist = Checklist::decode(decoder)?;
        let adds_up = (checklist.len()..=negatives).contains(&layer_errors);
        FormatError::unless(adds_up, "its counts of excluded keys contradict each other")?;
        Ok(Self {
            core,
            has_checklist: flags & HAS_CHECKLIST != 0,
            closed_universe: flags & CLOSED_UNIVERSE != 0,
            negatives,
            layer_errors,
            first,
            later,
            checklist,
        })
    }
}
