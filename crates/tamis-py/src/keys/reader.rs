//! Which Python values are keys of which key type.

use std::borrow::Cow;
use std::fmt;

use pyo3::PyErr;
use pyo3::exceptions::PyTypeError;
use tamis::lists::InvalidEntry;
use tamis::{InvalidKey, KeyHash, KeyHasher, KeyType, ValueType};

use super::digest::digits;
use crate::errors::InvalidKeyError;

/// One value of an iterable or an array.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Null,
    /// Larger integers saturate.
    Integer(i128),
    /// A float of an array that is not whole, or is so large that it may have been rounded.
    Inexact(f64),
    Str(&'a [u8]),
    /// A `str` with a lone surrogate that stands for no byte.
    BrokenStr,
    Bytes(&'a [u8]),
    /// Raw bytes from NumPy's `S`, with last zeros that may or may not belong to them.
    Padded,
    /// The spelling of an address of `ipaddress`.
    Address(&'a [u8]),
    /// The spelling of a network, which is no key, but may be an entry of a list.
    Network(&'a [u8]),
    /// A value of the type with this name.
    Other(&'a str),
}

/// A key as the command line would have read it.
pub enum Value<'a> {
    Integer(u64),
    Text(Cow<'a, [u8]>),
}

#[derive(Clone, Copy)]
pub enum Fault {
    WrongType,
    Invalid(InvalidKey),
    InvalidLine(InvalidEntry),
    TooLarge,
    NotUnicode,
}

#[derive(Clone, Copy)]
pub struct Reader {
    pub hasher: KeyHasher,
    /// Whether a hash may be passed on in place of its key.
    pub takes_hashes: bool,
    /// Whether the ending of a line would be a part of its key.
    pub keeps_newlines: bool,
}

impl Reader {
    pub fn new(hasher: KeyHasher, takes_hashes: bool) -> Self {
        let keeps_newlines = hasher.key_type() == KeyType::Text && !hasher.text_rules().trim;
        Self { hasher, takes_hashes, keeps_newlines }
    }

    /// Whether the keys are another system's binary values, which may be any bytes.
    pub(super) fn takes_binary(&self) -> bool {
        self.hasher.value_type() == Some(ValueType::Binary)
    }

    /// Whether the keys are another system's numbers, which the library reads as text.
    fn spells_numbers(&self) -> bool {
        use ValueType::{Double, Float, Int32, Int64, Uint32, Uint64};
        matches!(self.hasher.value_type(), Some(Int32 | Int64 | Uint32 | Uint64 | Float | Double))
    }

    #[inline(always)]
    pub fn read<'a>(&self, cell: Cell<'a>) -> Result<(Value<'a>, KeyHash), Fault> {
        let text = match (cell, self.hasher.key_type()) {
            (Cell::Integer(integer), KeyType::U64) => {
                if !(i64::MIN.into()..=u64::MAX.into()).contains(&integer) {
                    return Err(Fault::TooLarge);
                }
                // A negative one wraps, as the file format says.
                return Ok((Value::Integer(integer as u64), self.hasher.hash(integer as u64)));
            }
            (Cell::Integer(integer), KeyType::Ip) => {
                let integer = u32::try_from(integer).or(Err(InvalidKey::NotAnAddress))?;
                return Ok((Value::Integer(integer.into()), self.hasher.hash(integer)));
            }
            (Cell::Integer(integer), _) if self.spells_numbers() => {
                integer.to_string().into_bytes().into()
            }
            (_, KeyType::U64) => return Err(Fault::WrongType),
            (Cell::Bytes(bytes), KeyType::Hex) if self.is_raw(bytes) => digits(bytes).into(),
            (Cell::Str(text) | Cell::Bytes(text), _) | (Cell::Address(text), KeyType::Ip) => {
                Cow::Borrowed(text)
            }
            (Cell::BrokenStr, _) => return Err(Fault::NotUnicode),
            _ => return Err(Fault::WrongType),
        };
        let hash = self.hasher.try_hash(&text)?;
        Ok((Value::Text(text), hash))
    }

    /// The exception for a value that is no key. `row` is its place among several.
    #[cold]
    pub fn refusal(&self, fault: Fault, cell: Cell, row: Option<usize>) -> PyErr {
        let place = row.map(|row| format!(" (at index {row})")).unwrap_or_default();
        if matches!(cell, Cell::Padded) {
            return InvalidKeyError::new_err(format!(
                "a raw value{place} of an S array ends in zeros that may be padding: pass a list, \
                 or an array of pa.binary(n) or of dtype Vn, where n is the length of the values"
            ));
        }
        if let Cell::Inexact(number) = cell {
            return PyTypeError::new_err(format!(
                "the float {number:?}{place} is no key: it is not whole, or so large that it may \
                 have been rounded; in pandas, dtype='Int64' holds integers beside missing values"
            ));
        }
        let key_type = self.hasher.key_type();
        if !matches!(fault, Fault::WrongType) {
            let problem = format!("{cell}{place} is no key of type {key_type}: {fault}");
            return InvalidKeyError::new_err(problem);
        }
        let wanted = match key_type {
            KeyType::U64 => "int",
            KeyType::Ip => "str, bytes, int or an address of ipaddress",
            _ if self.spells_numbers() => "int, or a number spelled as str or bytes",
            _ => "str or bytes",
        };
        let found = cell.type_name();
        PyTypeError::new_err(format!(
            "a filter with key_type='{key_type}' takes {wanted}, not {found}{place}"
        ))
    }
}

impl<'a> Cell<'a> {
    /// The key type for keys like this one.
    pub fn key_type(self) -> Option<KeyType> {
        match self {
            Self::Null => None,
            Self::Integer(_) | Self::Inexact(_) => Some(KeyType::U64),
            Self::Address(_) | Self::Network(_) => Some(KeyType::Ip),
            _ => Some(KeyType::Text),
        }
    }

    pub fn type_name(self) -> &'a str {
        match self {
            Self::Null => "None",
            Self::Integer(_) => "int",
            Self::Inexact(_) => "float",
            Self::Str(_) | Self::BrokenStr => "str",
            Self::Bytes(_) | Self::Padded => "bytes",
            Self::Address(_) => "an IP address",
            Self::Network(_) => "an IP network",
            Self::Other(name) => name,
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 80;
        match *self {
            Self::Integer(i128::MIN | i128::MAX) => f.write_str("an int of over 38 digits"),
            Self::Integer(integer) => integer.fmt(f),
            Self::Str(text) | Self::Bytes(text) | Self::Address(text) | Self::Network(text) => {
                let start = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
                write!(f, "{start:?}{}", if text.len() > LONGEST { "..." } else { "" })
            }
            other => write!(f, "a {}", other.type_name()),
        }
    }
}

impl From<InvalidKey> for Fault {
    fn from(cause: InvalidKey) -> Self {
        Self::Invalid(cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongType => f.write_str("it has the wrong type"),
            Self::Invalid(cause) => cause.fmt(f),
            Self::InvalidLine(cause) => cause.fmt(f),
            Self::TooLarge => f.write_str("it does not fit in 64 bits"),
            Self::NotUnicode => f.write_str("it has a lone surrogate, which UTF-8 cannot encode"),
        }
    }
}
