//! The ways to read a key's text.

use super::names::named_choices;

/// The widest key, w.
pub const MAX_KEY_BITS: u32 = 512;

/// The 64-bit words of the widest key that H3 hashes take.
pub(crate) const LIMBS: usize = MAX_KEY_BITS as usize / 64;

/// How a filter reads keys before it hashes them. It is stored in the file, and applied to
/// every key that is added or asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// The exact bytes, unless [`TextRules`](crate::TextRules) apply.
    #[default]
    Text = 1,
    /// An integer from 0 to 2^64 - 1. As text it is decimal; spaces around it, a plus sign and
    /// leading zeros do not matter. A negative integer, down to -2^63, is that plus 2^64.
    U64 = 2,
    /// A domain name. Letter case, spaces around it and a trailing dot do not matter, and a
    /// Unicode name is the same key as its punycode.
    Domain = 3,
    /// An IPv4 or IPv6 address in any spelling. An IPv4 address is the same key as its integer,
    /// and as the IPv6 address that it maps to. Pass text or a `std::net` address, and not octets.
    Ip = 4,
    /// Hexadecimal digits, such as a digest. Letter case, spaces around them and a leading `0x`
    /// do not matter; leading zeros do. Pass the digits, and not the bytes that they spell.
    Hex = 5,
    /// A UUID. Letter case, hyphens, braces and `urn:uuid:` do not matter. Its 16 bytes are the same
    /// key, but are no text: [`try_hash`](crate::KeyHasher::try_hash) refuses them.
    Uuid = 6,
}

named_choices!(KeyType, "key type", {
    Text => "text",
    U64 => "u64",
    Domain => "domain",
    Ip => "ip",
    Hex => "hex",
    Uuid => "uuid",
});

impl KeyType {
    /// Whether integers are hashed by their value, so that a whole range can be scanned.
    #[inline(always)]
    pub const fn is_numeric(self) -> bool {
        matches!(self, Self::U64 | Self::Ip)
    }
}
