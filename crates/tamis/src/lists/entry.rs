//! What a line of a list can say.

use xxhash_rust::xxh3::xxh3_128;

use crate::{AddressRange, KeyHash};

/// One thing that a list says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// The key, the name that a rule is about, or the spelling of a range.
    pub text: &'a [u8],
    /// What is said of it.
    pub form: Form,
}

/// What an [`Entry`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Its text is a key of the list.
    Key,
    /// These addresses are keys of the list.
    Range(AddressRange),
    /// These addresses are exceptions in the wider ranges of their own list, as with ipset's `nomatch`.
    PassedRange(AddressRange),
    /// Its text is a name, whose fate depends on the other rules too.
    Rule(Rule),
}

impl Form {
    /// Whether it puts keys on its list, and so is no exception and cancels nothing.
    pub fn adds_keys(self) -> bool {
        match self {
            Self::Key | Self::Range(_) => true,
            Self::PassedRange(_) => false,
            Self::Rule(rule) => !rule.has_any(Rule::ALLOWS | Rule::PASSES | Rule::CANCELS),
        }
    }

    /// Whether it says that keys should not match, on whichever list it stands.
    pub fn is_exception(self) -> bool {
        !self.adds_keys() && !matches!(self, Self::Rule(rule) if rule.has_any(Rule::CANCELS))
    }

    /// How many keys it counts as among the [excluded ones](crate::Builder::excluding).
    pub fn excluded_keys(self) -> u64 {
        match self {
            Self::Range(range) | Self::PassedRange(range) if !range.is_too_wide_to_list() => {
                (range.last - range.first) as u64 + 1
            }
            Self::Rule(rule) if rule.has_any(Rule::CANCELS) => 0,
            _ => 1,
        }
    }

    /// From the hash of its key, one that differs between entries that say different things of that
    /// key. It is the same in every release, so a file of seen lines can hold it.
    pub fn identity(self, key: KeyHash) -> KeyHash {
        let salt = match self {
            Self::Key | Self::Range(_) => 0,
            Self::Rule(rule) => xxh3_128(&rule.0.to_le_bytes()),
            Self::PassedRange(range) => {
                xxh3_128([range.first, range.last].map(u128::to_le_bytes).as_flattened())
            }
        };
        KeyHash::from_bits(key.to_bits() ^ salt)
    }

    /// Whether it is about its text, and says that it is not about the names under that.
    pub fn spares_subdomains(self) -> bool {
        matches!(self, Self::Rule(rule) if rule.has_any(Rule::ONLY_ITSELF))
    }

    /// Whether it is about the names under its text, and not about that name itself.
    pub fn is_wildcard(self) -> bool {
        matches!(self, Self::Rule(rule) if rule.has_any(Rule::ONLY_UNDER))
    }
}

/// The rule of an adblock list or of a resolver for one name. Most come from a
/// [`ListReader`](super::ListReader).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule(pub(crate) u16);

impl Rule {
    /// `||name^`
    pub const BLOCK: Self = Self(Self::IS_ADBLOCK);
    /// `||name^$important`, which beats [`ALLOW`](Self::ALLOW).
    pub const IMPORTANT: Self = Self(Self::IS_ADBLOCK | Self::IS_IMPORTANT);
    /// `@@||name^`, which beats the other blocks of the name and of those under it.
    pub const ALLOW: Self = Self(Self::IS_ADBLOCK | Self::ALLOWS);
    /// An exception that yields to a block of the same name or of a nearer one, as in a resolver.
    pub const PASS: Self = Self(Self::PASSES);

    // Files hold these numbers, through `Form::identity`.
    pub(crate) const IS_ADBLOCK: u16 = 1;
    pub(crate) const ALLOWS: u16 = 1 << 1;
    pub(crate) const IS_IMPORTANT: u16 = 1 << 2;
    pub(crate) const CANCELS: u16 = 1 << 3;
    pub(crate) const PASSES: u16 = 1 << 4;
    pub(crate) const ONLY_UNDER: u16 = 1 << 5;
    pub(crate) const ONLY_ITSELF: u16 = 1 << 6;
    // These change no answer, but `$badfilter` cancels only a rule that is written as it is.
    pub(crate) const SAYS_ALL: u16 = 1 << 7;
    pub(crate) const SAYS_DOCUMENT: u16 = 1 << 8;
    pub(crate) const LACKS_CARET: u16 = 1 << 9;
    pub(crate) const HAS_LAST_BAR: u16 = 1 << 10;
    pub(crate) const LACKS_BARS: u16 = 1 << 11;
    pub(crate) const LACKS_STAR: u16 = 1 << 12;
    /// Of unbound's `local-data`, which a zone that ignores it cancels.
    pub(crate) const IS_LOCAL_DATA: u16 = 1 << 13;

    /// Whether it starts with `@@`, and so means the same on either list.
    pub fn allows(self) -> bool {
        self.has_any(Self::ALLOWS) && !self.has_any(Self::CANCELS)
    }

    pub(crate) fn has_any(self, flags: u16) -> bool {
        self.0 & flags != 0
    }
}

/// Something about a line that its reader may want to tell the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remark {
    /// It is an adblock rule that does not simply block or allow a whole name, and gave no entry.
    Skipped,
    /// It is a resolver's setting or record that does neither, and gave no entry for that.
    SkippedSetting,
    /// In its own tool it covers the names under its names too.
    CoversSubdomains,
    /// Words follow its address, and no `#` or `;` marks them as a comment.
    UnmarkedNote,
}
