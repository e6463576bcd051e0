//! Building a filter, from keys that come at once or in batches.

use std::ffi::{c_char, c_int, c_void};
use std::mem::{self, MaybeUninit};

use tamis::lists::List;
use tamis::{ExclusionBuilder, KeyHasher};

use crate::Filter;
use crate::arguments::{array, create, destroy, given};
use crate::keys::{Key, check_valid};
use crate::options::Job;
use crate::status::{Failure, Result, status};

/// A build that is under way.
pub struct Builder {
    stage: Stage,
    hasher: KeyHasher,
    excluded: Option<u64>,
}

enum Stage {
    Members(Box<tamis::Builder>),
    Exclusions(Box<ExclusionBuilder>),
    Failed,
}

fn failed() -> Failure {
    Failure::argument("an earlier error has ended this build")
}

impl Builder {
    fn new(job: Job) -> Result<Self> {
        let members = Box::new(job.planner.builder()?);
        Ok(Self {
            hasher: members.hasher(),
            stage: Stage::Members(members),
            excluded: job.excluded,
        })
    }

    /// The stage is put back only after a success, so that no filter can lack a part of a batch.
    fn add(&mut self, add: impl FnOnce(&mut tamis::Builder) -> tamis::Result<()>) -> Result {
        match mem::replace(&mut self.stage, Stage::Failed) {
            Stage::Members(mut members) => {
                add(&mut members)?;
                self.stage = Stage::Members(members);
                Ok(())
            }
            Stage::Exclusions(_) => Err(Failure::argument("members must come before exclusions")),
            Stage::Failed => Err(failed()),
        }
    }

    fn exclude(
        &mut self,
        exclude: impl FnOnce(&mut ExclusionBuilder) -> tamis::Result<()>,
    ) -> Result {
        let mut exclusions = match (mem::replace(&mut self.stage, Stage::Failed), self.excluded) {
            (Stage::Members(members), Some(count)) => Box::new(members.excluding(count)?),
            (Stage::Members(_), None) => {
                return Err(Failure::argument("a build with exclusions needs the option excluded"));
            }
            (Stage::Exclusions(exclusions), _) => exclusions,
            (Stage::Failed, _) => return Err(failed()),
        };
        exclude(&mut exclusions)?;
        self.stage = Stage::Exclusions(exclusions);
        Ok(())
    }

    fn add_text(&mut self, keys: &[Key]) -> Result {
        check_valid(self.hasher, keys)?;
        self.add(|members| members.insert_many(keys))
    }

    fn finish(&mut self) -> Result<Filter> {
        if self.excluded.is_some() {
            self.exclude(|_| Ok(()))?;
        }
        match mem::replace(&mut self.stage, Stage::Failed) {
            Stage::Members(members) => Ok(Filter(members.finish()?)),
            Stage::Exclusions(exclusions) => Ok(Filter(exclusions.finish()?)),
            Stage::Failed => Err(failed()),
        }
    }
}

/// Builds a filter of these keys. `options` is NULL, or strings such as "key_type=domain" and
/// "fpr=0.001" with a NULL after the last: docs/c.md lists them. With no keys and a "capacity=...",
/// it makes an empty filter to add to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_build(
    options: *const *const c_char,
    keys: *const Key,
    count: usize,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || {
        // SAFETY: the header's rules for pointers.
        let (job, keys) = unsafe { (Job::read(options)?, Key::batch(keys, count)?) };
        let mut builder = Builder::new(job)?;
        builder.add_text(keys)?;
        builder.finish()
    })
}

/// Starts a build whose keys come in batches: first all members, then any exclusions.
///
/// Text is checked before any of its batch is taken, so the build can go on without a batch that
/// is refused. An error that leaves a batch half done ends the build, and every later call fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_new(
    options: *const *const c_char,
    builder: Option<&mut MaybeUninit<*mut Builder>>,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    create(builder, || Builder::new(unsafe { Job::read(options) }?))
}

/// Adds members.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_add(
    builder: Option<&mut Builder>,
    keys: *const Key,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    status(|| given(builder, "builder")?.add_text(unsafe { Key::batch(keys, count) }?))
}

/// Adds members that are integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_add_u64(
    builder: Option<&mut Builder>,
    keys: *const u64,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { array(keys, count, "keys") }?;
        given(builder, "builder")?.add(|members| members.insert_many(keys))
    })
}

/// Adds the lines of a whole list, as the command reads them: a hosts file, adblock rules, or
/// ranges of addresses, for example.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_add_list(
    builder: Option<&mut Builder>,
    text: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        let builder = given(builder, "builder")?;
        // SAFETY: the header's rules for pointers.
        let list = List::read(builder.hasher, unsafe { array(text.cast(), length, "text") }?)?;
        builder.add(|members| members.insert_entries(&list.entries()))
    })
}

/// Names keys that must not match. The build needs the option "excluded=" with about their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_exclude(
    builder: Option<&mut Builder>,
    keys: *const Key,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let (builder, keys) = (given(builder, "builder")?, unsafe { Key::batch(keys, count) }?);
        check_valid(builder.hasher, keys)?;
        builder.exclude(|exclusions| exclusions.exclude_many(keys))
    })
}

/// Like tamis_builder_exclude, for integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_exclude_u64(
    builder: Option<&mut Builder>,
    keys: *const u64,
    count: usize,
) -> c_int {
    status(|| {
        // SAFETY: the header's rules for pointers.
        let keys = unsafe { array(keys, count, "keys") }?;
        given(builder, "builder")?.exclude(|exclusions| exclusions.exclude_many(keys))
    })
}

/// Like tamis_builder_exclude, for the lines of an allowlist.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_builder_exclude_list(
    builder: Option<&mut Builder>,
    text: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        let builder = given(builder, "builder")?;
        // SAFETY: the header's rules for pointers.
        let list = List::read(builder.hasher, unsafe { array(text.cast(), length, "text") }?)?;
        builder.exclude(|exclusions| exclusions.exclude_entries(&list.entries(), None, |_| ()))
    })
}

/// Builds the filter. It frees the builder, even if it fails.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_builder_finish(
    builder: Option<Box<Builder>>,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || given(builder, "builder")?.finish())
}

/// Gives up a build, and frees the builder. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_builder_free(builder: Option<Box<Builder>>) {
    destroy(builder);
}
