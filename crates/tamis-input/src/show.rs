//! Counts, keys and paths as messages show them.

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

/// In quotes, so that spaces at its ends show.
pub fn show_key(key: &[u8]) -> String {
    format!("\"{}\"", shorten(escape(key), KEY_CHARS))
}

/// Safe for a terminal, and short.
pub fn show_text(text: &str) -> String {
    shorten(escape(text.as_bytes()), KEY_CHARS)
}

/// The same, with room for a longer text.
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
    fn keys_cannot_drive_the_terminal() {
        let key = ["é\x1b[2J\u{202e}\t".as_bytes(), b"\xff"].concat();
        assert_eq!(show_key(&key), r#""é\u{1b}[2J\u{202e}\t\xff""#);
    }
}
