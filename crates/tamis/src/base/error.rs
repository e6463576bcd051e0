//! What can go wrong, each case as one line that names the cause.

use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};

use crate::base::{Advice, Choice, Interface, MIN_FPR};
use crate::{Ability, FormatError, InvalidKey, Kernel, Kind, Setting};

/// A result whose error is a Tamis [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of this library. Its message is one line and includes the cause.
///
/// Match on variants and their numbers. The wording of messages and of text fields may change.
///
/// ```
/// use tamis::{Cuckoo, Error, KeyType, Options, prelude::*};
///
/// let mut filter = Cuckoo::with_capacity(100, &Options::new(KeyType::U64))?;
/// let keys: Vec<u64> = (0..10_000).collect();
/// let Err(Error::Full { accepted, .. }) = filter.insert_many(&keys) else { panic!("it fits") };
/// assert!(accepted >= 100 && filter.contains(keys[accepted - 1]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The false-positive rate is out of range, or not a number.
    #[error("the false-positive rate must be at least {MIN_FPR:e} and below 1, not {0:?}")]
    Rate(f64),

    /// No filter of this kind can hold so many keys.
    #[error("a capacity of {capacity} keys at rate {fpr:?} is more than one filter can hold")]
    #[non_exhaustive]
    Capacity {
        /// The capacity asked for.
        capacity: u64,
        /// The rate asked for.
        fpr: f64,
    },

    /// The system refused the memory for a table, or has too little for what a build must hold.
    #[error("cannot allocate {bytes} bytes for the filter")]
    #[non_exhaustive]
    Memory {
        /// What was needed, at least.
        bytes: u64,
    },

    /// The build cannot be done within [`Options::max_memory`](crate::Options::max_memory).
    #[error("this build needs at least {needed} bytes of memory, but the limit is {limit}")]
    #[non_exhaustive]
    MemoryLimit {
        /// The limit, in bytes.
        limit: u64,
        /// What the build needs for the keys that it has seen.
        needed: u64,
    },

    /// A temporary file could not be made, written or read.
    #[error("cannot keep temporary files in {}: {error}", one_line(folder))]
    #[non_exhaustive]
    Spill {
        /// Where it was to be.
        folder: PathBuf,
        /// What went wrong there.
        error: io::Error,
    },

    /// [`Options::stop_when`](crate::Options::stop_when) ended the build.
    #[error("the build was stopped")]
    Stopped,

    /// A message of a [cluster](crate::cluster) build is not what its round expects.
    #[error(
        "a message of the cluster build is damaged, repeated, or from another round, part or release"
    )]
    ClusterMessage,

    /// The rounds of a [cluster](crate::cluster) build were given different keys.
    #[error("the keys changed between two rounds of the cluster build")]
    ClusterKeysChanged,

    /// Keys are both members and excluded, under [`OnConflict::Error`](crate::OnConflict::Error).
    #[error("{count} of the excluded keys {} also among the members", if *count == 1 { "is" } else { "are" })]
    #[non_exhaustive]
    Conflict {
        /// How many distinct keys are on both lists.
        count: u64,
    },

    /// A line of a [list](crate::lists::List) is not valid.
    #[error("line {number}, {text:?}: {fault}")]
    #[non_exhaustive]
    Line {
        /// Its number, from 1.
        number: u64,
        /// The line, or the start of a long one.
        text: String,
        /// What is wrong with it.
        fault: super::InvalidEntry,
    },

    /// A range is [too wide to list](crate::AddressRange::is_too_wide_to_list), in a build that
    /// cannot be of the kind `ranges`.
    #[error(
        "{range} has more than 16,777,216 addresses, which only the static kind ranges can hold"
    )]
    #[non_exhaustive]
    TooWide {
        /// Its spelling.
        range: String,
    },

    /// The kind lacks an ability that was asked of it.
    #[error("{}", self.message_for(Interface::Rust))]
    Unable {
        /// The filter's kind.
        kind: Kind,
        /// What it was asked to do.
        ability: Ability,
    },

    /// The kind does not suit a job that is no [`Ability`].
    #[error("{}", self.message_for(Interface::Rust))]
    #[non_exhaustive]
    WrongKind {
        /// The kind.
        kind: Kind,
        /// What it was asked to do.
        job: &'static str,
        /// What would work.
        advice: Box<Advice>,
    },

    /// The kind does not have a setting that was given.
    #[error("{}", self.message_for(Interface::Rust))]
    #[non_exhaustive]
    NoSetting {
        /// The kind.
        kind: Kind,
        /// The setting.
        setting: Setting,
        /// A kind that has it, and can do the rest of the job.
        instead: Option<Kind>,
    },

    /// The kind can miss members, and [`Options::min_tpr`](crate::Options::min_tpr) was not given.
    #[error("{}", self.message_for(Interface::Rust))]
    #[non_exhaustive]
    MayMiss {
        /// The kind.
        kind: Kind,
    },

    /// The filter is a [frozen](crate::Autoscaling::freeze) copy.
    #[error("a frozen filter cannot change: change the one it was made from, and freeze it again")]
    Frozen,

    /// A `growing` filter that was built without deletes was asked to remove a key.
    #[error("{}", self.message_for(Interface::Rust))]
    NoDeletes,

    /// A [`KeyHash`](crate::KeyHash) was given where it
    /// [cannot stand for its key](crate::Filter::takes_hashes).
    #[error("this filter needs the keys themselves, and not their hashes")]
    NeedsKeys,

    /// No kind that the planner picks unasked has all the abilities and settings asked for.
    #[error("{}", self.message_for(Interface::Rust))]
    #[non_exhaustive]
    NoKind {
        /// Those abilities and settings, in words.
        job: String,
        /// The kinds that have them, but are built only if [named](crate::Planner::only).
        by_name: Vec<Kind>,
        /// What would work.
        advice: Box<Advice>,
    },

    /// A kind with [hash functions of its own](Kind::takes_hashes) cannot read a new member.
    #[error("the key {key:?} is refused: {fault}")]
    #[non_exhaustive]
    Key {
        /// Its spelling, or the start of a long one.
        key: String,
        /// What is wrong with it.
        fault: InvalidKey,
        /// How many keys of this call went into the filter before it.
        accepted: usize,
    },

    /// A value is out of range, for any filter or for this kind.
    #[error("{what} must be {allowed}, not {value}")]
    #[non_exhaustive]
    Parameter {
        /// What the value is.
        what: &'static str,
        /// The value given.
        value: String,
        /// The values that would work.
        allowed: String,
    },

    /// A row of an [H3 matrix](crate::h3::Matrices) is malformed.
    #[error("matrix {}, row {row} (for key bit {row}): {reason}", matrix + 1)]
    Matrix {
        /// The matrix, counted from 0. The message counts from 1.
        matrix: usize,
        /// The row, counted from 0.
        row: usize,
        /// What is wrong with it.
        reason: String,
    },

    /// The kind does not fit in the size asked for, at any rate.
    #[error(
        "kind {kind} needs at least {smallest} bytes for these keys, but the limit is {budget}"
    )]
    #[non_exhaustive]
    Budget {
        /// The kind.
        kind: Kind,
        /// The limit, in bytes.
        budget: u64,
        /// The smallest limit that works.
        smallest: u64,
    },

    /// A [`Builder`](crate::Builder)'s filter came out larger than the size asked for, as repeats in
    /// a cuckoo filter and growth in a scalable one can make it.
    #[error(
        "a {kind} filter of these keys goes over the limit: it needs {bytes} bytes, and the limit is \
         {budget}; drop repeated keys, raise the capacity or the limit, or use another kind"
    )]
    #[non_exhaustive]
    Outgrown {
        /// The kind.
        kind: Kind,
        /// The limit, in bytes.
        budget: u64,
        /// The size that the file would have.
        bytes: u64,
    },

    /// A [universe](crate::Planner::universe) was asked of a kind that changes.
    #[error("{}", self.message_for(Interface::Rust))]
    #[non_exhaustive]
    NotStatic {
        /// What only they can do.
        job: &'static str,
        /// What would work.
        advice: Box<Advice>,
    },

    /// A patch was made for another filter.
    #[error(
        "the patch is for another base: one with the checksum {expected:016x}, not {found:016x}"
    )]
    #[non_exhaustive]
    WrongBase {
        /// The checksum of the patch's base.
        expected: u64,
        /// That of this filter, without any patch.
        found: u64,
    },

    /// The old list of a [`Differ`](crate::Differ) is not that of its base.
    #[error(
        "the base was not built from the old list: the number of its members is {members}, and the list has \
         {listed}, of which it misses {missed}"
    )]
    #[non_exhaustive]
    WrongList {
        /// The members that the list gives.
        listed: u64,
        /// Those of them that the base does not match.
        missed: u64,
        /// The members of the base.
        members: u64,
    },

    /// The filter has no room for a key. That key changed nothing.
    #[error("the filter is full at {keys} keys: {reason}")]
    #[non_exhaustive]
    Full {
        /// The keys in the filter.
        keys: u64,
        /// How many keys of this call went in before the one that was refused.
        accepted: usize,
        /// Why there is no room, and what would help.
        reason: &'static str,
    },

    /// A [`Builder`](crate::Builder) was given more members than its filter has room for. Unlike
    /// [`Full`](Self::Full) this ends the build, and leaves no filter to ask for its rate.
    #[error(
        "the filter is full at {keys} keys: {reason} (its capacity is {capacity}, and its \
         false-positive rate is now {fpr:.2e})"
    )]
    OverCapacity {
        /// The keys that went in.
        keys: u64,
        /// The keys that it was built for.
        capacity: u64,
        /// Its rate when it became full.
        fpr: f64,
        /// Why there is no room, and what would help.
        reason: &'static str,
    },

    /// Two things that must be alike are not.
    #[error("the {what} differs: {left} and {right}")]
    #[non_exhaustive]
    Mismatch {
        /// The property that differs.
        what: &'static str,
        /// Its value on one side.
        left: String,
        /// Its value on the other.
        right: String,
    },

    /// A name that is not one of the choices.
    #[error("unknown {what} {found:?}: use one of {choices}")]
    #[non_exhaustive]
    UnknownName {
        /// What was being named.
        what: &'static str,
        /// The name given.
        found: String,
        /// The names that would work.
        choices: String,
    },

    /// The job needs a Cargo feature that this program was compiled without.
    #[error("this needs the feature {0} of Tamis, which this program was compiled without")]
    Feature(&'static str),

    /// This processor lacks the instructions of a forced kernel.
    #[error("this processor cannot run the {0} kernel")]
    Kernel(Kernel),

    /// The bytes are not a filter that this release can read.
    #[error(transparent)]
    Format(#[from] FormatError),

    /// The bytes are not a file of the system that was named.
    #[error("not a valid {kind} filter: {fault}")]
    #[non_exhaustive]
    Import {
        /// The kind that was asked for.
        kind: Kind,
        /// What is wrong with the bytes.
        fault: String,
        /// If they only end too soon: the length that they must have at least.
        needed: Option<u64>,
    },

    /// Only another system builds filters of this kind.
    #[error("kind {kind} can only be imported: for the same job, build kind exact")]
    #[non_exhaustive]
    ImportOnly {
        /// The kind.
        kind: Kind,
    },

    /// Reading or writing failed. If the call was given a path, this is inside [`File`](Self::File).
    #[error(transparent)]
    Io(#[from] io::Error),

    /// Another error, met in a named file.
    #[error("{}: {error}", one_line(path))]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong there.
        error: Box<Error>,
    },
}

impl Error {
    pub(crate) const KIND_FOR_SUBDOMAINS: &str = "the kind for subdomains";

    /// The message, with any option that would help spelled as that interface has it. `Display`
    /// gives the one for Rust.
    ///
    /// ```
    /// use tamis::{Ability, Error, Interface, Kind};
    ///
    /// let error = Error::Unable { kind: Kind::Bloom, ability: Ability::Remove };
    /// assert!(error.message_for(Interface::Command).contains("with --deletes"));
    /// assert!(error.message_for(Interface::Python).contains("with deletes=True"));
    /// ```
    pub fn message_for(&self, interface: Interface) -> String {
        let name = |setting| interface.names(Choice::Setting(setting)).join(" or ");
        let advised =
            |fault: &str, advice: &Advice| format!("{fault}: {}", advice.spelled(interface));
        match self {
            Self::Unable { kind, ability } => {
                let fault = format!("kind {kind} cannot {}", ability.phrase());
                advised(&fault, &Advice::to_gain(*ability, *kind))
            }
            Self::NoSetting { kind, setting, instead } => {
                let other = instead.map(|kind| Advice::with([Choice::Kind(kind)]));
                format!(
                    "kind {kind} has no setting {setting}: {}{}",
                    Advice::without([Choice::Setting(*setting)]).spelled(interface),
                    other.map_or(String::new(), |other| format!(
                        ", or {}",
                        other.spelled(interface)
                    )),
                )
            }
            Self::MayMiss { kind } => format!(
                "kind {kind} can miss members, so it needs {}, the least share that must match, \
                 such as 0.97",
                name(Setting::MinTpr)
            ),
            Self::NoDeletes => advised(
                "this growing filter does not count repeats, so it cannot remove keys",
                &Advice::with([Choice::Need(Ability::Remove)]),
            ),
            Self::NoKind { job, by_name, advice } if by_name.is_empty() => {
                advised(&format!("no kind can {job}"), advice)
            }
            Self::NoKind { job, advice, .. } => {
                advised(&format!("the kinds that can {job} are built only by name"), advice)
            }
            Self::NotStatic { job, advice } => advised(&format!("only static kinds {job}"), advice),
            Self::WrongKind { kind, job, advice } => {
                advised(&format!("kind {kind} cannot {job}"), advice)
            }
            Self::Parameter { what: Self::KIND_FOR_SUBDOMAINS, .. } => {
                advised(&self.to_string(), &Advice::without([Choice::AnyKind]))
            }
            Self::File { path, error } => {
                format!("{}: {}", one_line(path), error.message_for(interface))
            }
            other => other.to_string(),
        }
    }

    pub(crate) fn parameter(what: &'static str, value: impl Debug, allowed: impl ToString) -> Self {
        Self::Parameter { what, value: format!("{value:?}"), allowed: allowed.to_string() }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::File { path: path.to_owned(), error: Box::new(self) }
    }

    /// Succeeds if the two values are equal, and otherwise names the difference.
    pub(crate) fn unless_equal<T: PartialEq + ToString>(
        what: &'static str,
        left: T,
        right: T,
    ) -> Result<()> {
        if left == right {
            return Ok(());
        }
        Err(Self::Mismatch { what, left: left.to_string(), right: right.to_string() })
    }
}

fn one_line(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.contains(char::is_control) { format!("{text:?}") } else { text.into_owned() }
}
