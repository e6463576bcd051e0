//! The normal form of a text key.

mod tables;
pub(super) mod unicode;

use std::borrow::Cow;

/// The changes that a filter makes to every [text](crate::KeyType::Text) key. They are stored in
/// its file. Of a key that is not UTF-8, only the ASCII bytes change.
///
/// The rules are those of Unicode 17.0 in every release, and leave later characters as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TextRules {
    /// White space at either end does not matter.
    pub trim: bool,
    /// Letter case does not matter, in any script: `STRASSE` is `Straße`.
    pub ignore_case: bool,
    /// Keys are put in Unicode's normal form C, so `é` is one key however it is composed.
    pub normalize: bool,
}

impl TextRules {
    pub(crate) const EXACT: Self = Self { trim: false, ignore_case: false, normalize: false };

    pub(crate) const fn from_bits(bits: u8) -> Option<Self> {
        let rules =
            Self { trim: bits & 1 != 0, ignore_case: bits & 2 != 0, normalize: bits & 4 != 0 };
        if rules.to_bits() == bits { Some(rules) } else { None }
    }

    pub(crate) const fn to_bits(self) -> u8 {
        self.trim as u8 | (self.ignore_case as u8) << 1 | (self.normalize as u8) << 2
    }

    /// Whether every key is its exact bytes.
    pub const fn is_exact(self) -> bool {
        self.to_bits() == 0
    }

    /// Passes the key's normal form to `then`.
    #[inline]
    pub(super) fn apply<R>(self, key: &[u8], then: impl FnOnce(&[u8]) -> R) -> R {
        if !key.is_ascii()
            && let Ok(text) = str::from_utf8(key)
        {
            return then(self.apply_to_unicode(text).as_bytes());
        }
        let key = if self.trim { trim_ascii(key) } else { key };
        if self.ignore_case && key.iter().any(u8::is_ascii_uppercase) {
            super::with_lower_case(key, then)
        } else {
            then(key)
        }
    }

    /// The key without the white space that does not matter.
    pub(super) fn trimmed(self, key: &[u8]) -> &[u8] {
        match self.trim.then(|| str::from_utf8(key)) {
            None => key,
            Some(Ok(text)) => unicode::trim(text).as_bytes(),
            Some(Err(_)) => trim_ascii(key),
        }
    }

    fn apply_to_unicode(self, text: &str) -> Cow<'_, str> {
        let text = if self.trim { unicode::trim(text) } else { text };
        let text = if self.normalize { unicode::compose(text) } else { text.into() };
        if !self.ignore_case {
            return text;
        }
        let folded = unicode::fold_case(&text);
        match self.normalize.then(|| unicode::compose(&folded)) {
            Some(Cow::Owned(composed)) => composed.into(),
            _ => folded.into(),
        }
    }
}

impl std::fmt::Display for TextRules {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rules =
            [("trim", self.trim), ("ignore-case", self.ignore_case), ("normalize", self.normalize)];
        let names: Vec<&str> = rules.iter().filter(|rule| rule.1).map(|rule| rule.0).collect();
        f.pad(&if names.is_empty() { "exact".to_owned() } else { names.join(", ") })
    }
}

/// Unlike `<[u8]>::trim_ascii`, this counts the vertical tab as white space, as Unicode does.
fn trim_ascii(key: &[u8]) -> &[u8] {
    let is_kept = |byte: &u8| !matches!(byte, b' ' | b'\t'..=b'\r');
    let start = key.iter().position(is_kept).unwrap_or(key.len());
    &key[start..key.iter().rposition(is_kept).map_or(start, |last| last + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(bits: u8, key: impl AsRef<[u8]>) -> Vec<u8> {
        TextRules::from_bits(bits).unwrap().apply(key.as_ref(), <[u8]>::to_vec)
    }

    #[test]
    fn each_rule_makes_its_own_change() {
        let key = "\u{a0} Cafe\u{301}\t";
        assert_eq!(normal(0, key), key.as_bytes());
        assert_eq!(normal(1, key), "Cafe\u{301}".as_bytes());
        assert_eq!(normal(2, key), "\u{a0} cafe\u{301}\t".as_bytes());
        assert_eq!(normal(4, key), "\u{a0} Caf\u{e9}\t".as_bytes());
        assert_eq!(normal(7, key), "caf\u{e9}".as_bytes());
        assert_eq!(normal(7, b" \x0bCAF\xc9\r"), b"caf\xc9");
        assert_eq!(normal(1, " \t"), b"");
    }

    #[test]
    fn case_is_ignored_in_every_script() {
        for pair in [["STRASSE", "Straße"], ["ẞ", "ss"], ["ΟΔΟΣ", "οδος"], ["ПРИВЕТ", "привет"]]
        {
            assert_eq!(normal(2, pair[0]), normal(2, pair[1]));
        }
        assert_eq!(normal(2, "A".repeat(1000)), "a".repeat(1000).as_bytes());
    }

    #[test]
    fn every_character_agrees_with_its_other_cases() {
        if char::UNICODE_VERSION > (17, 0, 0) {
            return eprintln!("not compared: this compiler has cases that the rules lack");
        }
        for letter in (char::MIN..'\u{20000}').filter(|letter| letter.is_alphabetic()) {
            let own = normal(6, letter.to_string());
            assert_eq!(own, normal(6, letter.to_uppercase().to_string()), "{letter:?}");
            assert_eq!(own, normal(6, letter.to_lowercase().to_string()), "{letter:?}");
        }
    }
}
