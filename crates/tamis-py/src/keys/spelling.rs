//! The text of values that are no strings, as the command reads them from Parquet.

use std::io::Write;

use tamis::{CompoundKey, TextRules};

use super::Cell;

/// The days from 1970 to the years 1 and 9999, which are those that have an ISO text.
const DAYS: std::ops::RangeInclusive<i64> = -719_162..=2_932_896;

pub fn digits(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| pair(byte)).collect()
}

#[inline]
fn pair(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|nibble| b"0123456789abcdef"[usize::from(nibble)])
}

pub fn hyphenated(uuid: &[u8; 16]) -> [u8; 36] {
    const PLACES: [usize; 16] = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
    let mut text = [b'-'; 36];
    for (at, &byte) in PLACES.into_iter().zip(uuid) {
        text[at..at + 2].copy_from_slice(&pair(byte));
    }
    text
}

/// The date so many days after 1 January 1970.
pub fn iso_date(days: i64) -> Option<[u8; 10]> {
    // Years start in March here, so that a leap day is the last of its year.
    let days = DAYS.contains(&days).then(|| days + 719_468)?;
    let (century, day_of_century) = ((4 * days + 3) / 146_097, (4 * days + 3) % 146_097 / 4);
    let quarters = 4 * day_of_century + 3;
    let (year, day_of_year) = (100 * century + quarters / 1461, quarters % 1461 / 4);
    let fifths = 5 * day_of_year + 2;
    let (month, day) = (fifths / 153 + 3, fifths % 153 / 5 + 1);
    let (year, month) = if month > 12 { (year + 1, month - 12) } else { (year, month) };
    let two = |number: i64| [number / 10, number % 10].map(|digit| b'0' + digit as u8);
    let ([a, b], [c, d], [e, f], [g, h]) = (two(year / 100), two(year % 100), two(month), two(day));
    Some([a, b, c, d, b'-', e, f, b'-', g, h])
}

/// Adds a value to a key of several. One that cannot be a part comes back as a cell that no filter takes.
pub fn push_part<'a>(
    key: &mut CompoundKey,
    cell: Cell<'a>,
    rules: &TextRules,
) -> Result<(), Cell<'a>> {
    match cell {
        Cell::Null => key.push(b"", rules),
        Cell::Str(text) | Cell::Bytes(text) | Cell::Address(text) | Cell::Network(text) => {
            key.push(text, rules);
        }
        Cell::Integer(i128::MIN | i128::MAX) => {
            return Err(Cell::Other("an int of over 38 digits"));
        }
        Cell::Integer(integer) => {
            let mut text = [0; 40];
            let mut rest = &mut text[..];
            write!(rest, "{integer}").expect("40 bytes hold any i128");
            let len = 40 - rest.len();
            key.push(&text[..len], rules);
        }
        Cell::Uuid(uuid) => key.push(&hyphenated(&uuid), rules),
        Cell::Date(days) => key.push(&iso_date(days).ok_or(cell)?, rules),
        Cell::Parts(_) => return Err(Cell::Other("a tuple within a tuple")),
        _ => return Err(cell),
    }
    Ok(())
}
