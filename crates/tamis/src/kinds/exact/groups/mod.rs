//! Keys that come in groups, each with the sieve that its own share of members calls for. The idea
//! is from Schanck's "Clubcards for the WebPKI" (2025).
//!
//! Groups whose sieves have the same width share one ribbon, and all share the verdict. So a group
//! costs only its entry in the [`Directory`], however small it is.

#[cfg(feature = "build")]
mod builder;
mod calls;
mod directory;

#[cfg(feature = "build")]
pub use builder::GroupedBuilder;
use directory::{Directory, Entry};

use crate::base::mix;
use crate::file::format::{Decoder, Encoder};
use crate::machine::simd::Cpu;
use crate::tables::retrieval::{MAX_BASE_WIDTH, Retrieval, Role};
use crate::{FormatError, KeyHash, KeyHasher, KeyType};

/// The top bits of a hash's secondary word say which group it is in, so no two groups share a hash.
const GROUP_BITS: u32 = 24;
const KEY_BITS: u32 = 64 - GROUP_BITS;
const MOST_GROUPS: u64 = 1 << GROUP_BITS;

/// A group's name is text, whatever the keys are.
fn group_hasher(keys: KeyHasher) -> KeyHasher {
    KeyHasher::new(KeyType::Text, keys.seed())
}

/// The hash of a key in a group, whose top bits of the secondary word are left clear.
#[inline(always)]
fn combine(group: KeyHash, key: KeyHash) -> KeyHash {
    let primary = mix(key.primary ^ group.primary);
    KeyHash { primary, secondary: mix(key.secondary.wrapping_add(primary)) >> GROUP_BITS }
}

/// What the ribbons see of a combined hash, given its group's place in the directory.
#[inline(always)]
fn seal(combined: KeyHash, place: u32) -> KeyHash {
    let top = mix(combined.primary ^ combined.secondary) ^ u64::from(place);
    KeyHash { secondary: combined.secondary | top << KEY_BITS, ..combined }
}

/// How the keys of one group are answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Route(u8);

impl Route {
    /// The ribbons hold the group's excluded keys, so the answer is their opposite.
    const SWAPPED: u8 = 128;
    /// The ribbons hold none of its keys, and are not asked.
    const EMPTY: u8 = 0;
    const VERDICT_ALONE: u8 = 1;
    /// From here on, the number of a sieve.
    const FIRST_SIEVE: u8 = 2;

    fn is_swapped(self) -> bool {
        self.0 & Self::SWAPPED != 0
    }

    fn way(self) -> u8 {
        self.0 & !Self::SWAPPED
    }

    fn sieve(self) -> Option<usize> {
        self.way().checked_sub(Self::FIRST_SIEVE).map(usize::from)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Groups<'a> {
    directory: Directory<'a>,
    /// From the narrowest to the widest.
    sieves: Vec<Retrieval<'a>>,
    verdict: Retrieval<'a>,
}

/// Sets `passes` to whether each sealed hash gets through the sieve on its route.
fn sift(cpu: Cpu, sieves: &[Retrieval], keys: &[(KeyHash, Route)], passes: &mut [bool]) {
    let mut places = vec![Vec::new(); sieves.len()];
    for (place, ((_, route), passes)) in keys.iter().zip(&mut *passes).enumerate() {
        *passes = route.way() == Route::VERDICT_ALONE;
        if let Some(sieve) = route.sieve() {
            places[sieve].push(place);
        }
    }
    for (sieve, places) in sieves.iter().zip(&places) {
        ask(cpu, sieve, keys, places, passes);
    }
}

/// Sets the answers at these places to those of the table.
fn ask(
    cpu: Cpu,
    table: &Retrieval,
    keys: &[(KeyHash, Route)],
    places: &[usize],
    answers: &mut [bool],
) {
    if places.len() < crate::tables::batch::FEW_KEYS {
        return places.iter().for_each(|&at| answers[at] = table.contains(cpu, keys[at].0));
    }
    let hashes: Vec<KeyHash> = places.iter().map(|&place| keys[place].0).collect();
    let mut matches = vec![false; hashes.len()];
    table.match_all(cpu, &&hashes[..], &mut matches);
    places.iter().zip(matches).for_each(|(&place, matches)| answers[place] = matches);
}

impl<'a> Groups<'a> {
    pub fn len(&self) -> u64 {
        self.directory.len()
    }

    pub fn sieve_count(&self) -> u64 {
        self.sieves.len() as u64
    }

    /// The rate for unknown keys, in the group where it is highest.
    pub fn highest_rate(&self) -> f64 {
        let mut is_used = [false; 256];
        self.directory.routes().for_each(|route| is_used[usize::from(route.0)] = true);
        let rate_of = |route: Route| {
            let passed = match route.sieve() {
                Some(sieve) => self.sieves[sieve].rate(),
                None => f64::from(route.way() == Route::VERDICT_ALONE),
            };
            let rate = passed * self.verdict.rate();
            if route.is_swapped() { 1.0 - rate } else { rate }
        };
        let used = (0..=u8::MAX).filter(|&route| is_used[usize::from(route)]);
        used.map(Route).map(rate_of).fold(0.0, f64::max)
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.directory.encode(encoder);
        encoder.parameter(self.sieve_count());
        self.sieves.iter().chain([&self.verdict]).for_each(|table| table.encode(encoder));
    }

    pub fn decode(is_closed: bool, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (directory, count) = (Directory::decode(decoder)?, decoder.parameter()?);
        FormatError::unless(count <= u64::from(MAX_BASE_WIDTH) + 1, "it has too many sieves")?;
        let is_possible = |route: Route| {
            route.sieve().is_none_or(|sieve| (sieve as u64) < count)
                && (is_closed || !route.is_swapped())
        };
        FormatError::unless(directory.routes().all(is_possible), "a group's route is impossible")?;
        let sieves = (0..count).map(|_| Retrieval::decode(Role::Filter, decoder));
        let sieves = sieves.collect::<Result<_, _>>()?;
        Ok(Self { directory, sieves, verdict: Retrieval::decode(Role::Verdict, decoder)? })
    }
}
