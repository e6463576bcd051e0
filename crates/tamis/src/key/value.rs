//! From a key to the bytes that another system hashes.

use std::num::IntErrorKind;
use std::str::FromStr;

use super::Normal;
use crate::{KeyHasher, KeyRef, KeyType, ValueType};

/// Why a key has no bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum NoValue {
    Hashed,
    Invalid,
}

impl ValueType {
    /// Whether the text is a value of this type.
    pub(crate) fn accepts(self, text: &[u8]) -> bool {
        self.parse(text, |_| ()).is_some()
    }

    /// Passes the key's bytes to `then`.
    #[inline(always)]
    pub(crate) fn encode<R>(
        self,
        hasher: &KeyHasher,
        key: KeyRef,
        then: impl Fn(&[u8]) -> R,
    ) -> Result<R, NoValue> {
        match (self, key) {
            (Self::String, KeyRef::Bytes(bytes)) if hasher.is_verbatim() => Ok(then(bytes)),
            (Self::Int64, KeyRef::Signed(integer)) => Ok(then(&integer.to_le_bytes())),
            (Self::Uint64, KeyRef::Unsigned(integer)) => Ok(then(&integer.to_le_bytes())),
            _ => self.encode_any(hasher, key, then),
        }
    }

    /// Whether the key matches, given whether the filter `has` some bytes.
    #[inline(always)]
    pub(crate) fn ask(self, hasher: &KeyHasher, key: KeyRef, has: impl Fn(&[u8]) -> bool) -> bool {
        let has_any_form = |value: &[u8]| match self.float_of_many_forms(value) {
            None => has(value),
            Some(float) => {
                let (zero, negative_zero) = ([0; 8], (-0f64).to_le_bytes());
                float.is_nan()
                    || has(&zero[..value.len()])
                    || has(&negative_zero[8 - value.len()..])
            }
        };
        self.encode(hasher, key, has_any_form).unwrap_or_else(|why| matches!(why, NoValue::Hashed))
    }

    /// Zero or NaN, for which the writer may have hashed other bytes than these.
    #[inline(always)]
    pub(crate) fn float_of_many_forms(self, value: &[u8]) -> Option<f64> {
        let float = match self {
            Self::Float => f32::from_le_bytes(*value.first_chunk()?).into(),
            Self::Double => f64::from_le_bytes(*value.first_chunk()?),
            _ => return None,
        };
        (float == 0.0 || float.is_nan()).then_some(float)
    }

    #[inline(never)]
    fn encode_any<R>(
        self,
        hasher: &KeyHasher,
        key: KeyRef,
        then: impl Fn(&[u8]) -> R,
    ) -> Result<R, NoValue> {
        let result = std::cell::Cell::new(None);
        self.visit_value(hasher, key, &|value| result.set(Some(then(value))))?;
        result.into_inner().ok_or(NoValue::Invalid)
    }

    /// Not generic, so that the parsers of all types are not compiled again for every caller.
    fn visit_value(
        self,
        hasher: &KeyHasher,
        key: KeyRef,
        then: &dyn Fn(&[u8]),
    ) -> Result<(), NoValue> {
        let is_signed = matches!(self, Self::Int32 | Self::Int64);
        let is_integer = is_signed || matches!(self, Self::Uint32 | Self::Uint64);
        let from_normal = |normal: Normal| match normal {
            Normal::Bytes(octets) if hasher.key_type() == KeyType::Uuid => {
                (octets.len() == 16).then(|| then(octets))
            }
            Normal::Bytes(text) => self.parse(text, then),
            Normal::Integer(bits) if is_signed => self.integer((bits as i64).into(), then),
            Normal::Integer(integer) => self.integer(integer.into(), then),
        };
        // This spares an integer the way through its spelling.
        let takes_integers = is_integer && hasher.key_type() == KeyType::Text;
        let encoded = match key {
            KeyRef::Signed(integer) if takes_integers => self.integer(integer.into(), then),
            KeyRef::Unsigned(integer) if takes_integers => self.integer(integer.into(), then),
            _ => hasher.with_normal(key, from_normal).ok_or(NoValue::Hashed)?,
        };
        encoded.ok_or(NoValue::Invalid)
    }

    fn parse<R>(self, text: &[u8], then: impl Fn(&[u8]) -> R) -> Option<R> {
        let trimmed = || str::from_utf8(text.trim_ascii()).ok();
        match self {
            Self::String => Some(then(text)),
            Self::Binary => with_unhexed(text, then),
            Self::Uuid => Some(then(&super::uuid::parse(text).ok()?)),
            Self::Float => Some(then(&float::<f32>(trimmed()?)?.to_le_bytes())),
            Self::Double => Some(then(&float::<f64>(trimmed()?)?.to_le_bytes())),
            Self::Int32 | Self::Int64 | Self::Uint32 | Self::Uint64 => {
                self.integer(integer(trimmed()?)?, then)
            }
        }
    }

    #[inline]
    fn integer<R>(self, integer: i128, then: impl Fn(&[u8]) -> R) -> Option<R> {
        Some(match self {
            Self::Int32 => then(&i32::try_from(integer).ok()?.to_le_bytes()),
            Self::Int64 => then(&i64::try_from(integer).ok()?.to_le_bytes()),
            Self::Uint32 => then(&u32::try_from(integer).ok()?.to_le_bytes()),
            Self::Uint64 => then(&u64::try_from(integer).ok()?.to_le_bytes()),
            _ => return None,
        })
    }
}

fn integer(text: &str) -> Option<i128> {
    match text.parse::<i64>() {
        Ok(integer) => Some(integer.into()),
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => text.parse().ok(),
        Err(_) => None,
    }
}

/// Digits too large for the type are an error, and not infinity.
fn float<F: FromStr + Into<f64> + Copy>(text: &str) -> Option<F> {
    let has_digits = || text.bytes().any(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|&float: &F| !(float.into().is_infinite() && has_digits()))
}

fn with_unhexed<R>(digits: &[u8], then: impl Fn(&[u8]) -> R) -> Option<R> {
    let fill = |bytes: &mut [u8]| unhex(digits, bytes).map(|()| then(bytes));
    match [0; 64].get_mut(..digits.len() / 2) {
        Some(bytes) => fill(bytes),
        None => fill(&mut vec![0; digits.len() / 2]),
    }
}

fn unhex(digits: &[u8], bytes: &mut [u8]) -> Option<()> {
    let nibble = |digit: u8| char::from(digit).to_digit(16);
    for (byte, &[high, low]) in bytes.iter_mut().zip(digits.as_chunks().0) {
        *byte = (nibble(high)? << 4 | nibble(low)?) as u8;
    }
    (digits.len() == 2 * bytes.len()).then_some(())
}
