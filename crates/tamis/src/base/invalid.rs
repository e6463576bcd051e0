//! Why some text is not a key, a range or a line of a list.

/// Why some text is not a key of a [`KeyType`](crate::KeyType).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidKey {
    /// There is nothing but spaces.
    #[error("the key is empty")]
    Empty,
    /// An integer has something other than digits.
    #[error("not a whole number in decimal digits")]
    NotAnInteger,
    /// An integer needs more than 64 bits.
    #[error("the number is outside -9223372036854775808 to 18446744073709551615")]
    OutOfRange,
    /// A domain name has an ASCII character that no name has.
    #[error("a domain name cannot contain {0:?}")]
    Character(char),
    /// A domain name is not UTF-8, or has characters that IDNA (UTS #46) does not allow.
    #[error("not a valid international domain name in UTF-8")]
    NotInternational,
    /// A domain name is not ASCII, in a program without the feature `unicode`.
    #[error("an international domain name needs the feature unicode of Tamis, or its punycode")]
    NeedsUnicode,
    /// A domain name starts with a dot, or has two in a row.
    #[error("a domain name cannot have an empty label")]
    EmptyLabel,
    /// A domain name is longer than 253 bytes.
    #[error("a domain name cannot be longer than 253 bytes")]
    TooLong,
    /// A hexadecimal key has something other than digits.
    #[error("not a string of hexadecimal digits")]
    NotHex,
    /// A UUID is in none of its spellings.
    #[error("not the 32 hexadecimal digits of a UUID, with or without hyphens")]
    NotUuid,
    /// An IP address is in none of the standard spellings.
    #[error(
        "not an IPv4 or IPv6 address (with no port or zone, and no zeros that could mean octal)"
    )]
    NotAnAddress,
    /// An IP address is followed by a prefix length or a second address.
    #[error("a range of addresses is not one key")]
    AddressRange,
    /// Text is not a value of the type that another system's filter holds.
    #[error("not a value of type {0}")]
    NotValue(crate::ValueType),
    /// The key is wider than the [`key_bits`](crate::Options::key_bits) of its filter.
    #[error("it has {bits} bits, and the filter's keys have at most {most}")]
    TooWide {
        /// The width of the key.
        bits: u32,
        /// The filter's limit.
        most: u32,
    },
}

/// Why some text is not an [`AddressRange`](crate::AddressRange).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidRange {
    /// It does not start with an address.
    #[error("not a range of addresses, such as 192.0.2.0/24 or 192.0.2.0-192.0.2.9")]
    NoRange,
    /// What follows the `/` is neither a length that the address has, nor a mask.
    #[error("the prefix length after the / is not valid")]
    PrefixLength,
    /// What follows the `-` is no address of the same version, or is below the first.
    #[error("a range must end with an address after its first")]
    End,
}

/// Why a line is not valid in a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidEntry {
    /// It is no key, or lists something that is none.
    #[error(transparent)]
    Key(#[from] InvalidKey),
    /// It starts as a range of addresses, but is none.
    #[error(transparent)]
    Range(#[from] InvalidRange),
    /// It is in a known syntax, but is malformed or cannot be followed.
    #[error("{0}")]
    Syntax(&'static str),
}
