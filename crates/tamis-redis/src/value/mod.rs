//! What a key holds.

mod adding;
mod dump;
mod limit;

use std::ffi::CStr;

pub use adding::{Added, Repeats, Stop};
pub use dump::Partial;
pub use limit::{Limit, REBUILD_COST};
use tamis::prelude::*;
use tamis::{Filter, Planner};

use crate::refusal::{Refusal, Result, require};

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "it is boxed whole, and nearly always a filter")]
pub enum Value {
    Whole(Shared),
    /// Between the first `LOADCHUNK` and the last.
    Partial(Partial),
}

/// The commands that a filter answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Bloom = 1,
    Cuckoo = 2,
    /// Those of both. As the family of a command, it takes any filter.
    Tamis = 3,
}

/// What RedisBloom's commands know of a filter, and its file does not.
#[derive(Clone, Copy)]
pub struct Profile {
    pub family: Family,
    pub capacity: u64,
    /// With 0, it takes no more keys than its capacity. Any other value is only reported back.
    pub expansion: u64,
    /// Only reported back.
    pub bucket_size: u64,
    /// Only reported back.
    pub max_iterations: u64,
    pub deleted: u64,
}

/// A filter that clients share.
#[derive(Clone)]
pub struct Shared {
    pub filter: Filter<'static>,
    pub profile: Profile,
    /// Its memory when that was last measured.
    measured_bytes: u64,
    /// The keys that may come before it is measured again.
    credit: u64,
}

impl Family {
    pub fn goes_with(self, other: Self) -> bool {
        self == other || self == Self::Tamis || other == Self::Tamis
    }

    pub fn load_command(self) -> &'static CStr {
        if self == Self::Cuckoo { c"TAMIS.CF.LOADCHUNK" } else { c"TAMIS.BF.LOADCHUNK" }
    }
}

impl Profile {
    /// RedisBloom's defaults.
    pub const BLOOM: Self = Self {
        family: Family::Bloom,
        capacity: 100,
        expansion: 2,
        bucket_size: 2,
        max_iterations: 20,
        deleted: 0,
    };
    pub const CUCKOO: Self =
        Self { family: Family::Cuckoo, capacity: 1024, expansion: 1, ..Self::BLOOM };

    pub const fn tamis(capacity: u64) -> Self {
        Self { family: Family::Tamis, capacity, ..Self::BLOOM }
    }
}

impl Shared {
    pub fn new(filter: Filter<'static>, profile: Profile, limit: Limit) -> Result<Self> {
        let bytes = filter.memory_bytes();
        limit.check(bytes)?;
        filter.window().map_or(Ok(()), |window| limit.check_sweeps(bytes, window))?;
        Ok(Self { filter, profile, measured_bytes: bytes, credit: 0 })
    }

    /// An empty filter of the planner's pick, which `build` makes once its size is known to be allowed.
    pub fn planned(
        planner: &Planner,
        build: impl FnOnce(tamis::Kind) -> tamis::Result<Filter<'static>>,
        profile: Profile,
        limit: Limit,
    ) -> Result<Self> {
        let plan = planner.plan(profile.capacity, 0)?;
        limit.check(plan.candidates[0].bytes)?;
        Self::new(build(plan.pick)?, profile, limit)
    }

    /// From the bytes of a file. Without a profile, it gets that of a filter of our own commands.
    pub fn load(file: &[u8], profile: Option<Profile>, limit: Limit) -> Result<Self> {
        limit.check(file.len() as u64)?;
        let filter = Filter::load_bytes(file)?;
        let profile = match profile {
            Some(profile) if filter.kind() != tamis::Kind::Exact => profile,
            _ => {
                let info = filter.info();
                require(
                    info.detail("groups").is_none(),
                    "ERR this filter has groups, and no command can name an item's group",
                )?;
                profile.unwrap_or(Profile::tamis(info.capacity.unwrap_or(info.keys)))
            }
        };
        Self::new(filter, profile, limit)
    }

    pub fn memory_bytes(&self) -> u64 {
        size_of::<Value>() as u64 + self.filter.memory_bytes()
    }

    /// To call after any change but an add.
    pub fn note_change(&mut self, keys: u64) {
        self.credit = self.credit.saturating_sub(keys);
    }
}

impl Value {
    const STILL_LOADING: Refusal =
        Refusal::of("ERR the filter is incomplete: LOADCHUNK has not had its last chunk");

    pub fn family(&self) -> Family {
        self.profile().family
    }

    fn profile(&self) -> &Profile {
        match self {
            Self::Whole(shared) => &shared.profile,
            Self::Partial(partial) => &partial.profile,
        }
    }

    pub fn check_family(&self, family: Family) -> Result {
        if self.family().goes_with(family) { Ok(()) } else { Err(Refusal::WRONG_TYPE) }
    }

    #[inline]
    pub fn whole(&self, family: Family) -> Result<&Shared> {
        self.check_family(family)?;
        if let Self::Whole(shared) = self { Ok(shared) } else { Err(Self::STILL_LOADING) }
    }

    #[inline]
    pub fn whole_mut(&mut self, family: Family) -> Result<&mut Shared> {
        self.check_family(family)?;
        if let Self::Whole(shared) = self { Ok(shared) } else { Err(Self::STILL_LOADING) }
    }

    pub fn memory_bytes(&self) -> u64 {
        match self {
            Self::Whole(shared) => shared.memory_bytes(),
            Self::Partial(partial) => (size_of::<Self>() + partial.received.capacity()) as u64,
        }
    }
}
