//! Builds of the static kinds whose excluded keys arrive as a stream.
//!
//! Each such kind first makes a filter of its members, its *gate*. The stream goes through that,
//! and only the keys that pass it are kept for the rest of the build.

mod screening;
mod sift;

use std::fmt::Debug;
use std::ops::Range;

pub(crate) use screening::{Screening, Settled, exclude_keys, exclude_range};
pub(crate) use sift::{Gate, RUN, sift};

use crate::kinds::cascade::CascadeBuilder;
use crate::{Ability, Error, Exact, Filter, Key, KeySet, Kind, Result};

/// One kind's build, while the stream lasts.
pub(crate) trait Screener: Debug + Send + Sync {
    /// Without a gate every key passes.
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>);

    /// Called after each round of keys, when the gate may be replaced by one that passes fewer.
    fn review(&mut self) -> Result<()> {
        Ok(())
    }

    fn into_filter(self: Box<Self>) -> Result<Filter<'static>>;
}

/// Builds a static filter of any kind that takes exclusions, without holding the excluded keys.
///
/// ```
/// use tamis::{KeySet, KeyType, Kind, Options, StreamBuilder, prelude::*};
///
/// let mut open_ports = KeySet::new(&Options::new(KeyType::U64))?;
/// open_ports.add_many(&[22, 80, 443]);
/// let mut builder = StreamBuilder::new(Kind::Cascade, open_ports, 1 << 16)?;
/// builder.exclude_range(0..1 << 16)?;
/// let filter = builder.finish()?;
/// assert_eq!((0..1 << 16).filter(|port| filter.contains(port)).count(), 3);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Debug)]
pub struct StreamBuilder(Box<dyn Screener>);

impl StreamBuilder {
    /// The kinds that it builds.
    pub const KINDS: &'static [Kind] = &[Kind::Exact, Kind::Cascade];

    /// Whether the kind sizes itself by the count that [`new`](Self::new) takes. The others
    /// ignore it, so their exclusions need not be counted first.
    pub fn needs_count(kind: Kind) -> bool {
        kind == Kind::Cascade
    }

    /// Starts a build that will be given about `excluded` keys to exclude. A wrong count costs
    /// space or memory, and never an answer.
    pub fn new(kind: Kind, members: KeySet, excluded: u64) -> Result<Self> {
        Ok(Self(match kind {
            Kind::Exact => Box::new(Exact::builder(members)?),
            Kind::Cascade => Box::new(CascadeBuilder::new(members, excluded)?),
            _ if kind.can(Ability::Exclude) => {
                let allowed = Kind::list(|kind| Self::KINDS.contains(&kind));
                let what = "the kind of a build from streamed exclusions";
                return Err(Error::parameter(what, kind.name(), format!("one of {allowed}")));
            }
            _ => return Err(Error::Unable { kind, ability: Ability::Exclude }),
        }))
    }

    /// Excludes these keys.
    pub fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.exclude_many_with(keys, |_| ())
    }

    /// Excludes these keys, and calls `on_conflict` with the index of each that is also a member.
    pub fn exclude_many_with<K: Key>(
        &mut self,
        keys: &[K],
        mut on_conflict: impl FnMut(usize),
    ) -> Result<()> {
        exclude_keys(&mut *self.0, keys, &mut on_conflict)
    }

    /// Excludes every integer of the range that is not a member, on all threads, and reports the
    /// progress. The key type must be `U64`, or `Ip`, where `0..1 << 32` is all of IPv4.
    pub fn exclude_range(&mut self, range: Range<u64>) -> Result<()> {
        exclude_range(&mut *self.0, range)
    }

    /// How many distinct keys so far are both members and excluded.
    pub fn conflicts(&mut self) -> u64 {
        self.0.parts().0.conflicts()
    }

    /// Builds the filter.
    pub fn finish(self) -> Result<Filter<'static>> {
        self.0.into_filter()
    }
}
