//! The normal form of a hexadecimal key: its digits, in lower case.

use super::InvalidKey;

/// Passes the key's normal form to `then`. Leading zeros stay: a digest has a fixed length.
#[inline]
pub(super) fn normalise<R>(text: &[u8], then: impl FnOnce(&[u8]) -> R) -> Result<R, InvalidKey> {
    let digits = match text.trim_ascii() {
        [] => return Err(InvalidKey::Empty),
        text => strip_prefix(text),
    };
    // No early exit, so that the loop vectorises.
    let is_digit = |byte: u8| byte.wrapping_sub(b'0') < 10 || (byte | 32).wrapping_sub(b'a') < 6;
    if digits.is_empty() || !digits.iter().fold(true, |all, &byte| all & is_digit(byte)) {
        return Err(InvalidKey::NotHex);
    }
    Ok(super::with_lower_case(digits, then))
}

#[inline]
pub(super) fn strip_prefix(text: &[u8]) -> &[u8] {
    let ([b'0', b'x' | b'X', digits @ ..] | digits) = text;
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_digits_count_and_in_either_case() {
        let normal = |text: &str| normalise(text.as_bytes(), <[u8]>::to_vec);
        for text in ["00ab9", "00AB9", " 0x00aB9\t"] {
            assert_eq!(normal(text).unwrap(), b"00ab9");
        }
        for text in ["0x", "abg", "ab cd", "ab:12", "-1", "é", "@", "`"] {
            assert_eq!(normal(text), Err(InvalidKey::NotHex), "{text:?}");
        }
    }
}
