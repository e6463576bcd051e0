//! The builds that a differ takes as the truth about the old and the new lists.

use crate::{Builder, Error, ExclusionBuilder, Filter, Result};

/// A build of one day's lists.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a differ has only two")]
pub(super) enum Build {
    Members(Builder),
    Excluded(ExclusionBuilder),
    Built(Filter<'static>),
}

impl Build {
    pub fn excluding(build: Option<Self>) -> Result<Self> {
        match build.ok_or(Error::Stopped)? {
            Self::Members(members) => members.excluding(0).map(Self::Excluded),
            later => Ok(later),
        }
    }

    pub fn finish(build: Option<Self>) -> Result<Filter<'static>> {
        match build.ok_or(Error::Stopped)? {
            Self::Members(members) => members.finish(),
            Self::Excluded(excluded) => excluded.finish(),
            Self::Built(filter) => Ok(filter),
        }
    }
}
