//! Why a file cannot be opened.

use crate::Kind;

/// The version of the file format of the filters that this release builds. It reads all up to this.
pub const FORMAT_VERSION: u32 = 1;

/// Why some bytes cannot be opened as a filter.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The bytes do not start like a filter.
    #[error("not a Tamis filter file")]
    Foreign,

    /// A later release wrote the file.
    #[error(
        "format version {found} is newer than this release reads ({FORMAT_VERSION}): upgrade Tamis"
    )]
    NewerVersion {
        /// The file's version.
        found: u32,
    },

    /// The file uses a kind, key type or flag that a later release added.
    #[error("the file uses {what} {code}, which this release does not know: upgrade Tamis")]
    Unknown {
        /// The field.
        what: &'static str,
        /// Its value.
        code: u64,
    },

    /// The file needs a Cargo feature that this program was compiled without.
    #[error("the file needs the feature {0} of Tamis, which this program was compiled without")]
    Feature(&'static str),

    /// The file is shorter than it should be.
    #[error("the file is truncated or damaged: it has {found} bytes of {expected}")]
    Truncated {
        /// The length that it needs.
        expected: u64,
        /// The length that it has.
        found: u64,
    },

    /// The checksum does not match.
    #[error("the file is damaged: its checksum is {computed:016x}, not the stored {stored:016x}")]
    Checksum {
        /// The checksum at the end of the file.
        stored: u64,
        /// The checksum of its bytes.
        computed: u64,
    },

    /// The fields contradict each other.
    #[error("the file is damaged: {0}")]
    Damaged(&'static str),

    /// Only [`Filter`](crate::Filter) looks up the parents of a name.
    #[error("the filter matches subdomains, so it must be opened as a Filter")]
    Subdomains,

    /// Only [`Filter`](crate::Filter) asks through a patch.
    #[error("the filter has a patch, so it must be opened as a Filter")]
    Patched,

    /// The bytes are a patch, where a filter was expected.
    #[error("it is a patch and no filter: apply it to its base")]
    Patch,

    /// The bytes are no patch, where one was expected.
    #[error("not a Tamis patch file")]
    NotPatch,

    /// The file holds another kind than the type that was asked to open it.
    #[error("the file holds a filter of kind {found}, not {expected}")]
    WrongKind {
        /// The kind of the type.
        expected: Kind,
        /// The kind in the file.
        found: Kind,
    },
}

impl FormatError {
    /// Succeeds if the fields are `consistent`, and otherwise reports the `fault`.
    pub(crate) fn unless(consistent: bool, fault: &'static str) -> Result<(), Self> {
        if consistent { Ok(()) } else { Err(Self::Damaged(fault)) }
    }
}
