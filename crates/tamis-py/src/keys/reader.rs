//! Which Python values are keys of which key type.

use std::borrow::Cow;
use std::fmt;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::{PyErr, PyResult};
use tamis::lists::InvalidEntry;
use tamis::{CompoundKey, InvalidKey, KeyHash, KeyHasher, KeyShape, KeyType, TextRules, ValueType};
use tamis_input::Digest;

use super::spelling::{digits, hyphenated, iso_date};
use crate::errors::InvalidKeyError;

pub const TIME: &str = "a time or a timestamp";
pub const TIME_ADVICE: &str =
    "is no key, since it has no one spelling: take its date, or make it a str or an int";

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
    Uuid([u8; 16]),
    /// The days since 1970.
    Date(i64),
    /// A time, with or without a date, which has no one spelling.
    Time,
    /// Two or more values that are one key.
    Parts(&'a CompoundKey),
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
    NoIsoDate,
}

#[derive(Clone, Copy)]
pub struct Reader {
    pub hasher: KeyHasher,
    /// Whether a hash may be passed on in place of its key.
    pub takes_hashes: bool,
    /// Whether the ending of a line would be a part of its key.
    pub keeps_newlines: bool,
    /// Whether any integer, or any text, is a key that needs no further look.
    pub takes_plain_integers: bool,
    pub takes_plain_text: bool,
    pub rules: TextRules,
    /// Whether the values are the names of groups, where an integer is its decimal text.
    names_groups: bool,
    /// What turns each value into its key.
    pub digest: Option<Digest>,
}

impl Reader {
    pub fn new(hasher: KeyHasher, takes_hashes: bool) -> Self {
        let (key_type, rules) = (hasher.key_type(), hasher.text_rules());
        Self {
            hasher,
            takes_hashes,
            keeps_newlines: key_type == KeyType::Text && !rules.trim,
            takes_plain_integers: takes_hashes && key_type == KeyType::U64,
            takes_plain_text: takes_hashes && hasher.is_verbatim() && hasher.shape().is_none(),
            rules,
            names_groups: false,
            digest: None,
        }
    }

    pub(super) fn of_groups() -> Self {
        let reader = Self::new(KeyHasher::new(KeyType::Text, 0), false);
        Self { names_groups: true, keeps_newlines: false, ..reader }
    }

    pub fn with_digest(self, digest: Option<Digest>) -> PyResult<Self> {
        let key_type = self.hasher.key_type();
        if digest.is_some() && key_type != KeyType::Hex {
            let problem = format!("digest needs a filter with key_type='hex', not '{key_type}'");
            return Err(PyValueError::new_err(problem));
        }
        Ok(Self { digest, keeps_newlines: self.keeps_newlines || digest.is_some(), ..self })
    }

    /// The shape of a key that was read, if its key type has shapes.
    #[inline]
    pub fn shape_of(&self, cell: Cell, value: &Value) -> Option<KeyShape> {
        match (self.hasher.key_type(), cell, value) {
            (KeyType::Hex, _, Value::Text(digits)) => Some(KeyShape::of_hex(digits)),
            (KeyType::Text, Cell::Parts(key), _) => Some(key.shape()),
            (KeyType::Text, ..) => Some(KeyShape::Columns(1)),
            _ => None,
        }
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
            (Cell::Integer(integer), _) if self.names_groups || self.spells_numbers() => {
                integer.to_string().into_bytes().into()
            }
            (_, KeyType::U64) => return Err(Fault::WrongType),
            (_, KeyType::Hex) if self.digest.is_some() => self.digest_of(cell)?.into(),
            (Cell::Uuid(uuid), KeyType::Hex) => digits(&uuid).into(),
            (Cell::Uuid(uuid), KeyType::Uuid | KeyType::Text) => hyphenated(&uuid).to_vec().into(),
            (Cell::Bytes(raw), KeyType::Uuid) if raw.len() == 16 => digits(raw).into(),
            (Cell::Date(days), KeyType::Text) => {
                iso_date(days).ok_or(Fault::NoIsoDate)?.to_vec().into()
            }
            (Cell::Parts(key), KeyType::Text) if key.is_blank() => {
                return Err(InvalidKey::Empty.into());
            }
            (Cell::Parts(key), KeyType::Text) => key.as_bytes().into(),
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

    fn digest_of(&self, cell: Cell) -> Result<Vec<u8>, Fault> {
        let mut digits = Vec::new();
        match (cell, self.digest) {
            (Cell::Str(plain) | Cell::Bytes(plain), Some(digest)) => {
                digest.hex_of(plain, &mut digits)
            }
            (Cell::BrokenStr, _) => return Err(Fault::NotUnicode),
            _ => return Err(Fault::WrongType),
        }
        Ok(digits)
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
        if matches!(cell, Cell::Time) {
            return PyTypeError::new_err(format!("{TIME}{place} {TIME_ADVICE}"));
        }
        let key_type = self.hasher.key_type();
        if !matches!(fault, Fault::WrongType) {
            let problem = format!("{cell}{place} is no key of type {key_type}: {fault}");
            return InvalidKeyError::new_err(problem);
        }
        if self.names_groups {
            let found = cell.type_name();
            return PyTypeError::new_err(format!(
                "a group is a str, bytes or an int, not {found}{place}"
            ));
        }
        let wanted = match key_type {
            KeyType::U64 => "int",
            KeyType::Ip => "str, bytes, int or an address of ipaddress",
            _ if self.spells_numbers() => "int, or a number spelled as str or bytes",
            KeyType::Uuid => "UUID, str or bytes",
            KeyType::Text => "str, bytes, UUID, date or a tuple",
            _ => "str or bytes",
        };
        let found = cell.type_name();
        PyTypeError::new_err(format!(
            "a filter with key_type='{key_type}' takes {wanted}, not {found}{place}"
        ))
    }
}

impl<'a> Cell<'a> {
    /// Whether it stands for a row that has no key.
    #[inline(always)]
    pub fn is_missing(self) -> bool {
        matches!(self, Self::Null) || matches!(self, Self::Parts(key) if key.is_blank())
    }

    /// A float of a table, as which pandas holds integers if one is missing. It has so many binary `digits`.
    #[inline(always)]
    pub fn of_float(number: f64, digits: u32) -> Self {
        let integer = number as i64;
        if integer as f64 == number && integer.unsigned_abs() < 1 << digits {
            Self::Integer(integer.into())
        } else if number.is_nan() {
            Self::Null
        } else {
            Self::Inexact(number)
        }
    }

    /// The key type for keys like this one.
    pub fn key_type(self) -> Option<KeyType> {
        match self {
            Self::Null => None,
            Self::Integer(_) | Self::Inexact(_) => Some(KeyType::U64),
            Self::Address(_) | Self::Network(_) => Some(KeyType::Ip),
            Self::Uuid(_) => Some(KeyType::Uuid),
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
            Self::Uuid(_) => "UUID",
            Self::Date(_) => "date",
            Self::Time => TIME,
            Self::Parts(_) => "tuple",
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
            Self::NoIsoDate => f.write_str("its year is not from 1 to 9999"),
        }
    }
}
