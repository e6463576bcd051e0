//! Decides the rounds of a build, and joins their shards.

use std::borrow::Cow;

use super::round::Census;
use super::{MAX_PART_BITS, Round};
use crate::key::Shapes;
use crate::kinds::exact::sizing;
use crate::kinds::{Codec, Core};
use crate::tables::retrieval::{Blueprint, MAX_BASE_WIDTH, Role, Width};
use crate::tables::wire::Reader;
use crate::{Error, Exact, Filter, KeyShape, Kind, OnConflict, Options, Result, Ribbon};

/// Leads a build of [`Kind::Ribbon`] or [`Kind::Exact`] without seeing a key or a hash.
#[derive(Debug)]
pub struct Driver {
    kind: Kind,
    options: Options,
    max_part_bits: u32,
    census: Census,
    shapes: Shapes,
    /// The round in progress. It holds what has been decided so far.
    round: Round,
    step: Step,
}

#[derive(Debug)]
enum Step {
    Count,
    /// Counts the survivors of ever wider sieves, until they are few enough.
    Widen,
    /// Counts the survivors of a sieve that is already chosen.
    Sift,
    Solve {
        sieve: Option<Blueprint>,
        survivors: u64,
    },
    Done(Box<Filter<'static>>),
}

impl Driver {
    /// No round has more than 2^`max_part_bits` parts, and up to 24 bits can be asked for. A task
    /// must solve whole shards, so a round that solves has fewer parts if the members are few.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] for another kind, or for options with a size in place of a rate.
    pub fn new(kind: Kind, options: &Options, max_part_bits: u32) -> Result<Self> {
        if !matches!(kind, Kind::Ribbon | Kind::Exact) {
            let what = "the kind of a cluster build";
            return Err(Error::parameter(what, kind.name(), "ribbon or exact"));
        }
        if options.budget.is_some() {
            return Err(Error::parameter("the goal of a cluster build", "a size", "a rate"));
        }
        if max_part_bits > MAX_PART_BITS {
            let allowed = format!("at most {MAX_PART_BITS}");
            return Err(Error::parameter("the bits of a part", max_part_bits, allowed));
        }
        options.validate()?;
        let drops_conflicts = options.on_conflict == OnConflict::Exclude;
        let round = Round { part_bits: max_part_bits, drops_conflicts, ..Round::EMPTY };
        let (options, census) = (options.clone(), Census::default());
        Ok(Self {
            kind,
            options,
            max_part_bits,
            census,
            shapes: Shapes::default(),
            round,
            step: Step::Count,
        })
    }

    /// The round to run next, until the filter is ready.
    pub fn round(&self) -> Option<Round> {
        (!matches!(self.step, Step::Done(_))).then(|| self.round.clone())
    }

    /// Ends the round with its replies, each with its part, in any order. Parts without keys may be
    /// left out.
    ///
    /// # Errors
    ///
    /// [`Error::ClusterMessage`] for a reply that does not belong here, and
    /// [`Error::ClusterKeysChanged`] if the keys are not those of the first round: the round can
    /// then be run again. The first round also gives [`Error::Conflict`] under
    /// [`OnConflict::Error`], and [`Error::Unable`] for a ribbon with excluded keys.
    pub fn end_round<R: AsRef<[u8]>>(
        &mut self,
        replies: impl IntoIterator<Item = (u32, R)>,
    ) -> Result<()> {
        let given: Vec<(u32, R)> = replies.into_iter().collect();
        let replies = self.complete(&given)?;
        let open = |(reply, part)| Reader::open(reply, self.round.topic(part));
        let replies = replies.iter().map(AsRef::as_ref).zip(0..).map(open);
        let replies = &mut replies.collect::<Result<Vec<_>>>()?;
        let mut census = Census::default();
        replies.iter_mut().try_for_each(|reply| census.add(reply))?;
        if !matches!(self.step, Step::Count) && census != self.census {
            return Err(Error::ClusterKeysChanged);
        }
        match self.step {
            Step::Count => self.start(census),
            Step::Widen => {
                for sieve in self.round.sieves.clone() {
                    let survivors = sum(replies)?;
                    if self.is_wide_enough(sieve.width, survivors) {
                        return self.solve(Some(sieve), survivors);
                    }
                }
                self.widen(self.round.sieves.last().map(|sieve| wider(sieve.width)));
                Ok(())
            }
            Step::Sift => self.solve(self.round.sieves.first().copied(), sum(replies)?),
            Step::Solve { sieve, survivors } => self.join(sieve, survivors, replies),
            Step::Done(_) => Err(Error::ClusterMessage),
        }
    }

    /// Says the shape of some members, which their hashes do not tell. If all had one shape, the
    /// file remembers it, as that of a [`Builder`](crate::Builder) does.
    pub fn note_shape(&mut self, shape: KeyShape) {
        self.shapes.note(shape);
    }

    /// How many distinct keys are both members and excluded. It is known after the first round.
    pub fn conflicts(&self) -> u64 {
        self.census.conflicts
    }

    /// The filter, or an error if a round is left.
    pub fn finish(self) -> Result<Filter<'static>> {
        match self.step {
            Step::Done(mut filter) => {
                let hasher = &mut filter.core_mut().hasher;
                *hasher = hasher.with_shape(self.shapes.common());
                Ok(*filter)
            }
            _ => Err(Error::parameter("the rounds left of a finished build", "some", "none")),
        }
    }

    /// One reply for each part, in order.
    fn complete<'a>(&self, given: &'a [(u32, impl AsRef<[u8]>)]) -> Result<Vec<Cow<'a, [u8]>>> {
        let mut replies = vec![None; 1 << self.round.part_bits];
        for (part, reply) in given {
            let place = replies.get_mut(*part as usize).ok_or(Error::ClusterMessage)?;
            // Two replies mean that a part was split between tasks.
            Reader::check(place.replace(reply.as_ref()).is_none())?;
        }
        let or_empty = |(reply, part): (Option<&'a [u8]>, u32)| match reply {
            Some(reply) => Ok(Cow::Borrowed(reply)),
            None => self.round.run(part, &[], &[]).map(Cow::Owned),
        };
        replies.into_iter().zip(0..).map(or_empty).collect()
    }

    fn start(&mut self, census: Census) -> Result<()> {
        if self.kind == Kind::Ribbon && census.others + census.conflicts > 0 {
            return Err(Error::Unable { kind: self.kind, ability: crate::Ability::Exclude });
        }
        self.census = census;
        if census.conflicts > 0 && self.options.on_conflict == OnConflict::Error {
            return Err(Error::Conflict { count: census.conflicts });
        }
        let width = match self.kind {
            Kind::Ribbon => Width::for_rate(self.options.fpr),
            _ => sizing::least_width(&self.options),
        };
        if self.kind == Kind::Ribbon || census.members == 0 {
            return self.solve(Some(self.sieve(width)), 0);
        }
        match (width.bits() > 0.0, self.is_wide_enough(width, census.others)) {
            (true, _) if census.others == 0 => return self.solve(Some(self.sieve(width)), 0),
            (true, _) => self.widen(Some(width)),
            (false, false) => self.widen(Some(wider(width))),
            (false, true) if self.options.closed_universe => return self.choose_afresh(),
            (false, true) => return self.solve(None, census.others),
        }
        Ok(())
    }

    /// Asks about every width from `first` to one that should be enough.
    fn widen(&mut self, first: Option<Width>) {
        let is_likely = |width: Width| {
            self.is_wide_enough(width, sizing::at_most(self.census.others as f64 * width.rate()))
        };
        let widths =
            std::iter::successors(first, |&width| (!is_likely(width)).then(|| wider(width)));
        self.round.sieves = widths.map(|width| self.sieve(width)).collect();
        self.begin(Step::Widen);
    }

    /// As a build in one process does when a closed universe has needed no sieve.
    fn choose_afresh(&mut self) -> Result<()> {
        self.round.settles_first = true;
        let (members, others) = (self.accepted(), self.census.others + self.dropped());
        let width;
        (self.round.swapped, width) = sizing::closed_sieve(members, others);
        let others = if self.round.swapped { members } else { others };
        match (self.sieved(), width.bits() > 0.0) {
            (0, _) => self.solve(Some(self.sieve(width)), 0),
            (_, false) => self.solve(None, others),
            (_, true) => {
                self.round.sieves = vec![self.sieve(width)];
                self.begin(Step::Sift);
                Ok(())
            }
        }
    }

    fn solve(&mut self, sieve: Option<Blueprint>, mut survivors: u64) -> Result<()> {
        if !self.round.settles_first {
            survivors += self.dropped();
        }
        self.round.keeps_sieves = true;
        self.round.sieves = sieve.filter(|_| self.sieved() > 0).into_iter().collect();
        let has_verdict = self.kind == Kind::Exact && self.accepted() > 0;
        self.round.verdict = has_verdict.then(|| self.verdict(survivors));
        if self.round.sieves.is_empty() && !has_verdict {
            return self.join(sieve, survivors, &mut []);
        }
        self.begin(Step::Solve { sieve, survivors });
        Ok(())
    }

    fn begin(&mut self, step: Step) {
        let tables = self.round.sieves.iter().chain(&self.round.verdict);
        self.round.part_bits =
            tables.map(|table| table.shard_bits).fold(self.max_part_bits, u32::min);
        self.step = step;
    }

    fn join(
        &mut self,
        sieve: Option<Blueprint>,
        survivors: u64,
        replies: &mut [Reader],
    ) -> Result<()> {
        let join_sieve = |sieve: Blueprint| match self.sieved() {
            0 => sieve.empty(),
            keys => sieve.join(keys, replies).and_then(|table| sum(replies).map(|_| table)),
        };
        let sieve = sieve.map(join_sieve).transpose()?;
        let mut core = Core::new(&self.options, 0)?;
        core.keys = self.census.members - self.dropped();
        let filter = match (self.kind, sieve) {
            (Kind::Ribbon, Some(table)) => Ribbon::of_table(core, table).into(),
            (_, sieve) => {
                core.excluded = self.census.listed + self.dropped();
                let verdict = match self.round.verdict {
                    Some(verdict) => verdict.join(self.accepted() + survivors, replies)?,
                    None => self.verdict(0).empty()?,
                };
                Exact::of_tables(core, &self.options, self.round.swapped, sieve, verdict).into()
            }
        };
        self.step = Step::Done(Box::new(filter));
        Ok(())
    }

    /// The members that are excluded instead.
    fn dropped(&self) -> u64 {
        if self.round.drops_conflicts { self.census.conflicts } else { 0 }
    }

    /// The keys that the verdict accepts.
    fn accepted(&self) -> u64 {
        match self.round.swapped {
            true => self.census.others + self.dropped(),
            false => self.census.members - self.dropped(),
        }
    }

    /// The keys that the sieve holds.
    fn sieved(&self) -> u64 {
        if self.round.settles_first { self.accepted() } else { self.census.members }
    }

    fn sieve(&self, width: Width) -> Blueprint {
        Blueprint::new(Role::Filter, self.sieved(), width)
    }

    fn verdict(&self, survivors: u64) -> Blueprint {
        Blueprint::new(Role::Verdict, self.accepted() + survivors, Width::whole(1))
    }

    fn is_wide_enough(&self, width: Width, survivors: u64) -> bool {
        survivors <= sizing::survivor_limit(width, self.census.members as usize) as u64
            || width.base >= MAX_BASE_WIDTH
    }
}

fn wider(width: Width) -> Width {
    Width::whole(width.base + 1)
}

/// The sum of the next word of each reply.
fn sum(replies: &mut [Reader]) -> Result<u64> {
    replies.iter_mut().try_fold(0u64, |sum, reply| Ok(sum.saturating_add(reply.word()?)))
}
