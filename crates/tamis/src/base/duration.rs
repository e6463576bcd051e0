//! Lengths of time, as people write them.

use std::time::Duration;

use crate::{Error, Result};

const SECOND: u64 = 1_000_000_000;

/// In nanoseconds, from the largest.
const UNITS: [(&str, u64); 6] = [
    ("w", 604_800 * SECOND),
    ("d", 86_400 * SECOND),
    ("h", 3600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", SECOND / 1000),
];

/// Reads a length of time above zero, such as `90s`, `15m`, `1.5h`, `1h30m` or `7d`. The units are
/// `ms`, `s`, `m`, `h`, `d` and `w`, and a number alone is seconds.
///
/// ```
/// assert_eq!(tamis::parse_duration("1h30m")?.as_secs(), 5400);
/// assert!(tamis::parse_duration("1 month").is_err());
/// # Ok::<(), tamis::Error>(())
/// ```
pub fn parse_duration(text: &str) -> Result<Duration> {
    let nanos = in_units(text.trim(), SECOND).or_else(|| sum_of_terms(text.trim()));
    nanos.filter(|&nanos| nanos > 0).map(Duration::from_nanos).ok_or_else(|| {
        let allowed = "above zero, such as 500ms, 90s, 15m, 1h30m, 7d or 2w";
        Error::parameter("a length of time", text, allowed)
    })
}

fn sum_of_terms(mut text: &str) -> Option<u64> {
    let (mut sum, mut units) = (0u64, UNITS.iter());
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (name, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let (_, unit) = units.find(|unit| unit.0 == name)?;
        (sum, text) = (sum.checked_add(in_units(number.trim(), *unit)?)?, rest);
    }
    Some(sum)
}

/// In whole numbers, so that 0.1s is exactly that.
fn in_units(number: &str, unit: u64) -> Option<u64> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = [whole, fraction].concat();
    let value: u128 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    let scale = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
    (value.checked_mul(unit.into())? / scale).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_has_units_from_the_largest() {
        for (text, millis) in [
            ("90", 90_000),
            ("0.1s", 100),
            ("250ms", 250),
            ("15m", 900_000),
            (" 1h 30m ", 5_400_000),
            ("1.5 h", 5_400_000),
            ("1w1d", 691_200_000),
        ] {
            assert_eq!(parse_duration(text).unwrap(), Duration::from_millis(millis), "{text}");
        }
        for text in [
            "", "0", "0s", "-1s", "+1s", "h", ".", "1M", "1y", "1h30", "1m1h", "1e3", "9999999w",
            "1é",
        ] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
