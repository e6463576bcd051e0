//! The keys for which a table's answer is no longer right, as filters.
//!
//! A *gate* of one word for each eight changed keys lets about one other key in thirty through, so
//! most queries cost one more load. Behind it are two `exact` filters, which need to tell their keys
//! only from the listed ones that pass the gate.

use crate::file::format::{Decoder, Encoder};
use crate::kinds::{Core, Storable};
use crate::machine::lanes::{GROUP, set_bits};
use crate::machine::simd::Cpu;
use crate::{Exact, FormatError, KeyHash, Query, Stored};

const HAS_ADDED: u64 = 1;
const HAS_WITHDRAWN: u64 = 2;

const KEYS_PER_WORD: usize = 8;

/// The keys that have passed the gate. They are few, so they wait until there are enough for a batch.
#[derive(Default)]
pub(crate) struct Passed {
    places: Vec<usize>,
    behind: Vec<KeyHash>,
}

impl Passed {
    pub fn is_full(&self) -> bool {
        self.places.len() >= 1024
    }
}

/// A Bloom filter in which each key has four bits of one word.
#[derive(Debug)]
pub(crate) struct Gate(Vec<u64>);

impl Gate {
    pub fn with_capacity(keys: usize) -> Self {
        Self(vec![0; keys.div_ceil(KEYS_PER_WORD).max(1)])
    }

    pub fn insert(&mut self, hash: KeyHash) {
        let word = hash.index_below(self.0.len());
        self.0[word] |= bits(hash);
    }

    #[inline(always)]
    pub fn passes(&self, hash: KeyHash) -> bool {
        bits(hash) & !self.0[hash.index_below(self.0.len())] == 0
    }

    pub fn rate(&self) -> f64 {
        let ways = |word: &u64| u64::from(word.count_ones()).pow(4) as f64;
        self.0.iter().map(ways).sum::<f64>() / 64f64.powi(4) / self.0.len() as f64
    }

    /// The hash that the filters behind it know a key by. With the key's own, their answers would
    /// depend on the gate's and the table's.
    #[inline]
    pub fn behind(hash: KeyHash) -> KeyHash {
        let (secondary, primary) = hash.remix(1);
        KeyHash { primary, secondary }
    }
}

#[inline(always)]
fn bits(hash: KeyHash) -> u64 {
    [0, 6, 12, 18].into_iter().fold(0, |bits, shift| bits | 1 << (hash.secondary >> shift & 63))
}

#[derive(Debug)]
pub(crate) struct Corrections {
    pub gate: Gate,
    /// The members that the table misses, and no key that is listed as none.
    pub added: Option<Exact<'static>>,
    /// The keys that the table matches and must not, and no member.
    pub withdrawn: Option<Exact<'static>>,
}

impl Corrections {
    /// Today's answer for a key, given the table's.
    pub fn correct(&self, hash: KeyHash, answer: bool) -> bool {
        let has = |keys: &Option<Exact>| {
            keys.as_ref().is_some_and(|keys| keys.contains(Gate::behind(hash)))
        };
        if self.gate.passes(hash) {
            (answer || has(&self.added)) && !has(&self.withdrawn)
        } else {
            answer
        }
    }

    /// Adds those that pass the gate to `passed`. `first` is the place of the first one's answer.
    pub fn sift(&self, cpu: Cpu, first: usize, hashes: &[KeyHash], passed: &mut Passed) {
        cpu.run(
            #[inline(always)]
            |_| {
                for (first, hashes) in (first..).step_by(GROUP).zip(hashes.chunks(GROUP)) {
                    let mask = hashes
                        .iter()
                        .rfold(0, |mask, &hash| 2 * mask + u64::from(self.gate.passes(hash)));
                    for lane in set_bits(mask) {
                        passed.places.push(first + lane);
                        passed.behind.push(Gate::behind(hashes[lane]));
                    }
                }
            },
        );
    }

    /// Turns the table's answers for the keys that have passed into today's, and forgets those keys.
    pub fn settle(&self, passed: &mut Passed, answers: &mut [bool]) {
        for (keys, answer) in [(&self.added, true), (&self.withdrawn, false)] {
            let listed = keys.iter().flat_map(|keys| keys.contains_many(&passed.behind));
            for (&place, is_listed) in passed.places.iter().zip(listed) {
                answers[place] = if is_listed { answer } else { answers[place] };
            }
        }
        passed.places.clear();
        passed.behind.clear();
    }

    /// The rate for unknown keys, given that of the table.
    pub fn rate(&self, table: f64) -> f64 {
        let rate =
            |keys: &Option<Exact>| keys.as_ref().map_or(0.0, |keys| keys.info().expected_fpr);
        let behind = (table + (1.0 - table) * rate(&self.added)) * (1.0 - rate(&self.withdrawn));
        table + self.gate.rate() * (behind - table)
    }

    pub(super) fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let flag = |keys: &Option<Exact>, flag: u64| if keys.is_some() { flag } else { 0 };
        encoder.parameter(flag(&self.added, HAS_ADDED) | flag(&self.withdrawn, HAS_WITHDRAWN));
        encoder.parameter(self.gate.0.len() as u64);
        self.gate.0.iter().for_each(|&word| encoder.parameter(word));
        self.added.iter().chain(&self.withdrawn).for_each(|keys| keys.encode_body(encoder));
    }

    pub(super) fn decode(core: &Core, decoder: &mut Decoder<'static>) -> Result<Self, FormatError> {
        let flags = decoder.flags(HAS_ADDED | HAS_WITHDRAWN)?;
        let words: Vec<u64> =
            (0..decoder.parameter()?).map(|_| decoder.parameter()).collect::<Result<_, _>>()?;
        FormatError::unless(!words.is_empty(), "its gate is empty")?;
        let mut keys = |flag| {
            (flags & flag != 0).then(|| Exact::decode_body(core.clone(), decoder)).transpose()
        };
        Ok(Self { gate: Gate(words), added: keys(HAS_ADDED)?, withdrawn: keys(HAS_WITHDRAWN)? })
    }
}
