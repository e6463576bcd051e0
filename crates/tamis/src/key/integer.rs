//! Integers in decimal digits.

use crate::InvalidKey;

/// A negative integer wraps, as `as u64` does.
#[inline]
pub(super) fn parse_u64(text: &[u8]) -> Result<u64, InvalidKey> {
    match text.trim_ascii() {
        [] => Err(InvalidKey::Empty),
        [b'-', digits @ ..] => match parse_digits(digits)? {
            magnitude if magnitude <= 1 << 63 => Ok(magnitude.wrapping_neg()),
            _ => Err(InvalidKey::OutOfRange),
        },
        [b'+', digits @ ..] | digits => parse_digits(digits),
    }
}

#[inline]
fn parse_digits(digits: &[u8]) -> Result<u64, InvalidKey> {
    if digits.is_empty() {
        return Err(InvalidKey::NotAnInteger);
    }
    let digit = |byte: &u8| match byte.wrapping_sub(b'0') {
        digit @ 0..=9 => Ok(u64::from(digit)),
        _ => Err(InvalidKey::NotAnInteger),
    };
    // Nineteen digits cannot overflow, so only the rest pay for a check.
    let (head, rest) = digits.split_at(digits.len().min(19));
    let value = head.iter().try_fold(0, |value, byte| Ok(value * 10 + digit(byte)?))?;
    rest.iter().try_fold(value, |value: u64, byte| {
        let digit = digit(byte)?;
        value.checked_mul(10).and_then(|tens| tens.checked_add(digit)).ok_or(InvalidKey::OutOfRange)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_parse_in_every_spelling() {
        for text in ["42", " 42\t", "+42", "0000000000000000000000042"] {
            assert_eq!(parse_u64(text.as_bytes()), Ok(42), "{text:?}");
        }
        assert_eq!(parse_u64(b"18446744073709551615"), Ok(u64::MAX));
        for signed in [-1, -5, i64::MIN] {
            assert_eq!(parse_u64(signed.to_string().as_bytes()), Ok(signed as u64));
        }
    }

    #[test]
    fn other_text_names_its_fault() {
        for text in ["4 2", "1.0", "1e3", "0x10", "1,000", "+", "-", "--1", "४"] {
            assert_eq!(parse_u64(text.as_bytes()), Err(InvalidKey::NotAnInteger), "{text:?}");
        }
        for text in ["-9223372036854775809", "18446744073709551616", "99999999999999999999"] {
            assert_eq!(parse_u64(text.as_bytes()), Err(InvalidKey::OutOfRange), "{text:?}");
        }
        assert_eq!(parse_u64(b" "), Err(InvalidKey::Empty));
    }
}
