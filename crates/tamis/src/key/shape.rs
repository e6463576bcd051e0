//! What the members of a filter have in common, so that a key without it can draw a warning.

use std::fmt;

use super::hex::strip_prefix;
use crate::KeyType;

/// The form that all members of a build had. The file remembers it, and no answer depends on it: a
/// key of another shape is most likely asked by mistake, as a password is of a list of digests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyShape {
    /// A `hex` key of so many digits.
    Digits(usize),
    /// A `text` key that is a [`CompoundKey`](crate::CompoundKey) of so many parts.
    Columns(usize),
}

impl KeyShape {
    /// The lengths of MD5, SHA-1 and the SHA-2 family, in hexadecimal digits.
    pub const DIGEST_LENGTHS: [usize; 6] = [32, 40, 56, 64, 96, 128];

    /// Shorter `hex` keys are numbers, whose length may well vary.
    pub const FEWEST_DIGITS: usize = 16;

    /// That of a valid `hex` key.
    #[inline]
    pub fn of_hex(key: &[u8]) -> Self {
        Self::Digits(strip_prefix(key.trim_ascii()).len())
    }

    /// Its byte in a file, or 0 if it is not remembered.
    pub(crate) fn to_byte(self, key_type: KeyType) -> u8 {
        let (Self::Digits(count) | Self::Columns(count)) = self;
        let byte = count.try_into().unwrap_or(0);
        if Self::from_byte(key_type, byte) == Some(self) { byte } else { 0 }
    }

    pub(crate) fn from_byte(key_type: KeyType, byte: u8) -> Option<Self> {
        match (key_type, usize::from(byte)) {
            (KeyType::Hex, digits @ Self::FEWEST_DIGITS..) => Some(Self::Digits(digits)),
            (KeyType::Text, columns @ 2..) => Some(Self::Columns(columns)),
            _ => None,
        }
    }
}

impl fmt::Display for KeyShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, noun) = match *self {
            Self::Digits(count) => (count, "digit"),
            Self::Columns(count) => (count, "column"),
        };
        write!(f, "{count} {noun}{}", if count == 1 { "" } else { "s" })
    }
}

/// The shapes of the members so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shapes {
    first: Option<KeyShape>,
    are_mixed: bool,
}

impl Shapes {
    #[inline]
    pub fn note(&mut self, shape: KeyShape) {
        self.are_mixed |= *self.first.get_or_insert(shape) != shape;
    }

    /// The one shape of them all.
    pub fn common(self) -> Option<KeyShape> {
        self.first.filter(|_| !self.are_mixed)
    }
}
