//! What a task does with the hashes of its part.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::tables::retrieval::{Blueprint, MAX_BASE_WIDTH, Part, Role, Width};
use crate::tables::wire::{Reader, Writer};
use crate::{Error, KeyHash, Result};

/// Enough shards for 2^44 keys.
const MAX_SHARD_BITS: u32 = 28;

/// One step of a [`Driver`](super::Driver)'s build, to be run on every part of the keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    pub(super) part_bits: u32,
    /// Whether a key on both lists goes to the excluded keys.
    pub(super) drops_conflicts: bool,
    /// Whether it has gone there before the sieve is made.
    pub(super) settles_first: bool,
    /// Whether the two lists then change places.
    pub(super) swapped: bool,
    /// The excluded keys go through each of these in turn.
    pub(super) sieves: Vec<Blueprint>,
    /// Whether the reply has the sieves' shards.
    pub(super) keeps_sieves: bool,
    pub(super) verdict: Option<Blueprint>,
}

/// What every reply starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Census {
    /// The distinct members, conflicts included.
    pub members: u64,
    /// The distinct excluded keys that are not members.
    pub others: u64,
    /// The same with their repeats.
    pub listed: u64,
    pub conflicts: u64,
    /// A sum of all the hashes, which tells other keys from the same number of these.
    digest: u64,
}

impl Census {
    pub fn add(&mut self, reply: &mut Reader) -> Result<()> {
        for count in [&mut self.members, &mut self.others, &mut self.listed, &mut self.conflicts] {
            *count = count.saturating_add(reply.word()?);
        }
        self.digest = self.digest.wrapping_add(reply.word()?);
        Ok(())
    }
}

impl Round {
    pub(super) const EMPTY: Self = Self {
        part_bits: 0,
        drops_conflicts: false,
        settles_first: false,
        swapped: false,
        sieves: Vec::new(),
        keeps_sieves: false,
        verdict: None,
    };

    /// The round has 2 to this power parts. A key's part is that many top bits of its
    /// [hash](KeyHash::to_bits).
    pub fn part_bits(&self) -> u32 {
        self.part_bits
    }

    /// The part that a key belongs to in this round.
    pub fn part_of(&self, hash: KeyHash) -> u32 {
        (hash.primary >> 32 >> (32 - self.part_bits)) as u32
    }

    /// The reply for one part, given all of its hashes in any order, repeats included. It depends
    /// on nothing else, so a task that fails can be run again. A hash of another part is an
    /// error.
    pub fn run(&self, part: u32, members: &[KeyHash], excluded: &[KeyHash]) -> Result<Vec<u8>> {
        let (topic, part) = (self.topic(part), Part { index: part, bits: self.part_bits });
        let is_whole = u64::from(part.index) >> part.bits == 0
            && members.iter().chain(excluded).all(|&hash| part.has(hash));
        if !is_whole {
            let allowed = format!("the top {} bits of each of its hashes", part.bits);
            return Err(Error::parameter("the part", part.index, allowed));
        }
        let (mut members, mut others) = (sorted(members.to_vec()), sorted(excluded.to_vec()));
        members.dedup();
        let mut conflicts = take_common(&mut others, &members);
        let listed = others.len();
        others.dedup();
        conflicts.dedup();

        let mut reply = Writer::default();
        for count in [members.len(), others.len(), listed, conflicts.len()] {
            reply.word(count as u64);
        }
        let sum = |hashes: &[KeyHash]| {
            hashes.iter().fold(0u64, |sum, hash| sum.wrapping_add(hash.secondary))
        };
        reply.word(sum(&members).wrapping_add(sum(&others).wrapping_mul(3)));
        let mut settle = |members: &mut Vec<KeyHash>, others: &mut Vec<KeyHash>| {
            if self.drops_conflicts && !conflicts.is_empty() {
                take_common(members, &conflicts);
                others.append(&mut conflicts);
                others.sort_unstable();
            }
        };
        if self.settles_first {
            settle(&mut members, &mut others);
        }
        if self.swapped {
            std::mem::swap(&mut members, &mut others);
        }
        for sieve in &self.sieves {
            let kept = self.keeps_sieves.then_some(&mut reply);
            sieve.solve(part, [&members, &[]], &mut others, kept)?;
            reply.word(others.len() as u64);
        }
        if let Some(verdict) = self.verdict {
            settle(&mut members, &mut others);
            verdict.solve(part, [&members, &others], &mut Vec::new(), Some(&mut reply))?;
        }
        Ok(reply.seal(topic))
    }

    /// The round as a message for its tasks, which must run the same release of this library.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut message = Writer::default();
        message.word(self.part_bits.into());
        for flag in [self.drops_conflicts, self.settles_first, self.swapped, self.keeps_sieves] {
            message.word(flag.into());
        }
        message.word(self.sieves.len() as u64);
        message.word(self.verdict.is_some().into());
        for Blueprint { shard_bits, width, .. } in self.sieves.iter().chain(&self.verdict) {
            message.word((*shard_bits).into());
            message.word(width.base.into());
            message.word(width.wide_share.to_bits());
        }
        message.seal(0)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. Anything else is [`Error::ClusterMessage`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let message = &mut Reader::open(bytes, 0)?;
        let mut round = Self {
            part_bits: message.at_most(super::MAX_PART_BITS)?,
            drops_conflicts: message.flag()?,
            settles_first: message.flag()?,
            swapped: message.flag()?,
            keeps_sieves: message.flag()?,
            ..Self::EMPTY
        };
        let (sieves, has_verdict) = (message.at_most(MAX_BASE_WIDTH + 1)?, message.flag()?);
        let mut table = |role| {
            let (shard_bits, base) =
                (message.at_most(MAX_SHARD_BITS)?, message.at_most(MAX_BASE_WIDTH)?);
            let wide_share = f64::from_bits(message.word()?);
            Reader::check(shard_bits >= round.part_bits && (0.0..1.0).contains(&wide_share))?;
            Ok(Blueprint { role, shard_bits, width: Width { base, wide_share } })
        };
        round.sieves = (0..sieves).map(|_| table(Role::Filter)).collect::<Result<_>>()?;
        round.verdict = has_verdict.then(|| table(Role::Verdict)).transpose()?;
        Ok(round)
    }

    /// Ties a reply to its round and its part.
    pub(super) fn topic(&self, part: u32) -> u64 {
        xxh3_64_with_seed(&self.to_bytes(), part.into())
    }
}

fn sorted(mut hashes: Vec<KeyHash>) -> Vec<KeyHash> {
    hashes.sort_unstable_by_key(|hash| hash.to_bits());
    hashes
}

/// Takes out of one sorted list the hashes that another has too.
fn take_common(list: &mut Vec<KeyHash>, mut other: &[KeyHash]) -> Vec<KeyHash> {
    let is_common = |hash: &mut KeyHash| {
        while other.first().is_some_and(|first| first < hash) {
            other = &other[1..];
        }
        other.first() == Some(hash)
    };
    list.extract_if(.., is_common).collect()
}
