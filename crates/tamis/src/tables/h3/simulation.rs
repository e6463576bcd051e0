//! The test bench: program a filter, ask it keys, and count the matches.

use std::collections::HashSet;

use super::Partitions;
use crate::key::KeyBits;
use crate::machine::simd::Cpu;
use crate::machine::workers::Workers;
use crate::model::h3::{MatchCount, Matrices, Measurement, Random, RandomMembers};
use crate::{Error, Key, KeyHasher, Result};

/// Keys that are made and asked at a time.
const BATCH: usize = 512;

/// The most jobs that a trial's queries are split into, and the fewest queries in one.
const JOBS: u64 = 1024;
const LEAST_JOB: u64 = 1 << 18;

/// Trials whose filters are larger than this take turns, to bound the memory.
const SHARED_WORDS: u64 = 2 << 20;

/// Measures the false-positive rate of some [`Matrices`]. The seed decides the outcome, whatever
/// the number of threads.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    matrices: Matrices,
    queries: u64,
    trials: u32,
    seed: u64,
    workers: Workers,
}

impl Simulation {
    /// The most trials.
    pub(crate) const MAX_TRIALS: u32 = 100_000;

    /// A simulation of 100 million queries in 32 trials, on all cores.
    pub fn new(matrices: &Matrices) -> Self {
        let (matrices, workers) = (matrices.clone(), Workers::new(0));
        Self { matrices, queries: 100_000_000, trials: 32, seed: 0, workers }
    }

    /// The random keys to ask, in all trials together.
    pub fn queries(self, queries: u64) -> Self {
        Self { queries, ..self }
    }

    /// The sets of random members to try.
    pub fn trials(self, trials: u32) -> Self {
        Self { trials, ..self }
    }

    /// Picks the random keys.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads, or 0 for one on each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { workers: Workers::new(threads), ..self }
    }

    /// Programs `keys` random members in each trial, and asks random keys. This measures what
    /// [`Matrices::exact_fpr`] predicts.
    pub fn on_random(&self, keys: u64) -> Result<Measurement> {
        self.matrices.check_keys(keys)?;
        if !(1..=Self::MAX_TRIALS).contains(&self.trials) {
            let allowed = format!("from 1 to {}", Self::MAX_TRIALS);
            return Err(Error::parameter("the number of trials", self.trials, allowed));
        }
        self.check_queries()?;
        let trials = self.queries.min(self.trials.into());
        let mut seeds = Random::new(self.seed);
        let jobs = (0..trials).map(|trial| (seeds.word(), share(self.queries, trial, trials)));
        let run = |(seed, queries)| self.trial(keys, queries, Random::new(seed));
        let words = Partitions::words(self.matrices.hash_bits(), self.matrices.hashes());
        let tallies: Result<Vec<MatchCount>> = match words <= SHARED_WORDS {
            true => self.workers.map(usize::MAX, jobs, run).into_iter().collect(),
            false => jobs.map(run).collect(),
        };
        Ok(Measurement::new(keys, &tallies?))
    }

    /// Programs these members, read as `hasher` reads keys, and asks random keys.
    pub fn on_members<K: Key>(&self, hasher: KeyHasher, members: &[K]) -> Result<Measurement> {
        self.check_queries()?;
        let members = self.read(hasher, members)?;
        let (filter, members) = self.program(&members)?;
        let random = Random::new(self.seed);
        let tally = self.ask_random(&filter, self.queries, random, &|key| members.contains(key));
        Ok(Measurement::new(members.len() as u64, &[tally]))
    }

    /// Programs these members, and asks those of `others` that are not among them. The hashes are
    /// linear, so keys with a pattern can match at another rate than random ones.
    pub fn on_keys<K: Key, Q: Key>(
        &self,
        hasher: KeyHasher,
        members: &[K],
        others: &[Q],
    ) -> Result<Measurement> {
        let (members, others) = (self.read(hasher, members)?, self.read(hasher, others)?);
        let (filter, members) = self.program(&members)?;
        let jobs = others.chunks(LEAST_JOB as usize * self.matrices.limbs());
        let ask = |keys| ask(&filter, keys, &|key| members.contains(key));
        let tallies = self.workers.map(others.len(), jobs, ask);
        Ok(Measurement::new(members.len() as u64, &[MatchCount::total(&tallies)]))
    }

    fn check_queries(&self) -> Result<()> {
        match self.queries {
            0 => Err(Error::parameter("the number of queries", 0, "at least 1")),
            _ => Ok(()),
        }
    }

    fn read<K: Key>(&self, hasher: KeyHasher, keys: &[K]) -> Result<Vec<u64>> {
        let mut limbs = Vec::with_capacity(keys.len() * self.matrices.limbs());
        for key in keys {
            let bits = KeyBits::of_member(&hasher, key.key(), self.matrices.key_bits(), 0)?;
            limbs.extend_from_slice(&bits.limbs[..self.matrices.limbs()]);
        }
        Ok(limbs)
    }

    fn program<'k>(&self, keys: &'k [u64]) -> Result<(Partitions<'static>, HashSet<&'k [u64]>)> {
        let mut filter = Partitions::empty(&self.matrices)?;
        filter.insert_all(Cpu::preferred(), keys)?;
        Ok((filter, keys.chunks_exact(self.matrices.limbs()).collect()))
    }

    fn trial(&self, keys: u64, queries: u64, mut random: Random) -> Result<MatchCount> {
        let limbs = self.matrices.limbs();
        let members = RandomMembers::new(keys, self.matrices.key_bits(), &mut random);
        let mut filter = Partitions::empty(&self.matrices)?;
        let mut batch = vec![0; BATCH * limbs];
        for first in (0..keys).step_by(BATCH) {
            let batch = &mut batch[..(keys - first).min(BATCH as u64) as usize * limbs];
            for (key, index) in batch.chunks_exact_mut(limbs).zip(first..) {
                members.write(index, key);
            }
            filter.insert_all(Cpu::preferred(), batch)?;
        }
        Ok(self.ask_random(&filter, queries, random, &|key| members.has(key)))
    }

    fn ask_random(
        &self,
        filter: &Partitions,
        queries: u64,
        random: Random,
        is_member: IsMember,
    ) -> MatchCount {
        let (limbs, job) = (self.matrices.limbs(), queries.div_ceil(JOBS).max(LEAST_JOB));
        let firsts = (0..queries.div_ceil(job)).map(|index| index * job);
        let tallies = self.workers.map(usize::MAX, firsts, |first| {
            let mut random = random.skipping(first.wrapping_mul(limbs as u64));
            let (mut batch, mut tally) = (vec![0; BATCH * limbs], MatchCount::default());
            let count = job.min(queries - first);
            for done in (0..count).step_by(BATCH) {
                let batch = &mut batch[..(count - done).min(BATCH as u64) as usize * limbs];
                Cpu::preferred().run(
                    #[inline(always)]
                    |_| random.fill(batch, self.matrices.key_bits()),
                );
                tally = MatchCount::total(&[tally, ask(filter, batch, is_member)]);
            }
            tally
        });
        MatchCount::total(&tallies)
    }
}

type IsMember<'a> = &'a (dyn Fn(&[u64]) -> bool + Sync);

/// Every member matches, so only the keys that match need to be told from the members.
fn ask(filter: &Partitions, keys: &[u64], is_member: IsMember) -> MatchCount {
    let limbs = filter.matrices().limbs();
    let (mut answers, mut tally) = ([false; BATCH], MatchCount::default());
    for keys in keys.chunks(BATCH * limbs) {
        let answers = &mut answers[..keys.len() / limbs];
        filter.has_all(Cpu::preferred(), keys, answers);
        tally.asked += answers.len() as u64;
        if answers.iter().fold(false, |any, &answer| any | answer) {
            for (key, _) in keys.chunks_exact(limbs).zip(answers).filter(|(_, answer)| **answer) {
                match is_member(key) {
                    true => tally.asked -= 1,
                    false => tally.matched += 1,
                }
            }
        }
    }
    tally
}

/// Part `index` of `total` split into `parts` that differ by at most one.
fn share(total: u64, index: u64, parts: u64) -> u64 {
    total / parts + u64::from(index < total % parts)
}
