//! Unicode as of version 17.0, whatever version the compiler and the dependencies have. A key whose
//! normal form changed between two builds of Tamis would be missed.

use std::borrow::Cow;

#[cfg(feature = "unicode")]
use icu_normalizer::ComposingNormalizerBorrowed;

use super::tables::{ASSIGNED, EXPANSIONS, SHIFTS};

/// Drops White_Space from both ends. That property has changed before, and may again.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|letter| {
        matches!(letter as u32, 9..=13 | 32 | 0x85 | 0xa0 | 0x1680 | 0x2000..=0x200a)
            || matches!(letter as u32, 0x2028 | 0x2029 | 0x202f | 0x205f | 0x3000)
    })
}

pub fn is_assigned(letter: char) -> bool {
    let code = u32::from(letter);
    code < ASSIGNED[1] || ASSIGNED.partition_point(|&edge| edge <= code) % 2 == 1
}

/// Maps each character to lower case, then upper, then lower again. Lower case alone would keep ß
/// from ss, and a final sigma from the others.
pub fn fold_case(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_ascii() {
            folded.push(letter.to_ascii_lowercase());
        } else if let Some(other) = shifted(letter.into()) {
            folded.push(other);
        } else if let Ok(place) = EXPANSIONS.binary_search_by_key(&letter.into(), |entry| entry.0) {
            folded.push_str(EXPANSIONS[place].1);
        } else {
            folded.push(letter);
        }
    }
    folded
}

#[inline]
fn shifted(code: u32) -> Option<char> {
    let &(first, last, step, shift) = SHIFTS.get(SHIFTS.partition_point(|run| run.1 < code))?;
    // Steps are 1 or 2.
    let is_in_run = (first..=last).contains(&code) && (code - first) & (step - 1) == 0;
    if is_in_run { char::from_u32(code.wrapping_add_signed(shift)) } else { None }
}

/// Normal form C. Unicode promises that it never changes for assigned characters, so it is enough
/// to keep all others from the normaliser: they neither move nor combine.
#[cfg(feature = "unicode")]
pub fn compose(text: &str) -> Cow<'_, str> {
    let normalizer = ComposingNormalizerBorrowed::new_nfc();
    let composed = normalizer.normalize(text);
    // Every part of a normal string is normal.
    if matches!(composed, Cow::Borrowed(_)) || text.chars().all(is_assigned) {
        return composed;
    }
    let mut composed = String::with_capacity(text.len());
    for piece in text.split_inclusive(|letter| !is_assigned(letter)) {
        let known = piece.trim_end_matches(|letter| !is_assigned(letter));
        composed.push_str(&normalizer.normalize(known));
        composed.push_str(&piece[known.len()..]);
    }
    composed.into()
}

/// Never called: a file or a build with this rule is refused.
#[cfg(not(feature = "unicode"))]
pub fn compose(text: &str) -> Cow<'_, str> {
    text.into()
}

/// None of these checksums may ever change.
#[cfg(test)]
mod tests {
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;
    use crate::{KeyHasher, KeyType};

    fn checksum(text: &str) -> u64 {
        xxh3_64(text.as_bytes())
    }

    /// The first two planes, and the only ideographs beyond them that have a mapping.
    fn varied_letters() -> impl Iterator<Item = char> {
        (char::MIN..'\u{20000}').chain('\u{2f800}'..'\u{2fb00}')
    }

    #[test]
    fn the_tables_are_pinned() {
        let all: String = (char::MIN..=char::MAX).collect();
        assert_eq!(checksum(&fold_case(&all)), 0x7f3f_0229_b0a5_f7b5);
        let assigned: String = all.chars().filter(|&letter| is_assigned(letter)).collect();
        assert_eq!(checksum(&assigned), 0xe0f2_81d2_f7c7_7379);
        let spaces = all.chars().filter(|letter| trim(letter.encode_utf8(&mut [0; 4])).is_empty());
        assert_eq!(
            spaces.collect::<String>(),
            "\t\n\x0b\x0c\r \u{85}\u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\
             \u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}"
        );
    }

    #[test]
    fn a_standard_library_of_the_same_version_agrees() {
        if char::UNICODE_VERSION != (17, 0, 0) {
            return eprintln!(
                "not compared: this compiler has Unicode {:?}",
                char::UNICODE_VERSION
            );
        }
        for letter in varied_letters() {
            let upper = letter.to_lowercase().flat_map(char::to_uppercase);
            let (text, lower) = (letter.to_string(), upper.flat_map(char::to_lowercase));
            assert_eq!(fold_case(&text), lower.collect::<String>(), "{letter:?}");
            assert_eq!(trim(&text), text.trim(), "{letter:?}");
        }
    }

    /// The checksum is that of Python's `unicodedata2` 17.0.0. The marks around each letter have
    /// the highest and the lowest combining class, so that any class of its own shows.
    #[test]
    fn composition_is_that_of_version_17() {
        let text: String =
            varied_letters().flat_map(|letter| ['\u{345}', letter, '\u{334}']).collect();
        assert_eq!(checksum(&compose(&text)), 0x2fcb_5041_e9fe_6555);
    }

    #[test]
    fn a_mark_of_a_later_version_stays_where_it_is() {
        let text = "e\u{301}a\u{1ade}\u{323}\u{1ade}";
        assert_eq!(compose(text), "\u{e9}a\u{1ade}\u{323}\u{1ade}");
        assert_ne!(compose(text), ComposingNormalizerBorrowed::new_nfc().normalize(text));
    }

    /// UTS #46 has changed for old characters before. If an update of `idna` or of its data fails
    /// this, map the characters that changed in the old way before `idna` sees them.
    #[test]
    fn domain_names_keep_their_normal_forms() {
        let (hasher, mut hashes) = (KeyHasher::new(KeyType::Domain, 0), Vec::new());
        let is_plain = |letter: &char| matches!(*letter as u32, 0x3400..0x4dc0 | 0x4e00..0xa000);
        for letter in varied_letters().filter(|letter| !is_plain(letter) && is_assigned(*letter)) {
            // A name that reads from right to left must start with such a letter.
            let after = |first: char| hasher.try_hash(format!("{first}{letter}").as_bytes()).ok();
            let hash = after('a').or_else(|| after('\u{5d0}')).unwrap_or_default();
            hashes.extend(hash.to_bits().to_le_bytes());
        }
        assert_eq!(xxh3_64(&hashes), 0xa059_ef29_4b0b_e5ed);
    }
}
