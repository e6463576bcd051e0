//! Members plus keys that must never match, in two ribbons.
//!
//! The *sieve* is an r-bit ribbon filter of the n members, which lets m/2^r of the m excluded keys
//! through. The *verdict* stores one bit for each member and each of those survivors. That bit is
//! XORed with a hash bit, so it also halves the rate for unknown keys. The size is
//! n(r + 1) + m/2^r bits.

#[cfg(feature = "build")]
mod build;
mod groups;
#[cfg(feature = "build")]
mod screener;
#[cfg(feature = "build")]
pub(crate) mod sizing;

#[cfg(feature = "build")]
pub use groups::GroupedBuilder;
use groups::Groups;
#[cfg(feature = "build")]
pub(crate) use sizing::at_most;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::machine::simd::Cpu;
use crate::tables::batch::{self, Gate, RUN, Source, sift};
use crate::tables::retrieval::{Retrieval, Role};
use crate::{Detail, FormatError, Info, Key, KeyHash, Kind, Query, Result};

const CLOSED_UNIVERSE: u64 = 1;
const SWAPPED: u64 = 2;
const HAS_SIEVE: u64 = 4;
const HAS_GROUPS: u64 = 8;

/// A static filter that matches every member and none of the excluded keys.
///
/// Unknown keys match at the rate asked for or less, and the exclusions cost almost nothing
/// until they outnumber the members a hundredfold. With
/// [`closed_universe`](crate::Options::closed_universe) the filter only tells the two lists apart, and is
/// far smaller. A [`Builder`](crate::Builder) takes exclusions as a stream or a range, and a
/// [`GroupedBuilder`](crate::GroupedBuilder) takes keys that come in groups.
///
/// ```
/// use tamis::{Exact, KeyType, Options, prelude::*};
///
/// let blocked = ["ads.example", "tracker.example"];
/// let allowed = ["bank.example", "news.example"];
/// let filter = Exact::build(&blocked, &allowed, &Options::new(KeyType::Domain))?;
/// assert!(filter.contains("ADS.example."));
/// assert!(!filter.contains("bank.example"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Exact<'a> {
    core: Core,
    closed_universe: bool,
    /// Whether the two ribbons match the excluded keys, so that the answer is their opposite.
    swapped: bool,
    /// Absent if it would have no bits.
    sieve: Option<Retrieval<'a>>,
    verdict: Retrieval<'a>,
    /// With these, the other tables are empty and swapped, so that a key without its group matches.
    groups: Option<Box<Groups<'a>>>,
}

impl<'a> Exact<'a> {
    fn with_groups(core: Core, closed_universe: bool, groups: Groups<'a>) -> Self {
        let (verdict, groups) = (Retrieval::empty(Role::Verdict), Some(Box::new(groups)));
        Self { core, closed_universe, swapped: true, sieve: None, verdict, groups }
    }
}

impl Exact<'_> {
    /// The answer for a caller that is already in the kernel.
    #[inline(always)]
    pub(crate) fn matches(&self, cpu: Cpu, hash: KeyHash) -> bool {
        match &self.sieve {
            Some(sieve) if !sieve.matches(cpu, hash) => self.swapped,
            _ => self.verdict.matches(cpu, hash) != self.swapped,
        }
    }

    fn match_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        let cpu = self.core.cpu;
        if let Some(sieve) = &self.sieve {
            answers.fill(false);
            let mut verdicts = [false; RUN];
            sift(cpu, Some(sieve), keys, &mut |first, places, passed| {
                let verdicts = &mut verdicts[..passed.len()];
                self.verdict.match_all(cpu, passed, verdicts);
                for (&place, &verdict) in places.iter().zip(&*verdicts) {
                    answers[first + usize::from(place)] = verdict;
                }
            });
        } else {
            self.verdict.match_all(cpu, keys, answers);
        }
        if self.swapped {
            answers.iter_mut().for_each(|answer| *answer = !*answer);
        }
    }
}

impl Gate for Retrieval<'_> {
    fn pass_all(&self, cpu: Cpu, keys: &dyn Source, passes: &mut [bool]) {
        self.match_all(cpu, keys, passes);
    }
}

impl Query for Exact<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        self.core.cpu.run(
            #[inline(always)]
            move |cpu| self.matches(cpu, hash),
        )
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.match_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl<'a> Storable<'a> for Exact<'a> {
    const KIND: Kind = Kind::Exact;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        info.closed_universe = self.closed_universe;
        if let Some(groups) = &self.groups {
            info.expected_fpr = groups.highest_rate();
            info.details = vec![
                ("groups", Detail::Count(groups.len())),
                ("sieves", Detail::Count(groups.sieve_count())),
            ];
            return;
        }
        let rate = self.sieve.as_ref().map_or(1.0, Retrieval::rate) * self.verdict.rate();
        let sieve_bits = self.sieve.as_ref().map_or(0.0, |sieve| sieve.width().bits());
        info.expected_fpr = if self.swapped { 1.0 - rate } else { rate };
        info.details = vec![
            ("sieve_bits", Detail::Number(sieve_bits)),
            ("swapped", Detail::Flag(self.swapped)),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let flag = |set: bool, flag: u64| if set { flag } else { 0 };
        if let Some(groups) = &self.groups {
            encoder.parameter(flag(self.closed_universe, CLOSED_UNIVERSE) | HAS_GROUPS);
            return groups.encode(encoder);
        }
        encoder.parameter(
            flag(self.closed_universe, CLOSED_UNIVERSE)
                | flag(self.swapped, SWAPPED)
                | flag(self.sieve.is_some(), HAS_SIEVE),
        );
        if let Some(sieve) = &self.sieve {
            sieve.encode(encoder);
        }
        self.verdict.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let flags = decoder.flags(CLOSED_UNIVERSE | SWAPPED | HAS_SIEVE | HAS_GROUPS)?;
        if flags & HAS_GROUPS != 0 {
            let is_plain = flags & (SWAPPED | HAS_SIEVE) == 0 && core.subdomains.is_none();
            FormatError::unless(is_plain, "it has groups, and what only one set can have")?;
            let is_closed = flags & CLOSED_UNIVERSE != 0;
            return Ok(Self::with_groups(core, is_closed, Groups::decode(is_closed, decoder)?));
        }
        let is_possible = flags & (CLOSED_UNIVERSE | SWAPPED) != SWAPPED;
        FormatError::unless(is_possible, "its lists are swapped, but its universe is not closed")?;
        let sieve = (flags & HAS_SIEVE != 0).then(|| Retrieval::decode(Role::Filter, decoder));
        Ok(Self {
            core,
            closed_universe: flags & CLOSED_UNIVERSE != 0,
            swapped: flags & SWAPPED != 0,
            sieve: sieve.transpose()?,
            verdict: Retrieval::decode(Role::Verdict, decoder)?,
            groups: None,
        })
    }
}
