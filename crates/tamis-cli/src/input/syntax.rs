//! Small tests of spelling that lists and tables share. What a line means is in `tamis::lists`.

pub use tamis::lists::is_comment;

/// Joining files that each start with a byte-order mark leaves marks at the start of lines.
#[inline(always)]
pub fn without_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

pub fn is_digits(text: &[u8]) -> bool {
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
