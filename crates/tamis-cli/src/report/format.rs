//! Numbers, keys and paths as people read them.

use std::path::Path;

const KEY_CHARS: usize = 60;
const PATH_CHARS: usize = 160;

/// 154364 as `154,364`.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 key`, `2 keys`.
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(count))
}

/// For a count of addresses, whose digits may be too many to read.
pub fn grouped_widely(number: u128) -> String {
    u64::try_from(number).map_or_else(|_| format!("{:.2e}", number as f64), grouped)
}

pub fn counted_widely(count: u128, noun: &str) -> String {
    format!("{} {noun}{}", grouped_widely(count), if count == 1 { "" } else { "s" })
}

/// For a count that stops at the highest number.
pub fn grouped_or_more(number: u64) -> String {
    if number == u64::MAX { "2^64 or more".to_owned() } else { grouped(number) }
}

/// Three significant digits: a percentage, or a power of ten when that would be mostly zeros.
pub fn show_rate(rate: f64) -> String {
    if rate == 0.0 {
        return "0".to_owned();
    }
    if rate < 1e-5 {
        return format!("{rate:.2e}");
    }
    let percent = rate * 100.0;
    let decimals = (2.0 - percent.log10().floor()).max(1.0) as usize;
    let digits = format!("{percent:.decimals$}");
    format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// Rows as lines, with each column as wide as its widest cell.
pub fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &[String; N]| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// In quotes, so that spaces at its ends show.
pub fn show_key(key: &[u8]) -> String {
    format!("\"{}\"", shorten(escape(key), KEY_CHARS))
}

pub fn show_text(text: &str) -> String {
    shorten(escape(text.as_bytes()), KEY_CHARS)
}

pub fn show_path(path: &Path) -> String {
    shorten(escape(path.as_os_str().as_encoded_bytes()), PATH_CHARS)
}

/// Spells out what is invisible, would move the cursor, or is not UTF-8.
pub fn escape(bytes: &[u8]) -> String {
    let mut escaped = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\'' | '\\' => escaped.push(character),
                _ => escaped.extend(character.escape_debug()),
            }
        }
        escaped += &chunk.invalid().escape_ascii().to_string();
    }
    escaped
}

/// Keeps both ends, since that is where keys and paths differ.
fn shorten(text: String, limit: usize) -> String {
    let length = text.chars().count();
    if length <= limit {
        return text;
    }
    let head: String = text.chars().take(limit / 2).collect();
    let tail: String = text.chars().skip(length - limit / 2).collect();
    format!("{head}...{tail}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped() {
        let shown = [0, 999, 1000, 154_364, 1_002_003].map(grouped);
        assert_eq!(shown, ["0", "999", "1,000", "154,364", "1,002,003"]);
    }

    #[test]
    fn rates_keep_three_digits() {
        let shown = [0.0, 1.0, 0.5, 0.01, 0.0078125, 1e-5, 9.54e-7].map(show_rate);
        assert_eq!(shown, ["0", "100%", "50%", "1%", "0.781%", "0.001%", "9.54e-7"]);
    }

    #[test]
    fn keys_cannot_drive_the_terminal() {
        let key = ["é\x1b[2J\u{202e}\t".as_bytes(), b"\xff"].concat();
        assert_eq!(show_key(&key), r#""é\u{1b}[2J\u{202e}\t\xff""#);
    }
}
