//! Keys, how they are read, and their hashes.

mod address;
mod address_range;
mod compound;
mod domain;
pub(crate) mod exports;
mod hash;
mod hasher;
mod hex;
mod integer;
mod key_bits;
mod shape;
mod short_xxh3;
mod subdomains;
mod tables;
mod text;
mod text_group;
mod uuid;
mod value;

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

pub use address::parse_address;
pub use address_range::AddressRange;
pub(crate) use address_range::{IPV4, address_bits};
pub use compound::CompoundKey;
pub(crate) use hash::{HashWords, mix_words};
pub use hasher::KeyHasher;
pub(crate) use hasher::Normal;
pub(crate) use key_bits::KeyBits;
pub use shape::KeyShape;
pub(crate) use shape::Shapes;
pub(crate) use subdomains::{Lineages, Subdomains};
pub(crate) use tables::{ByHash, Hashes};
pub use text::TextRules;

use crate::{Error, InvalidKey, KeyHash};

/// Passes a copy with ASCII letters in lower case to `then`, without allocating if it is short.
#[inline]
fn with_lower_case<R>(text: &[u8], then: impl FnOnce(&[u8]) -> R) -> R {
    match [0; 128].get_mut(..text.len()) {
        Some(lower) => {
            lower.iter_mut().zip(text).for_each(|(lower, byte)| *lower = byte.to_ascii_lowercase());
            then(lower)
        }
        None => then(&text.to_ascii_lowercase()),
    }
}

/// A key's value, as a filter sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyRef<'a> {
    /// Text or other bytes.
    Bytes(&'a [u8]),
    /// An unsigned integer.
    Unsigned(u64),
    /// A signed integer. In a [`KeyType::U64`](crate::KeyType::U64) filter a negative one wraps, as `as u64` does.
    Signed(i64),
    /// An IP address. It is the same key as its spelling.
    Address(IpAddr),
    /// A key that the filter's own [`KeyHasher`] has already hashed.
    Hashed(KeyHash),
}

impl KeyRef<'_> {
    /// The integer that a filter of numeric keys would hash, if this is one.
    #[inline(always)]
    pub(crate) fn integer(self) -> Option<u64> {
        match self {
            Self::Unsigned(integer) => Some(integer),
            Self::Signed(integer) => Some(integer as u64),
            _ => None,
        }
    }
}

/// Anything that can be a key: text, bytes, integers, IP addresses and [`KeyHash`].
///
/// Keys are hashed by value and never through [`std::hash::Hash`], so a file gives the same
/// answers in every program. An integer and its decimal spelling are the same key in every
/// [`KeyType`](crate::KeyType), and so are text and its bytes. Bytes are always read as a spelling: those of a
/// digest are not its hexadecimal digits, nor four octets an address. Only a UUID is also its 16 bytes.
///
/// Implement it for a type of your own by lending one of those values:
///
/// ```
/// use tamis::{Key, KeyRef, KeyType, Options, Ribbon, prelude::*};
///
/// struct UserId(u64);
///
/// impl Key for UserId {
///     fn key(&self) -> KeyRef<'_> {
///         self.0.key()
///     }
/// }
///
/// let filter = Ribbon::build(&[UserId(7)], &Options::new(KeyType::U64))?;
/// assert!(filter.contains(UserId(7)) && filter.contains("7"));
/// # Ok::<(), tamis::Error>(())
/// ```
pub trait Key: Sync {
    /// The key's value, which must be the same at every call.
    fn key(&self) -> KeyRef<'_>;
}

impl Error {
    /// The error for a member that a kind's own hash functions cannot read.
    #[cold]
    pub(crate) fn refused(key: KeyRef, fault: InvalidKey, accepted: usize) -> Self {
        let key = match key {
            KeyRef::Hashed(_) => return Self::NeedsKeys,
            KeyRef::Bytes(text) if text.len() > 40 => {
                format!("{}...", String::from_utf8_lossy(&text[..37]))
            }
            KeyRef::Bytes(text) => String::from_utf8_lossy(text).into(),
            KeyRef::Unsigned(integer) => integer.to_string(),
            KeyRef::Signed(integer) => integer.to_string(),
            KeyRef::Address(address) => address.to_string(),
        };
        Self::Key { key, fault, accepted }
    }
}

macro_rules! keys {
    ($value:ident => $key:expr, $($type:ty),+) => {
        $(impl Key for $type {
            #[inline(always)]
            fn key(&self) -> KeyRef<'_> {
                let $value = self;
                $key
            }
        })+
    };
}

keys!(text => KeyRef::Bytes(text.as_bytes()), str, String, Cow<'_, str>);
keys!(bytes => KeyRef::Bytes(bytes), [u8], Vec<u8>, Cow<'_, [u8]>);
// No `u8`: a byte string passed where a slice of keys belongs should not compile.
keys!(integer => KeyRef::Unsigned(*integer as u64), u16, u32, usize);
keys!(integer => KeyRef::Unsigned(*integer), u64);
keys!(integer => KeyRef::Signed(*integer as i64), i16, i32, isize);
keys!(integer => KeyRef::Signed(*integer), i64);
keys!(address => KeyRef::Address((*address).into()), Ipv4Addr, Ipv6Addr);
keys!(address => KeyRef::Address(*address), IpAddr);
keys!(hash => KeyRef::Hashed(*hash), KeyHash);
keys!(key => *key, KeyRef<'_>);

impl<const N: usize> Key for [u8; N] {
    #[inline(always)]
    fn key(&self) -> KeyRef<'_> {
        KeyRef::Bytes(self)
    }
}

impl<K: Key + ?Sized> Key for &K {
    #[inline(always)]
    fn key(&self) -> KeyRef<'_> {
        (**self).key()
    }
}

impl<K: Key + ?Sized> Key for Box<K> {
    #[inline(always)]
    fn key(&self) -> KeyRef<'_> {
        (**self).key()
    }
}

impl<K: Key + Send + ?Sized> Key for Arc<K> {
    #[inline(always)]
    fn key(&self) -> KeyRef<'_> {
        (**self).key()
    }
}
