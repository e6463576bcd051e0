//! The keys for which a table's answer is no longer right, as filters.
//!
//! A *gate* of one word for each eight changed keys lets about one other key in thirty through, so
//! most queries cost one more load. Behind it are two `exact` filters, which need to tell their keys
//! only from the listed ones that pass the gate.

use crate::file::format::{Decoder, Encoder};
use crate::kinds::{Core, Storable};
use crate::{Exact, FormatError, KeyHash, Query, Stored};

const HAS_ADDED: u64 = 1;
const HAS_WITHDRAWN: u64 = 2;

const KEYS_PER_WORD: usize = 8;

/// Keys that are gated at a time.
const RUN: usize = 1024;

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
    /// Turns the table's answers for these keys into today's.
    pub fn correct(&self, hashes: &[KeyHash], answers: &mut [bool]) {
        if let ([hash], [answer]) = (hashes, &mut *answers) {
            let has = |keys: &Option<Exact>| {
                keys.as_ref().is_some_and(|keys| keys.contains(Gate::behind(*hash)))
            };
            if self.gate.passes(*hash) {
                *answer = (*answer || has(&self.added)) && !has(&self.withdrawn);
            }
            return;
        }
        let (mut places, mut listed) = ([0u16; RUN], [false; RUN]);
        for (hashes, answers) in hashes.chunks(RUN).zip(answers.chunks_mut(RUN)) {
            let mut count = 0;
            for (place, &hash) in hashes.iter().enumerate() {
                places[count % RUN] = place as u16;
                count += usize::from(self.gate.passes(hash));
            }
            let places = places[..count].iter().map(|&place| usize::from(place));
            let passed: Vec<KeyHash> =
                places.clone().map(|place| Gate::behind(hashes[place])).collect();
            for (keys, answer) in [(&self.added, true), (&self.withdrawn, false)] {
                let Some(keys) = keys else { continue };
                keys.contains_into(&passed, &mut listed[..count]);
                for (place, &is_listed) in places.clone().zip(&listed) {
                    answers[place] = if is_listed { answer } else { answers[place] };
                }
            }
        }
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
