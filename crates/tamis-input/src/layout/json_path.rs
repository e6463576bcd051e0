//! Follows a path such as `user.id` through JSON, without decoding what it passes.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::columns::same_name;

pub const NOT_JSON: &str = "is not valid JSON on one line";

/// The value where the path ends or meets an array, and what is then left of the path.
///
/// A field of exactly that name comes first, then one in another case, then a path as `user.id`.
pub fn follow<'a, 'p>(
    object: &'a str,
    path: &'p str,
) -> Result<Option<(&'a str, &'p str)>, &'static str> {
    let mut found: Option<(u8, &str, &'a str)> = None;
    let mut is_repeated = false;
    each_field(object, |name, value| {
        let (closeness, inner) = match path.split_at_checked(name.len()) {
            _ if name == path => (2, ""),
            _ if same_name(name, path) => (1, ""),
            Some((outer, rest)) if rest.len() > 1 && same_name(name, outer) => {
                let Some(inner) = rest.strip_prefix('.') else { return };
                (0, inner)
            }
            _ => return,
        };
        match found {
            Some((best, ..)) if best >= closeness => is_repeated |= best == closeness,
            _ => (found, is_repeated) = (Some((closeness, inner, value)), false),
        }
    })
    .map_err(|_| NOT_JSON)?;
    match found {
        _ if is_repeated => Err("has that field twice"),
        Some((_, "", value)) | Some((_, _, value @ "null")) => Ok(Some((value, ""))),
        Some((_, inner, value)) if value.starts_with('{') => follow(value, inner),
        Some((_, inner, value)) if value.starts_with('[') => Ok(Some((value, inner))),
        _ => Ok(None),
    }
}

pub fn elements(array: &str) -> Result<impl Iterator<Item = &str>, &'static str> {
    let values: Vec<&RawValue> = serde_json::from_str(array).map_err(|_| NOT_JSON)?;
    Ok(values.into_iter().map(RawValue::get))
}

/// With `null` for the `NaN` and `Infinity` that Python and others write.
pub fn without_nan(json: &str) -> Cow<'_, str> {
    let (mut mended, mut copied) = (String::new(), 0);
    let (mut bytes, mut is_in_string) = (json.bytes().enumerate(), false);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => _ = bytes.next(),
            b'N' | b'I' | b'-' if !is_in_string && at >= copied => {
                let words = ["NaN", "Infinity", "-Infinity"];
                if let Some(word) = words.iter().find(|word| json[at..].starts_with(**word)) {
                    mended.extend([&json[copied..at], "null"]);
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    if copied == 0 { json.into() } else { (mended + &json[copied..]).into() }
}

/// `quoted` is a JSON string.
pub fn json_string(quoted: &str) -> serde_json::Result<Cow<'_, str>> {
    match quoted.get(1..quoted.len().saturating_sub(1)) {
        Some(inner) if memchr::memchr(b'\\', inner.as_bytes()).is_none() => Ok(inner.into()),
        _ => serde_json::from_str(quoted).map(Cow::Owned),
    }
}

/// Passes on each name with the text of its value.
pub fn each_field<'a>(object: &'a str, each: impl FnMut(&str, &'a str)) -> serde_json::Result<()> {
    struct Fields<F>(F);

    impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Fields<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
            while let Some((name, value)) = map.next_entry::<&RawValue, &'a RawValue>()? {
                (self.0)(&json_string(name.get()).map_err(serde::de::Error::custom)?, value.get());
            }
            Ok(())
        }
    }

    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Fields(each))?;
    parser.end()
}
