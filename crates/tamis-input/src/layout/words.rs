//! What a cell looks like: a key, the name of a column, or a number.

use tamis::{KeyHasher, KeyType};

pub fn is_key(cell: &str, key_type: KeyType) -> bool {
    KeyHasher::new(key_type, 0).try_hash(cell.as_bytes()).is_ok()
}

/// Some lists write their header as a comment.
pub fn without_hash(cell: &str) -> &str {
    let name = cell.trim_start_matches('#').trim_start();
    name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name)
}

pub fn are_words(cells: &[String]) -> bool {
    cells.iter().all(|cell| cell.is_empty() || is_word(cell))
}

/// Whether it could be the name of a column.
pub fn is_word(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && !cell.contains(['@', '.', '/', ':', '\\', '='])
        && number(cell.as_bytes()).is_none()
        && !["na", "null", "none", "nil"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn is_usual_name(cell: &str) -> bool {
    const NAMES: &str = "address code domain email hash host hostname id ip key mail name number \
                         phone sku token url user userid username uuid value word";
    let last = cell.rsplit([' ', '_', '-']).next().unwrap_or(cell);
    NAMES.split(' ').any(|name| last.eq_ignore_ascii_case(name))
}

pub fn number(cell: &[u8]) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?.trim();
    match text.split_once(',') {
        // A decimal comma, unless it could as well mark thousands.
        Some((whole, fraction)) if fraction.len() != 3 || whole == "0" => {
            format!("{whole}.{fraction}").parse().ok()
        }
        _ => text.parse().ok(),
    }
}
