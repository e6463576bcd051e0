//! The marks that a spreadsheet leaves on numbers.

fn is_digits(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(u8::is_ascii_digit)
}

/// As `1.23E+15`, which is what a spreadsheet leaves of a long number.
pub fn is_rounded_number(text: &[u8]) -> bool {
    let Some(plus) = memchr::memchr(b'+', text) else { return false };
    is_digits(&text[plus + 1..])
        && match &text[..plus] {
            [b'1'..=b'9', b'E' | b'e'] => true,
            [b'1'..=b'9', b'.' | b',', fraction @ .., b'E' | b'e'] => is_digits(fraction),
            _ => false,
        }
}

/// As `1.23E+15` or `="007"`.
pub fn is_changed_number(key: &[u8]) -> bool {
    is_rounded_number(key) || key.starts_with(b"=\"")
}

/// The digits after the point of a decimal number.
pub fn fraction(key: &[u8]) -> Option<&[u8]> {
    let (whole, rest) = key.split_at(key.iter().position(|byte| !byte.is_ascii_digit())?);
    rest.strip_prefix(b".").filter(|digits| !whole.is_empty() && is_digits(digits))
}
